import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import ee_lib as ee

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")


def test_mean_and_error_agree_with_scipy_and_skip_blown_up_members():
    data = np.random.default_rng(0).normal(size=(4, 20))
    data[1, :5] = data[2, 1:] = data[3] = np.nan
    labelled = xr.DataArray(data, {"theta": [0, 1, 2, 3]}, ("theta", "member"))
    for average in (ee.mean_and_error(labelled), ee.mean_and_error(data, dim=1)):
        np.testing.assert_array_equal(average.count, [20, 15, 1, 0])
        np.testing.assert_allclose(average.mean, [*np.nanmean(data[:3], axis=1), np.nan])
        errors = [stats.sem(data[0]), stats.sem(data[1, 5:]), np.nan, np.nan]
        np.testing.assert_allclose(average.error, errors)
    assert ee.mean_and_error(labelled).error.sel(theta=0) == pytest.approx(errors[0])


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.booleans(), min_size=1), st.sampled_from([0.68, 0.95]))
def test_proportion_agrees_with_scipy(flags, confidence):
    chance = ee.proportion([*flags, np.nan], confidence=confidence)
    interval = stats.binomtest(sum(flags), len(flags)).proportion_ci(confidence, "wilson")
    assert (chance.low, chance.high) == pytest.approx(interval)
    assert 0 <= chance.low <= chance.estimate == np.mean(flags) <= chance.high <= 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ee.mean_and_error(np.ones((2, 2))), "which axis"),
        (lambda: ee.mean_and_error(xr.DataArray([1], dims="t")), "no dimension 'member'"),
        (lambda: ee.mean_and_error(xr.Dataset({"a": 1})), "Pick one"),
        (lambda: ee.proportion([0.5]), "True or False"),
        (lambda: ee.proportion([True], confidence=95), "between 0 and 1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
