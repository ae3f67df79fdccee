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
        if found and counts[i] > 1:  # it lies beyond a code
            is_code = True
        elif _is_usual(sign * levels[i]):
            is_code = gap > span / 10 and (counts[i] > 1 or 2 * i >= len(levels))
        elif counts[i] == 1 or i < 5:
            is_code = False
        else:
            # The only negative value, where zero is the commonest: rain or counts with a -1.
            is_below_zero = sign < 0 and i == len(levels) - 1 and rest[-1] == 0
            is_code = (
                gap > span
                or (is_below_zero and counts[i - 1] > max(2 * counts[i], counts[i - 2]))
                or (gap > span / 10 and _is_odd_tie(levels[: i + 1], counts[: i + 1]))
            )
        if is_code:
            found.append(levels[i])
    return found


def _is_odd_tie(levels: NDArray, counts: NDArray) -> bool:
    """Say whether the last value repeats too often for one that lies where values are sparse."""
    if abs(levels[-1]) in (0, 100):  # natural limits
        return False
    *spaces, gap = np.diff(levels[-_NEAR - 1 :])
    log_chance = (counts[-1] - 1) * np.log10(min(spaces) / gap)
    return bool(log_chance < -3 and counts[-1] > 2 * np.median(counts[-6:-1]))
