"""Numbers, and arrays of them, that remember a formula instead of working it out."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar

import numpy as np
import sympy as sp

# The answers given so far to the function's `if` tests, on the path being traced.
answers: ContextVar[dict[sp.Basic, bool]] = ContextVar("answers")


class Undecided(BaseException):
    """The function reached an `if` whose answer depends on a symbol."""


class NeedsNumber(TypeError):
    """The function asked for the value of a symbol."""


def as_number(value: object) -> sp.Expr:
    """The formula for a value. As in Python, a test counts as 1 or 0."""
    formula = _formula(value)
    return formula if isinstance(formula, sp.Expr) else sp.Piecewise((1, formula), (0, True))


def _as_test(value: object) -> sp.Basic:
    formula = _formula(value)
    return sp.Ne(formula, 0) if isinstance(formula, sp.Expr) else formula


def _formula(value: object) -> sp.Basic:
    if isinstance(value, np.bool_ | np.ndarray) and value.ndim == 0:
        value = value.item()
    try:
        return sp.sympify(value, strict=True)
    except sp.SympifyError:
        raise TypeError(f"a number is needed, not a value of type {type(value).__name__}") from None


def _on_numbers(function: Callable[..., sp.Basic]) -> Callable[..., sp.Basic]:
    return lambda *args: function(*map(as_number, args))


def _on_tests(function: Callable[..., sp.Basic]) -> Callable[..., sp.Basic]:
    return lambda *args: function(*map(_as_test, args))


def _clip(x: object, low: object = None, high: object = None) -> sp.Expr:
    raised = as_number(x) if low is None else sp.Max(as_number(x), as_number(low))
    return raised if high is None else sp.Min(raised, as_number(high))


def _where(test: object, yes: object, no: object) -> sp.Basic:
    return sp.Piecewise((as_number(yes), _as_test(test)), (as_number(no), True))


def _exp(x: sp.Expr) -> sp.Expr:
    """SymPy takes a float out of an exponent, and in exp(1000.0 - 10 * t) it would overflow."""
    constant, rest = x.as_coeff_Add()
    steep = constant.is_Float and abs(constant) > 600
    return sp.exp(sp.Rational(constant) + rest if steep else x)


def _remainder(x: sp.Expr, y: sp.Expr) -> sp.Expr:
    return x - y * sp.floor(x / y)


_OF_NUMBERS: dict[str, Callable[..., sp.Basic]] = {
    **{n: getattr(sp, n) for n in ("log", "sqrt", "sign", "floor", "erf")},
    **{n: getattr(sp, n) for n in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{a + n: getattr(sp, "a" + n) for a in ("a", "arc") for n in ("sin", "cos", "tan", "tan2")},
    **{"add": operator.add, "subtract": operator.sub, "multiply": operator.mul},
    **{"divide": operator.truediv, "power": operator.pow, "pow": operator.pow},
    **{"negative": operator.neg, "positive": operator.pos, "fabs": sp.Abs, "absolute": sp.Abs},
    **{"less": sp.Lt, "less_equal": sp.Le, "greater": sp.Gt, "greater_equal": sp.Ge},
    **{"equal": sp.Eq, "not_equal": sp.Ne, "maximum": sp.Max, "minimum": sp.Min},
    "exp": _exp,
    "expm1": lambda x: _exp(x) - 1,
    "expit": lambda x: 1 / (1 + _exp(-x)),
    "log1p": lambda x: sp.log(1 + x),
    "log2": lambda x: sp.log(x) / math.log(2),
    "log10": lambda x: sp.log(x) / math.log(10),
    "hypot": lambda x, y: sp.sqrt(x**2 + y**2),
    "square": lambda x: x**2,
    "ceil": lambda x: -sp.floor(-x),
    "floor_divide": lambda x, y: sp.floor(x / y),
    "remainder": _remainder,
    "heaviside": lambda x, at_zero: sp.Piecewise((1, x > 0), (0, x < 0), (at_zero, True)),
}
_OF_TESTS = {
    **{"logical_and": sp.And, "logical_or": sp.Or, "logical_not": sp.Not},
    **{"bitwise_and": sp.And, "bitwise_or": sp.Or, "invert": sp.Not},
}
# Keyed by the names that `math` and NumPy use.
_FUNCTIONS: dict[str, Callable[..., sp.Basic]] = {
    **{name: _on_numbers(function) for name, function in _OF_NUMBERS.items()},
    **{name: _on_tests(function) for name, function in _OF_TESTS.items()},
    **{"clip": _clip, "where": _where},
}
# Python's operators, and the function that each stands for.
_ARITHMETIC = {
    **{"add": "add", "sub": "subtract", "mul": "multiply", "truediv": "divide", "pow": "power"},
    **{"mod": "remainder", "floordiv": "floor_divide", "and": "logical_and", "or": "logical_or"},
}
_OTHER_OPERATORS = {
    **{"neg": "negative", "pos": "positive", "abs": "absolute", "invert": "logical_not"},
    **{"lt": "less", "le": "less_equal", "gt": "greater", "ge": "greater_equal"},
    **{"eq": "equal", "ne": "not_equal"},
}


def apply(name: str, *args: object, **keywords: object) -> object:
    """Call the function of this name on traced values, or on each item of arrays of them."""
    if name not in _FUNCTIONS:
        raise TypeError(f"the function {name} is not supported")
    if name == "clip":
        low, high = (keywords.pop(f"a_{end}", keywords.pop(end, None)) for end in ("min", "max"))
        args += (low, high)[len(args) - 1 :]
    if keywords:
        raise TypeError(f"{name} is not supported with {', '.join(keywords)}=")
    each = np.frompyfunc(lambda *items: Traced(_FUNCTIONS[name](*items)), len(args), 1)
    result = each(*(np.asarray(arg, dtype=object) for arg in args))
    return _like(result, args)


def _like(result: object, args: Sequence[object]) -> object:
    """What is made from a `TracedArray` is one too."""
    if isinstance(result, np.ndarray) and result.dtype == object and TracedArray in map(type, args):
        return result.view(TracedArray)
    return result


class Traced:
    """A number that remembers the formula which made it."""

    def __init__(self, formula: sp.Basic) -> None:
        self.formula = formula

    def _sympy_(self) -> sp.Basic:
        return self.formula

    def __deepcopy__(self, memo: object) -> "Traced":
        return self

    def __bool__(self) -> bool:
        test = _as_test(self)
        if test in (sp.true, sp.false):
            return bool(test)
        if test not in answers.get():
            raise Undecided(test)
        return answers.get()[test]

    def __float__(self) -> float:
        raise NeedsNumber(f"it needs {self.formula} as a plain number")

    __int__ = __index__ = __float__

    def __round__(self, digits: int | None = None) -> float:
        raise TypeError("the function round is not supported")

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *args: object, **keywords: object
    ) -> object:
        return _ufunc(ufunc, method, *args, **keywords)

    def __array_function__(
        self,
        function: Callable[..., object],
        kinds: object,
        args: Iterable[object],
        keywords: Mapping[str, object],
    ) -> object:
        return apply(function.__name__, *args, **keywords)


class TracedArray(np.ndarray):
    """An array of traced values. NumPy's own would ask each comparison for an answer."""

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *args: object, **keywords: object
    ) -> object:
        return _ufunc(ufunc, method, *args, **keywords)

    def __array_function__(
        self,
        function: Callable[..., object],
        kinds: object,
        args: Iterable[object],
        keywords: Mapping[str, object],
    ) -> object:
        if function.__name__ in _FUNCTIONS:
            return apply(function.__name__, *args, **keywords)
        return _like(super().__array_function__(function, (np.ndarray,), args, keywords), [self])


def _ufunc(ufunc: np.ufunc, method: str, *args: object, **keywords: object) -> object:
    out = keywords.pop("out", None)  # as in rates += ...
    if method == "__call__" and ufunc is not np.matmul:
        result = apply(ufunc.__name__, *args, **keywords)
    else:  # sums and products, which NumPy builds from + and *
        result = _like(getattr(ufunc, method)(*map(np.asarray, args), **keywords), args)
    if isinstance(out, tuple):
        out[0][...] = result
        return out[0]
    return result


def _method(name: str, *, swap: bool = False) -> Callable[..., object]:
    def method(*args: object) -> object:
        if any(isinstance(arg, tuple | list) for arg in args):  # not an array: Python would refuse
            raise TypeError("a tuple or list does no arithmetic; make it an np.array")
        return apply(name, *(args[::-1] if swap else args))

    return method


for _operator, _name in (_ARITHMETIC | _OTHER_OPERATORS).items():
    setattr(Traced, f"__{_operator}__", _method(_name))
for _operator, _name in _ARITHMETIC.items():
    setattr(Traced, f"__r{_operator}__", _method(_name, swap=True))
for _name in _FUNCTIONS:  # NumPy calls x.exp() on each item of an array of its own
    setattr(Traced, _name, _method(_name))
