"""Compare an answer with the right one, and with the usual wrong ones."""

import contextlib
from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

Candidate = ArrayLike | Callable[[], ArrayLike]
ROUNDING = 1e-10


class Mistake(AssertionError):
    """A wrong answer that `check` recognises."""


def check(
    what: str,
    answer: ArrayLike,
    right: ArrayLike,
    *,
    rel: float = 1e-6,
    abs: float = 1e-12,
    hint: str = "",
    mistakes: Mapping[str, Candidate] | None = None,
    also: Iterable[Candidate] = (),
    telltales: Mapping[str, Candidate] | None = None,
) -> None:
    """Raise `AssertionError` unless an answer is right. The message never gives the right one.

    Parameters
    ----------
    what : str
        The answer's name in the message.
    answer, right : array_like
        Numbers, or sequences of them.
    rel, abs : float
        They may differ by ``abs + rel * |right|``.
    hint : str
        What to say about a wrong answer that is none of the `mistakes`.
    mistakes : mapping, optional
        Hints, each with the answer that calls for it.
    also : iterable, optional
        Other answers that pass, such as those from other readings of the task. Here and in the
        mappings, a function may stand for an answer. It is called only if needed, and if it
        raises an error it matches nothing.
    telltales : mapping, optional
        Like `mistakes`, for those that a wide tolerance would let through. An answer that equals
        one to ten figures fails, unless it also equals one that passes.

    Examples
    --------
    >>> check("The area", 3.1416, np.pi, rel=1e-3)
    >>> check("The deviation", np.std([1, 3], ddof=1), 1, also=[np.sqrt(2)])
    >>> try:
    ...     check("The area", 6.2832, np.pi, rel=1e-3, mistakes={"That is the rim.": 2 * np.pi})
    ... except AssertionError as error:
    ...     print(error)
    The area is not right: got 6.2832. That is the rim.
    """
    try:
        found = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        raise AssertionError(f"{what} should be numbers, not {type(answer).__name__}.") from None
    if answer is None:
        raise AssertionError(f"{what} is None. Is a return statement missing?")

    def passes(rel: float, abs: float) -> bool:
        return any(matches(found, other, rel, abs) for other in accepted)

    def recognised(wrong: Mapping[str, Candidate] | None, rel: float, abs: float) -> str | None:
        return next((k for k, v in (wrong or {}).items() if matches(found, v, rel, abs)), None)

    accepted = [right, *also]
    made = recognised(telltales, ROUNDING, 0)
    if passes(ROUNDING, 0) if made else passes(rel, abs):
        return
    made = made or recognised(mistakes, rel, abs)
    message = f"{what} is not right: got {shown(found)}. {made or hint}".strip()
    raise Mistake(message) if made else AssertionError(message)


def matches(found: NDArray, other: Candidate, rel: float, abs: float) -> bool:
    """Whether two answers have one shape, and differ by at most ``abs + rel * |other|``."""
    if callable(other):
        with contextlib.suppress(Exception):  # it may use a student's faulty function
            return matches(found, np.asarray(other(), dtype=float), rel, abs)
        return False
    # A sweep over one value leaves its results in arrays of one.
    alike = found.shape == np.shape(other) or (found.shape, np.shape(other)) == ((1,), ())
    return alike and np.allclose(found, other, rel, abs, equal_nan=True)


def shown(found: NDArray) -> str:
    """Numbers as a message gives them."""
    return np.array2string(found, threshold=8, separator=", ", formatter={"all": "{:.6g}".format})
