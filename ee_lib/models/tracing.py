"""Turn an ordinary Python function into SymPy expressions, by calling it with symbols.

The function is handed `Traced` values in place of numbers. They do arithmetic like numbers, but
remember the formula instead of working it out.
"""

import math
import operator
import types
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np
import sympy as sp

Formulas = Callable[..., object]  # a user's function: each has its own species and parameters
_MAX_BRANCHES = 8


class _Time(sp.Symbol):
    """A class of its own, since a model that does not take the time may call a parameter t."""


TIME = _Time("t", real=True)

_ARITHMETIC = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "truediv": operator.truediv,
    "pow": operator.pow,
    "and": sp.And,
    "or": sp.Or,
}
_UNARY = {"neg": operator.neg, "abs": sp.Abs}
_COMPARISONS = {"lt": sp.Lt, "le": sp.Le, "gt": sp.Gt, "ge": sp.Ge, "eq": sp.Eq, "ne": sp.Ne}

# Keyed by the names that `math` and NumPy use.
_FUNCTIONS: dict[str, Callable[..., sp.Basic]] = {
    **{n: getattr(sp, n) for n in ("exp", "log", "sqrt", "sign", "floor", "erf")},
    **{n: getattr(sp, n) for n in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{a + n: getattr(sp, "a" + n) for a in ("a", "arc") for n in ("sin", "cos", "tan", "tan2")},
    "expm1": lambda x: sp.exp(x) - 1,
    "log1p": lambda x: sp.log(1 + x),
    "log2": lambda x: sp.log(x) / math.log(2),
    "log10": lambda x: sp.log(x) / math.log(10),
    "hypot": lambda x, y: sp.sqrt(x**2 + y**2),
    "square": lambda x: x**2,
    "fabs": sp.Abs,
    "absolute": sp.Abs,
    "maximum": sp.Max,
    "minimum": sp.Min,
    "clip": lambda x, low, high: sp.Min(sp.Max(x, low), high),
    "where": lambda test, yes, no: sp.Piecewise((yes, test), (no, True)),
    "negative": operator.neg,
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "pow": operator.pow,
    "less": sp.Lt,
    "less_equal": sp.Le,
    "greater": sp.Gt,
    "greater_equal": sp.Ge,
}

# The answers given so far to the function's `if` tests, on the path being traced.
_answers: ContextVar[dict[sp.Basic, bool]] = ContextVar("answers")


class _Undecided(BaseException):
    """The function reached an `if` whose answer depends on a symbol."""


class Traced:
    """A number that remembers the formula which made it."""

    def __init__(self, formula: sp.Basic) -> None:
        self.formula = formula

    def _sympy_(self) -> sp.Basic:
        return self.formula

    def __pos__(self) -> "Traced":
        return self

    def __bool__(self) -> bool:
        test = sp.Ne(self.formula, 0) if isinstance(self.formula, sp.Expr) else self.formula
        if test in (sp.true, sp.false):
            return bool(test)
        if test not in _answers.get():
            raise _Undecided(test)
        return _answers.get()[test]

    def __float__(self) -> float:
        raise TypeError("it needs the value of a species or parameter as a plain number")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: object) -> object:
        return _apply(ufunc.__name__, args)

    def __array_function__(
        self, func: Callable[..., object], kinds: object, args: Sequence[object], keywords: object
    ) -> object:
        return _apply(func.__name__, args)


def _formula(value: object) -> sp.Basic:
    return sp.sympify(value, strict=True)


def _lift(function: Callable[..., sp.Basic]) -> Callable[[*tuple[object, ...]], object]:
    """Make a SymPy function act on traced values, and on arrays of them."""

    def lifted(*args: object) -> object:
        if any(isinstance(arg, np.ndarray) and arg.ndim for arg in args):
            arrays = [np.asarray(arg, dtype=object) for arg in args]
            return np.frompyfunc(lifted, len(args), 1)(*arrays)
        return Traced(function(*map(_formula, args)))

    return lifted


def _apply(name: str, args: Sequence[object]) -> object:
    if name not in _FUNCTIONS:
        raise TypeError(f"the function {name} is not supported")
    return _lift(_FUNCTIONS[name])(*args)


for _name, _operation in (_ARITHMETIC | _UNARY | _COMPARISONS).items():
    setattr(Traced, f"__{_name}__", _lift(_operation))
for _name, _operation in _ARITHMETIC.items():
    setattr(Traced, f"__r{_name}__", _lift(lambda a, b, op=_operation: op(b, a)))
for _name, _operation in _FUNCTIONS.items():  # NumPy calls x.exp() on each item of an array
    setattr(Traced, _name, _lift(_operation))


def _adapt(value: Any) -> Any:
    """Swap `math` for a version that takes traced values, wherever a function can reach it."""
    if value is math:
        return types.SimpleNamespace(**{k: _adapt(v) for k, v in vars(math).items()})
    if isinstance(value, types.BuiltinFunctionType) and value.__module__ == "math":
        return lambda *args: (
            _apply(value.__name__, args) if Traced in map(type, args) else value(*args)
        )
    value = getattr(value, "py_func", value)  # a helper compiled by numba
    if not isinstance(value, types.FunctionType) or str(value.__module__).startswith("sympy"):
        return value

    def adapted(*args: object, **keywords: object) -> object:
        cells = tuple(types.CellType(_adapt(c.cell_contents)) for c in value.__closure__ or ())
        scope = dict(value.__globals__)
        scope.update({name: _adapt(scope[name]) for name in _names(value.__code__) & set(scope)})
        copy = types.FunctionType(value.__code__, scope, None, value.__defaults__, cells)
        copy.__kwdefaults__ = value.__kwdefaults__
        return copy(*args, **keywords)

    return adapted


def _names(code: types.CodeType) -> set[str]:
    inner = [_names(const) for const in code.co_consts if isinstance(const, types.CodeType)]
    return set(code.co_names).union(*inner)


def trace(function: Formulas, *args: Traced, **keywords: object) -> tuple[sp.Expr, ...]:
    """Return a formula for each value that `function` returns.

    At an ``if``, both ways are followed, and the two results are joined in a `sympy.Piecewise`.
    """

    def follow(answers: dict[sp.Basic, bool]) -> tuple[sp.Expr, ...]:
        _answers.set(answers)
        try:
            result = _adapt(function)(*args, **keywords)
        except _Undecided as fork:
            if len(answers) == _MAX_BRANCHES:
                raise TypeError("it branches too often; use np.where or np.maximum") from None
            test = fork.args[0]
            pairs = zip(
                follow(answers | {test: True}), follow(answers | {test: False}), strict=True
            )
            return tuple(sp.Piecewise((yes, test), (no, True)) for yes, no in pairs)
        if result is None:
            raise TypeError("it returns nothing")
        several = isinstance(result, tuple | list | np.ndarray)
        return tuple(map(_formula, result if several else [result]))

    return follow({})
