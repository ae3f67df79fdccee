"""The adaptive method, on pulses that it could pass over and jumps that it must cross."""

import numpy as np
import pytest
import sympy as sp

import ee_lib as ee
from ee_lib.models.structure import is_neutral, is_pulsed

pytestmark = pytest.mark.filterwarnings("error::ee_lib.AccuracyWarning")


def pulse(x, time, width):
    return 0.1 * (1 - x) + np.exp(-(((time % 50 - 25) / width) ** 2)) / width


@pytest.mark.parametrize(
    ("equations", "start"),
    [
        (lambda t, x, *, width=0.1: pulse(x, t, width), 1),
        (lambda x, clock, *, width=0.1: (pulse(x, clock, width), 1), (1, 0)),
    ],
)
def test_no_smooth_pulse_is_missed(equations, start):
    how = {"start": start, "duration": 1000, "transient": 200, "n_sigma": 2, "method": "adaptive"}
    scan = ee.sweep(ee.model(equations)(), {"width": [0.02, 0.05, 0.2]}, **how).sel(species="x")
    assert scan["event_rate"].values * 1000 == pytest.approx(20)
    assert scan["average"].values == pytest.approx(1 + np.sqrt(np.pi) / 5, rel=1e-4)


def test_a_peak_of_a_polynomial_is_found():
    cubic = ee.model(lambda y, c: (3 * c**2 + 12 * c - 4, 1))  # y = (c + 6)(c + 2)(c - 2)
    scan = ee.sweep(cubic(), None, 1, 10.5, 0, start=(-120, -8), method="adaptive")
    assert scan["maximum"].values[0, 0] == pytest.approx(128 / 3**1.5, rel=1e-6)


@pytest.mark.parametrize("start", [1, 0])
def test_a_switch_is_crossed_within_the_tolerance(start):
    switch = ee.model(nonnegative=True)(lambda t, x: (1.0 if t > 7.503 else 0.0) - x)
    end = ee.simulate(switch(), start, 10, method="adaptive")["x"].item(-1)
    assert end == pytest.approx(1 - np.exp(-2.497) + start * np.exp(-10), rel=1e-6)


def test_an_orbit_that_slides_along_a_jump_goes_on_and_leaves_it():
    friction = ee.model(lambda t, x: 0.25 * t - np.sign(x))  # x is held at 0 until t = 4
    run = ee.simulate(friction(), 0.5, 8, method="adaptive", every=100)
    assert run["x"].values[1:] == pytest.approx([0, 0, 0, 0, 0.125, 0.5, 1.125, 2], abs=5e-4)


@pytest.mark.parametrize(
    ("rates", "pulsed", "neutral"),
    [
        ("x - x*y, x*y - y", False, True),
        ("y, -sin(x)", False, True),
        ("x*(1 - x) - x*y, x*y - y", False, False),
        ("sin(y)**2 - x**2, 1", False, False),
        ("exp(y) - x**2, x - y", False, False),
        ("exp(y) - x**2, -y", True, False),
        ("sin(y)**20 - x**2, 1", True, False),
    ],
)
def test_what_the_form_of_the_equations_tells(rates, pulsed, neutral):
    rates, state = tuple(map(sp.S, sp.sympify(rates))), sp.symbols("x y")
    assert (is_pulsed(rates, state), is_neutral(rates, state, ())) == (pulsed, neutral)


def test_the_tolerance_holds_across_thousands_of_jumps():
    stock = ee.model(lambda t, x: 1 - x - 100 * x * (t % 1 < 0.01))()
    fall, rise = np.exp(-1.01), np.exp(-0.99)
    top = (1 - rise + rise * (1 - fall) / 101) / (1 - rise * fall)
    yearly = ee.simulate(stock, [0.5], 2000, 30, method="adaptive", every=100)["x"].values
    assert yearly == pytest.approx(top, rel=3e-6)
