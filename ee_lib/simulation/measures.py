"""What a trial of a step looks at, for each kind of run."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..kernels.endings import fate
from ..kernels.exponents import exponents
from ..kernels.marching import March, Scheme
from ..kernels.recipes import Recipe
from ..kernels.records import Floats, Found, Orbits
from ..kernels.statistics import TERMS, summarise
from ..models.structure import has_corners

TOLERATED = 0.01  # a change of a result by this fraction of its size is no fault


class Reading(NamedTuple):
    """One result of each orbit, and the size against which a change in it is measured."""

    values: Floats
    size: Floats


class Trial(NamedTuple):
    """What a scheme gave: the `fate` of the orbits, and their results under names for a reader."""

    fate: Found
    readings: dict[str, Reading]


# Takes a scheme, the orbits, and the number of its steps that make one of the coarser scheme.
Measure = Callable[[Scheme, Orbits, int], Trial]


def statistics(
    scheme: Scheme,
    orbits: Orbits,
    unit: int,
    *,
    species: tuple[str, ...],
    every: int = 0,
    path: bool = False,
) -> Trial:
    """Measure each species' extremes; and its average and deviation, or else its `path`.

    A run that keeps one sample in `every` must say so, since no adaptive step is longer than that.
    """
    march, units = March(scheme, orbits, lambda work: None), scheme.steps // unit
    march.skip(scheme.transient)
    origin, high, low = march.state.copy(), march.state.copy(), march.state.copy()
    late_high, late_low = np.full_like(high, -np.inf), np.full_like(low, np.inf)
    sums, course = np.zeros((len(TERMS) * len(species), len(march.alive))), {}
    segment = min(every, scheme.segment) if every and scheme.recipe.adaptive else scheme.segment
    stops = np.geomspace(units, min(max(every / unit, 1), units), 40 if path else 1)
    stops = np.unique(np.append(stops, max(units / 2, 1)).round().astype(int))
    for stop in (scheme.transient + unit * stops).tolist():
        late = march.clocks.max() >= scheme.transient + unit * (units // 2)
        for columns, _, tape, tally in march.rounds(
            stop - int(march.clocks.max()), segment, origin
        ):
            sums[:, columns] += tally.sums[: len(sums), : len(columns)]
            high[:, columns] = np.maximum(high[:, columns], tape.tops.max(axis=0))
            low[:, columns] = np.minimum(low[:, columns], tally.lowest[:, : len(columns)])
            if late:
                late_high[:, columns] = np.maximum(late_high[:, columns], tape.tops.max(axis=0))
                late_low[:, columns] = np.minimum(
                    late_low[:, columns], tally.lowest[:, : len(columns)]
                )
        course[f"{{}} at t = {stop * scheme.h:.6g}"] = march.state.copy()

    # What is left of a species that has died away is no measure of it.
    size = np.maximum(np.maximum(abs(high), abs(low)), 1e-4 * abs(orbits.state))
    tables = {"the maximum of {}": (high, size), "the minimum of {}": (low, size)}
    means = sums.reshape(len(TERMS), *size.shape) / (scheme.steps + (not scheme.recipe.adaptive))
    own = summarise(dict(zip(TERMS, means, strict=True)), origin, high, low)
    # Small swings about a large mean count by their own size, if they last. But a method's own
    # jitter lasts too: that of adaptive steps, and that of an orbit which slides along a jump.
    recipe = scheme.recipe
    if units >= 200 and (
        recipe.noise or not (recipe.adaptive or has_corners(recipe.equations[0].rows))
    ):
        lasting = (high - low < 0.5 * size) & (late_high - late_low > 0.5 * (high - low))
        swings = np.where(lasting, own.deviation, np.nan)
        tables["the standard deviation of {}"] = swings, swings + 1e-7 * size
    if not path:
        tables["the average of {}"] = own.average, abs(own.average) + own.deviation + 0.01 * size
        tables["the deviation of {}"] = own.deviation, own.deviation + 0.05 * size
    # Once chaos or noise has parted the orbits, no step could have followed one to its end.
    elif all((np.ptp(x / (size + 1e-300), axis=1) < 0.1).all() for x in course.values()):
        tables |= {name: (x, size) for name, x in course.items()}
    readings = {
        name.format(label): Reading(np.where(march.alive, values[row], np.nan), sizes[row])
        for name, (values, sizes) in tables.items()
        for row, label in enumerate(species)
    }
    return _with_endings(fate(march), readings)


def spectra(scheme: Scheme, orbits: Orbits, unit: int, *, tangent: Recipe, count: int) -> Trial:
    """Measure the Lyapunov exponents."""
    plain = scheme.recipe
    width = plain.width if tangent.width == 1 else tangent.width
    tangent = replace(tangent, method=plain.method, tolerance=plain.tolerance, width=width)
    found = exponents(scheme, orbits, lambda work: None, tangent=tangent, count=count)
    blur = 1 / (TOLERATED * scheme.steps * scheme.h)  # no exponent is known to better than 1 / T
    rates = enumerate(found["spectrum"].T, start=1)
    return _with_endings(found, {f"exponent {k}": Reading(x, abs(x) + blur) for k, x in rates})


def _with_endings(found: Found, readings: dict[str, Reading]) -> Trial:
    share = np.where(found["diverged"], np.nan, found["blew_up"])
    time = np.where(found["blew_up"], found["end_time"], np.nan)
    ends = {
        "the share of orbits that blow up": Reading(share, np.ones_like(share)),
        "the time of blow-up": Reading(time, 5 * time),  # it is known only to a step
    }
    return Trial(found, ends | readings)
