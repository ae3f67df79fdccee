"""The warning for a result that the way of computing it has spoilt."""

import inspect
import math
import warnings

from ..kernels.marching import Scheme


class AccuracyWarning(UserWarning):
    """The step or the method is spoiling a result. The message names a setting that will not.

    Where a coarse step is the point, silence it with
    ``warnings.simplefilter("ignore", ee.AccuracyWarning)``.

    Examples
    --------
    >>> import warnings
    >>> import ee_lib as ee
    >>> logistic = ee.model(lambda x, *, r=1.0: r * x * (1 - x))
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     run = ee.simulate(logistic(r=300), start=0.5, duration=1, transient=1)
    >>> str(caught[0].message).split(". ")[-1]
    'Use dt=0.002.'
    """


def warn(message: str) -> None:
    """Raise an `AccuracyWarning` at the reader's own line, however deep in the library we are."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("ee_lib."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)


def keep_inflow(scheme: Scheme, h: float) -> str:
    """What else must change, if anything, for a reader who is told to use the step `h`."""
    if not scheme.recipe.one_sided or h == scheme.h:
        return ""
    factor = math.sqrt(h / scheme.h)
    return f" To keep the inflow of uniform noise, multiply its amplitude by {factor:.3g}."


def is_ignored() -> bool:
    """Whether no `AccuracyWarning` would be shown, whatever its words and its place."""
    for action, words, category, module, line in warnings.filters:
        if issubclass(AccuracyWarning, category) and (
            action != "ignore" or not (words or module or line)
        ):
            return action == "ignore"
    return False
