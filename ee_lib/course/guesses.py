"""Tell a result that was typed in from one that was computed."""

import ast
import contextlib
from collections.abc import Iterator, Mapping

import numpy as np

from .checking import check

TYPED_IN = "The result is typed in. Have your code compute it."


def check_computed(namespace: Mapping[str, object], *names: str) -> None:
    """Raise `AssertionError` if a notebook's variable holds numbers that were simply typed in.

    This is for statistical results, whose tolerances are wide enough to pass a good guess. It
    reads the cells that IPython has run, and elsewhere does nothing.

    Parameters
    ----------
    namespace : mapping
        The notebook's ``globals()``.
    *names : str
        The variables.

    Examples
    --------
    >>> check_computed({"_ih": ["rate = count / 50"], "rate": 0.04}, "rate")
    >>> try:
    ...     check_computed({"_ih": ["rate = 0.04"], "rate": 0.04}, "rate")
    ... except AssertionError as error:
    ...     print(error)
    rate is not right: got 0.04. The result is typed in. Have your code compute it.
    """
    cells = namespace.get("_ih")
    last = dict(_bindings(cells if isinstance(cells, list) else []))
    for name in names:
        if name in namespace and (typed := _numbers(last.get(name))) is not None:
            value: np.ndarray = np.asarray(namespace[name])
            if np.array_equal(value, typed, equal_nan=value.dtype.kind == "f"):
                check(name, value, np.inf, telltales={TYPED_IN: typed})


def _bindings(cells: list[str]) -> Iterator[tuple[str, ast.expr | None]]:
    """Each name that the cells set or change, in order, with its new value where that is plain."""
    for cell in cells:
        with contextlib.suppress(SyntaxError, ValueError):
            for statement in ast.parse(cell).body:
                for node in ast.walk(statement):
                    match node:
                        case ast.Name(name, ast.Store()):
                            yield name, None
                        case ast.Subscript(ast.Name(name), _, ast.Store()):
                            yield name, None
                match statement:
                    case ast.Assign([ast.Name(name)], value):
                        yield name, value
                    case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                        yield from zip(map(ast.unparse, targets), values, strict=False)


def _numbers(value: ast.expr | None) -> np.ndarray | None:
    """The numbers in a literal such as ``0.1`` or ``np.array([1, np.nan])``."""
    match value:
        case ast.Call(ast.Attribute(_, "array"), [inner]):
            return _numbers(inner)
        case ast.expr():
            with contextlib.suppress(ValueError, TypeError, SyntaxError):
                text = ast.unparse(value).replace("np.nan", "None")
                return np.array(ast.literal_eval(text), dtype=float)
    return None
