"""Ordinary records that a careless analysis gets wrong. The truth is known from their making."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats

from ee_lib.cli import main
from ee_lib.report.patterns import SEASON_LEVEL, TREND_LEVEL, find_season, find_trend, scores

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

DAYS = pd.date_range("1991", "2020-12-31", name="date")
YEARS = pd.RangeIndex(1961, 2021, name="year")


def csv(values, index):
    return pd.Series(values, index, name="x").to_csv()


def levels(result):
    return {row["period"]: row for row in result["tail"]["return_levels"]}


def covers(result, period, truth):
    return levels(result)[period]["low"] < truth < levels(result)[period]["high"]


def remembering(rng, size, memory):
    return signal.lfilter([1], [1, -memory], rng.normal(size=size + 200))[200:]


def test_counts_are_fitted_as_counts(summary):
    """Geometric counts have a shape of 0. Taken as exact, they seem to have an upper end."""
    text = csv(np.random.default_rng(0).geometric(0.5, len(DAYS)) - 1, DAYS)
    tail = summary(text)["tail"]
    assert (tail["resolution"], tail["threshold"] % 1) == (1, 0.5)
    assert tail["shape_interval"][0] < 0 < tail["shape_interval"][1]
    assert summary(text, "--resolution", "0")["tail"]["shape_interval"][1] < 0


def test_a_code_is_questioned_first_and_printed_in_full(save, capsys):
    values = np.random.default_rng(0).normal(17, 1, 60).round(2)
    values[[9, 31, 50]] = 999.99
    assert main(["analyze", str(save(csv(values, YEARS))), "--n-sigma", "2"]) == 0
    first, rest = " ".join(capsys.readouterr().out.split()).split("The series", 1)
    assert "--missing 999.99" in first and "1970 1970 999.99" in rest


@pytest.mark.parametrize("months", [[7], [12, 1, 2]])
def test_a_year_of_one_season_is_a_calendar_year(summary, months):
    days = DAYS[DAYS.month.isin(months)]
    values = np.random.default_rng(0).exponential(size=len(days))
    result = summary(csv(values, days), "--threshold", "2")
    law = stats.genpareto(*stats.genpareto.fit(values[values > 2], floc=2))
    in_ten_years = np.sum(values > 2) / 3
    assert result["tail"]["period_unit"] == "years"
    assert levels(result)[10]["level"] == pytest.approx(law.isf(1 / in_ten_years), 1e-3)


def test_values_above_a_limit_stay_in_the_fit(summary):
    values = np.random.default_rng(0).exponential(500, len(DAYS))
    result = summary(csv(np.where(values > 2500, ">2500", values), DAYS), "--level", "2499")
    assert result["n_censored"] == result["tail"]["n_censored"] == np.sum(values > 2500)
    assert covers(result, 10, 500 * np.log(3652))
    assert any(event["censored"] for event in result["events"])


def test_an_interval_across_a_gap_is_left_out(summary):
    years = pd.Index([*range(1951, 1976), *range(2001, 2021)], name="year")
    values = years.isin([1954, 1962, 1971, 2004, 2013]) * 60 + years % 7
    result = summary(csv(values, years), "--level", "50")
    assert (result["intervals"]["count"], result["intervals"]["longest"]) == (3, 9)
    assert result["n_intervals_across_gaps"] == 1


def test_a_trend_is_found_and_then_fitted_as_scipy_fits_it(summary):
    values = np.random.default_rng(0).gumbel(100 + 0.8 * np.arange(60), 7)
    plain = summary(csv(values, YEARS), "--maxima")
    assert plain["trend"]["slope"] == pytest.approx(stats.linregress(YEARS, values).slope)
    assert "rising trend" in plain["cautions"][0]

    def cost(p):
        return stats.genextreme.nnlf(
            (p[0], 0, p[1]), values - p[2] - p[3] * (YEARS.to_numpy() - 2030)
        )

    best = optimize.minimize(cost, [0.01, 7, 155, 0.8], method="Nelder-Mead")
    sign, scale, location, slope = best.x
    steady = stats.genextreme.nnlf(stats.genextreme.fit(values, 0.1, loc=120, scale=15), values)
    result = summary(csv(values, YEARS), "--maxima", "--in-year", "2030")
    trend = result["tail"]["trend"]
    assert (trend["slope"], trend["statistic"]) == pytest.approx(
        (slope, 2 * (steady - best.fun)), 1e-3
    )
    expected = stats.genextreme.isf(0.01, sign, location, scale)
    assert levels(result)[100]["level"] == pytest.approx(expected, 1e-3)
    assert result["cautions"] == [] and "outside the record" in result["tail"]["cautions"][0]


def test_a_trend_above_a_threshold(summary):
    scale = np.exp(0.01 * np.arange(len(DAYS)) / 365.25)
    result = summary(csv(np.random.default_rng(0).exponential(scale), DAYS), "--trend")
    assert result["tail"]["trend"]["year"] == 2020 and result["tail"]["trend"]["p_value"] < 0.01
    assert covers(result, 10, scale[-180] * np.log(3652))


@pytest.mark.parametrize(
    ("flags", "rule", "sign"),
    [
        (["--block", "year"], "YS", 1),
        (["--block", "water-year", "--minima"], "YS-OCT", -1),
        (["--year-start", "July"], "YS-JUL", 1),
    ],
)
def test_blocks_agree_with_pandas_and_scipy(summary, flags, rule, sign):
    series = pd.Series(np.random.default_rng(0).laplace(size=len(DAYS)), DAYS)
    blocks = (sign * series).resample(rule)
    extremes = blocks.max()[blocks.count() > 360]
    law = stats.genextreme(*stats.genextreme.fit(extremes, 0.01, loc=5, scale=1))
    result = summary(csv(series, DAYS), *flags)
    assert (result["tail"]["n_blocks"], result["tail"]["period_unit"]) == (len(extremes), "years")
    assert levels(result)[50]["level"] == pytest.approx(sign * law.isf(1 / 50), 1e-3)


@pytest.mark.parametrize(("index", "flags"), [(YEARS, ["--maxima"]), (DAYS[:1000], [])])
def test_minima_mirror_maxima(summary, index, flags):
    values = np.random.default_rng(0).gumbel(size=len(index))
    high = summary(csv(values, index), "--n-sigma", "1", *flags)
    low = summary(csv(-values, index), "--n-sigma", "1", "--minima")
    assert [e["peak"] for e in low["events"]] == [-e["peak"] for e in high["events"]] != []
    for period, row in levels(high).items():
        mirrored = [-levels(low)[period][key] for key in ("level", "high", "low")]
        assert mirrored == pytest.approx([row["level"], row["low"], row["high"]], 1e-4)


def test_dated_peaks_of_water_years_are_yearly(summary):
    rng = np.random.default_rng(0)
    dates = pd.date_range("1980-10", periods=30, freq="YS-OCT")
    dates += pd.to_timedelta(rng.integers(0, 365, 30), "D")
    result = summary(csv(rng.gumbel(size=30), dates.rename("date")), "--maxima")
    assert (result["tail"]["period_unit"], result["notes"]) == ("years", [])


def test_a_strong_season_is_named(summary):
    wave = np.cos(2 * np.pi * (DAYS.day_of_year - 15) / 365)
    result = summary(csv(wave + np.random.default_rng(0).normal(size=len(DAYS)), DAYS))
    assert (result["season"]["strong"], result["season"]["first_month"]) == (True, 12)
    assert "--block year --year-start 7" in " ".join(result["cautions"])
    assert not result["trend"]["clear"]


def test_the_suggested_gap_parts_the_clusters(summary):
    """Each storm shows three times, two days apart."""
    storms = np.random.default_rng(0).exponential(size=len(DAYS) + 4)
    text = csv(np.max([storms[4:], storms[2:-2], storms[:-4]], axis=0), DAYS)
    tail = summary(text)["tail"]
    assert tail["extremal_index"] == pytest.approx(1 / 3, abs=0.1)
    result = summary(text, "--min-gap", str(tail["suggested_gap"]))
    assert result["tail"]["n_exceedances"] == pytest.approx(tail["n_exceedances"] / 3, rel=0.2)
    assert result["tail"]["suggested_gap"] is None and covers(result, 10, np.log(3652))


@pytest.mark.parametrize(("per_year", "years", "memory"), [(1, 60, 0.7), (12, 20, 0.8)])
def test_false_alarms_keep_to_their_rate_in_records_with_memory(per_year, years, memory):
    rng, clock = np.random.default_rng(0), 1950 + np.arange(per_year * years) / per_year
    records = [remembering(rng, len(clock), memory) for _ in range(200)]

    def too_many(p_values, level):
        return np.sum(np.less(p_values, level)) > stats.binom.isf(0.001, len(p_values), level)

    trends = [find_trend(x, scores(x, per_year > 1), clock, per_year > 1).p_value for x in records]
    assert not too_many(trends, TREND_LEVEL)
    assert too_many([stats.linregress(clock, x).pvalue for x in records], TREND_LEVEL)
    if per_year > 1:
        assert not too_many(
            [find_season(scores(x, True), clock).p_value for x in records], SEASON_LEVEL
        )


def test_a_rise_of_two_deviations_is_usually_found():
    rng, clock = np.random.default_rng(0), np.arange(60.0)
    records = (rng.normal(clock / 30) for _ in range(100))
    assert sum(find_trend(x, scores(x, False), clock, False).is_clear for x in records) >= 80


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--block year --threshold 1", "not both"),
        ("--block month --year-start 3", "blocks of a year"),
        ("--where a=1 --where a=2", "twice"),
    ],
)
def test_flags_that_clash(save, capsys, flags, message):
    assert main(["analyze", str(save("x\n1\n")), *flags.split()]) == 2
    assert message in capsys.readouterr().err
