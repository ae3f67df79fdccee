import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ee_lib as ee


def test_the_error_falls_with_the_tolerance(chain_by_hand):
    exact = solve_ivp(
        chain_by_hand, (0, 12.8), (30, 5, 2), "DOP853", args=(0.024,), rtol=1e-13, atol=1e-16
    )
    for tolerance in (1e-6, 1e-10):
        run = ee.simulate(
            ee.food_chain(theta=0.024),
            (30, 5, 2),
            12.8,
            method="adaptive",
            tolerance=tolerance,
            every=128,
        )
        assert (
            tolerance / 10
            < abs(run.isel(t=-1).to_dataarray() / exact.y[:, -1] - 1).max()
            < 100 * tolerance
        )


@pytest.mark.parametrize(("n_sigma", "min_gap"), [(0, 0), (1, 0), (3, 0), (5, 0), (1, 6)])
def test_its_statistics_are_those_of_a_fine_fixed_step(n_sigma, min_gap):
    pair = ee.coupled_patches(theta=0.003, coupling=0.25)
    work = {"members": 20, "duration": 35.5, "transient": 3, "n_sigma": n_sigma, "min_gap": min_gap}
    fixed, adaptive = ee.sweep(pair, dt=0.0005, **work), ee.sweep(pair, method="adaptive", **work)
    for name in ("average", "deviation", "maximum", "minimum", "sync_error"):
        assert adaptive[name].values == pytest.approx(fixed[name].values, rel=5e-3, nan_ok=True)
    assert fixed["event_rate"].sum() > 0
    assert (
        abs(adaptive["event_rate"] - fixed["event_rate"]).sum() <= 0.01 * fixed["event_rate"].sum()
    )


def test_reference_rates_and_blow_ups_on_any_number_of_threads():
    work = {"over": {"theta": [0.01776, 0.024, 0.028]}, "members": 70, "method": "adaptive"}
    scan = ee.sweep(ee.food_chain(), threads=1, **work)
    assert scan.identical(ee.sweep(ee.food_chain(), threads=5, **work))
    expected = np.array([[0, 0.0172, 0.0243], [0.0058, 0.0285, 0.032]])
    assert scan["event_rate"][:2].mean("member").values == pytest.approx(expected, abs=1e-3)
    assert scan["blew_up"][2].all()


def test_endings(linear):
    scan = ee.sweep(ee.food_chain(theta=0.024), start=(1, 0, 1), method="adaptive")  # u = exp(t)
    assert scan["blow_up_time"].item() == pytest.approx(6.91)
    sudden = ee.simulate(ee.model(lambda x: x**2)(), 1, 5, method="adaptive")
    assert sudden.attrs["blew_up"] and sudden["t"][-1] == pytest.approx(1, abs=0.02)
    with pytest.raises(ee.DivergenceError):  # too stiff: an error at once, and no hang
        ee.simulate(linear(rate=-1e9), method="adaptive")


def test_a_sudden_blow_up_late_in_a_run_keeps_its_time():
    late = ee.sweep(ee.model(lambda x: x**2)(), start=1 / 777, transient=0, method="adaptive")
    assert late["blow_up_time"].item() == pytest.approx(777, abs=0.02)


@pytest.mark.parametrize("period", [0.7, 2.3, 5.12, 11.0, 40.0])
def test_it_counts_each_crest_of_a_wave_once(period):
    """A segment may hold several crests, one, or a part of one."""

    @ee.model
    def wave(x, y, *, speed=1.0):
        return speed * y, -speed * x

    work = {"start": (0, 1), "duration": 50 * period, "transient": 0, "n_sigma": 0.5}
    scan = ee.sweep(wave(speed=2 * np.pi / period), method="adaptive", **work)
    assert scan["event_rate"].values.ravel() * period == pytest.approx([1, 1])


def test_samples_far_apart_are_those_of_a_dense_record(linear):
    dense = ee.simulate(linear(rate=-0.001), duration=2000, method="adaptive")
    sparse = ee.simulate(linear(rate=-0.001), duration=2000, method="adaptive", every=70_000)
    assert sparse["t"].values == pytest.approx([0, 700, 1400, 2000])
    assert sparse["x"].values == pytest.approx(dense["x"].sel(t=sparse["t"]).values)


def test_the_largest_exponent_of_lorenz_is_the_published_one():
    @ee.model(start_box=dict.fromkeys("xyz", (1, 10)))
    def lorenz(x, y, z):
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    work = {"members": 24, "duration": 2000, "transient": 50, "method": "adaptive"}
    scan = ee.lyapunov_sweep(lorenz(), threads=1, **work)
    assert scan["largest"].mean() == pytest.approx(0.9056, abs=0.003)
    assert scan.identical(ee.lyapunov_sweep(lorenz(), threads=3, **work))


def test_at_rest_the_exponent_is_the_eigenvalue(linear):
    """The state stands still, so only the displacement can hold the step down."""
    over = {"rate": [-30, -0.5, 2]}
    scan = ee.lyapunov_sweep(linear(), over, start=0, duration=100, method="adaptive")
    assert scan["largest"].values.ravel() == pytest.approx(over["rate"], rel=1e-5)


def test_the_exponent_of_an_orbit_that_ends(linear):
    scan = ee.lyapunov_sweep(ee.food_chain(theta=0.024), start=(1, 0, 1), method="adaptive")
    assert scan["blow_up_time"].item() == pytest.approx(6.91)
    assert scan["largest"].isnull().all()
    with pytest.raises(ee.DivergenceError):  # the orbit is at rest, but its displacement is stiff
        ee.lyapunov_sweep(linear(rate=-1e9), start=0, method="adaptive")


def test_misuse():
    with pytest.raises(ValueError, match="fixed step"):
        ee.simulate(ee.food_chain(), tolerance=1e-6)
    with pytest.raises(ValueError, match="tolerance must be"):
        ee.simulate(ee.food_chain(), method="adaptive", tolerance=0)
