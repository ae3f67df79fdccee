import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import ee_lib as ee


def final(run):
    return run.isel(t=-1).to_dataarray().values


@pytest.mark.parametrize(
    ("method", "dt", "order"), [("euler", 1e-4, 1), ("rk4", 0.004, 4), ("rk6", 0.01, 6)]
)
def test_order_of_convergence(chain_by_hand, method, dt, order):
    start = (30, 5, 2)  # a burst, where the error stands well above rounding
    exact = solve_ivp(chain_by_hand, (0, 2), start, "DOP853", args=(0.024,), rtol=3e-14, atol=1e-16)
    runs = [
        ee.simulate(ee.food_chain(theta=0.024), start, 2, dt=h, method=method) for h in (dt, dt / 2)
    ]
    coarse, fine = (abs(final(run) - exact.y[:, -1]).max() for run in runs)
    assert math.log2(coarse / fine) == pytest.approx(order, abs=0.25)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(duration=st.floats(0.001, 5), dt=st.floats(0.002, 0.05), every=st.integers(1, 300))
def test_times_run_to_the_very_end(duration, dt, every):
    run = ee.simulate(ee.model(lambda x: -x)(), 1, duration, dt=dt, every=every)
    assert run["t"][0] == 0 and run["t"][-1] == duration and run.attrs["dt"] <= dt
    assert run["x"].values == pytest.approx(np.exp(-run["t"].values), rel=1e-6)


def test_the_transient_is_the_dropped_beginning():
    chain = ee.food_chain(theta=0.024)
    whole, end = ee.simulate(chain, duration=500), ee.simulate(chain, duration=200, transient=300)
    assert end.equals(whole.isel(t=slice(30_000, None)))


@pytest.mark.parametrize(("transient", "every"), [(0, 1), (0, 37), (3, 500), (100, 1)])
def test_a_blown_up_orbit_ends_where_it_blew_up(transient, every):
    run = ee.simulate(ee.food_chain(), (1, 0, 1), 50, transient, every=every)  # here u = exp(t)
    assert run.attrs["blew_up"] is True
    assert run["t"][-1] == pytest.approx(6.91)
    assert run["u"].values == pytest.approx(np.exp(run["t"].values))
    assert (run["u"][:-1] <= 1000).all()


def test_a_blow_up_has_the_same_time_everywhere():
    chain, start = ee.food_chain(theta=0.026), (1, 1, 1)
    time = ee.simulate(chain, start, 5000)["t"].item(-1)
    assert time < 5000
    assert ee.sweep(chain, start=start)["blow_up_time"].item() == time
    scan = ee.lyapunov_sweep(chain, start=start)
    assert scan["blow_up_time"].item() == time and scan["largest"].isnull().all()
    with pytest.raises(ValueError, match=f"blew up at t = {time:.6g}"):
        ee.lyapunov_spectrum(chain, start)


def test_a_model_with_no_rule_can_still_blow_up(linear):
    sudden = ee.simulate(ee.model(lambda x: x**2)(), start=1, duration=5)  # x = 1 / (1 - t)
    assert sudden.attrs["blew_up"] and np.isfinite(sudden["x"]).all()
    assert sudden["t"][-1] == pytest.approx(1, abs=0.03)
    steady = ee.simulate(linear(rate=1), start=-1)
    assert steady.attrs["blew_up"] and steady["t"][-1] == pytest.approx(math.log(1e30), abs=0.011)


@pytest.mark.parametrize("theta", [0, 0.02])
@pytest.mark.parametrize("dt", [0.35, 0.5, 1, 5, 100])
def test_a_coarse_step_is_not_a_blow_up(theta, dt):
    with pytest.raises(ee.DivergenceError, match="too coarse"):
        ee.simulate(ee.food_chain(theta=theta), dt=dt)


@pytest.mark.parametrize("dt", [0.08, 0.1, 0.125, 0.2])
@pytest.mark.filterwarnings("ignore::ee_lib.AccuracyWarning")
def test_nor_is_an_escape_that_a_coarse_step_caused(dt):
    chain, starts = ee.food_chain(theta=0.02), 1 + ee.random_starts(ee.food_chain(), 64) / 10
    assert not ee.sweep(chain, start=starts, duration=1000)["blew_up"].any()
    assert not ee.sweep(chain, start=starts, duration=1000, dt=dt, on_divergence="mark")[
        "blew_up"
    ].any()


def test_nor_is_an_instability_of_another_model(lorenz, linear):
    for model, dt in [(lorenz(), 0.2), (lorenz(), 5), (linear(), 3)]:
        with pytest.raises(ee.DivergenceError):
            ee.simulate(model, dt=dt, duration=3000)
    with pytest.raises(ee.DivergenceError):
        ee.lyapunov_spectrum(lorenz(), dt=0.2)
    with pytest.raises(ee.DivergenceError):
        ee.simulate(ee.food_chain(), dt=0.5, noise=ee.Noise(0.01), seed=0)


def test_leaving_the_domain_of_the_equations_is_no_blow_up():
    with pytest.raises(ee.DivergenceError, match="undefined"):
        ee.simulate(ee.model(lambda x: -1 - np.sqrt(x))(), duration=5)


def test_uncoupled_patches_are_single_patches():
    pair = ee.simulate(
        ee.coupled_patches(theta=(0.003, 0.02), k=(0.05, 0.04)), (1, 1, 1, 3, 2, 1), 50
    )
    first = ee.simulate(ee.food_chain(theta=0.003), (1, 1, 1), 50)
    second = ee.simulate(ee.food_chain(theta=0.02, k=0.04), (3, 2, 1), 50)
    assert pair.to_dataarray().values == pytest.approx(
        np.vstack([first.to_dataarray(), second.to_dataarray()]), rel=1e-9
    )


def test_equal_patches_that_start_alike_stay_alike():
    scan = ee.sweep(ee.coupled_patches(theta=0.003, coupling=0.25), start=[1] * 6)
    assert scan["sync_error"].item() == 0


def test_swapping_the_patches_swaps_the_result():
    one = ee.simulate(
        ee.coupled_patches(theta=(0.001, 0.004), coupling=0.5), (1, 1, 1, 3, 2, 1), 50
    )
    two = ee.simulate(
        ee.coupled_patches(theta=(0.004, 0.001), coupling=0.5), (3, 2, 1, 1, 1, 1), 50
    )
    assert np.roll(two.to_dataarray().values, 3, axis=0) == pytest.approx(
        one.to_dataarray().values, rel=1e-8
    )


@pytest.mark.parametrize("run", [ee.simulate, ee.sweep, ee.lyapunov_spectrum])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": (1, math.nan, 1)}, "NaN"),
        ({"start": (1, -1, 1)}, "cannot be negative"),
        ({"start": (1, 1)}, "3 numbers, one for each of u, v, w"),
        ({"start": "abc"}, "3 numbers"),
        ({"dt": 0}, "dt must be positive"),
        ({"dt": -0.1}, "dt must be positive"),
        ({"duration": math.inf}, "duration must be a finite"),
        ({"duration": 1e15}, "too long"),
        ({"transient": -1}, "transient must be non-negative"),
    ],
)
def test_bad_arguments(run, arguments, message):
    with pytest.raises(ValueError, match=message):
        run(ee.food_chain(), **arguments)


def test_other_mistakes():
    with pytest.raises(ValueError, match=r"GB of memory.*every="):
        ee.simulate(ee.food_chain(), duration=5e9)
    with pytest.raises(TypeError, match=r"food_chain\(\)"):
        ee.simulate(ee.food_chain)
    with pytest.raises(TypeError, match=r"ee\.Noise"):
        ee.simulate(ee.food_chain(), noise=0.1)
    with pytest.raises(ValueError, match="Euler-Maruyama"):
        ee.simulate(ee.food_chain(), noise=ee.Noise(0.1), method="adaptive")
