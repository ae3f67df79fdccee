"""Choose the source code, method and vector width with which a model is compiled."""

import functools
from collections.abc import Collection
from typing import Any

import sympy as sp
from numba.core import config
from numba.core.codegen import get_host_cpu_features

from ..models.definition import Model, differentiate
from ..models.noise import Noise
from .compiling import Recipe
from .loops import Shape
from .printing import function_source

_BOTH = """\
@inline
def both(x, p):
    return stack((rhs(x, p), linear(x, p)))
"""


def recipe(
    model: Model,
    method: str,
    noise: Noise | None,
    swept: Collection[str] = (),
    *,
    tangent: bool = False,
    tolerance: float = 0.0,
) -> Recipe:
    """Describe the kernels of `model`; with `tangent`, those that also carry a displacement.

    A parameter left at its default is compiled in. The others are data, so that a new value for
    one of them costs no new compilation. Either way the arithmetic gives the same bits.
    """
    known = tuple(
        (symbol, value)
        for symbol, (name, value) in zip(
            model.parameter_symbols, model.parameters.items(), strict=True
        )
        if name not in swept and value == model._defaults[name]
    )
    size, rates = len(model.species), "both" if tangent else "rhs"
    if method == "adaptive":
        # A density is followed to the same relative accuracy however small it gets.
        negligible = 1e-100 if model.nonnegative else 1e-3
        step = f"adaptive.dormand_prince({rates}, {tolerance!r}, {negligible!r})"
    elif noise is None:
        step = f"steppers.{method}({rates})"
    else:
        at_zero = noise.at_zero if model.nonnegative else "free"
        step = f"steppers.euler_maruyama(rhs, {size}, {noise.kind!r}, {at_zero!r})"
    averages = tuple(model.averages.values())
    functions = _functions(
        model.equations, averages, model.state_symbols, model.parameter_symbols, known, tangent
    )
    shape = Shape(
        species=size,
        parameters=len(model.parameters) + 1,
        keys=(size + 1) // 2,
        averages=max(len(averages), 1),
        width=_width(size, crowded=tangent or method == "adaptive"),
    )
    return Recipe(functions, step, shape)


def _width(species: int, crowded: bool) -> int:
    """Enough lanes to keep the processor busy, and few enough to stay mostly in its registers.

    A `crowded` kernel has more to keep at hand, for which only AVX-512 has the room.
    """
    features = config.CPU_FEATURES  # type: ignore[attr-defined]
    roomy = "+avx512f" in (get_host_cpu_features() if features is None else features)
    width = 16 if species <= 4 else 8
    return width // 2 if crowded and not roomy else width


def one_lane(recipe: Recipe) -> Recipe:
    """The same recipe for a single orbit. It does the same arithmetic, to the last bit."""
    return recipe._replace(shape=recipe.shape._replace(width=1))


@functools.cache
def _functions(
    equations: tuple[Any, ...],
    averages: tuple[Any, ...],
    state: tuple[Any, ...],
    parameters: tuple[Any, ...],
    known: tuple[tuple[Any, float], ...],
    tangent: bool,
) -> str:
    numbers = dict(known)
    rates = function_source("rhs(x, p)", equations, {"x": state, "p": parameters}, numbers)
    if not tangent:
        totals = [sp.Symbol(f"total {i}") for i in range(len(averages) or 1)]
        sums = [total + term for total, term in zip(totals, averages or [0], strict=True)]
        return (
            rates + "\n\n" + function_source("observe(x, t)", sums, {"x": state, "t": totals}, {})
        )
    # Kept apart from `rhs`, so that the orbit is the same, bit for bit, as without a displacement.
    shift = [sp.Symbol(f"shift {x}") for x in state]
    pairs = list(zip(state, shift, strict=True))
    slopes = [sp.Add(*(differentiate(e, x) * dx for x, dx in pairs)) for e in equations]
    rows = {"x": [*state, *shift], "p": parameters}
    linear = function_source("linear(x, p)", slopes, rows, numbers)
    return f"{rates}\n\n{linear}\n\n{_BOTH}"
