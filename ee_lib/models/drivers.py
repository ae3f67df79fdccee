"""Find what drives a model from outside: the time, a clock, or species that feel nothing back."""

import functools

import sympy as sp

from .tracing import TIME

Exprs = tuple[sp.Expr, ...]

_CORNERS = (sp.Piecewise, sp.sign, sp.floor, sp.Heaviside, sp.Abs, sp.Max, sp.Min)


def clocks(rates: Exprs, state: Exprs) -> set[sp.Symbol]:
    """The species whose rate is the same at every time and state."""
    return {x for x, rate in zip(state, rates, strict=True) if not rate.has(TIME, *state)}


def has_corners(rates: Exprs) -> bool:
    """Whether a rate, or its slope, may jump."""
    return any(rate.has(*_CORNERS) for rate in rates)


@functools.cache
def is_pulsed(rates: Exprs, state: Exprs) -> bool:
    """Whether a driver may do something sudden, of which the state gives no notice.

    Low powers, sines and cosines cannot. Anything else, such as ``exp(-t**2)``, might.
    """
    felt = {x: rate.free_symbols & set(state) for x, rate in zip(state, rates, strict=True)}
    ticks = {TIME} | clocks(rates, state)
    for via in state:  # Warshall's algorithm: add what is felt through another species
        felt = {x: others | felt[via] if via in others else others for x, others in felt.items()}
    for x, rate in zip(state, rates, strict=True):
        drivers = {TIME} | {y for y in felt[x] - {x} if x not in felt[y]}
        # A polynomial in time is followed without error, so nothing keeps the steps short.
        if rate.has(*ticks) and felt[x] <= ticks and rate.is_polynomial(*ticks):
            return True
        if any(_is_sharp(part, drivers) for part in sp.preorder_traversal(rate)):
            return True
    return False


def _is_sharp(part: sp.Basic, drivers: set[sp.Symbol]) -> bool:
    if part.is_Atom or part.is_Add or part.is_Mul or not part.free_symbols & drivers:
        return False
    if part.is_Pow:
        return not (part.exp.is_number and abs(part.exp) <= 4)
    return part.func not in (sp.sin, sp.cos)
