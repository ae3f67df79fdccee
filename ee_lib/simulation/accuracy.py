"""Tell the reader when the step or the method is spoiling a result.

Every orbit comes back with its `strain`, which is cheap and mostly clears it. A few of the orbits
that it does not clear are run again under ever better settings. There is a warning only if their
results then change, and it names the first setting under which they stop changing.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..kernels.marching import Scheme
from ..kernels.methods import METHODS
from ..kernels.records import Floats, Integers
from .caution import warn
from .grid import Grid
from .trials import TOLERATED, Measure, changes, copies, sure_change, try_both

_SUSPECTS, _FOLLOWED_UP = 16, 3  # grid points to try with one orbit, and then with an ensemble
_ENSEMBLE = 32
_RUNGS = 6


class Verdict(NamedTuple):
    """How a coarse scheme compares with a better one."""

    fault: str  # a result that differs, if any does
    lost: bool  # the better scheme broke down itself
    calm: bool  # its own strain clears it


def watch(grid: Grid, strain: Floats, measure: Measure) -> None:
    """Warn if the results of `grid` are spoilt. `strain` has a value for each orbit, or NaN."""
    scheme, strain = grid.scheme, np.nan_to_num(strain, nan=1.01)  # unknown, so in doubt
    suspects = _suspects(strain.reshape(-1, grid.shape[-1]), everyone=scheme.recipe.pulsed)
    if len(suspects) == 0:
        return
    fault = ""
    for better, next_better in itertools.pairwise(_ladder(scheme, strained=strain.max() > 1)):
        verdict = _compare(grid, suspects, measure, scheme, better)
        if verdict.lost:
            continue
        if not (verdict.fault or fault):
            return
        if verdict.calm or not any(_compare(grid, suspects, measure, better, next_better)[:2]):
            return warn(_message(scheme, verdict.fault or fault, better, settled=True))
        if better.h <= scheme.h:  # with a longer step, the fault may have been its own
            fault = verdict.fault or fault
    return warn(_message(scheme, fault or "a smaller step breaks down", better, settled=False))


def _suspects(strain: Floats, *, everyone: bool) -> Integers:
    """The most strained member at some grid points, from the worst point to the least bad."""
    worst = strain.max(axis=1)
    points = np.argsort(-worst, kind="stable")[: (worst >= 0 if everyone else worst > 1).sum()]
    points = points[np.linspace(0, len(points) - 1, min(len(points), _SUSPECTS), dtype=int)]
    return np.asarray(points * strain.shape[1] + strain[points].argmax(axis=1))


def _ladder(scheme: Scheme, *, strained: bool) -> Iterator[Scheme]:
    """Ever better schemes for the same run."""
    recipe, (_, order, adaptive) = scheme.recipe, METHODS[scheme.recipe.method]

    def rung(finer: float, method: str = recipe.method, tighter: float = 1) -> Scheme:
        tolerance = max(recipe.tolerance / tighter, 1e-14)
        return scheme._replace(
            recipe=replace(recipe, method=method, tolerance=tolerance),
            h=scheme.h / finer,
            transient=round(scheme.transient * finer),
            steps=round(scheme.steps * finer),
            precise=not adaptive,
        )

    if order < 4:
        roomy = scheme.h <= 0.001 and scheme.steps % 10 == scheme.transient % 10 == 0
        if roomy and not recipe.one_sided:
            yield rung(0.1, "rk4")
        yield from (rung(5**k, "rk4") for k in range(_RUNGS))
    elif adaptive and strained:
        yield from (rung(5 ** (k - (not recipe.pulsed)), tighter=100**k) for k in range(1, _RUNGS))
    else:
        yield from (rung(5**k) for k in range(1, _RUNGS + 1))


def _compare(
    grid: Grid, suspects: Integers, measure: Measure, coarse: Scheme, better: Scheme
) -> Verdict:
    """One orbit shows that two schemes agree. Only an ensemble can show that they do not."""
    first, second = try_both(measure, grid.orbits(suspects), coarse, better, grid.scheme.h)
    if second.fate["diverged"].any():
        return Verdict("", lost=True, calm=False)
    calm = not better.recipe.pulsed and bool((second.fate["strain"] <= 1).all())
    change, members = changes(first, second), grid.shape[-1]
    for i in np.argsort(-change, kind="stable")[: min(_FOLLOWED_UP, (change > TOLERATED).sum())]:
        numbers = np.full(_ENSEMBLE, suspects[i])
        if members >= _ENSEMBLE / 2:  # then it is their mean that counts, and not any one of them
            numbers = suspects[i] // members * members + np.arange(min(members, _ENSEMBLE))
        trials = try_both(measure, copies(grid.orbits(numbers)), coarse, better, grid.scheme.h)
        if found := sure_change(*trials):
            places = np.unravel_index(suspects[i], grid.shape)
            point = [
                f"{k} = {v[j]:g}" for (k, v), j in zip(grid.axes.items(), places, strict=False)
            ]
            where = f" at {', '.join(point)}" if point else ""
            name, old, new = found
            return Verdict(
                f"in a trial{where}, {name} was {old:.4g}, against {new:.4g} when computed more finely",
                False,
                calm,
            )
    return Verdict("", lost=False, calm=calm)


def _message(scheme: Scheme, fault: str, better: Scheme, *, settled: bool) -> str:
    old, new = scheme.recipe, better.recipe
    cause, setting = f"The step {scheme.h:.6g} is too coarse", []
    if new.method != old.method:
        name = (
            "Euler-Maruyama"
            if old.noise and old.method == "euler"
            else f"The method {old.method!r}"
        )
        cause, setting = (
            f"{name} with the step {scheme.h:.6g} is too rough",
            [f'method="{new.method}"'],
        )
    if new.tolerance != old.tolerance:
        cause = f"The tolerance {old.tolerance:g} is too loose"
        setting.append(f"tolerance={new.tolerance:.2g}")
    if better.h != scheme.h or new.method != old.method:
        setting.append(f"dt={better.h:.2g}")
    cure = f"Use {', '.join(setting)}."
    if not settled:
        cure = f"Even {', '.join(setting)} was not enough. Go further, or slow the fastest process."
    if old.one_sided and better.h != scheme.h:
        cure += f" To keep the noise's inflow, multiply it by {math.sqrt(better.h / scheme.h):.3g}."
    return f"{cause} for this model: {fault}. {cure}"
