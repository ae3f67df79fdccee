"""A dated series means the same in every function."""

import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import ee_lib as ee
from ee_lib.extremes.sampling import per_year, sampling

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
DAYS = pd.date_range("1991", "2020-12-31")
DAILY = pd.Series(np.random.default_rng(0).exponential(size=DAYS.size), DAYS)
JULYS = DAILY[DAYS.month == 7]
HOURLY = pd.Series(
    np.r_[0, DAILY.to_numpy()[:5999]], pd.date_range("2020-03-01", periods=6000, freq="h")
)


@pytest.mark.parametrize(
    "gap", ["36h", pd.Timedelta(hours=36), datetime.timedelta(1.5), np.timedelta64(36, "h")]
)
def test_a_duration_gives_the_same_clusters_everywhere(gap):
    by_steps = ee.fit_gpd(HOURLY.to_numpy(), 4, min_gap=36).data
    for series in (HOURLY, xr.DataArray(HOURLY), HOURLY.tz_localize("UTC").tz_convert("CET")):
        np.testing.assert_array_equal(ee.fit_gpd(series, 4, min_gap=gap).data, by_steps)
        assert sorted(ee.find_events(series, level=4, min_gap=gap).peaks) == list(by_steps)
    assert ee.extremal_index(HOURLY, 4, run_length=gap) == ee.extremal_index(
        HOURLY, 4, run_length=36
    )


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(0, 1000), st.floats(0, 1), st.booleans())
def test_events_are_the_clusters_of_a_fit_however_rows_are_lost(seed, gap, as_nan):
    kept = np.r_[True, np.random.default_rng(seed).random(5999) < 0.7]
    series = HOURLY.where(kept) if as_nan else HOURLY[kept]
    fit = ee.fit_gpd(series.to_numpy(), 3.5, min_gap=gap, times=series.index)
    assert sorted(ee.find_events(series, level=3.5, min_gap=gap).peaks) == list(fit.data)


def test_a_bare_number_still_counts_steps_in_a_fit_and_says_so():
    with pytest.warns(UserWarning, match="counts steps.*min_gap='3 days'"):
        fit = ee.fit_gpd(HOURLY, 4, min_gap=3)
    assert repr(fit) == repr(ee.fit_gpd(HOURLY.to_numpy(), 4, min_gap=3))
    assert repr(ee.fit_gpd(JULYS, 2, min_gap=3)) == repr(ee.fit_gpd(JULYS, 2, min_gap="3 days"))


@pytest.mark.parametrize(
    "call",
    [
        lambda series: len(ee.find_events(series)),
        lambda series: len(ee.local_maxima(series)),
        lambda series: ee.extremal_index(series, 4),
        lambda series: ee.fit_gpd(series, 4, min_gap=3).shape,
        lambda series: ee.block_maxima(series, 365).sum(),
        lambda series: ee.block_maxima(series, "year").sum(),
    ],
)
def test_dates_out_of_order_are_refused_where_order_matters(call):
    shuffled = DAILY.sample(frac=1, random_state=0)
    with pytest.raises(ValueError, match="sort_index"):
        call(shuffled)
    assert call(shuffled.sort_index()) == call(DAILY)


def test_order_is_no_obstacle_where_it_does_not_matter():
    shuffled = DAILY.sample(frac=1, random_state=0)
    assert repr(ee.fit_gpd(shuffled, 4)) == repr(ee.fit_gpd(DAILY, 4))
    assert repr(ee.fit_gpd(DAILY[::-1], 4, min_gap=3)) == repr(ee.fit_gpd(DAILY, 4, min_gap=3))
    relabelled = DAILY.set_axis(np.random.default_rng(0).permutation(DAYS.size))
    assert ee.extremal_index(relabelled, 4) == ee.extremal_index(DAILY, 4)


def test_dates_keep_their_zone_and_days_their_length():
    days = pd.date_range("2020-04-02", periods=7, tz="Australia/Sydney")  # the clocks change
    series = pd.Series([0, 9, 0, 0, 9, 0, 0], days)
    for times in (None, list(days), pd.Series(days)):
        events = ee.find_events(series, times, level=5)
        assert [str(time.date()) for time in events.times] == ["2020-04-03", "2020-04-06"]
        assert list(events.intervals) == [3]
    assert len(ee.find_events(series, level=5, min_gap=3)) == 1
    assert list(ee.local_maxima(series).times) == list(events.times)
    assert ee.find_events(series.set_axis(days.date), level=5).times[0] == np.datetime64(
        "2020-04-03"
    )


def test_uneven_steps_do_not_invent_a_peak():
    maxima = ee.local_maxima([1, 10, 1], [0, 1, 30])
    assert (*maxima.times, *maxima.values) == (1, 10)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.floats(0.01, 100), st.floats(0.01, 1), st.floats(0.01, 1))
def test_a_peak_stays_near_its_highest_sample(step, rise, fall):
    (top,) = ee.local_maxima([-rise, 0, -fall], [0, 1, 1 + step]).values
    assert 0 <= top <= max(rise, fall) / 3


@pytest.mark.parametrize("as_nan", [False, True])
def test_a_gap_is_no_interval_and_no_observed_time(as_nan):
    counts = pd.Series(20.0, range(1951, 2021))
    counts[[1954, 1962, 1971, 2004, 2013]] = 70
    counts.loc[1976:2000] = np.nan
    events = ee.find_events(counts if as_nan else counts.dropna(), level=50)
    assert (list(events.observed_intervals), events.duration) == ([8, 9, 9], 44)
    with pytest.warns(UserWarning, match="1 of these 4.*observed_intervals"):
        assert list(events.intervals) == [8, 9, 33, 9]


def test_stray_missing_days_cost_no_interval():
    events = ee.find_events(DAILY[np.random.default_rng(1).random(DAYS.size) > 0.05], level=4.5)
    assert events.intervals.size == events.observed_intervals.size > 50


def test_an_event_does_not_last_from_one_summer_to_the_next():
    series = 0 * JULYS
    series["1995-07-31":"1996-07-01"] = 9
    assert len(ee.find_events(series, level=5)) == 2


def test_scatter_and_slower_sampling_are_not_gaps():
    visits = np.random.default_rng(0).exponential(size=300).cumsum()
    months = pd.date_range("1980", "1990-12", freq="MS")
    for times in (visits, months, months.append(DAYS), np.geomspace(1, 1e4, 100)):
        assert not sampling(times).gaps.any()
    assert np.flatnonzero(sampling(np.r_[visits, visits + 500]).gaps).tolist() == [299]


@pytest.mark.parametrize(
    ("dates", "count"),
    [
        (DAYS, 365.25),
        (DAYS[~DAYS.year.isin([1995, 2001, 2002, 2010])], 365.25),
        (JULYS.index, 31),
        (DAYS[(DAYS.month == 7) | (DAYS.year == 2000)], 31),
        (DAYS[DAYS.month.isin([12, 1, 2])], 90),
        (DAYS[DAYS.month.isin([5, 6, 7, 8]) & (DAYS.day == 1)], 4),
        (DAYS[DAYS.is_year_start], 1),
    ],
)
def test_a_year_is_a_calendar_year(dates, count):
    assert per_year(dates) == pytest.approx(count, rel=0.01)


def test_a_fit_to_summers_gives_levels_for_calendar_years():
    fit = ee.fit_gpd(JULYS, 2)
    low, high = fit.return_interval(10 * fit.per_year)
    assert fit.per_year == 31 and low < np.log(310) < high
    assert ee.fit_gpd(JULYS.to_numpy(), 2).per_year is None


def test_calendar_blocks_agree_with_pandas():
    for series in (DAILY, JULYS, DAILY.tz_localize("Australia/Sydney")):
        assert ee.block_maxima(series, "year").to_dict() == dict(
            zip(range(1991, 2021), series.resample("YS").max(), strict=True)
        )
    months = ee.block_minima(DAILY.to_numpy(), "month", times=DAYS)
    assert list(months) == list(DAILY.resample("MS").min())
    np.testing.assert_array_equal(ee.block_minima(DAILY, 7), -ee.block_maxima(-DAILY, 7))


def test_water_years_end_in_their_year_and_must_be_nearly_whole():
    series = DAILY.drop(DAILY["2004-10":"2006-03"].index)
    years = ee.block_maxima(series, "year", start_month=10)
    assert years[2000] == DAILY["1999-10":"2000-09"].max()
    assert list(years.index[years.isna()]) == [1991, 2005, 2006, 2021]
    assert ee.block_maxima(series, "year", start_month=10, coverage=0).count() == 30


def test_blocks_of_rows_must_not_hide_absent_dates():
    with pytest.raises(ValueError, match=r'12 times as long.*"year"'):
        ee.block_maxima(JULYS, 365)
    with pytest.warns(UserWarning, match="1 block"):
        ee.block_maxima(DAILY.drop(DAILY["2000-07":"2003-06"].index), 365)
    assert list(ee.block_maxima(JULYS, 31)) == list(ee.block_maxima(JULYS, "year"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ee.block_maxima([1, 2], "year"), "need dates"),
        (lambda: ee.block_maxima(DAILY * np.nan, "year"), "all NaN"),
        (lambda: ee.block_maxima(DAILY, "years"), "Did you mean 'year'"),
        (lambda: ee.block_maxima(DAILY, "year", start_month=13), "from 1 to 12"),
        (lambda: ee.block_maxima(DAILY, 365, start_month=10), "when a year begins"),
        (lambda: ee.block_maxima(DAILY, "year", coverage=80), "from 0 to 1"),
        (lambda: ee.find_events([1, 2], min_gap="3 days"), "has no dates"),
        (lambda: ee.find_events(DAILY, min_gap="3"), "fixed duration"),
        (lambda: ee.find_events(DAILY, min_gap="1 month"), "fixed duration"),
        (lambda: ee.find_events(DAILY, min_gap="-1h"), "non-negative"),
        (lambda: ee.fit_gpd(DAILY, 4).return_level(pd.Timedelta(days=365)), "per_year"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
