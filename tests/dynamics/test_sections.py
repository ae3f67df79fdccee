"""Poincaré sections and the methods of a bifurcation diagram, against SciPy and exact results."""

import warnings

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ee_lib as ee


@ee.model
def forced(t, x, *, omega=2 * np.pi):
    return np.sin(omega * t) - x


@pytest.mark.parametrize("method", ["rk4", "adaptive"])
def test_a_stroboscope_follows_a_swept_period(method):
    omega = np.array([0.9, 2 * np.pi, 7])
    work = {"duration": 400, "transient": 30, "method": method}
    points = ee.poincare_section(
        forced(), {"omega": omega}, period=lambda omega: 2 * np.pi / omega, **work
    )
    for i, period in enumerate(2 * np.pi / omega):
        ours, times = points.isel(omega=i).dropna("crossing"), period * np.arange(1000)
        assert ours["t"].values == pytest.approx(times[(times > 30) & (times <= 430)], abs=1e-9)
        assert ours["x"].values == pytest.approx(-omega[i] / (1 + omega[i] ** 2), abs=1e-6)
    assert ee.plots.bifurcation(points["x"]).get_ylabel() == "x, on the section"


def test_crossings_are_those_that_scipy_finds(chain_by_hand, tmp_path):
    def surface(t, state, theta):
        return state[1] - state[0] - 10 * theta

    surface.direction = 1
    thetas, start = {"theta": [0.001, 0.01, 0.05]}, (6, 3, 0.2)
    work = {"surface": lambda u, v, theta: v - u - 10 * theta, "dt": 0.002, "transient": 0}
    points = ee.poincare_section(ee.food_chain(), thetas, start, 300, **work)
    assert points["blew_up"].values.tolist() == [False, False, True]
    assert points["u"][2].isnull().all()
    for theta in thetas["theta"][:2]:
        exact = solve_ivp(
            chain_by_hand,
            (0, 50),
            start,
            "DOP853",
            args=(theta,),
            events=surface,
            rtol=1e-11,
            atol=1e-13,
        )
        ours = points.sel(theta=theta).isel(crossing=slice(len(exact.t_events[0])))
        assert ours["t"].values == pytest.approx(exact.t_events[0], abs=1e-5)
        assert ours[["u", "v", "w"]].to_dataarray().T.values == pytest.approx(
            exact.y_events[0], rel=1e-4
        )
    assert ee.poincare_section(ee.food_chain(), thetas, start, 300, threads=1, **work).identical(
        points
    )
    ee.save(points, tmp_path / "points.nc")
    assert ee.load(tmp_path / "points.nc").identical(points)


def test_a_noisy_stroboscope_samples_the_orbit_that_simulate_gives():
    work = {"duration": 20, "transient": 0, "noise": ee.Noise(0.3), "seed": 4, "method": "rk4"}
    points = ee.poincare_section(forced(), period=1, **work)
    assert points["x"].values == pytest.approx(ee.simulate(forced(), **work)["x"][100::100].values)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either period"),
        ({"period": 1, "surface": lambda x: x}, "not both"),
        ({"period": 0}, "period must be positive"),
        ({"period": 1e-4}, "less than a step"),
        ({"period": lambda omega: -omega}, "period must be positive"),
        ({"period": lambda x: x}, "parameters alone"),
        ({"surface": {"x": 0}}, "must be a function"),
        ({"surface": lambda x: np.sqrt(x) - 0.1}, "undefined"),
        ({"surface": lambda x: x, "noise": ee.Noise(0.1)}, "Use period="),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ee.poincare_section(forced(), duration=5, **arguments)


@pytest.mark.parametrize("method", ["rk4", "rk6", "adaptive"])
def test_a_bifurcation_diagram_takes_a_method_and_time(method):
    peaks = ee.bifurcation(forced(), {"omega": [1, 3]}, "x", None, 30, 30, method=method)
    assert peaks.attrs["method"] == method
    assert pytest.approx(np.tile([2**-0.5, 10**-0.5], (4, 1)), abs=1e-6) == peaks.values[:, :4].T


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
def test_adaptive_peaks_that_come_as_often_as_the_samples():
    def peaks(omega, dt):
        over = {"omega": [omega]}
        return ee.bifurcation(forced(), over, "x", [0], 1, 20, dt, method="adaptive").values[0]

    assert peaks(200 * np.pi, 0.01) == pytest.approx([1 / (200 * np.pi)] * 100, rel=0.01)
    with pytest.warns(ee.AccuracyWarning, match=r"several come within one step.* dt=0\.001\."):
        peaks(600 * np.pi, 0.01)
    assert peaks(600 * np.pi, 0.001) == pytest.approx([1 / (600 * np.pi)] * 300, rel=0.01)


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
def test_peaks_at_a_corner_and_on_a_threshold():
    @ee.model
    def stock(t, x, *, cull=0.0, c=0.6):
        return 1 - x - cull * x * (t % 1 < 0.01) - 2 * (x > c)

    over = {"cull": [0, 100], "c": [0.6, 2]}
    peaks = ee.bifurcation(stock(), over, "x", [0.5], 3, 30.5, method="adaptive").values
    assert np.isnan(peaks[0]).all()  # at rest, on the threshold or below it
    assert peaks[1, 0] == pytest.approx([0.6] * 3, abs=1e-9)
    fall, rise = np.exp(-1.01), np.exp(-0.99)
    top = (1 - rise + rise * (1 - fall) / 101) / (1 - rise * fall)
    assert peaks[1, 1] == pytest.approx([top] * 3, rel=2e-4)


def test_a_fixed_step_does_not_overshoot_a_corner():
    tent = ee.model(lambda t, x: 1 - 5 * (t % 1 > 0.8001))()
    work = {"start": [0], "duration": 1, "transient": 0}
    with warnings.catch_warnings(action="ignore", category=ee.AccuracyWarning):
        peaks, run = ee.bifurcation(tent, {}, "x", **work), ee.simulate(tent, **work)
    assert peaks.max().item() == run["x"].max().item() == pytest.approx(0.8, abs=0.02)
