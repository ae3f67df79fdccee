"""The peaks of a batch of orbits, which need not be smooth on the scale of a step."""

import numpy as np

from ..extremes.peaks import local_maxima
from ..kernels.endings import fate
from ..kernels.marching import March, Scheme, Tick
from ..kernels.records import Flags, Floats, Found, Orbits
from ..kernels.sliding import may_slide, slides

CHATTER, CROWDED = 1.0, 2.0  # why an orbit's peaks cannot be trusted


def recorded(scheme: Scheme, rows: list[int]) -> list[int]:
    """The species that must be stored, to find the peaks of `rows`."""
    return list(range(len(scheme.floor))) if may_slide(scheme) else rows


def summits(scheme: Scheme, orbits: Orbits, tick: Tick, *, rows: list[int]) -> Found:
    """Return an array of heights for each orbit and each of `rows`, and each orbit's trouble."""
    march, kept = March(scheme, orbits, tick), recorded(scheme, rows)
    tables = _record_tops(march, kept) if scheme.recipe.adaptive else march.record(1, kept)[None]
    peaks, trouble = np.empty((len(march.alive), len(rows)), object), np.zeros(len(march.alive))
    peaks.fill(np.empty(0))
    for orbit in np.flatnonzero(march.alive):
        held = _settle(tables[0, orbit], scheme, orbits.parameters[:, orbit])
        for i, row in enumerate(rows):
            x, *within = tables[:, orbit, kept.index(row)]
            if within:
                places, peaks[orbit, i], crowded = _from_tops(x, within, held, scheme)
                trouble[orbit] = max(trouble[orbit], CROWDED * crowded)
            else:
                places, peaks[orbit, i] = _from_samples(x, corners=scheme.recipe.sudden)
            if len(places) > 1 and held.any():
                dips = peaks[orbit, i][:-1] - np.minimum.reduceat(x, places)[:-1]
                if (held[places[:-1]] & (dips < 1e-3 * abs(x).max())).any():
                    trouble[orbit] = CHATTER
    return {"sequences": peaks, "trouble": trouble} | fate(march)


def _record_tops(march: March, rows: list[int]) -> Floats:
    """Like `March.record`, and below that the tape's `tops` and `seconds` after each sample."""
    march.skip(march.scheme.transient)
    tables, done = np.empty((3, len(march.alive), len(rows), march.scheme.steps + 1)), 0
    for columns, _, tape, _ in march.rounds(march.scheme.steps, 1, march.state.copy()):
        for table, part in zip(tables, tape[:3], strict=True):
            table[columns, :, done : done + len(part)] = part[:, rows].T
        done += len(tape.starts)
    tables[..., -1] = march.state[rows].T
    return tables


def _settle(samples: Floats, scheme: Scheme, parameters: Floats) -> Flags:
    """Move the samples that slide along a jump onto it, and say which they are."""
    held = np.zeros(samples.shape[1], dtype=bool)
    if may_slide(scheme):
        points = np.vstack([(scheme.transient + np.arange(len(held))) * scheme.h, samples])
        for slide in slides(scheme, points, parameters):
            samples[:, slide.held] = slide.settled[1:, slide.held]
            held |= slide.held
    return held


def _from_samples(x: Floats, *, corners: bool) -> tuple[np.ndarray, Floats]:
    """Each peak's sample and height. A parabola would overshoot a corner, so there it is unused."""
    maxima = local_maxima(x)
    places = np.rint(maxima.times).astype(int)
    if not (corners and len(places)):
        return places, maxima.values
    # A smooth peak bends about as much at the samples beside it.
    before, at, after = (np.diff(x, 2).take(places + k, mode="clip") for k in (-2, -1, 0))
    return places, np.where(np.maximum(before, after) > at / 4, x[places], maxima.values)


def _from_tops(
    x: Floats, within: list[Floats], held: Flags, scheme: Scheme
) -> tuple[np.ndarray, Floats, bool]:
    """Each peak's sample and height, and whether two peaks came between the same two samples."""
    ends, free = np.maximum(x, np.append(x[1:], x[-1])), ~(held | np.roll(held, -1))
    tops, seconds = (np.where(free, np.maximum(table, ends), ends) for table in within)
    error = 10 * scheme.recipe.tolerance * (abs(ends) + scheme.recipe.negligible)
    # A top is already refined. Given twice, it makes a flat peak, whose height is left alone.
    maxima = local_maxima(np.column_stack([x, tops, tops]).ravel())
    places = (np.asarray(maxima.times) // 3).astype(int)
    if tops.max() - x.min() < error.max():  # stiff steps ripple this much about a steady state
        return places[:0], maxima.values[:0], False
    return places, maxima.values, bool((seconds > ends + error).any())
