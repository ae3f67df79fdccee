"""Tell a series that is only dying away from one that has events.

A species on its way to extinction, or ringing down to rest, has a tiny deviation, so its first
swings pass any level made from that. `find_events` and `sweep` both ask here, and so agree.
"""

import numpy as np
from numpy.typing import NDArray

AT_REST = 0.01  # the swing in the last quarter of a series, as a fraction of its whole swing
_PARTS = 6
_SHORTEST = 50  # samples; fewer could fall in order by chance


def dies_away(values: NDArray[np.float64]) -> bool:
    """Whether the swings of a series shrink steadily, from its very start, to next to nothing.

    No unit enters, so a species may be as rare as it likes. Bursts that follow a quiet start, that
    stop all at once, or that come in no order of size are not dying away; nor is a lone outbreak.
    """
    late = np.ptp(values[3 * len(values) // 4 :])
    if len(values) < _SHORTEST or not late < AT_REST * np.ptp(values):
        return False
    away = abs(values - values[-1])  # from where it comes to rest
    reach, after = away.max(), away[away.argmax() :]
    rebound = (after - np.minimum.accumulate(after)).max()
    if away[0] < reach / 2 and rebound < reach / 10:
        return False
    # Noise makes a decline ragged, and it may show only over many decades. But so would the tail
    # of some early bursts, so look that far only if the series was under way when it began.
    depths = (1e-6, 1e-100) if away[0] > reach / 4 else (1e-6,)
    unclear = max(2 * late, 1e-12 * abs(values[-1]))
    return any(_falls_steadily(away, max(depth * reach, unclear)) for depth in depths)


def _falls_steadily(away: NDArray[np.float64], end: float) -> bool:
    """Whether each part of the way down to `end` has a third of its share of the fall, in logs."""
    way = np.trim_zeros(np.where(away > end, away, 0), "b")
    if len(way) < _PARTS:
        return False
    tops = np.array([part.max() for part in np.array_split(way, _PARTS)])
    return bool((tops[1:] < tops[:-1] * (end / tops.max()) ** (1 / (3 * _PARTS))).all())
