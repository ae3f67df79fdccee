"""A lab whose step is too coarse says so, with a setting that works. A sound one stays quiet."""

import re

import numpy as np
import pytest

import ee_lib as ee


@ee.model(nonnegative=True)
def logistic(x, *, r=380.0):
    return r * x * (1 - x)


@ee.model(nonnegative=True)
def measles(t, S, E, Y, *, swing=0.28):
    new = 1800 * (1 + swing * np.cos(2 * np.pi * t)) * S * Y
    return 0.02 * (1 - S) - new, new - 35.86 * E, 35.84 * E - 100.02 * Y


@ee.model
def pulsed(t, x, *, width=0.002):
    return np.exp(-(((t % 1 - 0.5025) / width) ** 2)) / width - x


@ee.model(nonnegative=True)
def cycles(x, y):
    return x * (1 - y), y * (x - 1)


@pytest.mark.parametrize(
    ("kind", "model", "options"),
    [
        ("orbit", logistic(), {"start": [0.5]}),
        ("divergence", logistic(r=300), {"start": [0.5]}),
        ("orbit", measles(), {"start": (0.06, 1e-3, 1e-3), "transient": 0}),
        ("orbit", pulsed(width=0.001), {}),
        ("noise", cycles(), {"start": (2, 1), "kind": "gaussian", "duration": 200}),
    ],
    ids=["false chaos", "false rest", "measles", "pulses", "Euler's drift"],
)
def test_the_setting_that_a_lab_names_cures_it(open_lab, kind, model, options):
    make, options = getattr(ee.labs, f"{kind}_lab"), {"duration": 20, "transient": 5} | options
    warning = open_lab(make(model, **options)).verdict()
    assert "solved more finely" in warning
    cure = eval(f"dict({re.search(r'Make the lab with (.*?[0-9])[.]( |$)', warning)[1]})")
    assert open_lab(make(model, **options | cure)).verdict() == ""


def test_the_warning_follows_the_slider_and_covers_the_ends_of_a_diagram(open_lab):
    options = {"start": [0.5], "duration": 5, "transient": 5, "sliders": {"r": (1, 380)}}
    lab = open_lab(ee.labs.orbit_lab(logistic(), **options))
    assert "too coarse" in lab.verdict()
    lab.type("r", 10)
    assert lab.verdict() == ""
    assert (
        "r = 380. The step" in open_lab(ee.labs.bifurcation_lab(logistic(r=1), **options)).verdict()
    )


def test_chaos_is_not_taken_for_a_fault(open_lab, lorenz):
    assert open_lab(ee.labs.orbit_lab(lorenz(), duration=20, transient=30)).verdict() == ""
    assert open_lab(ee.labs.orbit_lab(ee.food_chain(theta=0.024), transient=200)).verdict() == ""
