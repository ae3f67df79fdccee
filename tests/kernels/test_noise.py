import numpy as np
import pytest
from scipy import stats

import ee_lib as ee


@ee.model
def still(a, b, c):
    return 0, 0, 0


def draws(count, kind="gaussian", seed=0):
    run = ee.simulate(still(), (0, 0, 0), count, dt=1, noise=ee.Noise(1, kind), seed=seed)
    return np.diff(run.to_dataarray().values)


def test_draws_are_normal_far_into_the_tails():
    sample = draws(3_000_000).ravel()
    assert stats.kstest(sample[:1_000_000], "norm").pvalue > 1e-3
    assert sample.var() == pytest.approx(1, abs=4 * np.sqrt(2 / sample.size))
    assert abs(stats.kurtosis(sample)) < 4 * np.sqrt(24 / sample.size)
    for edge in (2, 3, 4, 4.5):
        for beyond in (sample > edge, sample < -edge):
            assert (
                stats.binomtest(int(beyond.sum()), sample.size, stats.norm.sf(edge)).pvalue > 1e-4
            )


@pytest.mark.parametrize("kind", ["gaussian", "uniform"])
def test_draws_are_independent_across_species_steps_and_seeds(kind):
    n = 400_000
    table = np.vstack([draws(n, kind), draws(n, kind, seed=1)])
    table = np.vstack([np.roll(table, lag, axis=1) for lag in (0, 1, 2, 128)])
    table -= table.mean()
    far = abs(table) > np.quantile(abs(table[0]), 0.99)
    for feature in (table, table**2, far):  # the last two would catch a shared radius
        assert abs(np.corrcoef(feature) - np.eye(len(table))).max() < 5 / np.sqrt(n)


def test_uniform_draws_fill_the_unit_interval():
    assert stats.kstest(draws(100_000, "uniform").ravel(), "uniform").pvalue > 1e-3


def test_members_and_patches_have_their_own_noise():
    rest = ee.coupled_patches(a=0, b=0, c=0, alpha1=0, alpha2=0)
    scan = ee.sweep(rest, None, 4000, 0.1, 0, start=[9] * 6, noise=ee.Noise(1))
    means = scan["average"].values
    assert abs(
        np.corrcoef(np.hstack([means[::2], means[1::2]]).T) - np.eye(12)
    ).max() < 5 / np.sqrt(2000)
    assert means.var() == pytest.approx(
        0.1 / 3, rel=0.05
    )  # the variance of a Brownian path's average


@pytest.mark.parametrize("dt", [0.01, 0.001])
def test_ornstein_uhlenbeck_variance(linear, dt):
    scan = ee.sweep(linear(rate=-2), {"noise": [0.5, 3]}, 256, 400, 10, start=0, dt=dt)
    variance = (scan["deviation"] ** 2 + scan["average"] ** 2).mean(["member", "species"])
    assert variance.values == pytest.approx(np.array([0.5, 3]) ** 2 / 4 / (1 - dt), rel=0.013)


def test_mean_of_geometric_brownian_motion(linear):
    noise = ee.Noise(0.8, "multiplicative")
    ends = ee.sweep(linear(rate=0.5), None, 50_000, 0.001, 1, start=1, noise=noise)[
        "average"
    ].values
    assert ends.mean() == pytest.approx(np.exp(0.5), abs=4 * stats.sem(ends.ravel()))
    assert np.log(ends).mean() == pytest.approx(0.5 - 0.8**2 / 2, abs=4 * 0.8 / np.sqrt(ends.size))


@pytest.mark.filterwarnings("ignore::ee_lib.AccuracyWarning")
def test_strong_order_is_one_half_for_multiplicative_noise(linear):
    def error(
        dt, seed
    ):  # the same seed gives the same Brownian path, from which the exact end follows
        path = ee.simulate(linear(rate=0), 0, 1, dt=dt, noise=ee.Noise(1), seed=seed)
        run = ee.simulate(
            linear(rate=0), 1, 1, dt=dt, noise=ee.Noise(1, "multiplicative"), seed=seed
        )
        return abs(np.log(run["x"].item(-1)) - (path["x"].item(-1) - 0.5))

    coarse, fine = (np.mean([error(dt, seed) for seed in range(150)]) for dt in (1e-2, 1e-4))
    assert np.log(coarse / fine) / np.log(100) == pytest.approx(0.5, abs=0.08)


@pytest.mark.filterwarnings("ignore::ee_lib.AccuracyWarning")
def test_weak_order_is_one(linear):
    def bias(dt):
        scan = ee.sweep(linear(), None, 256, 40_000, 10, start=0, dt=dt, noise=ee.Noise(1))
        return float((scan["deviation"] ** 2).mean()) - 0.5

    assert np.log2(bias(0.1) / bias(0.05)) == pytest.approx(1, abs=0.15)


def test_the_rules_at_zero():
    flat = ee.model(nonnegative=True)(lambda x: 0)()
    free, clip, reflect = (
        ee.simulate(flat, 0, 500, dt=1, noise=ee.Noise(1, at_zero=rule), seed=0)["x"].values
        for rule in ("free", "clip", "reflect")
    )
    assert free.min() < 0
    assert clip[1:] == pytest.approx(np.maximum(clip[:-1] + np.diff(free), 0))
    assert reflect[1:] == pytest.approx(abs(reflect[:-1] + np.diff(free)))


def test_a_run_without_a_seed_records_the_one_it_drew():
    one, two = (ee.simulate(still(), duration=1, noise=ee.Noise(1)) for _ in range(2))
    assert not one.equals(two)
    assert one.identical(
        ee.simulate(still(), duration=1, noise=ee.Noise(1), seed=one.attrs["seed"])
    )


def test_bursts_are_counted_once_so_the_rate_converges():
    def rate(dt, **rule):
        chain, noise = ee.food_chain(theta=0.024), ee.Noise(0.3)
        scan = ee.sweep(chain, None, 64, 500, 50, 3, dt=dt, noise=noise, **rule)
        return float(scan["event_rate"].sel(species="u").mean())

    assert rate(0.00025) == pytest.approx(rate(0.001), rel=0.15)
    assert rate(0.00025, min_gap=0) > 1.2 * rate(0.001, min_gap=0)


def test_a_kick_across_the_limit_is_a_blow_up():
    model = ee.model(blow_up={"x": 0.1})(lambda x: -x)()
    assert ee.sweep(model, None, 64, 100, 0, start=0, noise=ee.Noise(1))["blew_up"].all()
