"""Quantities that jump or outrun the orbit, and orbits that slide: each is right, or it says so."""

import numpy as np
import pytest

import ee_lib as ee

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")

CATCH = {"catch": lambda x, h, c: h * x * (x > c)}
SHORT = {"start": [0.1], "duration": 20, "transient": 60}
SPIKES = {
    "derived": {"above": lambda x: x > 0.99, "sharp": lambda x: np.exp(-((x / 0.02) ** 2))},
    "level": {"above": 0.5, "sharp": 0.5},
    "start": (0, 1),
    "duration": 40 * np.pi + 1e-9,
    "transient": 1,
}


@ee.model(nonnegative=True)
def threshold(x, *, h=1.0, c=0.5):
    return x * (1 - x) - h * x * (x > c)


@ee.model
def spring(x, y):
    return y, -x


@pytest.mark.parametrize("seed", range(6))
def test_a_catch_is_right_unless_the_stock_slides(seed):
    rng = np.random.default_rng(seed)
    c, weak, strong = rng.uniform([0.3, 0.1, 1.1], [0.7, 0.8, 2])
    scan = ee.sweep(threshold(c=c), {"h": [h := weak * (1 - c)]}, derived=CATCH, **SHORT)
    assert scan["average"].values.ravel() == pytest.approx([1 - h, h * (1 - h)])
    with pytest.warns(ee.AccuracyWarning, match="'catch' are wrong for 1 of 2 .* np.tanh"):
        ee.sweep(threshold(c=c), {"h": [h, strong * (1 - c)]}, derived=CATCH, **SHORT)


def test_a_resumed_sweep_warns_of_the_slide_too(tmp_path):
    for _ in range(2):
        with pytest.warns(ee.AccuracyWarning, match="'catch' are wrong"):
            path = tmp_path / "scan.nc"
            ee.sweep(threshold(c=0.6), {"h": [1]}, derived=CATCH, checkpoint=path, **SHORT)


def test_the_smooth_switch_gives_the_catch():
    def catch(x):
        return 2 * x * (1 + np.tanh((x - 0.6) / 0.01)) / 2

    smooth = ee.model(lambda x: x * (1 - x) - catch(x))()
    scan = ee.sweep(smooth, derived={"catch": catch}, **SHORT)
    assert scan["average"].sel(species="catch").item() == pytest.approx(0.24, rel=0.01)


def test_chatter_across_a_level_is_no_silent_event():
    with pytest.warns(ee.AccuracyWarning, match="chatter crosses the level"):
        ee.sweep(threshold(c=0.6), {"h": [1]}, level=0.6, **SHORT)
    scan = ee.sweep(threshold(c=0.6), {"h": [1]}, level=0.3, **SHORT | {"transient": 0})
    assert scan["event_rate"].item() == 1 / 20


def test_adaptive_steps_follow_an_indicator_and_a_spike():
    scan = ee.sweep(spring(), method="adaptive", **SPIKES).sel(species=["above", "sharp"], member=0)
    assert scan["event_rate"].values * 40 * np.pi == pytest.approx([20, 40])
    exact = [np.arccos(0.99) / np.pi, 0.02 / np.sqrt(np.pi)]
    assert scan["average"].values == pytest.approx(exact, rel=0.01)
    assert scan["minimum"].values.tolist() == [0, 0]
    assert scan["maximum"].values == pytest.approx(1, abs=1e-3) and (scan["maximum"] <= 1).all()


def test_a_step_that_suits_the_orbit_but_not_the_quantity():
    with pytest.warns(ee.AccuracyWarning, match=r"of sharp .* Use dt=0\.02\."):
        ee.sweep(spring(), dt=0.1, **SPIKES)
    rate = ee.sweep(spring(), dt=0.02, **SPIKES)["event_rate"].sel(species="sharp")
    assert rate.item() * 40 * np.pi == pytest.approx(40)
