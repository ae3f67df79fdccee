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


def test_misuse():
    with pytest.raises(ValueError, match="fixed step"):
        ee.simulate(ee.food_chain(), tolerance=1e-6)
    with pytest.raises(ValueError, match="tolerance must be"):
        ee.simulate(ee.food_chain(), method="adaptive", tolerance=0)
    with pytest.raises(ValueError, match="only the largest"):
        ee.lyapunov_sweep(ee.food_chain(), method="adaptive", count=2)
