"""Equilibria in any units, against exact answers. Any warning that is not asked for fails."""

import itertools

import numpy as np
import pytest

import ee_lib as ee

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")


def densities(function, **parameters):
    return ee.model(nonnegative=True)(function)(**parameters)


def check(model, expected, **options):
    found = ee.equilibria(model, **options)
    assert [point.stable for point in found] == [stable for _, stable in expected]
    for point, (state, _) in zip(found, expected, strict=True):
        np.testing.assert_allclose(point.state, state, rtol=1e-7)


@pytest.mark.parametrize(("r", "K"), [(1, 1e-9), (1, 1e4), (1e-12, 1e6), (1e9, 1e15)])
def test_logistic_growth_in_any_units(r, K):
    model = densities(lambda x, r=r, K=K: r * x * (1 - x / K))
    check(model, [(0, False), (K, True)])
    check(model, [(K, True)], guesses=[[0.9 * K]])


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda x: x * (x / 2e4 - 1) * (1 - x / 1e5), [(0, True), (2e4, False), (1e5, True)]),
        (
            lambda S, Y, N=1e6: (0.02 * (N - S) - 500 * S * Y / N, 500 * S * Y / N - 50 * Y),
            [((1e5, 360), True), ((1e6, 0), False)],
        ),
        (lambda x, y, n=2.0: (1 - x, x * y**n / (1 + y**n) - y), [((1, 0), True)]),
        (lambda x, K=3.0: (x / K) ** 1.5 - x, [(0, True), (27, False)]),
        (
            lambda x, y: (x * (1 - x / 1e-9), 1e-8 * y * (1 - y / 1e9)),
            [((0, 0), False), ((0, 1e9), False), ((1e-9, 0), False), ((1e-9, 1e9), True)],
        ),
        (lambda x, y: (x * (1 - y), y * (x - 1)), [((0, 0), False), ((1, 1), False)]),
        (lambda x: x * x - 2 * x + 1, [(1, False)]),
        (lambda t, x, swing=0.0: 1 + swing * np.sin(t) - x, [(1, True)]),
        (lambda x: 1 - np.tanh(x), []),
        (lambda x: np.exp(-x), []),
        (lambda x, y, a=1e-6, b=1e7: (y - x + a, b * (x - y) + 1), []),
    ],
    ids=[
        "allee",
        "epidemic",
        "hill",
        "power",
        "mixed",
        "centre",
        "fold",
        "unforced",
        "saturating",
        "fading",
        "inflow",
    ],
)
def test_known_equilibria(function, expected):
    check(densities(function), expected)


def test_rounding_does_not_split_a_zero():
    check(ee.model(lambda x, y: (y - 0.1 * 3, x + y - 0.3))(), [((0, 0.3), False)])


@pytest.mark.parametrize("seed", range(4))
def test_random_communities_in_random_units(seed):
    """Each set of survivors in a Lotka-Volterra community solves a linear system."""
    random = np.random.default_rng(seed)
    units = 10 ** random.uniform(-6, 9, 4)
    growth, matrix = random.uniform(0.5, 1, 4), np.eye(4) + random.uniform(-0.4, 0.9, (4, 4))

    def community(a, b, c, d, *, r=growth, A=matrix / units):
        state = np.array([a, b, c, d])
        return state * (r - A @ state)

    expected = []
    for alive in map(np.array, itertools.product([False, True], repeat=4)):
        x = np.zeros(4)
        x[alive] = np.linalg.solve(matrix[alive][:, alive], growth[alive])
        slopes = np.diag(growth - matrix @ x) - x[:, None] * matrix
        if (x >= 0).all():
            expected.append((tuple(x * units), np.linalg.eigvals(slopes).real.max() < 0))
    check(densities(community), sorted(expected))


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda x: x * np.log(1e5 / x), [(0, False), (1e5, True)]),
        (lambda x: np.sqrt(x) - x, [(0, False), (1, True)]),
    ],
)
def test_extinction_is_kept_where_the_slope_is_infinite(function, expected):
    with pytest.warns(UserWarning, match=r"no finite slope at the equilibrium \[0.0\]"):
        check(densities(function), expected)


@pytest.mark.parametrize("function", [lambda x: np.sin(x), lambda x, y: (y - 2 * x, 2 * x - y)])
def test_endless_equilibria_are_said_to_be_so(function):
    with pytest.warns(UserWarning, match="are not all"):
        ee.equilibria(densities(function))


def test_a_forced_model_has_none():
    with pytest.raises(ValueError, match="depends on the time"):
        ee.equilibria(densities(lambda t, x: np.sin(t) - x))


@pytest.mark.parametrize("k", [1e2, 1e9, 1e14])
def test_a_fast_mode_does_not_hide_a_slow_one(k):
    model = densities(lambda x, y, k=k: (k * (y - x), 1e-4 * y * (1 - y)))
    check(model, [((0, 0), False), ((1, 1), True)])
