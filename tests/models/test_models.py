import math
import pickle
from math import tanh

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import approx_fprime

import ee_lib as ee

density = st.floats(0.01, 50)


def holling(x, half):
    return x / (half + math.sqrt(x * x))


def everything(x, y, z, *, a=0.7, n=2.5):
    switch = (x - y) * (2 - z) if x > y and z < 2 else 0
    return (
        math.sin(3 * y) + np.cos(x) - tanh(x) + holling(z, a) + max(x, 0.2) / 4 - x**3,
        np.exp(-(x**2)) - np.where(y > 0, y, 2 * y) + switch / 3 + np.arctan2(x, 1 + z),
        np.float64(0.5) * np.log(1 + z) - abs(z) ** n / a + np.clip(x, 0, 1) + 2**-z + np.sqrt(z),
    )


def test_a_model_may_use_ordinary_python():
    exact = solve_ivp(lambda t, s: everything(*s), (0, 5), (1, -1, 1), rtol=1e-11, atol=1e-12)
    run = ee.simulate(ee.model(everything)(), start=(1, -1, 1), duration=5, dt=1e-4, every=1000)
    assert run.isel(t=-1).to_dataarray().values == pytest.approx(exact.y[:, -1], abs=1e-4)


def test_its_exponents_sum_to_the_mean_trace_of_its_jacobian():
    model = ee.model(everything)()
    run = (
        ee.simulate(model, start=(1, -1, 1), duration=10, dt=0.001, every=5).to_dataarray().values.T
    )
    slopes = [np.trace(approx_fprime(s, lambda s: np.array(everything(*s)))) for s in run]
    spectrum = ee.lyapunov_spectrum(model, (1, -1, 1), duration=10, transient=0, dt=0.001)
    assert spectrum.sum() == pytest.approx(np.mean(slopes), abs=0.02)


def test_vector_functions_agree_with_numpy():
    @ee.model
    def probe(a, b, c, *, x=0.0):
        return np.exp(x), np.sin(x), np.cos(x)

    x = np.concatenate([np.linspace(-750, 60, 700), np.linspace(-4, 4, 300), [-1e6, -1e9]])
    scan = ee.sweep(
        probe(), {"x": x}, start=(0, 0, 0), duration=1, transient=0, dt=1, method="euler"
    )
    a, b, c = (scan["maximum"] + scan["minimum"]).values[:, 0].T  # one of the two is the start, 0
    assert a == pytest.approx(np.exp(x), rel=1e-14, abs=1e-300)
    assert np.column_stack([b, c]) == pytest.approx(
        np.column_stack([np.sin(x), np.cos(x)]), abs=1e-14
    )


def test_arrays_and_many_species():
    matrix = np.random.default_rng(0).normal(size=(7, 7))

    @ee.model
    def web(a, b, c, d, e, f, g):
        state = np.array([a, b, c, d, e, f, g])
        return matrix @ np.sin(state) - state

    exact = solve_ivp(
        lambda t, s: matrix @ np.sin(s) - s, (0, 2), np.ones(7), rtol=1e-11, atol=1e-12
    )
    assert ee.simulate(web(), duration=2).isel(t=-1).to_dataarray().values == pytest.approx(
        exact.y[:, -1], abs=1e-6
    )


def test_redefining_a_model_or_its_helper_takes_effect():
    cell = {"ee": ee}
    exec("def speed(): return 1\n@ee.model\ndef m(x): return speed()", cell)
    assert ee.simulate(cell["m"](), 0, 1)["x"][-1] == pytest.approx(1)
    exec("def speed(): return 2", cell)
    assert ee.simulate(cell["m"](), 0, 1)["x"][-1] == pytest.approx(2)
    exec("@ee.model\ndef m(x): return 3", cell)
    assert ee.simulate(cell["m"](), 0, 1)["x"][-1] == pytest.approx(3)


def test_a_test_for_equality_is_followed():
    @ee.model
    def guarded(v, *, theta=0.0):
        return 1.0 if theta == 0 else v / (v + theta)

    scan = ee.sweep(guarded(), {"theta": [0, 1]}, start=0, duration=1, transient=0)
    assert scan["maximum"].values.ravel() == pytest.approx([1, 0])


@settings(derandomize=True, max_examples=40, deadline=None)
@given(state=st.tuples(*[density] * 6), theta=st.floats(0, 0.1), coupling=st.floats(0, 1))
def test_the_pair_is_two_chains_plus_cross_predation(state, theta, coupling):
    _, v1, w1, _, v2, w2 = state
    chain = ee.food_chain(theta=theta)
    cross = coupling * np.array([0, -v1 * w2, v2 * w1, 0, -v2 * w1, v1 * w2])
    expected = np.concatenate([chain.rhs(state[:3]), chain.rhs(state[3:])]) + cross
    pair = ee.coupled_patches(theta=theta, coupling=coupling)
    assert pair.rhs(state) == pytest.approx(expected, abs=1e-9)
    assert pair.jacobian(state) == pytest.approx(approx_fprime(state, pair.rhs), abs=1e-3)


def test_no_prey_and_no_allee_effect():
    chain = ee.food_chain(theta=0)
    run = ee.simulate(chain, start=(1, 0, 1), duration=2)
    assert run["u"].values == pytest.approx(np.exp(run["t"].values))
    assert (run["v"] == 0).all()
    assert chain.jacobian((1, 0, 0))[1, 1] == pytest.approx(0.5 / 1.05 - 1)
    assert ee.lyapunov_spectrum(chain, (0, 0, 0.006), 10, 0) == pytest.approx(
        [1, -1.006, -10], abs=1e-4
    )


def test_a_model_can_be_pickled():
    pair = ee.coupled_patches(theta=(0, 0.01))
    assert pickle.loads(pickle.dumps(pair)) == pair


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ee.food_chain(theta=-0.1), "theta must be non-negative"),
        (lambda: ee.food_chain(theta=math.nan), "theta must be a finite"),
        (lambda: ee.food_chain(theta=[0, 1]), "single number"),
        (lambda: ee.food_chain(thetta=0), "Did you mean 'theta'"),
        (lambda: ee.food_chain(0.01), "by name"),
        (lambda: ee.coupled_patches(theta=(0, 0, 0)), "theta has length 3.*a pair"),
        (lambda: ee.coupled_patches(theta=(0, -1)), "non-negative"),
        (lambda: ee.coupled_patches(coupling=(0, 1)), "single number"),
        (lambda: ee.Noise(-1), "amplitude must be non-negative"),
        (lambda: ee.Noise(1, kind="pink"), "gaussian, uniform, multiplicative"),
        (lambda: ee.Noise(1, at_zero="stop"), "reflect, clip, free"),
        (lambda: ee.model(lambda x, y: x)(), "returns 1 values but should return 2"),
        (lambda: ee.model(lambda x: None)(), "returns nothing"),
        (lambda: ee.model(lambda x: math.gamma(x))(), "gamma is not supported"),
        (lambda: ee.model(lambda x, t: x), "after the time"),
        (lambda: ee.model(lambda x, *, r: x), "give every parameter a default"),
        (lambda: ee.model(blow_up={"y": 1})(lambda x: x), "Unknown species in blow_up"),
        (lambda: ee.model(start_box={"x": (2, 1)})(lambda x: x), "start_box"),
    ],
)
def test_bad_definitions(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_one_patch_overrides_both_in_any_order():
    pair = ee.coupled_patches(theta_2=0.01, theta=0)
    assert {pair} == {ee.coupled_patches(theta=(0, 0.01))}


def test_a_default_of_zero_keeps_its_sign():
    @ee.model
    def switch(x, *, width=0.0):
        return np.tanh(x / width)

    assert ee.simulate(switch(), 1, 1)["x"][-1] == pytest.approx(2)
