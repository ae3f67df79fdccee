"""Which blocks count, and the warnings of a series that would mislead a fit."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ee_lib as ee
from ee_lib.extremes.coverage import calendar_blocks
from ee_lib.extremes.doubts import PileWarning, pile, warn_of_repeats, warn_of_trend

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
DAYS = pd.date_range("1990-10", "2020-09-30")
WATER_YEAR = DAYS.year + (DAYS.month >= 10)
RAIN = pd.Series(np.random.default_rng(0).exponential(size=DAYS.size), DAYS)
FLOW = RAIN * np.exp(np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365))  # floods at New Year
FLOODS = FLOW.groupby(WATER_YEAR).max()


def water_years(series):
    return ee.block_maxima(series, "year", start_month=10)


def test_a_faster_gauge_does_not_cost_the_years_before_it():
    faster = pd.concat([FLOW[:"2001"], FLOW["2002":].resample("6h").ffill()])
    assert water_years(faster).to_dict() == FLOODS.to_dict()
    assert ee.block_maxima(faster, "month").count() == 360


def test_a_pace_that_misses_extremes_is_questioned():
    mixed = pd.concat([FLOW[:"2005-09"][::7], FLOW["2005-10":]])
    with pytest.warns(UserWarning, match="15 of 30 years were sampled less often"):
        water_years(mixed)
    assert water_years(mixed.resample("7D").first()).count() == 30


@pytest.mark.parametrize("as_nan", [False, True])
@pytest.mark.parametrize("threshold", [8, 14])
def test_a_list_of_peaks_keeps_every_year_that_has_one(threshold, as_nan):
    peaks = FLOW.where(threshold < FLOW) if as_nan else FLOW[threshold < FLOW]
    blocks = calendar_blocks(peaks, "year", start_month=10)
    assert blocks.extremes.dropna().to_dict() == FLOODS[threshold < FLOODS].to_dict()
    assert any("quiet years" in doubt for doubt in blocks.doubts) == (threshold == 14)


@pytest.mark.parametrize("minima", [False, True])
def test_a_year_needs_the_season_of_its_extremes(minima):
    series, blocks = (-FLOW, ee.block_minima) if minima else (FLOW, ee.block_maxima)
    some = WATER_YEAR % 3 == 0
    with pytest.warns(UserWarning, match=r"10 years .*\(1992, 1995.*season of the extremes"):
        years = blocks(series[~(some & DAYS.month.isin([12, 1]))], "year", start_month=10)
    assert list(years.index[years.isna()]) == list(range(1992, 2020, 3))
    assert blocks(series[~(some & DAYS.month.isin([6, 7]))], "year", start_month=10).count() == 30


def test_a_few_whole_years_among_summers_are_questioned():
    with pytest.warns(UserWarning, match="a month that most years lack"):
        water_years(FLOW[(DAYS.month == 7) | (WATER_YEAR > 2015)])


def test_sound_records_keep_their_years_in_silence():
    chance = np.random.default_rng(1).random(DAYS.size)
    monthly, quarterly = FLOW.resample("ME").max(), FLOW.resample("QS").max()
    for series in (FLOW[chance > 0.1], FLOW[chance > 0.8], FLOW[::7], monthly, quarterly):
        assert water_years(series).count() == 30
    assert list(calendar_blocks(FLOW, "year").dropped) == [1990, 2020]


def test_censoring_is_matched_by_label():
    limit = FLOODS.nlargest(4).min()
    capped, mask = FLOODS.clip(upper=limit), limit <= FLOODS
    right = repr(ee.fit_gev(capped.to_numpy(), censored=mask.to_numpy()))
    assert repr(ee.fit_gev(capped, censored=mask[::-1])) == right
    assert repr(ee.fit_gev(xr.DataArray(capped), censored=xr.DataArray(mask[::-1]))) == right
    with pytest.raises(ValueError, match="index of censored lacks"):
        ee.fit_gev(capped, censored=mask.set_axis(mask.index + 1))


def test_dates_as_text_or_under_sites_must_be_in_order():
    text = RAIN.set_axis(DAYS.strftime("%Y-%m-%d"))
    for series in (text.sample(frac=1, random_state=0), pd.concat({"a": RAIN, "b": RAIN})):
        for call in (ee.find_events, lambda values: ee.extremal_index(values, 4)):
            with pytest.raises(ValueError, match="out of order"):
                call(series)
    assert ee.extremal_index(text, 4) == ee.extremal_index(RAIN, 4)


def test_repeated_dates_are_questioned():
    for series, level in (pd.concat([RAIN, RAIN]), 0), (pd.concat({"a": RAIN, "b": RAIN}), 1):
        with pytest.warns(UserWarning, match=rf"repeat a date.*groupby\(level={level}\)"):
            ee.fit_gpd(series, 4)
        assert ee.fit_gpd(series.groupby(level=level).max(), 4).n_values == DAYS.size
    hours = pd.date_range("2020", "2021", freq="h", tz="CET").tz_localize(None)
    warn_of_repeats(pd.Series(1.0, hours))


@pytest.mark.parametrize(("sign", "side"), [(1, ">="), (-1, "<=")])
def test_the_limit_of_a_gauge_is_questioned_and_censoring_cures_it(sign, side):
    capped = sign * RAIN.clip(upper=6).round(2)
    with pytest.warns(PileWarning, match=f"censored=values {side} {6 * sign}"):
        ee.fit_gpd(capped, 3 * sign, minima=sign < 0)
    fit = ee.fit_gpd(capped, 3 * sign, minima=sign < 0, censored=sign * capped >= 6)
    low, high = fit.return_interval(10_000)
    assert low < sign * np.log(10_000) < high


def test_a_repeated_code_is_questioned():
    with pytest.warns(PileWarning, match="30 of the extremes are exactly 999.99"):
        ee.fit_gpd(RAIN.mask(DAYS.is_year_start, 999.99), 3)


def test_the_ties_of_rounding_are_no_pile():
    rng = np.random.default_rng(0)
    for _ in range(100):
        even, gumbel = rng.random(200), rng.gumbel(size=40)
        for values in (rng.poisson(5, 60), 20 * even, -30 * even**2, gumbel, 10 * gumbel):
            assert not pile(np.round(values))


def test_blocks_remember_which_tail_they_are():
    lows = ee.block_minima(FLOW + 10 * RAIN[::-1].to_numpy(), "year", start_month=10)
    with pytest.warns(UserWarning, match="block minima.*minima=True"):
        ee.fit_gev(lows.dropna())
    assert ee.fit_gev(lows, minima=True).shape == ee.fit_gev(-lows).shape


@pytest.mark.parametrize("years", [10, 30])
def test_a_threshold_fit_notices_a_trend_but_not_a_season(years):
    steady = FLOW[: 365 * years]
    rising = RAIN[: 365 * years] + np.linspace(0, 2, steady.size)
    with pytest.warns(UserWarning, match="exceedances grow commoner"):
        ee.fit_gpd(rising, 4)
    assert ee.fit_gpd(rising, 4, covariates={"year": rising.index}).rate_slopes["year"] > 0
    for series in (steady, steady[:500], steady.rolling(90, min_periods=1).mean()):
        warn_of_trend(series, (series > series.quantile(0.95)).to_numpy())
