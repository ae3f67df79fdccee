"""Noise for each species, demographic noise, and a Runge-Kutta step between kicks."""

import pickle
import warnings

import numpy as np
import pytest

import ee_lib as ee

coarse_on_purpose = pytest.mark.filterwarnings("ignore::ee_lib.AccuracyWarning")
sound = pytest.mark.filterwarnings("error::ee_lib.AccuracyWarning")


@ee.model
def pair(x, y, *, rate=0.5):
    return -rate * x, -rate * y


@coarse_on_purpose
def test_its_weak_order_is_two():
    def bias(dt):  # the exact variance is 1/2
        how = {"start": (0, 0), "dt": dt, "noise": ee.Noise(1), "method": "rk4"}
        scan = ee.sweep(pair(rate=1), None, 64, 100_000, 10, **how)
        return float((scan["deviation"] ** 2).mean()) - 0.5

    coarse, fine = bias(0.5), bias(0.25)
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.15)
    assert fine == pytest.approx(0.5 * (0.25 / np.tanh(0.25) - 1), rel=0.1)


@coarse_on_purpose
def test_with_faint_noise_its_order_is_four():
    def error(dt):
        how = {"dt": dt, "noise": ee.Noise(1e-12), "method": "rk4", "seed": 1}
        return ee.simulate(pair(rate=1), (1, 1), 2, **how)["x"].item(-1) - np.exp(-2)

    assert np.log2(error(0.1) / error(0.05)) == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize("kind", ["gaussian", "uniform"])
def test_a_seed_gives_the_same_kicks_to_both_methods(kind):
    how = {"dt": 0.01, "noise": ee.Noise(1, kind), "seed": 3}
    euler, rk4 = (ee.simulate(pair(rate=0), (0, 0), 1, method=m, **how) for m in ("euler", "rk4"))
    assert euler["x"].std() > 0.05
    assert rk4["x"].values == pytest.approx(euler["x"].values, abs=1e-12)
    assert (euler.attrs["method"], rk4.attrs["method"]) == ("euler-maruyama", "rk4")


@sound
def test_vanishing_noise_changes_nothing():
    how = {"members": 16, "duration": 1000, "transient": 200, "method": "rk4"}
    scan = ee.sweep(ee.food_chain(theta=0.0245), noise=ee.Noise(1e-12), **how)
    assert not scan["blew_up"].any() and scan.attrs["dt"] == 0.01


@sound
def test_each_species_has_its_own_amplitude_and_a_sweep_keeps_their_ratio(tmp_path):
    how = {"members": 32, "duration": 2000, "transient": 10, "start": (0, 0), "method": "rk4"}
    noise = ee.Noise({"y": 0.4, "x": 0.1})
    scan = ee.sweep(pair(rate=1), noise=noise, **how)
    assert (2 * scan["deviation"] ** 2).mean("member").values == pytest.approx([0.01, 0.16], 0.03)
    swept = ee.sweep(pair(rate=1), {"noise": [0.8]}, noise=noise, **how)
    assert swept["deviation"].values[0] == pytest.approx(2 * scan["deviation"].values)
    ee.save(scan, tmp_path / "scan.nc")
    assert ee.load(tmp_path / "scan.nc").attrs["noise_amplitude_y"] == 0.4
    assert {pickle.loads(pickle.dumps(noise))} == {ee.Noise({"x": 0.1, "y": 0.4})}


@pytest.mark.parametrize(
    ("amplitude", "words"),
    [({"z": 1}, "species in the noise 'z'"), ({"x": -1}, "of x must"), ({}, "name"), ([1], "name")],
)
def test_bad_amplitudes_are_refused(amplitude, words):
    with pytest.raises(ValueError, match=words):
        ee.simulate(pair(), noise=ee.Noise(amplitude))


@pytest.mark.parametrize("method", ["euler", "rk4"])
def test_demographic_noise_gives_fellers_mean_and_chance_of_extinction(linear, method):
    rate, size, time, members = 0.5, 1.5, 2.0, 4096
    how = {"start": 1, "dt": 0.001, "noise": ee.Noise(size, "demographic"), "method": method}
    end = ee.sweep(linear(rate=rate), None, members, 0.001, time, **how)["maximum"].values.ravel()
    extinct = np.exp(-2 * rate / (size**2 * (1 - np.exp(-rate * time))))
    assert (end == 0).mean() == pytest.approx(extinct, abs=4 * 0.5 / np.sqrt(members))
    assert end.mean() == pytest.approx(np.exp(rate * time), abs=4 * end.std() / np.sqrt(members))


@sound
@pytest.mark.parametrize("method", ["euler", "rk4"])
@pytest.mark.parametrize("start", [0.002, 0.007, 0.03])
def test_a_demographic_kick_keeps_its_mean_and_variance_near_zero(linear, method, start):
    how = {"start": start, "dt": 0.01, "noise": ee.Noise(1, "demographic"), "method": method}
    with warnings.catch_warnings(action="ignore", category=ee.AccuracyWarning):
        scan = ee.sweep(linear(rate=1e-9), None, 40_000, 0.01, 0, **how)
    end = 2 * scan["average"].values.ravel() - start
    assert scan["minimum"].min() >= 0
    assert end.mean() == pytest.approx(start, abs=4 * end.std() / 200)
    assert end.var() == pytest.approx(0.01 * start, rel=0.08)


@sound
def test_immigration_sets_the_mean_under_demographic_noise():
    sink = ee.model(nonnegative=True)(lambda x: 0.01 - x)()
    how = {"start": 0.01, "noise": ee.Noise(1, "demographic"), "method": "rk4"}
    mean, error, _ = ee.mean_and_error(
        ee.sweep(sink, None, 512, 300, 10, **how)["average"].values.ravel()
    )
    assert mean == pytest.approx(0.01, abs=4 * error) and error < 3e-4


@sound
def test_whoever_kicks_a_clock_is_told_and_the_advice_works():
    @ee.model
    def seasonal(x, clock, *, drift=1.0):
        return 1 + np.sin(2 * np.pi * clock) - x, drift

    with pytest.warns(
        ee.AccuracyWarning, match=r"kicks clock.*seasonal\(t, .*\{'x': 0.05\}"
    ) as told:
        ee.simulate(seasonal(), (1, 0), 5, noise=ee.Noise(0.05))
    assert told[0].filename == __file__
    run = ee.simulate(seasonal(), (1, 0), 5, noise=ee.Noise({"x": 0.05}), seed=0)
    assert run["clock"].values == pytest.approx(run["t"].values, abs=1e-10)
