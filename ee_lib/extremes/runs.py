"""Runs declustering: where the clusters of a series begin, and where they peak."""

import numpy as np
from numpy.typing import NDArray

_LONG_GAP = 30  # steps; no cluster is taken to have lasted through so long a gap


def cluster_starts(
    above: NDArray[np.intp], clock: NDArray, holes: NDArray, step: float, min_gap: float
) -> NDArray[np.bool_]:
    """Tell which exceedances, at the places `above` among the measured values, begin a cluster.

    The series must have dipped, or gone long unseen, and more than `min_gap` must have passed.
    """
    ended = (np.diff(above, prepend=-2) > 1) | (holes[above] > _LONG_GAP * step)
    # The margin stops rounding in the times from deciding a gap of exactly min_gap.
    return ended & (np.diff(clock[above], prepend=-np.inf) > min_gap * (1 + 1e-9))


def highest_of_each(values: NDArray[np.float64], first: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return where each group first reaches its maximum; the groups begin at `first`."""
    if not first.size:
        return first
    highest = np.repeat(np.maximum.reduceat(values, first), np.diff(first, append=values.size))
    candidates = first[0] + np.flatnonzero(values[first[0] :] == highest)
    return candidates[np.searchsorted(candidates, first)]
