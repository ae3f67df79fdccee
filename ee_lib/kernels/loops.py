"""The inner loops. Each function returns a loop fitted to one model's `step` and `Shape`.

Arrays have one column for each orbit, and the number of columns is a multiple of the width. A loop
takes `width` columns at a time into `Lanes`, steps them together, and writes them back.
"""

import math
from typing import Any, NamedTuple

from .functions import maximum, minimum
from .lanes import (
    all_rows,
    each,
    fill,
    fma,
    lane_bits,
    load,
    sqrt,
    stack,
    store,
    sum_rows,
    take,
    where,
)
from .steppers import Step


class Shape(NamedTuple):
    """How many rows each table has, and how many lanes."""

    species: int
    parameters: int  # the last row is the noise amplitude
    keys: int
    averages: int
    width: int


def advance(step: Step, observe: Step, shape: Shape) -> Step:
    """Step through ``len(tape)`` segments of `steps` steps, keeping running sums if `measure`.

    ``tape[s]`` receives the state at the start of segment s, and ``tops[s]`` the largest values
    reached in it. An orbit that leaves the range from `floor` to `ceiling` is put back to the start
    of that segment, and `survived` says how many segments it completed. Only the adaptive loop
    fills `seconds`.
    """
    d, n_parameters, n_keys, n_averages, width = shape

    def loop(
        state: Any, parameters: Any, keys: Any, clocks: Any, h: float, steps: int, measure: bool,
        floor: Any, ceiling: Any, origin: Any, moments: Any, averages: Any,
        tape: Any, tops: Any, seconds: Any, survived: Any,
    ) -> None:  # fmt: skip
        low, high = load(floor, 0, d, width), load(ceiling, 0, d, width)
        for lane in range(0, state.shape[1], width):
            x, x0 = load(state, lane, d, width), load(origin, lane, d, width)
            p = load(parameters, lane, n_parameters, width)
            amplitude = load(parameters[-1:], lane, 1, width)
            key, clock = load(keys, lane, n_keys, width), load(clocks, lane, 1, width)
            total, squares, least = fill(x, 0.0), fill(x, 0.0), x
            observed = load(averages, lane, n_averages, width)
            completed = fill(amplitude, 0.0)
            for segment in range(len(tape)):
                start, top = x, fill(x, -math.inf)
                for _ in range(steps):
                    x = step(x, p, h, amplitude, key, clock)
                    clock = clock + 1
                    top, least = maximum(top, x), minimum(least, x)
                    if measure:
                        offset = x - x0  # so that a small variance is not lost beside a large mean
                        total, squares = total + offset, fma(offset, offset, squares)
                        observed = observe(x, observed)
                store(tape[segment], lane, start)
                store(tops[segment], lane, top)
                alive = all_rows((top <= high) & (least >= low)) & (completed == segment)
                x, completed = where(alive, x, start), where(alive, completed + 1.0, completed)
                if not lane_bits(alive):
                    break
            store(state, lane, x)
            store(moments, lane, stack((total, squares, least)))
            store(averages, lane, observed)
            store(survived, lane, completed)

    return loop


def count(step: Step, shape: Shape) -> Step:
    """Run a segment again, now that the event `level` is known, and count its events.

    A step above the level begins an event if more than `gap` steps have passed since the last one.
    `found` receives the count, and the first and the last step above the level.
    """
    d, n_parameters, n_keys, _, width = shape

    def loop(
        state: Any, parameters: Any, keys: Any, clocks: Any, h: float, steps: int,
        levels: Any, gap: float, found: Any,
    ) -> None:  # fmt: skip
        for lane in range(0, state.shape[1], width):
            x, level = load(state, lane, d, width), load(levels, lane, d, width)
            p = load(parameters, lane, n_parameters, width)
            amplitude = load(parameters[-1:], lane, 1, width)
            key, clock = load(keys, lane, n_keys, width), load(clocks, lane, 1, width)
            events, first, last = fill(x, 0.0), fill(x, math.inf), fill(x, -math.inf)
            for i in range(1, steps + 1):
                x = step(x, p, h, amplitude, key, clock)
                clock = clock + 1
                above = x > level
                events = where(above & (last < i - gap), events + 1.0, events)
                first, last = where(above & (first > i), i, first), where(above, i, last)
            store(found, lane, stack((events, first, last)))

    return loop


def stretch(step: Step, shape: Shape) -> Step:
    """Carry small displacements along each orbit, and add up the logarithms of their growth.

    Here `step` moves the state and one displacement together. After each segment the displacements
    are made perpendicular and of unit length again, before they can overflow or line up.
    """
    d, n_parameters, _, _, width = shape

    def loop(
        state: Any, parameters: Any, h: float, steps: int,
        floor: Any, ceiling: Any, vectors: Any, growth: Any, tape: Any, survived: Any,
    ) -> None:  # fmt: skip
        low, high = load(floor, 0, d, width), load(ceiling, 0, d, width)
        for lane in range(0, state.shape[1], width):
            x, p = load(state, lane, d, width), load(parameters, lane, n_parameters, width)
            completed = fill(take(x, 0, 1), 0.0)
            for segment in range(len(tape)):
                start, top, least = x, x, x
                store(tape[segment], lane, start)
                for j in range(len(vectors)):
                    both = stack((start, load(vectors[j], lane, d, width)))
                    for _ in range(steps):
                        both = step(both, p, h, 0.0, 0, 0)
                        x = take(both, 0, d)
                        top, least = maximum(top, x), minimum(least, x)
                    vector = take(both, d, d)
                    for i in range(j):
                        earlier = load(vectors[i], lane, d, width)
                        vector = fma(-sum_rows(vector * earlier), earlier, vector)
                    length = sqrt(sum_rows(vector * vector))
                    store(vectors[j], lane, vector * (1.0 / length))
                    store(
                        growth[j], lane, load(growth[j], lane, 1, width) + each(math.log, (length,))
                    )
                alive = all_rows((top <= high) & (least >= low)) & (completed == segment)
                x, completed = where(alive, x, start), where(alive, completed + 1.0, completed)
                if not lane_bits(alive):
                    break
            store(state, lane, x)
            store(survived, lane, completed)

    return loop
