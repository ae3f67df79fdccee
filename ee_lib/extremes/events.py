"""Extreme events: crossings of a level, upwards or downwards."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..checks import number
from ..fading import dies_away
from .series import as_series, elapsed, is_constant


@dataclass(frozen=True, eq=False)
class Events:
    """The extreme events of one series; ``len(events)`` counts them.

    Attributes
    ----------
    level : float
        The value that the series had to pass.
    times : ndarray
        When each event crossed the level: the time of its first sample beyond it.
    peaks : ndarray
        The largest sample of each event; for minima, the smallest.
    peak_times : ndarray
        When that sample was taken.
    mean, deviation : float
        The mean and standard deviation of the series, gaps left out.
    duration : float
        The time for which the series was observed, gaps left out. Dates count in days.
    """

    level: float
    times: NDArray
    peaks: NDArray[np.float64]
    peak_times: NDArray
    mean: float
    deviation: float
    duration: float

    def __len__(self) -> int:
        return self.times.size

    @property
    def intervals(self) -> NDArray[np.float64]:
        """The time from each event to the next, across any gap. Dates count in days."""
        return np.diff(elapsed(self.times))

    @property
    def rate(self) -> float:
        """Events per unit of observed time."""
        return len(self) / self.duration if len(self) else 0.0


def find_events(
    values: ArrayLike,
    times: ArrayLike | None = None,
    n_sigma: float = 7,
    level: float | None = None,
    min_gap: float = 0,
    *,
    minima: bool = False,
) -> Events:
    """Find where a series crosses a high level from below.

    A series that begins above the level has no event for that first excursion, because no
    crossing was seen. A series that is constant, up to rounding error, has no events. Nor has one
    that only dies away, with swings that shrink steadily from its start to under a hundredth,
    unless you give the `level`.

    Parameters
    ----------
    values : array_like
        The series. NaN marks a gap, which neither starts nor ends an event.
    times : array_like, optional
        Increasing numbers or dates. The default is the coordinate of an xarray series, the
        index of a pandas one, and otherwise 0, 1, 2, ...
    n_sigma : float
        The level is the mean plus this many standard deviations.
    level : float, optional
        A level to use instead.
    min_gap : float
        A crossing starts a new event only if more than this time (in days, for dates) has
        passed since the series was last above the level. This is runs declustering.
    minima : bool
        Find crashes instead: crossings from above of `level`, or of the mean less `n_sigma`
        standard deviations.

    Returns
    -------
    Events
        With ``level``, ``times``, ``peaks``, ``intervals`` and ``rate``.

    Examples
    --------
    >>> values = [0, 5, 0, 6, 7, 0, 0, 0, 0, 9, 0]
    >>> find_events(values, level=4).times
    array([1, 3, 9])
    >>> find_events(values, level=4, min_gap=3).peaks
    array([7., 9.])
    >>> find_events([5, 1, 6, 2, 0, 7], level=3, minima=True).peaks
    array([1., 0.])
    """
    values, times = as_series(values, times)
    n_sigma, min_gap = number("n_sigma", n_sigma, low=0), number("min_gap", min_gap, low=0)
    seen = ~np.isnan(values)
    if not seen.any():
        raise ValueError("The series is empty, or all NaN. Pass at least one measured value.")

    clock = elapsed(times)
    duration = float(clock[-1] - clock[0])
    if not seen.all():
        # Each sample stands for half of the step on either side of it.
        duration = float(np.diff(clock) @ (0.5 * seen[:-1] + 0.5 * seen[1:]))
        values, times, clock = values[seen], times[seen], clock[seen]
    mean, deviation = float(values.mean()), float(values.std())
    calm = is_constant(mean, deviation) or (level is None and dies_away(values))
    sign = -1 if minima else 1
    level = mean + sign * n_sigma * deviation if level is None else number("level", level)

    beyond = values < level if minima else values > level
    above = np.flatnonzero(beyond & (not calm))
    starts = np.empty(above.size, dtype=bool)
    starts[:1] = above[:1] > 0
    # The margin stops rounding in the times from deciding a gap of exactly min_gap.
    starts[1:] = (np.diff(above) > 1) & (np.diff(clock[above]) > min_gap * (1 + 1e-9))
    first = np.flatnonzero(starts)
    tops = above[_highest_of_each(sign * values[above], first)]
    return Events(level, times[above[first]], values[tops], times[tops], mean, deviation, duration)


def _highest_of_each(values: NDArray[np.float64], first: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return where each group first reaches its maximum; the groups begin at `first`."""
    if not first.size:
        return first
    highest = np.repeat(np.maximum.reduceat(values, first), np.diff(first, append=values.size))
    candidates = first[0] + np.flatnonzero(values[first[0] :] == highest)
    return candidates[np.searchsorted(candidates, first)]
