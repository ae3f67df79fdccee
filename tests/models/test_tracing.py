"""The equations that are read from a function give what the function gives, or are refused."""

import math
import random
import types
from collections import namedtuple

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import expit

import ee_lib as ee
from ee_lib.models.definition import quantity

DEATH, HARVEST = np.array([0.1, 0.1]), np.array([0.2, 0.3])
MATRIX = np.array([[1.0, -2.0], [3.0, 4.0]])
NINE = np.eye(3)
RATES = namedtuple("Rates", "birth death")(2.0, 0.5)
rng = np.random.default_rng(0)
helpers = types.ModuleType("helpers")
exec("import math\ndef fade(x): return math.exp(-x * x)", vars(helpers))


def harvested(x, y, *, death=DEATH, harvest=HARVEST):
    loss = death + harvest
    return x * (1 - x - loss[0]), y * (1 - y - loss[1])


def web(x, y, *, A=MATRIX):
    return A @ np.array([x, y])


def filled(x, y, *, A=MATRIX):
    rates, state = np.zeros(2), np.array([x, y], dtype=float)
    for i in range(2):
        rates[i] = A[i, i] * state[i]
    rates += np.exp(-np.abs(np.array([1.0, x]))) + np.sum(A.T * state, axis=1)
    return rates


def changed_in_place(x, y, *, r=HARVEST):
    r *= 2
    return r * np.array([x, y]) if x > y else r


WORKING = {
    "arrays add": harvested,
    "tuples join": lambda x, y, a=(1.0, 2.0), b=(3.0,): ((a + b)[2] * x, (2 * a)[3] * y),
    "a matrix": web,
    "a nested list": lambda x, y, A=[[1, 2], [3, 4]]: (A[0][1] * x, np.dot(A, [x, y])[1]),
    "a named tuple": lambda x, y, p=RATES: (p.birth * x, p.death * y),
    "filling zeros": filled,
    "remainders": lambda x, y: (x % 1.5 + 7 % y + np.mod(x, -2), x // 0.7 + math.ceil(y)),
    "tests as numbers": lambda x, y: ((x > 0) * y - (y <= x), 1 - ((x > 0) & (y > 0)) * 2.0),
    "a test returned": lambda x, y: (x > y, np.where(~(x > 0), y, np.logical_or(x > 1, y > 1))),
    "heaviside": lambda x, y: (np.heaviside(x, 0.5), np.heaviside(np.array([x, y]), 1) @ DEATH),
    "clip": lambda x, y: (np.clip(x, 0, None), np.clip(y, None, x) + np.clip(y, a_min=0, a_max=1)),
    "nine tests at once": lambda x, y, A=NINE: (np.where(x < A, A, y).sum(), np.mean(A * y)),
    "other modules": lambda x, y: (helpers.fade(x), expit(y)),
    "a seeded constant": lambda x, y: np.random.default_rng(1).normal(size=(2, 2)) @ [x, y],
    "underflow": lambda x, y: (np.heaviside(np.exp(-x * x), 0.5), y),
    "a steep switch": lambda x, y: (expit(20.0 * (x + 50)), 1 / (1 + np.exp(-400.0 * (y - 2.5)))),
    "terms that cancel": lambda x, y, K=1e9: (K - (K - x), np.expm1(1e-7 * y) * 1e7),
}


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("name", WORKING)
def test_ordinary_python_gives_the_same_rates(name):
    model = ee.model(WORKING[name])()
    for state in np.random.default_rng(1).uniform(-3, 3, (20, 2)):
        assert model.rhs(state) == pytest.approx(np.array(WORKING[name](*state), float), abs=1e-6)


def test_a_parameter_may_be_changed_in_place():
    assert ee.model(changed_in_place)().rhs([1, 2]) == pytest.approx([0.4, 0.6])
    assert HARVEST.tolist() == [0.2, 0.3]


def test_an_array_parameter_can_be_swept():
    scan = ee.sweep(
        ee.model(harvested)(), {"harvest": [0, 0.5]}, start=(1, 1), duration=1, transient=100
    )
    assert scan["average"].values[:, 0] == pytest.approx(np.array([[0.9, 0.9], [0.4, 0.4]]))


def test_a_matrix_is_set_whole_or_by_entry():
    make = ee.model(web)
    assert make(A=[[1, 2], [3, 4]]).rhs([1, 1]).tolist() == [3, 7]
    assert make(A=0, A_1_2=5).jacobian([1, 1]).tolist() == [[0, 5], [0, 0]]
    with pytest.raises(ValueError, match=r"A has length 4.*2 by 2"):
        make(A=[1, 2, 3, 4])
    with pytest.raises(ValueError, match="rows of A differ"):
        make(A=[[1, 2], [3]])


def counting(x, *, r=1.0):
    counting.calls = getattr(counting, "calls", 0) + 1
    return r * counting.calls


def forgiving(x):
    try:
        return math.gamma(abs(x) % 3 + 1)
    except TypeError:
        return 0.0


def half_filled(x, y):
    rates = np.empty(2)
    rates[0] = x
    return rates


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x, sigma=0.5: -x + sigma * np.random.normal(), "draws random"),  # noqa: NPY002
        (lambda x, sigma=0.0: -x + sigma * random.gauss(0, 1), "draws random.*ee.Noise"),
        (lambda x: -x + 1e-12 * np.random.default_rng().normal(), "draws random"),
        (lambda x: -x if rng.random() < 1e-6 else x, "draws random"),
        (lambda x, sigma=0.5: rng.normal(0, sigma), "sigma as a plain number.*ee.Noise"),
        (counting, "remembers its earlier calls"),
        (forgiving, "with symbols it gives 0"),
        (lambda x: x if isinstance(x, float) else 2 * x, r"with symbols it gives 2\*x"),
        (lambda x, kind=2: {1: x, 2: -x}.get(kind, 0), "look-up"),
        (lambda x, n=3: sum(x**i for i in range(n)), r"n as a plain number, in `.*range\(n\)"),
        (lambda x: float(x), r"x as a plain number, in `.*float\(x\)"),
        (lambda x, kind=2: {1: x, 2: -x}[kind], "looks up a key"),
        (lambda x: np.exp(100 - x) ** 10.0, "beyond the range of floats"),
        (lambda x: round(x), "round is not supported"),
        (lambda x: np.interp(x, [0, 1], [1, 2]), "interp is not supported"),
        (lambda x: math.remainder(x, 2), "math.remainder is not supported"),
        (lambda x, r=(1.0, 2.0): (x * r)[0], "make it an np.array"),
        (lambda x, form="linear": x, "form must be a single number"),
        (lambda x: x / 0, "not a real number"),
        (half_filled, "Value 2 .* never filled"),
    ],
)
def test_anything_else_is_refused_by_name(function, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ee.model(function)()


def test_a_parameter_may_still_be_called_t():
    model = ee.model(lambda x, *, t=2.0: t * x)()
    assert not model.timed
    assert model.rhs([3], t=100) == 6


def test_a_steep_switch_late_in_a_run():
    model = ee.model(lambda t, x: 1 / (1 + np.exp(-10.0 * (t - 100))))()
    assert ee.simulate(model, [0], duration=150)["x"][-1] == pytest.approx(50)
    assert model.rhs([0], t=1) == pytest.approx([0])
    assert model.jacobian([0], t=1) == 0


def test_a_steep_sigmoid_has_a_slope_everywhere():
    model = ee.model(lambda x, k=50.0: expit(k * (x - 20)) + 1 - x)()
    assert model.jacobian([20]) == pytest.approx(50 / 4 - 1)
    assert ee.equilibria(model, guesses=[[1.1]])[0].eigenvalues == pytest.approx([-1])
    assert ee.lyapunov_spectrum(model, [1], 1, 0) == pytest.approx([-1])


def test_an_average_may_take_the_time():
    model = ee.model(averages={"moment": lambda t, x: t * x})(lambda x: 0)()
    scan = ee.sweep(model, start=[2], duration=4, transient=1)
    assert scan["moment"].item() == pytest.approx(6, abs=0.02)


def test_equations_keep_the_spelling_that_checkpoints_hold():
    model = ee.model(lambda x, y: np.maximum(np.array([x, y]), 0))()
    assert str(model.equations[0]) == "Piecewise((x, x >= 0), (0, True))"


def test_a_quantity_takes_its_arguments_by_name():
    assert str(quantity(ee.food_chain(), lambda w, theta, t: w * theta + t)) == "theta*w + t"
    with pytest.raises(ValueError, match="Unknown species 'x'"):
        quantity(ee.food_chain(), lambda x: x)


SMOOTH = [
    *("({} + {})", "({} - {})", "({} * {})", "({} / (2 + np.cos({})))", "np.sin({})"),
    *("np.tanh({})", "np.exp(-({})**2)", "np.log(1 + ({})**2)", "np.hypot(1, {})", "np.arctan({})"),
]
ROUGH = [
    *("abs({})", "abs({} / y)**n", "np.maximum({}, {})", "min({}, {})", "np.clip({}, 0, None)"),
    *("({} % 0.7)", "np.floor({})", "np.sign({})", "np.heaviside({}, 0.5)", "(({} > 0.3) * {})"),
    *("np.where({} < {}, x, y)", "({} if x > y else {})"),
]


def generated(seed, forms, rows):
    """The source of a function whose rates are random expressions."""
    chance = random.Random(seed)

    def expression(depth):
        if not depth:
            return chance.choice(["x", "y", "t", "n", "r[0]", "(r + r)[1]", "A[1, 0]", "0.37"])
        form = chance.choice(forms)
        return form.format(*(expression(chance.randrange(depth)) for _ in range(form.count("{}"))))

    rates = ", ".join(rows.format(expression(4), name) for name in "xy")
    return f"lambda t, x, y, n=1.5, r=HARVEST, A=MATRIX: ({rates})"


@pytest.mark.parametrize("seed", range(40))
def test_generated_models_have_the_rates_and_slopes_of_their_functions(seed):
    source = generated(seed, SMOOTH + ROUGH, "{} * {}")
    function, model = eval(source), ee.model(eval(source))()
    for t, *state in np.random.default_rng(seed).uniform(-2, 2, (5, 3)):
        steps = 1e-6 * np.eye(2)
        slopes = [np.subtract(function(t, *state + h), function(t, *state - h)) for h in steps]
        assert model.rhs(state, t) == pytest.approx(function(t, *state), abs=1e-10), source
        assert model.jacobian(state, t) == pytest.approx(
            np.transpose(slopes) / 2e-6, rel=1e-5, abs=1e-6
        ), source


def test_the_kernel_computes_every_form():
    """Each rate is a function of parameters alone, so one step of Euler's method gives it."""
    forms = [form.format("(x - y / 3)", "np.sin(3 * y)") for form in SMOOTH + ROUGH]
    forms += [f"({form} > 0.1) * x" for form in forms[-6:]]
    species = ", ".join(f"s{i}" for i in range(len(forms)))
    function = eval(f"lambda {species}, x=1.0, y=1.0, n=1.5: ({', '.join(forms)})")
    over = dict(zip("xy", np.random.default_rng(0).uniform(-2, 2, (2, 6)), strict=True))
    start = np.zeros(len(forms))
    times = {"duration": 1, "transient": 0, "dt": 1, "method": "euler"}
    scan = ee.sweep(ee.model(function)(), over, start=start, **times)
    expected = [[function(*start, x, y) for y in over["y"]] for x in over["x"]]
    rates = (scan["maximum"] + scan["minimum"]).values[:, :, 0]
    assert rates == pytest.approx(np.array(expected), abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_generated_models_follow_scipy(seed):
    function = eval(generated(seed, SMOOTH, "np.tanh({}) - {}"))
    run = ee.simulate(ee.model(function)(), (0.5, -1), duration=3, every=50)
    times = run["t"].values
    exact = solve_ivp(
        lambda t, s: function(t, *s), (0, 3), (0.5, -1), t_eval=times, rtol=1e-10, atol=1e-12
    )
    assert run.to_dataarray().values == pytest.approx(exact.y, abs=1e-6)
