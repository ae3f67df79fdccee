"""Records shaped by their gauge or their gaps, and not only by nature."""

import numpy as np
import pandas as pd
import pytest

import ee_lib as ee
from ee_lib.report.figures import series_figure
from ee_lib.report.findings import analyse
from ee_lib.report.request import Request

YEARS = pd.RangeIndex(1961, 2021, name="year")
MONTHS = pd.date_range("1981", periods=480, freq="MS", name="date")
PEAKS = np.random.default_rng(0).gumbel(50, 20, 60).round(2)


def csv(values, index):
    return pd.Series(values, index, name="x").to_csv()


def test_a_cap_is_questioned_and_then_fitted_as_a_limit(summary):
    text = csv(np.minimum(PEAKS, 80), YEARS)
    capped = summary(text, "--maxima")
    (caution,) = capped["cautions"]
    assert "--ceiling 80" in caution and capped["tail"]["return_levels"][-1]["high"] is None
    cured = summary(text, "--maxima", "--ceiling", "80")
    assert (cured["cautions"], cured["tail"]["n_censored"]) == ([], np.sum(PEAKS >= 80))
    row = next(row for row in cured["tail"]["return_levels"] if row["period"] == 100)
    assert 80 < row["low"] < 50 - 20 * np.log(-np.log(0.99)) < (row["high"] or np.inf)


def test_a_river_that_runs_dry(save):
    lows = np.maximum(75 - PEAKS, 0).round(2)
    findings = analyse(ee.read_series(save(csv(lows, YEARS))), "", Request(minima=True))
    (caution,) = findings.summary["cautions"]
    assert f"{np.mean(lows == 0):.0%} of the" in caution and "runs dry" in caution
    assert min(row["level"] for row in findings.summary["tail"]["return_levels"]) == 0
    assert findings.events.level < -50 and series_figure(findings).axes[0].get_ylim()[0] > -10


def test_a_better_laboratory_is_no_trend(summary):
    values = np.random.default_rng(0).lognormal(size=480).round(2)
    limits = np.where(MONTHS.year < 1996, 5, 0.1)
    text = csv([f"<{a}" if x < a else x for x, a in zip(values, limits, strict=True)], MONTHS)
    result = summary(text)
    assert not result["trend"]["clear"] and result["tail"]["threshold"] >= 5
    assert "are limits" in result["cautions"][0]
    problem = summary(text, "--trend", "--block", "year")["tail_problem"]
    assert "taken for a trend" in problem and "--threshold 5 without --block" in problem


def test_maxima_below_a_limit_are_named_as_the_cause(summary):
    result = summary(csv([x if x > 50 else "<50" for x in PEAKS], YEARS), "--maxima")
    assert "--threshold 50 without --maxima" in (result["tail_problem"] or result["cautions"][-1])
    assert "periodic" not in str(result)


def test_few_distinct_counts_are_not_sent_to_another_threshold(summary):
    problem = summary(csv(np.random.default_rng(0).binomial(3, 0.2, 480), MONTHS))["tail_problem"]
    assert "only 4 distinct" in problem and "Lower" not in problem


def test_gaps_that_leave_only_short_intervals_give_a_rate_instead(summary):
    days = pd.date_range("2001", "2010-12-31", name="date")
    days = days[(days.month != 12) | (days.year % 2 == 0)]
    floods = (days.month == 3) & days.day.isin([5, 15]) & (days.year % 2 == 1)
    result = summary(csv(floods * 1.0, days), "--level", "0.5")
    assert result["intervals"] is None
    assert 1 / result["event_rate"] == pytest.approx(len(days) / 10, rel=0.01)


def test_lost_blocks_come_first(summary):
    kept = MONTHS[(MONTHS.year % 4 != 2) | (MONTHS.month > 6)]
    result = summary(csv(np.random.default_rng(0).gumbel(size=len(kept)), kept), "--block", "year")
    assert result["tail"]["n_blocks_dropped"] == 10
    assert any("10 years" in caution for caution in result["cautions"])


def test_peaks_of_water_years_are_not_called_those_of_calendar_years(summary):
    days = np.random.default_rng(0).integers(0, 365, 60)
    dates = pd.to_datetime([f"{year}-10-01" for year in YEARS]) + pd.to_timedelta(days, "D")
    tail = summary(csv(PEAKS, dates.rename("date")), "--block", "year")["tail"]
    assert (tail["n_blocks"], tail["year_start"]) == (60, 10)


def test_a_cap_that_looks_like_a_code_is_not_only_advised_away(summary):
    values = np.minimum(np.random.default_rng(0).gumbel(size=40).round(3), 1.5)
    code, cap = summary(csv(values, YEARS[:40]), "--maxima")["cautions"]
    assert "--missing 1.5" in code and "--ceiling 1.5" in cap
