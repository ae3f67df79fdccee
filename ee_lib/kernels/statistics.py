"""The statistics of a batch of orbits, found without storing them.

The event level depends on the mean and deviation, which are known only at the end. Instead of
running every orbit twice, the first pass leaves a bookmark at each segment: the state there, and
the largest values reached. Only the few segments that topped the level are run again, and with
the adaptive method only those that may have topped it twice.
"""

import math

import numpy as np

from .compiling import kernel
from .endings import fate
from .marching import Array, March, Orbits, Round, Scheme, Tick, fill_lanes

_MAX_SEGMENTS = 2**14  # longer runs have longer segments, so that memory does not grow
# An orbit this steady has come to rest. The last of its ringing would pass for events.
_SETTLED = 1e-6


def segment_length(scheme: Scheme) -> int:
    """Steps from one bookmark to the next."""
    return max(scheme.segment, math.ceil(scheme.steps / _MAX_SEGMENTS))


def bookmark_bytes(scheme: Scheme) -> float:
    """The memory that one orbit's bookmarks take."""
    tables = 3 if scheme.recipe.adaptive else 2
    return 8 * tables * scheme.recipe.shape.species * scheme.steps / segment_length(scheme)


def statistics(
    scheme: Scheme, orbits: Orbits, tick: Tick, *, n_sigma: float, min_gap: float
) -> dict[str, Array]:
    """Run `orbits` and return their statistics, with a row for each."""
    march = March(scheme, orbits, tick)
    march.skip(scheme.transient)
    origin = march.state.copy()
    total, squares = np.zeros((2, *origin.shape))
    highest, lowest = origin.copy(), origin.copy()
    averages = np.zeros((scheme.recipe.shape.averages, origin.shape[1]))
    parts = []
    with np.errstate(all="ignore"):  # an orbit that ends leaves rubbish, which is masked below
        for part in march.rounds(scheme.steps, segment_length(scheme), origin):
            columns, (sums, sums_of_squares, least) = part.columns, np.split(part.moments, 3)
            total[:, columns] += sums
            squares[:, columns] += sums_of_squares
            averages[:, columns] += part.averages
            highest[:, columns] = np.maximum(highest[:, columns], part.tops.max(axis=0))
            lowest[:, columns] = np.minimum(lowest[:, columns], least)
            parts.append(part)
        weight = scheme.steps + (not scheme.recipe.adaptive)  # a sum has the start as well
        shift = total / weight
        mean = origin + shift
        deviation = np.sqrt(np.maximum(squares / weight - shift**2, 0))
        varies = march.alive & (deviation > _SETTLED * abs(mean))
        level = np.where(varies, mean + n_sigma * deviation, np.inf)

    gap = max(1.0, min_gap / scheme.h * (1 + 1e-9))  # in steps, with a margin for rounding
    events = _count_events(march, parts, level, origin > level, gap)
    found = {
        "event_rate": events / (scheme.steps * scheme.h),
        "average": mean,
        "deviation": deviation,
        "maximum": highest,
        "minimum": lowest,
        "averages": averages / scheme.steps,
    }
    masked = {name: np.where(march.alive, table, np.nan).T for name, table in found.items()}
    return masked | fate(march)


def _count_events(
    march: March, parts: list[Round], level: Array, began_above: Array, gap: float
) -> Array:
    """Count each orbit's events, species by species."""
    events = np.zeros(level.shape)
    # The last step above the level so far, so that an event which spans two segments counts once.
    latest = np.where(began_above, 0, -np.inf)
    scheme, done = march.scheme, 0
    segments = scheme.pieces(scheme.steps, segment_length(scheme))
    for part, (steps, _) in zip(parts, segments, strict=False):
        own = level.take(part.columns, axis=1)
        if scheme.recipe.adaptive and gap == 1:  # with a longer gap, the times matter too
            again = (part.seconds > own).any(axis=1, keepdims=True)
            events[:, part.columns] += ((part.tops > own) & ~again).sum(axis=0)
        else:
            again = (part.tops > own).any(axis=1, keepdims=True)
        lane, _, index = np.nonzero(again.T)
        if len(index):
            columns, offsets = part.columns[lane], done + index * steps
            found = _replay(march, part.tape[index, :, lane], columns, offsets, steps, level, gap)
            _merge(found, columns, offsets, gap, latest, events)
        done += len(part.tape) * steps
    return events


def _replay(
    march: March,
    states: Array,
    columns: Array,
    offsets: Array,
    steps: int,
    level: Array,
    gap: float,
) -> Array:
    """Run segments again from their bookmarks, one to a lane; return what `loops.count` finds."""
    scheme, lanes = march.scheme, fill_lanes(np.arange(len(columns)), march.width)
    _, parameters, keys = march.orbits.pick(columns[lanes])
    clocks = (scheme.transient + offsets[None, lanes]).astype(np.uint64)
    found = np.empty((3 * len(level), len(lanes)))
    kernel(scheme.recipe, "count")(
        states.T.take(lanes, axis=1), parameters, keys, clocks, scheme.h, steps,
        level.take(columns[lanes], axis=1), gap, found,
    )  # fmt: skip
    march.tick(0)
    return found


def _merge(
    found: Array, columns: Array, offsets: Array, gap: float, latest: Array, events: Array
) -> None:
    """Add the segments' counts to `events`, less each first event that only continues the last."""
    size = len(events)
    row, job = np.nonzero(found[:size, : len(columns)])  # in order of species, orbit and time
    count, first, last = (found[row + part * size, job] for part in range(3))
    series = row * events.shape[1] + columns[job]
    first, last = first + offsets[job], last + offsets[job]
    opens = np.diff(series, prepend=-1) != 0
    previous = np.where(opens, latest.flat[series], np.roll(last, 1))
    np.add.at(events.reshape(-1), series, count - (first - previous <= gap))
    np.maximum.at(latest.reshape(-1), series, last)
