"""The loops of `loops`, for a method that chooses its own steps.

A burst needs steps of a few thousandths, and the lull after it can take steps of a quarter. So
each lane keeps its own step size and its own time, and the lanes drift apart. Each still lands
exactly on the end of every segment, so from outside these loops look like those with a fixed step.
"""

import math
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from .functions import inline, maximum, minimum
from .lanes import (
    all_rows,
    convert,
    each,
    fill,
    fma,
    lane_bits,
    load,
    sqrt,
    stack,
    store,
    store_one,
    sum_rows,
    take,
    view,
    where,
)
from .loops import Shape
from .steppers import Step

_SMALLEST = 0.01  # as a fraction of dt; an orbit that needs still less is given up
# Read as an integer, a float is nearly its own logarithm, so shifts give a rough power.
_POWER = np.uint64(np.float64(0.7).view(np.uint64) + (np.float64(1).view(np.uint64) >> 5) * 3)


def dormand_prince(f: Step, tolerance: float, negligible: float) -> tuple[Step, Step]:
    """The pair of Dormand and Prince: a step of order 5, checked against one of order 4.

    Returns `f` and an attempt at a step, which gives the new state, its slope, the step taken
    (zero if it was refused) and the step to try next. Errors are relative to the size of each
    variable, plus `negligible`, plus the attempt's `slack`.
    """

    @inline
    def attempt(x: Any, k1: Any, p: Any, wish: Any, left: Any, dt: float, slack: Any) -> Any:
        h = minimum(wish, left)
        k2 = f(fma(h * (1 / 5), k1, x), p)
        k3 = f(fma(h * (9 / 40), k2, fma(h * (3 / 40), k1, x)), p)
        k4 = f(fma(h * (32 / 9), k3, fma(h * (-56 / 15), k2, fma(h * (44 / 45), k1, x))), p)
        s = fma(h * (-25360 / 2187), k2, fma(h * (19372 / 6561), k1, x))
        k5 = f(fma(h * (-212 / 729), k4, fma(h * (64448 / 6561), k3, s)), p)
        s = fma(h * (46732 / 5247), k3, fma(h * (-355 / 33), k2, fma(h * (9017 / 3168), k1, x)))
        k6 = f(fma(h * (-5103 / 18656), k5, fma(h * (49 / 176), k4, s)), p)
        s = fma(h * (125 / 192), k4, fma(h * (500 / 1113), k3, fma(h * (35 / 384), k1, x)))
        y = fma(h * (11 / 84), k6, fma(h * (-2187 / 6784), k5, s))
        weight = h * (1 / tolerance) / (maximum(abs(x), abs(y)) + (negligible + slack))
        k7 = f(y, p)

        s = fma(71 / 1920, k4, fma(-71 / 16695, k3, 71 / 57600 * k1))
        s = fma(-1 / 40, k7, fma(22 / 525, k6, fma(-17253 / 339200, k5, s)))
        ratio = s * weight
        error = sum_rows(ratio * ratio)
        bits = view(abs(error), np.uint64)
        factor = view(_POWER - (bits >> 5) * 3, np.float64)  # about 0.7 * error**-0.1
        good = error <= 1.0
        wish = where(good & (h < wish), wish, h * minimum(maximum(factor, 0.2), 4.0))

        y, k7, taken = where(good, y, x), where(good, k7, k1), where(good, h, 0.0)
        lost = (wish < _SMALLEST * dt) & (left > 0.0)
        return where(lost, math.nan, y), k7, where(lost, left, taken), wish

    return f, attempt


@inline
def _between(x: Any, slope: Any, y: Any, new_slope: Any, h: Any) -> Any:
    """The middle of a step, from the cubic through its ends; and its turning point, or else `y`."""
    bend = h * (slope - new_slope)
    middle = fma(0.125, bend, 0.5 * (x + y))
    return middle, where(slope * new_slope < 0.0, middle + (y - x) * (y - x) / (bend + bend), y)


@inline
def _file(table: Any, survived: Any, lane: int, arrived: Any, x: Any) -> None:
    """Write the lanes of `x` that have `arrived` into `table`, each under its own segment."""
    pending = lane_bits(arrived)
    while pending:
        i = int(trailing_zeros(pending))  # type: ignore[call-arg]
        store_one(table[int(survived[0, lane + i])], lane, x, i)
        pending &= pending - 1


def advance(method: tuple[Step, Step], observe: Step, shape: Shape) -> Step:
    """As `loops.advance`. Sums become integrals by Simpson's rule, in units of `h`.

    ``seconds[s]`` receives the highest value at either end of segment s, or on a second climb
    within it. A level between this and the segment's top is crossed upwards exactly once.
    """
    f, attempt = method
    d, n_parameters, _, n_averages, width = shape

    def loop(
        state: Any, parameters: Any, keys: Any, clocks: Any, h: float, steps: int, measure: bool,
        floor: Any, ceiling: Any, origin: Any, moments: Any, averages: Any,
        tape: Any, tops: Any, seconds: Any, survived: Any,
    ) -> None:  # fmt: skip
        low, high = load(floor, 0, d, width), load(ceiling, 0, d, width)
        for lane in range(0, state.shape[1], width):
            x, x0 = load(state, lane, d, width), load(origin, lane, d, width)
            p = load(parameters, lane, n_parameters, width)
            slope, start, least, second, top = f(x, p), x, x, x, fill(x, -math.inf)
            total, squares = fill(x, 0.0), fill(x, 0.0)
            observed = nothing = fill(load(averages, lane, n_averages, width), 0.0)
            completed = fill(sum_rows(x), 0.0)
            wish, left = fill(completed, h), fill(completed, steps * h)
            store(survived, lane, completed)
            while lane_bits(left > 0.0):
                y, new_slope, taken, wish = attempt(x, slope, p, wish, left, h, 0.0)
                moved, peak = taken > 0.0, y
                if measure:
                    middle, turn = _between(x, slope, y, new_slope, taken)
                    peak, least = maximum(turn, y), minimum(turn, least)
                    again = (x < top) & (peak > x)
                    second = where(again, maximum(second, minimum(peak, top)), second)
                    a, b, c, weight = x - x0, middle - x0, y - x0, taken * (1 / (6 * h))
                    total = fma(weight, fma(4.0, b, a + c), total)
                    squares = fma(weight, fma(4.0 * b, b, fma(a, a, c * c)), squares)
                    ends = observe(y, observe(x, nothing))
                    observed = fma(weight, fma(4.0, observe(middle, nothing), ends), observed)
                x, slope, left = y, new_slope, left - taken
                top, least = where(moved, maximum(top, peak), top), minimum(least, x)

                arrived = moved & (left == 0.0)
                if lane_bits(arrived):
                    _file(tape, survived, lane, arrived, start)
                    _file(tops, survived, lane, arrived, top)
                    _file(seconds, survived, lane, arrived, maximum(second, x))
                    alive = arrived & all_rows((top <= high) & (least >= low))
                    completed = where(alive, completed + 1.0, completed)
                    left = where(alive & (completed < len(tape)), steps * h, left)
                    start, second = where(alive, x, start), where(alive, x, second)
                    top = where(alive, -math.inf, top)
                    store(survived, lane, completed)
            store(state, lane, start)
            store(moments, lane, stack((total, squares, least)))
            store(averages, lane, observed)

    return loop


def count(method: tuple[Step, Step], shape: Shape) -> Step:
    """As `loops.count`. A crossing within a step is put at the step's middle."""
    f, attempt = method
    d, n_parameters, _, _, width = shape

    def loop(
        state: Any, parameters: Any, keys: Any, clocks: Any, h: float, steps: int,
        levels: Any, gap: float, found: Any,
    ) -> None:  # fmt: skip
        for lane in range(0, state.shape[1], width):
            x, level = load(state, lane, d, width), load(levels, lane, d, width)
            p = load(parameters, lane, n_parameters, width)
            slope, wish, left = f(x, p), fill(sum_rows(x), h), fill(sum_rows(x), steps * h)
            events, first, last = fill(x, 0.0), fill(x, math.inf), fill(x, -math.inf)
            while lane_bits(left > 0.0):
                y, new_slope, taken, wish = attempt(x, slope, p, wish, left, h, 0.0)
                _, turn = _between(x, slope, y, new_slope, taken)
                now, half = steps - left / h, taken / (2 * h)
                rise = where(x > level, now, now + half)
                above = (taken > 0.0) & (maximum(maximum(x, y), turn) > level)
                events = where(above & (last < rise - gap), events + 1.0, events)
                first = where(above, minimum(first, rise), first)
                last = where(above, where(y > level, now + half + half, now + half), last)
                x, slope, left = y, new_slope, left - taken
            store(found, lane, stack((events, first, last)))

    return loop


def stretch(method: tuple[Step, Step], shape: Shape) -> Step:
    """As `loops.stretch`, for one displacement. The steps keep its error small too.

    After each step it is halved or doubled to a size between 1 and 2, which needs no logarithm.
    `growth` becomes NaN for an orbit that is given up.
    """
    f, attempt = method
    d, n_parameters, _, _, width = shape

    def loop(
        state: Any, parameters: Any, h: float, steps: int,
        floor: Any, ceiling: Any, vectors: Any, growth: Any, tape: Any, survived: Any,
    ) -> None:  # fmt: skip
        low, high = load(floor, 0, d, width), load(ceiling, 0, d, width)
        for lane in range(0, state.shape[1], width):
            start, vector = load(state, lane, d, width), load(vectors[0], lane, d, width)
            p, both = load(parameters, lane, n_parameters, width), stack((start, vector))
            slope, slack = f(both, p), stack((fill(start, 0.0), fill(vector, 1.0)))
            completed = fill(sum_rows(start), 0.0)
            wish, left = fill(completed, h), fill(completed, steps * h)
            doublings, inside = view(completed, np.int64), left > 0.0
            store(survived, lane, completed)
            while lane_bits(left > 0.0):
                both, slope, taken, wish = attempt(both, slope, p, wish, left, h, slack)
                x, size = take(both, 0, d), sum_rows(abs(take(both, d, d)))
                power = (view(size, np.int64) >> 52) - 1023
                scale = stack((fill(x, 1.0), fill(x, view((1023 - power) << 52, np.float64))))
                both, slope, doublings = both * scale, slope * scale, doublings + power
                left, inside = left - taken, inside & all_rows((x <= high) & (x >= low))

                arrived = (taken > 0.0) & (left == 0.0)
                if lane_bits(arrived):
                    _file(tape, survived, lane, arrived, start)
                    alive = arrived & inside
                    completed = where(alive, completed + 1.0, completed)
                    left = where(alive & (completed < len(tape)), steps * h, left)
                    start = where(alive, x, start)
                    store(survived, lane, completed)
            vector, before = take(both, d, d), vector
            length, was = sqrt(sum_rows(vector * vector)), sqrt(sum_rows(before * before))
            gain = fma(convert(doublings, np.float64), math.log(2), each(math.log, (length / was,)))
            store(state, lane, start)
            store(vectors[0], lane, vector)
            store(growth[0], lane, load(growth[0], lane, 1, width) + gain)

    return loop
