"""Exponents across jumps, in time and with noise: each is right, or comes with a warning."""

import warnings

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ee_lib as ee

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")


@ee.model
def relay(x, y, *, push=1.0):
    return y, -x - 0.2 * y + (push if y > 0 else -push)


def test_sprotts_jerk_is_chaotic():
    jerk = ee.model(lambda x, y, z: (y, z, -0.5 * z - y - x + np.sign(x)))()
    spectrum = ee.lyapunov_spectrum(jerk, (0, 1, 0), 3000, dt=0.002)
    assert spectrum == pytest.approx([0.17, 0, -0.67], abs=0.025) and abs(spectrum[1]) < 0.003


@pytest.mark.parametrize("method", ["rk4", "adaptive"])
def test_a_relay_clock_has_its_exact_exponents(method):
    spectrum = ee.lyapunov_spectrum(relay(), (1, 1), 3000, method=method)
    assert spectrum == pytest.approx([0, -0.1], abs=0.001)


def test_an_orbit_s_jumps_do_not_touch_its_neighbours():
    work = {"start": (1, 1), "duration": 1000, "transient": 100, "method": "adaptive"}
    scan = ee.lyapunov_sweep(relay(), {"push": np.linspace(0.5, 2, 20)}, **work)
    assert scan["largest"].values == pytest.approx(0, abs=0.002)
    few = ee.lyapunov_sweep(relay(), {"push": [2, 0.5]}, threads=1, **work)
    assert (few["largest"].values == scan["largest"].values[[-1, 0]]).all()


def test_a_sawtooth_and_a_switch_on_it_leave_a_rotation_neutral():
    def rotor(x):
        return 1 + x % 1 + 2 * (x % 1 < 0.3)

    assert ee.lyapunov_spectrum(ee.model(rotor)(), 0.1, 1000) == pytest.approx([0], abs=0.01)


def generated(t, x, y, *, a=(0.0,) * 4, jump=(0.0, 0.0), tilt=0.0, drive=0.0):
    """A forced linear system, whose rates jump on a line that moves."""
    on = x + tilt * y - 0.3 * np.cos(t) > 0
    return (
        a[0] * x + a[1] * y + jump[0] * on + drive * np.sin(t),
        a[2] * x + a[3] * y + jump[1] * on,
    )


def by_scipy(values, start, duration):
    """The exponents, from orbits that begin a little apart; None if one slides."""
    (a, b, c, d), jump, tilt, drive = values.values()

    def rates(t, z, on):
        return np.array([[a, b], [c, d]]) @ z + on * np.array(jump) + [drive * np.sin(t), 0]

    def line(t, z, on):
        return z[0] + tilt * z[1] - 0.3 * np.cos(t)

    def flow(z):
        t, on, line.terminal = 0, line(0, z, None) > 0, True
        while t < duration:
            line.direction = -1 if on else 1
            run = solve_ivp(
                rates,
                (t, duration),
                z,
                "DOP853",
                events=line,
                args=(on,),
                rtol=1e-11,
                atol=1e-12,
                max_step=0.2,
            )
            t, z, on = run.t[-1], run.y[:, -1], not on
            onward = rates(t, z, on) @ [1, tilt] + 0.3 * np.sin(t)
            if t < duration and onward * line.direction < 0:
                return np.full(2, np.nan)
        return z

    columns = np.array([flow(start + 1e-5 * e) - flow(start - 1e-5 * e) for e in np.eye(2)]) / 2e-5
    if np.isnan(columns).any():
        return None
    return np.sort(np.log(abs(np.linalg.qr(columns.T)[1].diagonal())))[::-1] / duration


def test_generated_models_with_a_jump_are_right_or_warned():
    rng, make, outcomes = np.random.default_rng(0), ee.model(generated), []
    for _ in range(16):
        values = {
            "a": tuple(rng.normal([-0.1, 1, -1, -0.1], [0.05, 0.2, 0.2, 0.05])),
            "jump": tuple(rng.normal(0, 0.5, 2)),
            "tilt": rng.normal(),
            "drive": rng.uniform(0.2, 1),
        }
        start = rng.normal(size=2)
        with warnings.catch_warnings(record=True, action="always") as caught:
            ours = ee.lyapunov_spectrum(make(**values), start, 12, 0, 0.001)
        exact = by_scipy(values, start, 12)
        outcomes.append(exact is None)
        assert bool(caught) == (exact is None)
        if exact is not None:
            assert ours == pytest.approx(exact, abs=0.002)
    assert 0 < sum(outcomes) < 10


def test_generated_smooth_models_are_right_or_warned():
    def web(t, x, y, z, *, r=(0.0,) * 3, a=(0.0,) * 9, speed=0.0):
        state = np.array([x, y, z])
        return speed * state * (np.array(r) * (1 + 0.3 * np.sin(t)) - np.reshape(a, (3, 3)) @ state)

    def in_logs(t, z, r, a, speed):
        """The orbit, a displacement of constant length, and the log of its growth."""
        x, shift, a = np.exp(z[:3]), z[3:6], np.reshape(a, (3, 3))
        growth = speed * (np.array(r) * (1 + 0.3 * np.sin(t)) - a @ x)
        change = growth * shift - speed * x * (a @ shift)
        stretch = change @ shift / (shift @ shift)
        return [
            *growth,
            *(change - stretch * shift),
            stretch,
            growth.sum() - speed * a.diagonal() @ x,
        ]

    rng, make, right = np.random.default_rng(1), ee.model(nonnegative=True)(web), 0
    for speed in np.geomspace(0.3, 300, 10):
        a = np.eye(3) + rng.uniform(0, 0.6, (3, 3))
        values = {"r": tuple(rng.uniform(0.5, 1, 3)), "a": tuple(a.ravel()), "speed": speed}
        run = solve_ivp(
            in_logs,
            (0, 10),
            [-1, -1, -1, 1, 0, 0, 0, 0],
            "LSODA",
            args=tuple(values.values()),
            rtol=1e-9,
            atol=1e-10,
        )
        try:
            ours = ee.lyapunov_spectrum(make(**values), np.exp([-1] * 3), 10, 0)
        except (ee.AccuracyWarning, ee.DivergenceError):
            continue
        assert abs(ours - run.y[6, -1] / 10).min() < 1e-3 * speed
        assert ours.sum() == pytest.approx(run.y[7, -1] / 10, rel=0.01)
        right += 1
    assert right >= 7


def test_an_orbit_held_at_a_threshold_is_named_and_the_cure_works():
    def harvested(x, *, threshold=0.6):
        return x * (1 - x) - (0.5 if x > threshold else 0)

    work = {"start": 0.1, "duration": 20, "transient": 20}
    with pytest.warns(ee.AccuracyWarning, match=r"1 of 2 orbits.*np\.tanh"):
        scan = ee.lyapunov_sweep(ee.model(harvested)(), {"threshold": [0.6, 2]}, **work)
    assert scan["largest"].values.ravel() == pytest.approx([np.nan, -1], nan_ok=True, abs=1e-4)
    smooth = ee.model(lambda x: x * (1 - x) - 0.25 * (1 + np.tanh((x - 0.6) / 0.01)))()
    (state,) = (point for point in ee.equilibria(smooth) if point.stable)
    assert ee.lyapunov_spectrum(smooth, **work) == pytest.approx(state.eigenvalues.real, rel=1e-3)


def test_two_jumps_at_one_moment_are_not_guessed_at():
    twins = ee.model(lambda x, y: (1 + (x > 1), 1 + (y > 1)))()
    with pytest.warns(ee.AccuracyWarning, match="two at once"):
        assert np.isnan(ee.lyapunov_spectrum(twins, (0.123, 0.123), 2, 0)).all()
    apart = ee.lyapunov_spectrum(twins, (0.123, 0.124), 2, 0)  # but in the same step
    assert apart == pytest.approx([np.log(2) / 2] * 2)


def test_noise_can_cross_a_corner_but_not_a_jump():
    branched = ee.model(lambda x, *, jump=1.0: -x - (x + jump) * (x > 0))
    exact = -(2**0.5)  # the two halves of the density have the widths 1 and 1 / sqrt(2)
    spectrum = ee.lyapunov_spectrum(branched(jump=0), 1, 3000, noise=ee.Noise(1))
    assert spectrum == pytest.approx([exact], abs=0.03)
    with pytest.warns(ee.AccuracyWarning, match="noise carries"):
        ee.lyapunov_spectrum(branched(jump=0.5), 1, 50, noise=ee.Noise(1))


def test_multiplicative_noise_lowers_an_invasion_rate_by_half_its_strength():
    invader = ee.model(nonnegative=True)(lambda x: 0.3 * x * (1 - x))()
    noise, work = ee.Noise(1, "multiplicative"), {"start": 0, "duration": 1000, "transient": 0}
    scan = ee.lyapunov_sweep(invader, {"noise": [0, 0.5, 1]}, 64, noise=noise, **work)
    assert scan["largest"].mean("member").values == pytest.approx([0.3, 0.175, -0.2], abs=0.015)


def test_with_noise_it_is_the_rate_at_which_two_runs_with_one_seed_part():
    logistic = ee.model(nonnegative=True)(lambda x: x * (1 - x / 50))()
    work = {"duration": 5, "transient": 0, "noise": ee.Noise(1, "demographic"), "seed": 2}
    low, high = (
        ee.simulate(logistic, 20 + d, method="rk4", **work)["x"][-1] for d in (-1e-4, 1e-4)
    )
    exponent = float(np.log((high - low) / 2e-4) / 5)
    assert ee.lyapunov_spectrum(logistic, 20, **work) == pytest.approx([exponent], abs=1e-6)
    with pytest.warns(ee.AccuracyWarning, match="shrank to nothing"):
        ee.lyapunov_spectrum(logistic, 1e-4, **work)


def test_the_adaptive_method_finds_a_whole_spectrum_even_if_it_is_stiff():
    absent = ee.model(lambda x, w, *, c=1.0: (x * (1 - x - w), w * (x - c)))
    work = {"start": (0.5, 0), "duration": 10, "transient": 20, "method": "adaptive"}
    assert ee.lyapunov_spectrum(absent(c=300), **work) == pytest.approx([-1, -299], rel=1e-4)
    with pytest.warns(ee.AccuracyWarning, match="dt=0.001"):
        ee.lyapunov_spectrum(absent(c=1200), **work)
    with pytest.raises(ee.DivergenceError):
        ee.lyapunov_spectrum(absent(c=3000), **work)
    assert ee.lyapunov_spectrum(absent(c=3000), dt=0.001, **work) == pytest.approx(
        [-1, -2999], rel=1e-4
    )


def test_one_displacement_finds_a_pest_that_can_invade_only_later():
    @ee.model(nonnegative=True)
    def pest(t, x, y, *, cold=-2.0):
        return x * (1 - x), y * (cold + (0.3 - cold) * (1 + np.tanh(t - 190)) / 2 - y)

    # Its share of the displacement stays sound, grows faint, or underflows.
    scan = ee.lyapunov_sweep(pest(), {"cold": [-1, -1.1, -2, -9]}, None, 100, 200, start=(1, 0))
    assert scan["largest"].values == pytest.approx(0.3, abs=1e-3)
    scan = ee.lyapunov_sweep(pest(), {"cold": [-9]}, None, 3000, 0, start=(1, 0))
    assert scan["largest"].item() == pytest.approx((-9 * 190 + 0.3 * 2810) / 3000, abs=1e-3)
