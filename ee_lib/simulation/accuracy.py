"""Tell the reader when the step or the method is spoiling a result."""


class AccuracyWarning(UserWarning):
    """The step or the method is spoiling a result. The message names a setting that will not.

    Examples
    --------
    To make it an error:

    >>> import warnings
    >>> import ee_lib as ee
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ee.AccuracyWarning)
    ...     run = ee.simulate(ee.food_chain(), duration=10)
    """
