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
    for i in np.flatnonzero((counts >= 5) & (np.abs(levels) >= 99)):
        if _is_usual(levels[i]):
            around = np.r_[counts[max(i - _NEAR, 0) : i], counts[i + 1 : i + 1 + _NEAR]]
            if around.size and counts[i] >= 4 * around.max():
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
        value, count, gap = levels[i], counts[i], levels[i] - levels[i - 1]
        rest = levels[3 if i > 2 * _NEAR else 0 : i]  # the other end may hold codes too
        span = rest[-1] - rest[0]
        if _is_usual(sign * value):
            is_code = gap > span / 10 and (count > 1 or 2 * i >= len(levels))
        elif found:  # it lies beyond a code
            is_code = count > 1
        elif count == 1 or i < 5:
            is_code = False
        else:
            # Where values are sparse, a tie is a coincidence, unless its neighbours tie as well.
            chance = (np.diff(rest[-_NEAR:]).min() / max(gap, 1e-300)) if gap > span / 10 else 1
            is_tied_oddly = count > 2 * np.median(counts[:i][-5:]) and (
                (count - 1) * np.log10(chance) < -3
            )
            is_lone_negative = sign < 0 and levels[i - 1] == 0 and counts[i - 1] > counts[i - 2]
            is_lone_negative &= i == len(levels) - 1 and counts[i - 1] > 2 * count
            is_code = gap > span or (is_tied_oddly and value != 0) or is_lone_negative
        if is_code:
            found.append(value)
    return found
