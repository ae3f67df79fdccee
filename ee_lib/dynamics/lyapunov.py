"""Lyapunov exponents: the rates at which nearby orbits part or close in.

Small displacements follow the linearised equations along the orbit, and are made perpendicular
again every few steps. The mean logarithmic growth of the k-th is the k-th exponent. Where the
equations jump, so do the displacements: see `kernels/jumps.py`.
"""

import functools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from .. import checks
from ..kernels.exponents import exponents
from ..kernels.jumps import STUCK, switches
from ..kernels.marching import Scheme
from ..kernels.recipes import recipe
from ..kernels.records import Floats, Found, Integers
from ..kernels.stretching import LOST
from ..models.definition import Model, check_model
from ..models.noise import Noise
from ..simulation.accuracy import watch
from ..simulation.caution import warn
from ..simulation.grid import Grid, enter
from ..simulation.measures import spectra
from ..simulation.plan import make_scheme
from ..simulation.quantities import SMOOTH
from ..simulation.seeds import read_seed
from ..simulation.starts import read_start
from ..simulation.workers import Crew, run_batches


def lyapunov_spectrum(
    model: Model,
    start: ArrayLike | None = None,
    duration: float = 10_000,
    transient: float = 100,
    dt: float = 0.01,
    *,
    method: str = "rk4",
    tolerance: float | None = None,
    noise: Noise | None = None,
    seed: int | None = 0,
) -> NDArray[np.float64]:
    """Return the Lyapunov exponents of one orbit, largest first.

    Parameters
    ----------
    model, start, duration, transient, dt, method, tolerance
        As in `simulate`.
    noise, seed
        As in `lyapunov_sweep`.

    Returns
    -------
    ndarray
        One exponent for each species, per unit time. A positive one means chaos. They are NaN,
        with a warning that says why, if the orbit slides along a jump in the equations.

    Raises
    ------
    ValueError
        If the orbit blows up. `lyapunov_sweep` marks such an orbit instead.

    Examples
    --------
    >>> import ee_lib as ee
    >>> spectrum = ee.lyapunov_spectrum(ee.food_chain(theta=0.01))
    >>> bool(spectrum[0] > 0.03), bool(abs(spectrum[1]) < 0.01)
    (True, True)
    """
    check_model(model)
    start, count = read_start(model, start), len(model.species)
    scan = lyapunov_sweep(
        model,
        None,
        1,
        duration,
        transient,
        seed,
        start=start,
        dt=dt,
        method=method,
        tolerance=tolerance,
        count=count,
        noise=noise,
    )
    if scan["blew_up"].item():
        raise ValueError(
            f"The orbit blew up at t = {scan['blow_up_time'].item():.6g}, so it has no Lyapunov "
            "exponents. Choose another start or other parameters, or stop before that time."
        )
    return scan["spectrum"].values[0]


def lyapunov_sweep(
    model: Model,
    over: Mapping[str, ArrayLike] | None = None,
    members: int | None = None,
    duration: float = 5000,
    transient: float = 1000,
    seed: int | None = 0,
    *,
    start: ArrayLike | None = None,
    dt: float = 0.01,
    method: str = "rk4",
    tolerance: float | None = None,
    count: int = 1,
    on_divergence: str = "raise",
    threads: int | None = None,
    executor: object = None,
    progress: bool | None = None,
    noise: Noise | None = None,
) -> xr.Dataset:
    """Find the largest Lyapunov exponents at each point of a grid of parameter values.

    Parameters
    ----------
    model, over, duration, transient, seed, start, dt, method, tolerance
        As in `sweep`.
    members : int, optional
        Orbits at each point. By default, one for each start given, or one random start.
    count : int
        How many exponents, from the largest down. Time grows in proportion. With more than one,
        no adaptive step is longer than `dt`.
    on_divergence, threads, executor, progress
        As in `sweep`.
    noise : Noise, optional
        The exponents are then the rates at which nearby orbits part if they get the same draws.

    Returns
    -------
    xarray.Dataset
        Along the swept parameters and ``member``: ``largest``, ``spectrum`` (also along ``rank``,
        from 1), ``blew_up``, ``blow_up_time`` and ``diverged``. A blown-up orbit has NaN; so,
        with a warning, has one that slides along a jump in the equations.

    Examples
    --------
    >>> import ee_lib as ee
    >>> scan = ee.lyapunov_sweep(ee.food_chain(), {"theta": [0, 0.01]}, start=(1, 1, 1))
    >>> (scan["largest"] > 0.01).values.ravel()
    array([False,  True])
    """
    grid, seed = Grid(model, over, noise, noisy=True), read_seed(seed)
    if checks.whole("count", count, low=1) > len(model.species):
        raise ValueError(
            f"count is {count}, but {model.name} has only {len(model.species)} exponents."
        )
    scheme, settings = make_scheme(
        model, duration, transient, dt, method, grid.noise, grid.swept, tolerance
    )
    plain = scheme.recipe
    tangent = recipe(model, plain.method, plain.tolerance, grid.noise, grid.swept, tangent=True)
    tangent = replace(tangent, switches=switches(tangent))
    grid.populate(scheme, start, members, seed, usual=1)
    if grid.size == 1:
        grid.scheme = scheme._replace(recipe=replace(plain, width=1))
        tangent = replace(tangent, width=1)

    variables = {"largest": {}, "spectrum": {"rank": list(range(1, int(count) + 1))}}
    result = grid.blank(variables, settings | {"seed": seed})
    strain, trouble = np.zeros((2, grid.size))

    def receive(numbers: Integers, found: Found) -> None:
        enter(result, numbers, found | {"largest": found["spectrum"][:, 0]})
        strain[numbers], trouble[numbers] = found["strain"], found["trouble"]

    job = functools.partial(exponents, tangent=tangent, count=int(count))
    crew = Crew(on_divergence, threads, progress, executor)
    run_batches(job, grid, np.arange(grid.size), receive, crew)
    _explain(trouble, scheme)
    strain[trouble > 0] = -1  # they have said so already
    watch(grid, strain, functools.partial(spectra, tangent=tangent, count=int(count)))
    return result


def _explain(trouble: Floats, scheme: Scheme) -> None:
    """Say why some orbits that did not end have no exponents."""
    causes = {
        STUCK: f"each slides along a jump in the equations, or crosses two at once. {SMOOTH}",
        LOST: "a displacement shrank below the method's error within one step. "
        f"Use dt={scheme.h / 10:.2g}, or ask lyapunov_sweep for count=1.",
    }
    if scheme.recipe.noise:
        causes = {
            STUCK: f"noise carries each to and fro across a jump in the equations. {SMOOTH}",
            LOST: "a displacement shrank to nothing, as it does when noise wipes out a species. "
            "Use weaker noise or a shorter run, or ask lyapunov_sweep for a smaller count.",
        }
    for code, cause in causes.items():
        if count := int((trouble == code).sum()):
            warn(f"The exponents of {count} of {len(trouble)} orbits are NaN: {cause}")
