"""Test a record for a trend and for a season, allowing for its memory.

Neighbouring values are alike, so an ordinary test would see a trend in most records. We replace
the values by scores made from their ranks, average those over stretches of time, and fit a line or
a wave to the averages, with errors that follow a first-order autoregression.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import fdtrc, ndtri, softmax

from .fitting import Study

# The share of steady records in which each test may find something. Real seasons are plain to see.
TREND_LEVEL, SEASON_LEVEL = 0.05, 0.01
_STRETCHES = 60
_MEMORIES = np.linspace(0, 0.96, 25)[:, None]  # the correlations that neighbouring errors may have


class Trend(NamedTuple):
    """`slope` is the least-squares change of the values in one unit of the clock."""

    slope: float
    p_value: float

    @property
    def is_clear(self) -> bool:
        return self.p_value < TREND_LEVEL


class Season(NamedTuple):
    """`share` of the extremes fall in the three months that begin with `first_month`."""

    first_month: int
    share: float
    p_value: float

    @property
    def is_clear(self) -> bool:
        return self.p_value < SEASON_LEVEL

    @property
    def is_strong(self) -> bool:
        """Real, and with twice the extremes in its three months that they would have by chance."""
        return self.is_clear and self.share >= 0.5


class Patterns(NamedTuple):
    """Each is None if the record does not allow its test."""

    trend: Trend | None
    season: Season | None


def find_patterns(study: Study) -> Patterns:
    """Test the whole record for a season, and the values that are to be fitted for a trend."""
    timing, sign = study.timing, study.request.sign
    # A limit that changes would look like a trend, so hold the whole record to the strictest.
    values, censored = study.record.values, study.record.censored
    known = values[censored < 0].max(initial=-np.inf), values[censored > 0].min(initial=np.inf)
    score = scores(sign * np.clip(values, *known), favour_tail=True)
    whole_years = timing.has_seasons and not timing.is_seasonal
    season = find_season(score, timing.clock) if whole_years else None

    clock, has_seasons = timing.clock, timing.has_seasons
    if study.request.block and timing.dates is not None and not timing.is_yearly:
        values, clock, *_ = study.sample
        has_seasons &= study.request.block == "month"
    values = np.clip(values, *known)
    if study.is_gev or timing.is_yearly:  # all of these are extremes
        score = scores(values, favour_tail=False)
    return Patterns(find_trend(values, score, clock, has_seasons), season)


def scores(values: NDArray, favour_tail: bool) -> NDArray:
    """Give the values a normal distribution, or an exponential one, to weigh high ones most."""
    chances = (pd.Series(values).rank().to_numpy() - 0.5) / len(values)
    return -np.log1p(-chances) if favour_tail else ndtri(chances)


def find_trend(values: NDArray, score: NDArray, clock: NDArray, has_seasons: bool) -> Trend | None:
    """With `has_seasons`, the clock is in years. None if there is too little to test."""
    if len(values) < 10 or np.ptp(score) == 0:
        return None
    allowed, level = np.ones((len(values), 1)), values
    if has_seasons:
        level = values - _monthly_means(values, clock)
        if np.ptp(clock) >= 10:
            score = score - _monthly_means(score, clock)
        else:  # a short record's monthly means would take up part of its memory
            allowed = np.column_stack([allowed, _waves(clock)])
    stretch = np.arange(len(values)) * min(_STRETCHES, len(values)) // len(values)
    means = _means(np.column_stack([score, clock, allowed]), stretch)
    time = clock - (_monthly_means(clock, clock) if has_seasons else clock.mean())
    p_value = _p_value(means[:, 0], means[:, 1], means[:, 2:], means[:, 1:2] - clock.mean())
    return None if np.isnan(p_value) else Trend(float(time @ level / (time @ time)), p_value)


def find_season(score: NDArray, years: NDArray) -> Season | None:
    """Test for a yearly cycle, and find the three months that hold most of the highest values."""
    means = _means(np.column_stack([score, years]), _month_count(years))
    if len(means) < 16 or np.ptp(score) == 0:
        return None
    allowed = np.column_stack([np.ones(len(means)), means[:, 1] - years.mean()])
    p_value = _p_value(means[:, 0], means[:, 1], allowed, _waves(means[:, 1]))

    month = _month_count(years) % 12
    is_high = score >= np.quantile(score[score > score.min()], 0.9 if len(score) < 600 else 0.95)
    # Rates, so that months which were watched more do not seem more extreme.
    rates = np.bincount(month, is_high, 12) / np.maximum(np.bincount(month, minlength=12), 1)
    shares = (rates + np.roll(rates, -1) + np.roll(rates, -2)) / rates.sum()
    first = int(shares.argmax())
    return None if np.isnan(p_value) else Season(first + 1, float(shares[first]), p_value)


def _month_count(years: NDArray) -> NDArray[np.intp]:
    # Months are unequal, so one can begin up to three days before its twelfth of the year.
    return np.floor(12 * years + 0.1).astype(np.intp)


def _monthly_means(values: NDArray, years: NDArray) -> NDArray:
    return pd.Series(values).groupby(_month_count(years) % 12).transform("mean").to_numpy()


def _means(columns: NDArray, groups: NDArray) -> NDArray:
    return pd.DataFrame(columns).groupby(groups).mean().to_numpy()


def _waves(years: NDArray) -> NDArray:
    angles = 2 * np.pi * np.outer(years % 1, [1, 2])
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _p_value(y: NDArray, times: NDArray, allowed: NDArray, tested: NDArray) -> float:
    """Test whether the columns `tested` explain y better than the columns `allowed` do alone.

    The errors' correlation is unknown, and its best estimate gives too many false alarms. So the
    F test is averaged over all correlations, each weighted by its restricted likelihood.
    """
    allowed = _basis(allowed, np.sqrt(len(y)))
    tested = _basis(tested - allowed @ (allowed.T @ tested), np.linalg.norm(tested))
    n_tested = tested.shape[1]
    n_free = len(y) - allowed.shape[1] - n_tested
    if n_tested < 1 or n_free < 5:
        return np.nan
    # For each correlation, take from every row the part that the row before it predicts.
    kept = np.insert(_MEMORIES ** (np.diff(times) / np.median(np.diff(times))), 0, 0, axis=1)
    fresh = np.sqrt(1 - kept**2)
    rows = np.column_stack([allowed, tested, y])
    r = np.linalg.qr((rows - kept[..., None] * np.roll(rows, 1, axis=0)) / fresh[..., None]).R

    explained = np.sum(r[:, -1 - n_tested : -1, -1] ** 2, axis=1)
    left = np.maximum(r[:, -1, -1] ** 2, 1e-20)
    p_values = fdtrc(n_tested, n_free, explained / n_tested / (left / n_free))
    volume = np.log(np.abs(np.diagonal(r, axis1=1, axis2=2)[:, :-1])).sum(axis=1)
    weights = softmax(-np.log(fresh).sum(axis=1) - volume - n_free / 2 * np.log(left))
    return float(weights @ p_values)


def _basis(columns: NDArray, size: np.floating) -> NDArray:
    """Return orthonormal columns that span these, but for directions small beside `size`."""
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > 1e-3 * size]
