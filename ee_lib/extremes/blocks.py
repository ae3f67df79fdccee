"""The maxima or minima of blocks: so many values, or years or months of the calendar."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..checks import choice, number, whole
from .coverage import calendar_blocks
from .sampling import sampling
from .series import as_series, has_unit, in_sequence


def block_maxima(
    values: ArrayLike,
    size: int | str,
    *,
    times: ArrayLike | None = None,
    start_month: int = 1,
    coverage: float | None = None,
) -> NDArray[np.float64] | pd.Series:
    """Cut a series into blocks and take the maximum of each.

    A short block would give too low a maximum. So a block with too many values missing gives NaN,
    which `fit_gev` skips, and an unfinished last block of a given length is dropped.

    Parameters
    ----------
    values : array_like
        The series. NaN marks a gap.
    size : int or {"year", "month"}
        The number of observations in a block, or a block of the local calendar.
    times : array_like, optional
        The dates for calendar blocks. The default is the series' own.
    start_month : int
        The month in which a year begins: 10 for water years, or 7 to keep a southern summer
        whole. A year is named for the calendar year in which it ends.
    coverage : float, optional
        The share of its values that a block must have. The default is half of `size`. A calendar
        block must by default be watched for 0.8 of the usual time, so that a record of summers
        keeps its years, and in months that hold 0.8 of the extremes. A list of peaks keeps every
        year that has one.

    Returns
    -------
    ndarray or pandas.Series
        Calendar blocks come as a Series, indexed by the year or the month.

    Examples
    --------
    >>> block_maxima([1, 5, 2, 7, 3, 4, 9], 3)
    array([5., 7.])
    >>> flow = pd.Series(range(24), pd.date_range("2000-10", periods=24, freq="MS"))
    >>> block_maxima(flow, "year", start_month=10).to_dict()
    {2001: 11.0, 2002: 23.0}
    """
    return _blocks(1, values, size, times, start_month, coverage)


def block_minima(
    values: ArrayLike,
    size: int | str,
    *,
    times: ArrayLike | None = None,
    start_month: int = 1,
    coverage: float | None = None,
) -> NDArray[np.float64] | pd.Series:
    """Cut a series into blocks and take the minimum of each, for ``fit_gev(..., minima=True)``.

    Parameters
    ----------
    values, size, times, start_month, coverage
        As for `block_maxima`.

    Examples
    --------
    >>> block_minima([1, 5, 2, 7, 3, 4, 9], 3)
    array([1., 3.])
    """
    return _blocks(-1, values, size, times, start_month, coverage)


def _blocks(
    sign: int,
    values: ArrayLike,
    size: int | str,
    times: ArrayLike | None,
    start_month: int,
    coverage: float | None,
) -> NDArray[np.float64] | pd.Series:
    if coverage is None:
        coverage = 0.8 if isinstance(size, str) else 0.5
    if number("coverage", coverage, low=0) > 1:
        raise ValueError(f"coverage is a share, from 0 to 1, not {coverage}.")
    if whole("start_month", start_month, low=1) > 12:
        raise ValueError(f"start_month must be from 1 to 12, not {start_month}.")
    if start_month != 1 and size != "year":
        raise ValueError('start_month says when a year begins. Use it with the size "year".')
    if isinstance(size, str):
        choice("calendar block", size, ["year", "month"])
        extremes, _, _, doubts = calendar_blocks(
            values,
            size,
            times=times,
            start_month=int(start_month),
            coverage=coverage,
            minima=sign < 0,
        )
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=3)
        # So that a fit can tell if it is asked for the wrong tail of these very values.
        extremes.attrs["block_minima" if sign < 0 else "block_maxima"] = extremes.dropna().tolist()
        return extremes

    array, stamps = in_sequence(values) if times is None else as_series(values, times)
    size = whole("size", size, low=1)
    if size > array.size:
        raise ValueError(f"A block of {size} is longer than the series ({array.size}). Shorten it.")
    kept = array.size // size * size
    if has_unit(stamps):
        _check_unbroken(sampling(stamps).rows[:kept].reshape(-1, size))
    blocks = sign * array[:kept].reshape(-1, size)
    enough = (~np.isnan(blocks)).mean(axis=1) >= coverage
    return np.where(enough, sign * np.fmax.reduce(blocks, axis=1), np.nan)


def _check_unbroken(rows: NDArray) -> None:
    """Object if absent rows make blocks last much longer than their size suggests."""
    stretch = (rows[:, -1] - rows[:, 0] + 1) / rows.shape[1]
    cure = (
        'Use calendar blocks, with the size "year" or "month". To count rows whatever their '
        "dates, pass the values alone, as series.to_numpy()."
    )
    if np.median(stretch) > 2:
        raise ValueError(
            f"Dates are absent, so a block of {rows.shape[1]} values lasts about "
            f"{np.median(stretch):.0f} times as long as that many steps. {cure}"
        )
    if (broken := np.count_nonzero(stretch > 1.5)) > 0:
        warnings.warn(
            f"{broken} block(s) reach across long gaps in the dates. {cure}", stacklevel=4
        )
