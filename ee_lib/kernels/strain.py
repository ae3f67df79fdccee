"""A cheap sign that the step may be too coarse for an orbit.

At a few of the orbit's states, one step is compared with two of half the length. The *strain* is
the error over what is surely harmless. Above 1 it proves nothing, since many models forget their
errors: `simulation.accuracy` then runs the orbit again to find out.
"""

import math

import numpy as np

from .marching import FAR, March
from .records import Floats, Integers, Orbits, Tally, Tape
from .sampling import Samples
from .statistics import TERMS

# What is surely harmless. Errors are relative to the size of a species.
_WORST = 2e-3  # the error of any one step
_USUAL = 5e-6  # the usual error of a step, over the distance that it moves; or else
_TOTAL = 5e-3  # the sum of the errors of all steps; or else, for Euler's method,
_BESIDE_NOISE = 0.01  # the error of a step, over the variance of its kick
_KICK = 0.01  # that variance, if the kick depends on the state
_TOLERANCE = 5e-5  # of the adaptive method


def strain(march: March, *, nearby: bool = False) -> Floats:
    """The strain of each orbit of a finished march.

    With `nearby`, the step is tried a little off the orbit, where its Lyapunov exponents are
    decided. A step that is unstable there may still sit quietly on an equilibrium.
    """
    samples, recipe = march.samples, march.scheme.recipe
    assert samples is not None
    x, clocks = np.concatenate(samples.states), np.concatenate(samples.clocks)[:, None]
    with np.errstate(all="ignore"):
        if nearby:
            angles = np.arange(1, x[..., 0].size + 1).reshape(*x.shape[:2], 1) ** 2
            x = x * (1 + 0.01 * np.cos(angles)) + 1e-30
        # A species that changes sign is measured by its greatest size; any other, by its present.
        low, high = np.fmin.reduce(x), np.fmax.reduce(x)
        least = np.where(low * high < 0, np.maximum(-low, high), 1e-300)
        if recipe.adaptive:  # it keeps to its tolerance, but not below the negligible size
            slack = np.where(x == 0, 0, recipe.negligible / np.maximum(abs(x), least))
            return recipe.tolerance * (1 + _usual(np.minimum(slack, 1e6).max(axis=1))) / _TOLERANCE

        error, distance, kick = _try_step(march, x, clocks, least)
        usual = _usual(error)
        steady = np.minimum(
            _usual(error / (distance + 1e-12)) / _USUAL, usual * march.clocks / _TOTAL
        )
        found = np.fmax(np.fmax.reduce(error), _wildest_error(march, samples, least)) / _WORST
        if recipe.noise:
            variance = _usual(kick * kick)
            if recipe.method == "euler":
                steady = np.fmin(steady, usual / variance / _BESIDE_NOISE)
            if any(row.free_symbols for row in recipe.noise[1].rows):
                found = np.fmax(found, variance / _KICK)
        return np.asarray(np.fmax(found, steady))


def _usual(values: Floats) -> Floats:
    """For each column, the value that two in three do not exceed, leaving out NaN."""
    rank = 2 * (len(values) - 1 - np.isnan(values).sum(axis=0)) // 3
    return np.sort(values, axis=0)[rank, np.arange(values.shape[1])]


def _wildest_error(march: March, samples: Samples, least: Floats) -> Floats:
    """The worst error in the stretch where each orbit moved the most. Even samples miss a burst."""
    worst = np.zeros(len(march.alive))
    for length in np.unique(samples.length[samples.length > 0]).tolist():
        chosen, steps = (
            np.flatnonzero(samples.length == length),
            math.ceil(length / 4 / samples.per_round),
        )
        orbits = march.orbits._replace(state=samples.wildest, clocks=samples.began[None])
        x = np.full((max(1, length // steps), *least.shape), np.nan)
        tape = _run(march, orbits.pick(march.fill_lanes(chosen)), 1, steps, len(x))
        x[:, :, chosen] = np.where(tape.completed == len(x), tape.starts, np.nan)[
            ..., : len(chosen)
        ]
        clocks = samples.began + steps * np.arange(len(x))[:, None]
        worst = np.fmax(worst, np.fmax.reduce(_try_step(march, x, clocks, least)[0]))
    return worst


def _try_step(march: March, x: Floats, clocks: Integers, least: Floats) -> Floats:
    """A step's error, its distance and its kick from each (sample, orbit), in the worst species."""
    sample, orbit = np.nonzero(~np.isnan(x[:, 0]))
    lanes = march.fill_lanes(np.arange(len(orbit)))
    sample, orbit = sample[lanes], orbit[lanes]
    start = np.ascontiguousarray(x[sample, :, orbit].T)
    clocks = np.broadcast_to(clocks, x[:, 0].shape)[sample, orbit][None]
    orbits = march.orbits.pick(orbit)._replace(state=start, clocks=clocks)
    kicked = _run(march, orbits).last if march.scheme.recipe.noise else None
    orbits.parameters[-1] = 0
    one, halves = _run(march, orbits), _run(march, orbits, finer=2, steps=2)
    size = np.maximum(np.maximum(abs(start), abs(halves.last)), least.take(orbit, axis=1))
    gaps = [one.last - halves.last, halves.last - start]
    found = np.full((3, *x[:, 0].shape), np.nan)
    for row, gap in zip(
        found, gaps if kicked is None else [*gaps, kicked - one.last], strict=False
    ):
        row[sample, orbit] = (abs(gap) / size).max(axis=0)
    lost = (one.completed * halves.completed)[0] == 0
    found[0, sample[lost], orbit[lost]] = 1
    return found


def _run(march: March, orbits: Orbits, finer: int = 1, steps: int = 1, segments: int = 1) -> Tape:
    """One bare round with no limits on the species, since a `March` would cost more than it."""
    d, n = orbits.state.shape
    starts, tops = np.empty((2, segments, d, n))
    tape = Tape(starts, tops, starts[:0], np.empty((1, n)), np.empty((d, n)))
    sums = np.empty((len(TERMS) * d + len(march.scheme.recipe.observe.rows), n))
    span = march.span(steps, segments)
    far = np.full_like(span.floor, FAR**10)
    span = span._replace(floor=-far, ceiling=far, h=span.h / finer)
    tally = Tally(False, 0.0, orbits.state, sums, np.empty((d, n)))
    march.loop(orbits._replace(clocks=finer * orbits.clocks), span, tape, tally)
    return tape
