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


@ee.model(nonnegative=True)
def culled(t, x, *, when=0.0, days=0.0, dose=0.0, bell=0.0):
    span = days / 365
    cull = ((t >= when) & (t < when + span)) + bell * np.exp(-(((t - when / 2) / span) ** 2))
    return x * (1 - x) - x * cull / span + dose * ((t - 0.3012) % 1 < 1e-4) / 1e-4


def cull(when, days, **others):
    """No parameter is at its default, so that all of these share their kernels."""
    return culled(when=when, days=days, **{"dose": 1e-300, "bell": 1e-300} | others)


def left_by_cull(days):
    span = days / 365
    return np.exp(span - 1) / (1 + np.expm1(span - 1) / (1 - 1 / span))


@pytest.mark.parametrize("seed", range(8))
def test_a_single_cull_at_any_time_is_right_or_warned_and_then_cured(seed):
    random = np.random.default_rng(seed)
    days, how = 10 ** random.uniform(-0.3, 2), {"start": 1, "duration": 300, "transient": 50}
    model = cull(random.uniform(50, 340), days)
    scan, message = told(ee.sweep, model, **how)
    if message:
        assert scan["minimum"].item() != pytest.approx(left_by_cull(days), rel=0.005)
        scan = ee.sweep(model, **how | advice(message))
    assert scan["minimum"].item() == pytest.approx(left_by_cull(days), rel=0.015)


def test_a_smooth_shock_and_doses_that_every_step_misses():
    how = {"start": 1, "duration": 10, "transient": 0}
    scan = cured(ee.sweep, cull(12.6062, 0.1, bell=1), **how)
    assert scan["minimum"].item() == pytest.approx(np.exp(-(np.pi**0.5)), rel=0.01)
    top = 1.5
    for _ in range(9):
        top = 0.5 + 1 / (1 + (1 / top - 1) / np.e)
    for method in ("rk4", "adaptive"):
        scan = cured(ee.sweep, cull(99, 1, dose=0.5), method=method, **how)
        assert scan["maximum"].item() == pytest.approx(top, rel=0.01)


def test_a_cull_in_the_transient_counts_only_until_it_is_forgotten():
    how = {"start": 1, "duration": 20, "transient": 50}
    assert ee.sweep(cull(10.3031, 1), **how)["minimum"].item() == pytest.approx(1)
    assert "near t = 49.3" in told(ee.sweep, cull(49.3031, 1), **how)[1]


def test_small_swings_about_a_large_mean():
    spring = ee.model(lambda x: 100 * (1000 - x))()
    how = {"start": 1000, "noise": ee.Noise(0.1), "method": "rk4"}
    scan = cured(ee.sweep, spring, None, 16, 50, 1, **how)
    assert scan["deviation"].mean() == pytest.approx(0.1 / 200**0.5, rel=0.02)


def test_a_quota_that_empties_the_stock_is_named_and_the_advice_works():
    def quota(fade):
        return ee.model(nonnegative=True)(lambda x: x * (1 - x) - 0.3 * fade(x))()

    with pytest.raises(ee.DivergenceError, match="removing x when none is left") as error:
        ee.simulate(quota(lambda x: x > 0), 1, 20)
    small = float(re.findall(r"np.minimum\(1, x / (\S+)\)", str(error.value))[0])
    run = ee.simulate(quota(lambda x: np.minimum(1, x / small)), 1, 20)
    assert run["x"][-1] == pytest.approx(0, abs=1e-9)


def test_a_stiff_model_is_sent_to_the_adaptive_method():
    with pytest.raises(ee.DivergenceError, match='Try method="adaptive"'):
        ee.simulate(logistic(r=2500), 0.5, 1)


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
