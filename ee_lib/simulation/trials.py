"""Run some orbits under two schemes, and find what the choice of scheme changes."""

import math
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

TOLERATED = 0.01  # a change of a result by this fraction of its size is no fault
_SURE = 4.5  # standard errors, by which a change must stand out from chaos and noise
_NUDGE = 1e-5
_MOST_STEPS = 3e6  # in a trial; a longer run is tried over a shorter time


class Reading(NamedTuple):
    """One result of each orbit, and the size against which a change in it is measured."""

    values: Floats
    size: Floats | float


class Trial(NamedTuple):
    """What a scheme gave: the `fate` of the orbits, and their results under names for a reader."""

    fate: Found
    readings: dict[str, Reading]


# Takes a scheme, the orbits, and a time that is a whole number of steps in either scheme.
Measure = Callable[[Scheme, Orbits, float], Trial]


def try_both(
    measure: Measure, orbits: Orbits, first: Scheme, second: Scheme, h: float
) -> list[Trial]:
    """Measure the orbits under two schemes, of which one's step is a multiple of the other's.

    Noise that is an inflow keeps the size that it has at the step `h`.
    """
    unit, share = max(first.h, second.h), 1.0
    for scheme in (first, second):
        share = min(share, _MOST_STEPS / (scheme.transient + scheme.steps))
    trials = []
    for scheme in (first, second):
        per_unit = round(unit / scheme.h)
        transient, steps = (
            per_unit * math.ceil(share * (n // per_unit)) for n in (scheme.transient, scheme.steps)
        )
        own = orbits._replace(parameters=orbits.parameters.copy())
        if scheme.recipe.one_sided:
            own.parameters[-1] *= math.sqrt(scheme.h / h)
        if scheme.recipe.width == 1 and own.clocks.size * (transient + steps) > 5 * _MOST_STEPS:
            scheme = scheme._replace(recipe=replace(scheme.recipe, width=8))  # worth compiling
        with np.errstate(all="ignore"):  # an orbit that ends leaves rubbish, which is masked
            trials.append(measure(scheme._replace(transient=transient, steps=steps), own, unit))
    return trials


def copies(orbits: Orbits) -> Orbits:
    """Nudge each orbit and give it other noise, so that chaos and chance show as a spread."""
    random = np.random.default_rng(0)
    nudge = _NUDGE * random.normal(size=orbits.state.shape[1])
    # All species move alike, so that an absent one stays absent and equal patches stay equal.
    state = np.where(orbits.state.any(axis=0), orbits.state * (1 + nudge), 1e-3 * abs(nudge))
    keys = random.integers(2**64, size=orbits.keys.shape, dtype=np.uint64)
    return orbits._replace(state=state, keys=keys)


def changes(first: Trial, second: Trial) -> Floats:
    """For each orbit, the largest change in any result, as a fraction of its size."""
    found = [np.where(first.fate["diverged"] | second.fate["diverged"], np.inf, 0)]
    for name in first.readings.keys() & second.readings.keys():
        (old, _), (new, size) = first.readings[name], second.readings[name]
        found.append(abs(old - new) / (size + 1e-300))
    return np.asarray(np.fmax.reduce(found))


def sure_change(first: Trial, second: Trial) -> tuple[str, float, float] | None:
    """The result that changes most over an ensemble, beyond doubt: its name and its two means."""
    largest, found = TOLERATED, None
    for name, (new, size) in second.readings.items():
        old = first.readings[name].values if name in first.readings else np.nan * new
        both = np.isfinite(old) & np.isfinite(new)
        if both.sum() < 12:  # too few to know their spread
            continue
        gap, scale = (old - new)[both], np.broadcast_to(size, new.shape)[both].mean() + 1e-300
        shift, error = abs(gap.mean()) / scale, (gap / scale).std(ddof=1) / math.sqrt(len(gap))
        if shift > max(largest, _SURE * error):
            largest, found = shift, (name, float(old[both].mean()), float(new[both].mean()))
    return found


def with_endings(found: Found, readings: dict[str, Reading]) -> Trial:
    """Add whether and when the orbits blew up."""
    time = np.where(found["blew_up"], found["end_time"], np.nan)
    share = Reading(np.where(found["diverged"], np.nan, found["blew_up"]), 1.0)
    ends = {
        "the share of orbits that blow up": share,
        "the time of blow-up": Reading(time, 5 * time),
    }
    return Trial(found, ends | readings)


def statistics(
    scheme: Scheme,
    orbits: Orbits,
    unit: float,
    *,
    species: tuple[str, ...],
    every: int = 0,
    path: bool = False,
) -> Trial:
    """Measure each species' statistics. With `path`, measure its course as well.

    A run that keeps one sample in `every` must say so, since no adaptive step is longer than that.
    """
    march, d = March(scheme, orbits, lambda work: None), len(species)
    march.skip(scheme.transient)
    origin, high, low = march.state.copy(), march.state.copy(), march.state.copy()
    sums, course = np.zeros((len(TERMS) * d, len(march.alive))), {}
    per_unit = round(unit / scheme.h)
    units = scheme.steps // per_unit
    segment = min(every, scheme.segment) if every and scheme.recipe.adaptive else scheme.segment
    stops = np.geomspace(min(max(every / per_unit, 1), units), units, 40 if path else 1).round()
    for stop in np.union1d(stops, units).astype(int).tolist() if path else [units]:
        steps = scheme.transient + stop * per_unit - march.clocks.max()
        for columns, _, tape, tally in march.rounds(int(steps), segment, origin):
            sums[:, columns] += tally.sums[: len(sums), : len(columns)]
            high[:, columns] = np.maximum(high[:, columns], tape.tops.max(axis=0))
            low[:, columns] = np.minimum(low[:, columns], tally.lowest[:, : len(columns)])
        course[scheme.transient * scheme.h + stop * unit] = np.where(
            march.alive, march.state, np.nan
        )
    weight = scheme.steps + (not scheme.recipe.adaptive)
    means = dict(zip(TERMS, sums.reshape(len(TERMS), d, -1) / weight, strict=True))
    own = summarise(means, origin, high, low)

    # What is left of a species that has died away is no measure of it.
    size = np.maximum(np.maximum(abs(high), abs(low)), 1e-4 * abs(orbits.state))
    tables = {"the maximum of {}": (high, size), "the minimum of {}": (low, size)}
    if not path:
        tables["the average of {}"] = own.average, abs(own.average) + own.deviation + 0.01 * size
        tables["the deviation of {}"] = own.deviation, own.deviation + 0.05 * size
    # Once chaos has parted the copies, no step could have followed the orbit to its end.
    spreads = [
        np.ptp(x[:, march.alive] / size[:, march.alive], axis=1)
        for x in course.values()
        if march.alive.any()
    ]
    if path and np.max(spreads, initial=0) < 0.1:
        tables |= {f"{{}} at t = {t:.6g}": (x, size) for t, x in course.items()}
    readings = {
        name.format(label): Reading(np.where(march.alive, values[row], np.nan), sizes[row])
        for name, (values, sizes) in tables.items()
        for row, label in enumerate(species)
    }
    return with_endings(fate(march), readings)


def spectra(scheme: Scheme, orbits: Orbits, unit: float, *, tangent: Recipe, count: int) -> Trial:
    """Measure the Lyapunov exponents."""
    plain = scheme.recipe
    width = plain.width if tangent.width == 1 else tangent.width
    tangent = replace(tangent, method=plain.method, tolerance=plain.tolerance, width=width)
    found = exponents(scheme, orbits, lambda work: None, tangent=tangent, count=count)
    blur = 1 / (TOLERATED * scheme.steps * scheme.h)  # no exponent is known to better than 1 / T
    rates = enumerate(found["spectrum"].T, start=1)
    return with_endings(found, {f"exponent {k}": Reading(x, abs(x) + blur) for k, x in rates})
