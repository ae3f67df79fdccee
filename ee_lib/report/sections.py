"""Put the findings into words and tables, once for both the text and the page."""

import calendar
import math
from dataclasses import dataclass, field
from typing import Any

from ..reading.advice import flag

Summary = dict[str, Any]
CHECK_FIRST = "Check first"
_MONTHS = calendar.month_name[1:]
_EVENTS_LISTED = 10


@dataclass(frozen=True)
class Section:
    """A heading, labelled facts, a table whose first row is its header, and remarks."""

    title: str
    facts: dict[str, str] = field(default_factory=dict)
    table: list[tuple[str, ...]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def sections(summary: Summary) -> list[Section]:
    """Return the sections of a report, in order."""
    found = [part(summary) for part in (_series, _events, _intervals, _patterns, _tail)]
    if not summary["cautions"]:
        return found
    for section in found:
        section.remarks[:] = [text for text in section.remarks if text not in summary["cautions"]]
    if summary["tail"]:
        found[-1].remarks.insert(0, f'Before you use these levels, see "{CHECK_FIRST}" above.')
    return [Section(CHECK_FIRST, remarks=summary["cautions"]), *found]


def _number(value: float, digits: int = 4) -> str:
    if math.isnan(value):
        return "unknown"
    if math.isinf(value):
        return "no limit"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:.{digits}g}"


def _measured(value: float, summary: Summary) -> str:
    """Show a value of the series with enough digits to see it vary, even far from zero."""
    offset = 1 if summary["constant"] else abs(summary["mean"]) / (summary["deviation"] or 1)
    return _number(value, 4 + int(math.log10(max(offset / 10, 1))))


def _observed(value: float, summary: Summary) -> str:
    """Show a value as the file gave it, so that 999.99 is not 1000, unless it is very long."""
    return f"{value:,.8g}" if float(f"{value:.6g}") == value else _measured(value, summary)


def _range(low: str, high: str) -> str:
    return low if low == high == "unknown" else f"{low} to {high}"


def _chance(p_value: float) -> str:
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"


def _per(summary: Summary) -> str:
    return "per " + summary["trend_unit"].removesuffix("s")


def _time(time: str | float) -> str:
    return time.replace("T", " ") if isinstance(time, str) else f"{time:.12g}"


def _series(summary: Summary) -> Section:
    source = summary["time_column"] or "row numbers: no time column was used"
    lowest, highest = (_observed(summary[key], summary) for key in ("minimum", "maximum"))
    facts = {
        "Column": summary["column"],
        "Time": f"{_time(summary['start'])} to {_time(summary['end'])} ({source})",
        "Values": f"{summary['n_values']:,}",
        "Missing": f"{summary['n_missing']:,}" + (" (left out)" if summary["n_missing"] else ""),
        "Mean": _measured(summary["mean"], summary),
        "Standard deviation": _number(summary["deviation"]),
        "Range": f"{lowest} to {highest}",
    }
    if summary["options"]:
        facts["Options"] = summary["options"]
    return Section("The series", facts, remarks=list(summary["notes"]))


def _events(summary: Summary) -> Section:
    n_sigma, n_events = summary["n_sigma"], summary["n_events"]
    low = summary["minima"]
    sign, most, side = (-1, "lowest", "above") if low else (1, "highest", "below")
    rule = "as given"
    if n_sigma is not None:
        rule = f"the mean {'-' if low else '+'} {n_sigma:g} standard deviations"
    facts = {"Level": f"{_measured(summary['level'], summary)} ({rule})", "Events": f"{n_events:,}"}
    if summary["min_gap"]:
        facts["Least gap"] = f"{summary['min_gap']:g} {summary['time_unit']}"
    if summary["constant"]:
        return Section("Events", facts, remarks=["The series is constant, so it has no events."])
    if not n_events:
        height = abs(summary["minimum" if low else "maximum"] - summary["mean"])
        remark = (
            f"No event crosses the level from {side}. The {most} value is "
            f"{height / summary['deviation']:.2f} standard deviations from the mean."
        )
        for setting in (summary["suggested_level"] or {}).items():
            remark += f" To see the most extreme ones, use {flag(*setting)}."
        return Section("Events", facts, remarks=[remark])

    if summary["event_rate"]:
        wait = f"{_number(1 / summary['event_rate'])} {summary['time_unit']}"
        facts["Rate"] = f"one in {wait} of observed time"
        if summary["time_unit"] != "years" and summary["events_per_year"] > 0:
            facts["Rate"] += f" ({_number(summary['events_per_year'], 3)} a year)"
    listed = sorted(summary["events"], key=lambda event: -sign * event["peak"])[:_EVENTS_LISTED]
    limit = "<" if low else ">"
    rows = [
        (
            _time(event["time"]),
            _time(event["peak_time"]),
            limit * event["censored"] + _observed(event["peak"], summary),
        )
        for event in listed
    ]
    remark = f"An event is a crossing of the level from {side}. The {most} are listed first."
    if n_events > len(listed):
        remark += f" Only {len(listed)} are shown; {flag('json')} gives them all."
    header = ("Crossed", "Lowest on", "Lowest") if low else ("Crossed", "Peaked", "Peak")
    return Section("Events", facts, [header, *rows], [remark])


def _intervals(summary: Summary) -> Section:
    title, intervals = "Intervals between events", summary["intervals"]
    remarks = []
    if left_out := summary["n_intervals_across_gaps"]:
        remarks.append(
            f"{left_out:,} interval(s) span a gap in the record, where events may have been "
            "missed, and are left out. Long intervals are the likeliest to be lost so."
        )
    if intervals is None:
        if left_out:
            remarks.append("Too few are left to be typical. Use the rate of events, above.")
        return Section(title, remarks=remarks or ["An interval needs two events."])
    facts = {"Intervals": f"{intervals['count']:,}"}
    for name in "mean", "median", "shortest", "longest":
        facts[name.capitalize()] = f"{_number(intervals[name])} {summary['time_unit']}"
    if intervals["count"] < 2:
        return Section(title, facts, remarks=remarks)
    facts["Deviation / mean"] = f"{intervals['variation']:.2f}"
    remark = (
        "Over many intervals, that ratio is near 0 for regular events, near 1 for events that "
        "come at random, and above 1 for events that come in bunches."
    )
    return Section(title, facts, remarks=[*remarks, remark])


def _patterns(summary: Summary) -> Section:
    trend, season = summary["trend"], summary["season"]
    facts = {
        "Trend": "not tested: too few values",
        "Season": "not tested: that needs dates, all round the year, for two years",
    }
    if trend:
        verdict = (
            ("rising" if trend["slope"] > 0 else "falling") if trend["clear"] else "none clear"
        )
        facts["Trend"] = (
            f"{verdict} ({trend['slope']:+.3g} {_per(summary)} by least squares; "
            f"{_chance(trend['p_value'])})"
        )
    if season:
        first, last = (_MONTHS[(season["first_month"] + k) % 12] for k in (-1, 1))
        verdict = "strong" if season["strong"] else "weak" if season["clear"] else "none clear"
        facts["Season"] = (
            f"{verdict} ({season['share']:.0%} of extremes in {first} to {last}; "
            f"{_chance(season['p_value'])})"
        )
    remarks = ["The tests use ranks, and allow for the likeness of neighbouring values."]
    if trend and trend["clear"] and trend["may_be_season"]:
        remarks.append("In under two years, a trend cannot be told from a season.")
    return Section("Trend and season", facts, remarks=remarks if trend or season else [])


def _fitted(summary: Summary) -> dict[str, str]:
    """Say what was fitted, and how."""
    tail, low = summary["tail"], summary["minima"]
    if tail["distribution"] == "GEV":
        blocks = f"{tail['n_blocks']:,} {'minima' if low else 'maxima'}"
        if tail["block"] == "month":
            blocks += " of calendar months"
        elif tail["block"]:
            blocks += f" of years that begin in {_MONTHS[tail['year_start'] - 1]}"
        if tail["n_blocks_dropped"]:
            blocks += f" ({tail['n_blocks_dropped']:,} more were incomplete)"
        facts = {
            "Distribution": "generalised extreme value (GEV)",
            "Fitted to": blocks,
            "Location": _measured(tail["location"], summary),
        }
    else:
        side = "below" if low else "above"
        facts = {
            "Distribution": f"generalised Pareto (GPD), fitted {side} the threshold",
            "Threshold": _observed(tail["threshold"], summary),
            "Cluster peaks" if tail["declustered"] else "Exceedances": f"{tail['n_exceedances']:,}",
            "Extremal index": f"{_number(tail['extremal_index'], 2)} (1 means no clustering)",
        }
    method = "likelihood" if tail["method"] == "likelihood" else "product of spacings"
    facts["Method"] = f"maximum {method}, with profile intervals"
    if tail["resolution"]:
        facts["Rounding"] = f"each value stands for an interval {tail['resolution']:.4g} wide"
    if tail["n_censored"]:
        facts["Limits"] = f"{tail['n_censored']:,} values count as beyond their limit, not at it"
    return facts


def _fitted_trend(summary: Summary) -> dict[str, str]:
    trend = summary["tail"]["trend"]
    low, high = (_number(end, 3) for end in trend["slope_interval"])
    slope = f"{trend['slope']:+.3g} {_per(summary)} (95% interval {low} to {high})"
    facts = {"Trend in location": slope}
    if trend["rate_slope"] is not None:
        rate = f"{trend['rate_slope']:+.3g} {_per(summary)}"
        facts = {"Trend in log scale": slope, "Trend in log rate": rate}
    verdict = "better" if trend["p_value"] < 0.05 else "not clearly better"
    return facts | {
        "Likelihood ratio": f"{trend['statistic']:.2f} on {trend['df']} degree(s) of freedom, "
        f"{_chance(trend['p_value'])}: {verdict} than no trend",
        "Fit and levels for": f"{trend['year']:.12g}",
    }


def _tail(summary: Summary) -> Section:
    tail = summary["tail"]
    if tail is None:
        return Section("The tail", remarks=[f"No tail was fitted. {summary['tail_problem']}"])
    facts = _fitted(summary)
    low, high = tail["shape_interval"]
    ends = _range(_number(low, 3), _number(high, 3))
    facts["Scale"] = _number(tail["scale"])
    facts["Shape"] = f"{tail['shape']:.3f} (95% interval {ends})"
    if tail["trend"]:
        facts |= _fitted_trend(summary)

    table: list[tuple[str, ...]] = [
        (f"Return period ({tail['period_unit']})", "Return level", "95% interval")
    ]
    for row in tail["return_levels"]:
        level, least, most = (_measured(row[key], summary) for key in ("level", "low", "high"))
        table.append((_number(row["period"]), level, _range(least, most)))

    end = "a lower end" if summary["minima"] else "an upper end"
    if set(tail["cautions"]) & set(summary["cautions"]):
        verdict = "While those doubts stand, draw no conclusion from the shape's interval."
    elif low > 0:
        verdict = "The shape is positive: the tail is heavier than an exponential one."
    elif high < 0:
        verdict = (
            "The shape is negative: over the range seen, the tail thins faster than an exponential "
            f"one. The fitted curve has {end}, but that does not prove that the quantity has."
        )
    else:
        verdict = f"These data do not settle whether the tail is heavy or has {end}."
    meaning = "A return level is passed once in its period, on average, "
    if tail["trend"]:
        meaning += f"if conditions stay as they are in {tail['trend']['year']:.12g}."
    else:
        meaning += "if the record has no trend."
    if tail["distribution"] == "GPD":
        meaning += " Trust the fit only if its shape changes little as the threshold moves"
        meaning += "." if summary["drawn"] else f": {flag('report', 'report.html')} plots that."
    return Section("The tail", facts, table, [verdict, meaning, *tail["cautions"]])
