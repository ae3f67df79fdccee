"""Notice values that are probably codes for "not measured", such as -999 or 32767."""

import re

import numpy as np
from numpy.typing import NDArray

from .advice import Caution, option

# Runs of nines, and the ends of the ranges of integers and of floats.
_USUAL = re.compile(r"-9\.?9[9.]*|(9\.?){3,}|-?(3276[678]|2147483648|2147483647)|65535|.*e\+[23]\d")
_NEAR = 10  # how many neighbours show what is normal beside a value


def question_codes(values: NDArray[np.float64]) -> list[Caution]:
    """Return a caution for each value that looks more like a code than like a measurement."""
    levels, counts = np.unique(values, return_counts=True)
    suspects = {*_at_top(levels, counts), *(-x for x in _at_top(-levels[::-1], counts[::-1], -1))}
    # Among real values, a usual code shows only by being far commoner than its neighbours.
    for i in np.flatnonzero((counts >= 4) & (np.abs(levels) >= 99)):
        if _is_usual(levels[i]):
            around = np.r_[counts[max(i - _NEAR, 0) : i], counts[i + 1 : i + 1 + _NEAR]]
            if around.size and counts[i] >= max(4 * np.median(around), 2 * around.max()):
                suspects.add(levels[i])
    return [
        Caution(
            f"{np.sum(values == code):,} value(s) are exactly {code:.15g}, which stands out from "
            "the rest. They were taken as real. If that is a code for no measurement, every "
            f"result is wrong until you use {option('missing', f'{code:.15g}')}."
        )
        for code in sorted(suspects)
    ]


def _is_usual(value: float) -> bool:
    return bool(_USUAL.fullmatch(f"{value:.15g}"))


def _at_top(levels: NDArray, counts: NDArray, sign: int = 1) -> list[float]:
    """Look at the three highest distinct values, since an archive may use several codes."""
    found: list[float] = []
    for i in range(max(len(levels) - 3, 1), len(levels)):
        rest = levels[3 if i > 2 * _NEAR else 0 : i]  # the other end may hold codes too
        gap, span = levels[i] - rest[-1], rest[-1] - rest[0]
        is_only_negative = sign < 0 and i == len(levels) - 1 and levels[i] > 0 >= rest[-1]
        if found and counts[i] > 1:  # it lies beyond a code
            is_code = True
        elif _is_usual(sign * levels[i]) and gap > span / 10:
            is_code = counts[i] > 1 or 2 * i >= len(levels)
        elif i < 5:
            is_code = False
        elif is_only_negative and _is_odd_negative(levels, counts):
            is_code = True
        else:
            is_code = counts[i] > 1 and (
                gap > span or _is_cut_off(levels[: i + 1], counts[: i + 1], gap > span / 10)
            )
        if is_code:
            found.append(levels[i])
    return found


def _is_odd_negative(levels: NDArray, counts: NDArray) -> bool:
    """Judge a record's only negative value, which comes last, as the levels are mirrored."""
    *spaces, gap = np.diff(levels[-_NEAR - 1 :])
    if counts[-1] == 1:
        return bool(gap > 2 * sum(spaces) and (levels[-1] % 1 == 0 or _is_usual(-levels[-1])))
    zero_is_commonest = levels[-2] == 0 and counts[-2] > max(2 * counts[-1], counts[-3])
    return bool(zero_is_commonest or gap > 4 * np.median(spaces))


def _is_cut_off(levels: NDArray, counts: NDArray, is_far: bool) -> bool:
    """Say whether the last value repeats in a place where the others have died out."""
    *spaces, gap = np.diff(levels[-_NEAR - 1 :])
    # Wet days are commonest beside the dry ones, whatever least amount the gauge records.
    beyond = counts[-2::-1].cumsum()  # how many values lie at each level or beyond it, inwards
    ranks = np.array([min(_NEAR, beyond[-1] / 4), beyond[-1] / 2])
    edge, bulk = (levels[-2] - levels[-2::-1][np.searchsorted(beyond, ranks)]) / ranks
    thins_out = edge > 2 * bulk
    if thins_out and gap > 2 * sum(spaces):
        return True
    if abs(levels[-1]) in (0, 100) and not (thins_out and gap > sum(spaces)):  # natural limits
        return False
    log_chance = (counts[-1] - 1) * np.log10(min(spaces) / gap)
    return bool(is_far and log_chance < -3 and counts[-1] > 2 * np.median(counts[-6:-1]))
