"""The numbers that describe the tail of a record, or the reason why there are none."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..extremes.gev import GEVFit
from ..extremes.gpd import GPDFit
from ..reading.advice import Caution, flag
from . import doubts, limits
from .fitting import Study
from .patterns import Patterns
from .request import Request


@dataclass(frozen=True)
class Tail:
    """A fit and its summary, or the problem that prevented one.

    Return periods are in `unit`, which is `per` observations long. A fit with a trend is the one
    for the year that the levels belong to.
    """

    fit: GEVFit | GPDFit | None = None
    summary: dict[str, object] | None = None
    problem: str | None = None
    unit: str = "observations"
    per: float = 1


def fit_tail(study: Study, patterns: Patterns, cautions: list[str]) -> Tail:
    """Fit the tail and describe it. What a reader should know of it is added to `cautions`."""
    try:
        fit = study.fit(cautions)
        trend = _describe_trend(study, fit, cautions) if study.request.trend else None
        unit, per, shortest = _periods(study, fit)
        longest = 5 * (fit.n_values if isinstance(fit, GPDFit) else fit.data.size)
        periods = _round_periods(shortest / per, longest / per)
        levels = [float(fit.return_level(period * per)) for period in periods]
    except ValueError as error:
        if (end := limits.piled_at(study, is_fitted=False)) is not None:
            cautions += limits.about_pile(study, end, is_fitted=False)
        return Tail(problem=_explain(study, str(error), cautions))

    if (end := limits.piled_at(study, is_fitted=True)) is not None:
        cautions += limits.about_pile(study, end, is_fitted=True)
    if study.request.minima and end == 0:  # what runs dry goes no lower
        levels = [max(level, 0.0) for level in levels]

    def interval(method: Callable, *arguments: object) -> list[float]:
        """A pile at the end would give intervals of no width, which mean nothing."""
        return _interval(method, *arguments, cautions=cautions) if end is None else [math.nan] * 2

    cautions += filter(None, [fit.note])
    summary: dict[str, object]
    if isinstance(fit, GEVFit):
        summary = {
            "distribution": "GEV",
            "location": fit.location,
            "block": study.request.block,
            "year_start": study.first_month,
            "n_blocks": fit.data.size,
            "n_blocks_dropped": study.sample.n_dropped,
        }
    else:
        index, gap = doubts.clustering(study, fit, patterns, cautions)
        summary = {
            "distribution": "GPD",
            "threshold": fit.threshold,
            "n_exceedances": fit.n_exceedances,
            "declustered": bool(study.request.min_gap),
            "extremal_index": index,
            "suggested_gap": gap,
        }
    rows = []
    for period, level in zip(periods, levels, strict=True):
        low, high = interval(fit.return_interval, period * per)
        rows.append({"period": period, "level": level, "low": low, "high": high})
    cautions += doubts.about_fit(study, fit, patterns, levels)
    summary |= {
        "scale": fit.scale,
        "shape": fit.shape,
        "shape_interval": interval(fit.shape_interval),
        "method": fit.method,
        "resolution": fit.resolution,
        "n_censored": int(study.sample.censored.sum()),
        "trend": trend,
        "period_unit": unit,
        "return_levels": rows,
        "cautions": list(dict.fromkeys(cautions)),
    }
    return Tail(fit, summary, None, unit, per)


def _explain(study: Study, error: str, cautions: list[str]) -> str:
    """Say why no tail was fitted, with only such advice as can help."""
    asked, values = study.request, study.request.sign * study.record.values
    distinct = np.unique(values)
    if 1 < distinct.size < 5 and values.size >= 30:
        level, cure = asked.sign * float(distinct[-2:].mean()), ""
        if asked.level is None and values[values.argmin() :].max() == distinct[-1]:
            cure = f" To see how often the most extreme one comes, use {flag('level', level)}."
        return (
            f"The record takes only {distinct.size} distinct values, too few to show a tail at any "
            f"threshold or in any blocks.{cure}"
        )
    with suppress(ValueError):  # there may be no blocks to look at
        cautions += map(Caution, study.sample.doubts)
        if limited := limits.about_inexact(study):
            # Limits tie, and the fit's own words would blame a periodic series or a code.
            return limited if "pile up" in error else f"{error} {limited}"
    if way_out := _way_out(study):
        return error + way_out
    return re.sub("(Lower|Raise) the threshold or use", "Other thresholds fail too. Use", error)


def _way_out(study: Study) -> str:
    """Look for flags with which a fit that failed would succeed."""
    asked = study.request
    if asked.trend and (blocks := doubts.whole_years(study)):
        return f" Blocks follow a trend better: use {blocks}."
    if not study.is_gev:
        for share in 0.05, 0.1, 0.25, 0.5:
            threshold = float(f"{study.but(threshold=None).threshold(share):.6g}")
            if threshold != study.threshold() and study.but(threshold=threshold).can_fit():
                return f" A fit is possible with {flag('threshold', threshold)}."
    for names in ["in_year"], ["trend", "in_year"], ["block", "year_start"], ["min_gap"]:
        given = {name: getattr(Request, name) for name in names if getattr(asked, name)}
        if given and study.but(**given).can_fit():
            return f" A fit is possible without {' and without '.join(map(flag, given))}."
    return ""


def _describe_trend(study: Study, fit: GEVFit | GPDFit, cautions: list[str]) -> dict[str, object]:
    clock, (year, time) = study.sample.clock, study.moment()
    margin = np.ptp(clock) / 10 + (study.timing.dates is not None)
    if not clock[0] - margin <= time <= clock[-1] + margin:
        cautions.append(
            f"{year:.12g} lies outside the record. The levels assume that the trend goes on in a "
            "straight line, and their intervals do not allow for any other course."
        )
    test = fit.likelihood_ratio()
    return {
        "year": year,
        "slope": fit.slopes["time"],
        "slope_interval": _interval(fit.slope_interval, "time", cautions=cautions),
        "rate_slope": fit.rate_slopes["time"] if isinstance(fit, GPDFit) else None,
        "statistic": test.statistic,
        "df": test.df,
        "p_value": test.pvalue,
    }


def _periods(study: Study, fit: GEVFit | GPDFit) -> tuple[str, float, float]:
    """Return the unit of return periods, the observations in one, and in the shortest period."""
    record, timing, block = study.record, study.timing, study.request.block
    if isinstance(fit, GEVFit):
        if block == "month":
            return "months", 1, 1
        return "years" if block or timing.is_yearly else "blocks", 1, 1
    if len(record.values) >= 2 * timing.per_year:
        return "years", timing.per_year, 1 / fit.rate
    if record.time_unit == "rows":
        return "observations", 1, 1 / fit.rate
    return record.time_unit, 1 / timing.step, 1 / fit.rate


def _round_periods(shortest: float, longest: float) -> list[float]:
    """Return the five longest periods such as 10, 20 and 50 that lie in this range."""
    powers = range(math.floor(math.log10(shortest)), math.ceil(math.log10(longest)) + 1)
    periods = [float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5)]
    return [period for period in periods if 1.001 * shortest < period <= 1.001 * longest][-5:]


def _interval(method: Callable, *arguments: object, cautions: list[str]) -> list[float]:
    try:
        return list(method(*arguments))
    except ValueError as error:
        cautions.append(str(error))
        return [math.nan, math.nan]
