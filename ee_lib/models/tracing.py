"""Turn an ordinary Python function into SymPy expressions, by calling it with symbols.

The function is handed `Traced` values in place of numbers. They do arithmetic like numbers, but
remember the formula instead of working it out.
"""

import copy
import functools
import types
from collections.abc import Callable
from typing import TypeGuard, cast

import numpy as np
import sympy as sp

from .calculus import real
from .traced import Traced, TracedArray, Undecided, answers, apply, as_number

Formulas = Callable[..., object]  # a user's function: each has its own species and parameters
_MAX_BRANCHES = 8
_BLANKS = ("zeros", "ones", "empty", "full", "zeros_like", "ones_like", "empty_like", "full_like")
_ARRAY_MAKERS = [getattr(np, name) for name in (*_BLANKS, "eye", "array", "asarray")]


class _Time(sp.Symbol):
    """A class of its own, since a model that does not take the time may call a parameter t."""


TIME = _Time("t", real=True)


def trace(function: Formulas, /, *args: Traced, **keywords: object) -> tuple[sp.Expr, ...]:
    """Return a formula for each value that `function` returns.

    At an ``if``, both ways are followed, and the two results are joined in a `sympy.Piecewise`.
    """

    def follow(given: dict[sp.Basic, bool], deep: bool) -> tuple[sp.Expr, ...]:
        answers.set(given)
        # Each path gets its own arrays, which the function may change in place.
        fresh = {name: _adapt(value, deep) for name, value in copy.deepcopy(keywords).items()}
        try:
            result = cast(Formulas, _adapt(function, deep))(*args, **fresh)
        except Undecided as fork:
            if len(given) == _MAX_BRANCHES:
                error = TypeError("it branches too often; use np.where or np.maximum")
                raise error.with_traceback(fork.__traceback__) from None
            test = fork.args[0]
            ways = (follow(given | {test: answer}, deep) for answer in (True, False))
            return tuple(sp.Piecewise((a, test), (b, True)) for a, b in zip(*ways, strict=True))
        return tuple(real(as_number(value)) for value in returned(result))

    # NumPy's own arrays go first. Ours can spell the same equations differently, and a checkpoint
    # of an earlier release holds its equations as text.
    try:
        return follow({}, deep=False)
    except (TypeError, ValueError, AttributeError):
        return follow({}, deep=True)


def returned(result: object) -> list[object]:
    """The values that a function gave back, whether one or several."""
    if result is None:
        raise TypeError("it returns nothing")
    if isinstance(result, np.ndarray):
        return list(np.asarray(result).flat)
    return list(result) if isinstance(result, tuple | list) else [result]


class _Module:
    """Stands in for a module, and adapts whatever is taken from it."""

    def __init__(self, module: types.ModuleType, deep: bool) -> None:
        self._module, self._deep = module, deep

    def __getattr__(self, name: str) -> object:
        return _adapt(getattr(self._module, name), self._deep)


def _adapt(value: object, deep: bool) -> object:
    """Swap `math` for a version that takes traced values, wherever a function can reach it.

    If `deep`, also look inside other modules, and have NumPy make arrays that can hold them.
    """
    if isinstance(value, types.ModuleType):
        return _Module(value, deep) if deep or value.__name__ == "math" else value
    if isinstance(value, types.BuiltinFunctionType) and value.__module__ == "math":
        return functools.partial(_math, value)
    if deep and isinstance(value, np.ndarray) and value.dtype == object:
        return value.view(TracedArray)
    if deep and callable(value) and any(value is maker for maker in _ARRAY_MAKERS):
        return functools.partial(_array, value)
    value = getattr(value, "py_func", value)  # a helper compiled by numba
    if not is_helper(value):
        return value

    def adapted(*args: object, **keywords: object) -> object:
        cells = [types.CellType(_adapt(c.cell_contents, deep)) for c in value.__closure__ or ()]
        scope = dict(value.__globals__)
        scope.update({k: _adapt(scope[k], deep) for k in names(value.__code__) & set(scope)})
        twin = types.FunctionType(value.__code__, scope, None, value.__defaults__, tuple(cells))
        twin.__kwdefaults__ = value.__kwdefaults__
        return twin(*args, **keywords)

    return adapted


def is_helper(value: object) -> TypeGuard[types.FunctionType]:
    """Whether this is a Python function that a reader may have written."""
    library = str(getattr(value, "__module__", "")).partition(".")[0] in ("sympy", "numpy", "scipy")
    return isinstance(value, types.FunctionType) and not library


def names(code: types.CodeType) -> set[str]:
    """The globals and attributes that some code mentions."""
    inner = [names(const) for const in code.co_consts if isinstance(const, types.CodeType)]
    return set(code.co_names).union(*inner)


def _math(function: Callable[..., object], *args: object, **keywords: object) -> object:
    if Traced not in map(type, args):
        return function(*args, **keywords)
    if function.__name__ == "remainder":  # not NumPy's function of that name
        raise TypeError("the function math.remainder is not supported")
    return apply(function.__name__, *args, **keywords)


def _array(maker: Callable[..., np.ndarray], *args: object, **keywords: object) -> np.ndarray:
    """Make an array that can hold traced values, where NumPy would make one of floats."""
    floats = (float, np.float64)
    given = [arg for arg in args if not any(arg is kind for kind in floats)]
    as_floats = len(given) < len(args) or keywords.get("dtype") in floats
    if as_floats:
        keywords.pop("dtype", None)
    array = maker(*given, **keywords)
    if maker in (np.empty, np.empty_like) and array.dtype.kind in "fO":
        array[...] = np.nan  # so that an entry that is never filled gives itself away
    to_fill = maker not in (np.array, np.asarray) and (as_floats or array.dtype.kind == "f")
    if array.dtype == object or to_fill:
        return array.astype(object, copy=False).view(TracedArray)
    return array.astype(float) if as_floats else array
