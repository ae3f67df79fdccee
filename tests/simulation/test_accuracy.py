"""A result is right, or a warning names a setting that makes it so."""

import ast
import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ee_lib as ee
from ee_lib.simulation import accuracy, checkpoints

pytestmark = pytest.mark.filterwarnings("error::ee_lib.AccuracyWarning")


@ee.model(nonnegative=True)
def logistic(x, *, r=1.0):
    return r * x * (1 - x)


@ee.model(nonnegative=True)
def hunt(x, y, *, speed=0.0, crowding=0.0):
    return speed * x * (1 - y - crowding * x), speed * y * (x - 1)


def told(run, *arguments, **settings):
    """The result, and the warning if there was one."""
    accuracy._judged.clear()
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = run(*arguments, **settings)
    assert all(w.category is ee.AccuracyWarning and w.filename == __file__ for w in caught)
    assert len(caught) <= 1
    return result, "".join(str(w.message) for w in caught)


def advice(message):
    pairs = re.findall(r'(\w+)=("\w+"|[\d.e-]*\d)', message.partition(" Use ")[2])
    assert pairs, message
    return {name: ast.literal_eval(value) for name, value in pairs}


def cured(run, *arguments, **settings):
    """The result under the setting that the warning names. Another warning would be an error."""
    return run(*arguments, **settings | advice(told(run, *arguments, **settings)[1]))


@pytest.mark.parametrize("r", [300, 365])
def test_a_false_equilibrium_or_cycle(r):
    assert cured(ee.simulate, logistic(r=r), 0.5, 10, 10)["x"].values == pytest.approx(1)


@pytest.mark.parametrize("r", [250, 380])
def test_a_false_exponent_even_where_the_orbit_is_right(r):
    assert cured(ee.lyapunov_spectrum, logistic(r=r), 0.5, 100) == pytest.approx([-r], rel=0.01)


def test_a_false_exponent_of_an_absent_species():
    absent = ee.model(nonnegative=True)(lambda x, w: (x * (1 - x - w), w * (x - 300)))
    assert cured(ee.lyapunov_spectrum, absent(), (0.5, 0), 100) == pytest.approx([-1, -299], 0.01)


def test_a_false_cascade_in_a_bifurcation_diagram():
    peaks = cured(ee.bifurcation, logistic(), {"r": [5, 350, 380]}, "x", 0.5, 10, 10)
    assert peaks.count() == 0


def test_seasonal_measles_peaks():
    def seir(t, s, e, i):
        new = 1800 * (1 + 0.28 * np.cos(2 * np.pi * t)) * s * i
        return 0.02 * (1 - s) - new, new - 35.86 * e, 35.84 * e - 100.02 * i

    start = (0.06, 1e-3, 1e-3)
    run = cured(ee.simulate, ee.model(nonnegative=True)(seir)(), start, 20)
    how = {"t_eval": run["t"].values, "method": "DOP853", "rtol": 1e-10, "atol": 1e-22}
    exact = solve_ivp(lambda t, x: seir(t, *x), (0, 20), start, **how).y[2]
    assert run["i"].max() == pytest.approx(exact.max(), rel=0.01)


def test_blow_ups_that_only_eulers_method_makes():
    how = {"members": 16, "duration": 500, "transient": 200, "noise": ee.Noise(1e-12)}
    assert not cured(ee.sweep, ee.food_chain(theta=0.0245), **how)["blew_up"].any()


@pytest.mark.parametrize(
    ("speed", "how"),
    [(1, {"noise": ee.Noise(1e-9)}), (30, {}), (1, {"method": "adaptive", "tolerance": 1e-3})],
)
def test_neutral_cycles_that_drift(speed, how):
    scan = cured(ee.sweep, hunt(speed=speed), None, 1, 100, 900, start=(2, 1), **how)
    assert scan["maximum"].values == pytest.approx(2, rel=0.01)


def test_a_pulse_narrower_than_the_step():
    narrow = ee.model(lambda t, x: np.exp(-(((t - 25.003) / 0.001) ** 2)) / 0.001)
    assert cured(ee.simulate, narrow(), 1, 50)["x"][-1] == pytest.approx(1 + np.pi**0.5, rel=0.01)


def test_the_warning_depends_on_neither_threads_nor_workers_nor_resuming(tmp_path, monkeypatch):
    how = {"over": {"r": np.linspace(5, 380, 70)}, "start": 0.5, "duration": 5, "transient": 5}
    scan, message = told(ee.sweep, logistic(), threads=1, **how)
    assert " at r = " in message
    assert told(ee.sweep, logistic(), threads=3, **how)[1] == message
    with ThreadPoolExecutor(2) as pool:
        assert told(ee.sweep, logistic(), executor=pool, **how)[1] == message

    def interrupt(self, numbers):
        note(self, numbers)
        raise KeyboardInterrupt

    note, how = checkpoints.Checkpoint.note, how | {"checkpoint": tmp_path / "scan.nc"}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(checkpoints.Checkpoint, "note", interrupt)
        ee.sweep(logistic(), threads=1, **how)
    for _ in ("the rest", "nothing left"):
        resumed, again = told(ee.sweep, logistic(), **how)
        assert again == message and resumed.identical(scan)


def test_sound_work_is_cleared_without_a_trial(monkeypatch, lorenz):
    monkeypatch.setattr(accuracy, "_judge", lambda *a, **k: pytest.fail("There was a trial."))
    chain = ee.food_chain(theta=0.024)
    for duration in (20, 100, 1000):
        ee.simulate(chain, duration=duration)
        ee.simulate(lorenz(), duration=duration)
    ee.sweep(chain, {"theta": [0, 0.024, 0.03]}, 32, 500, 0)
    ee.sweep(chain, None, 32, 100, 0, noise=ee.Noise(0.3))
    ee.lyapunov_spectrum(chain, duration=100)
    with warnings.catch_warnings(action="ignore", category=ee.AccuracyWarning):
        ee.simulate(logistic(r=300), 0.5, 10)


def test_a_trial_clears_chaos_and_errors_that_are_forgotten(monkeypatch, lorenz):
    verdicts = {}
    monkeypatch.setattr(accuracy, "_judged", verdicts)
    ee.simulate(lorenz(), duration=100, transient=100, dt=0.025)
    ee.simulate(logistic(r=250), 0.5, 10, 10)
    assert list(verdicts.values()) == ["", ""]


@pytest.mark.parametrize("seed", range(12))
def test_any_hunt_is_right_or_warned_and_then_cured(seed):
    random = np.random.default_rng(seed)
    model = hunt(speed=10 ** random.uniform(0, 1.8), crowding=random.uniform(0, 0.3) ** 2)
    start = random.uniform(0.3, 3, 2)
    how = {"method": "euler", "dt": 0.001} if seed % 3 == 0 else {}
    exact = solve_ivp(
        lambda t, x: model.rhs(x), (0, 4), start, "DOP853", rtol=1e-8, dense_output=True, atol=1e-12
    ).sol

    def error(run):
        right = exact(run["t"].values)
        return (abs(run.to_dataarray().values - right).max(axis=1) / right.max(axis=1)).max()

    run, message = told(ee.simulate, model, start, 4, **how)
    if message:
        assert error(run) > 0.01
        run = ee.simulate(model, start, 4, **how | advice(message))
    assert error(run) < 0.03
