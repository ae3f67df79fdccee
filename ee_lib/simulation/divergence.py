"""The error for an orbit that the integration method lost."""


class DivergenceError(ValueError):
    """The integration method broke down, because its step was too coarse for the model.

    Examples
    --------
    >>> import ee_lib as ee
    >>> try:
    ...     ee.simulate(ee.food_chain(), dt=0.5)
    ... except ee.DivergenceError as error:
    ...     print(str(error)[:24])
    The integration diverged
    """


def divergence(time: float, h: float, where: str = "") -> DivergenceError:
    """The error for an orbit that the method lost."""
    return DivergenceError(
        f"The integration diverged at t = {time:.6g}{where}: the step dt = {h:.6g} is too coarse "
        f"there. This is a numerical failure, not a blow-up. Try dt = {h / 5:.2g}. If a smaller dt "
        "fails at the same time, the equations themselves turn negative or undefined there."
    )
