"""The data of a bifurcation diagram: every peak of an orbit, at each value of a parameter."""

import functools
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from ..extremes.peaks import local_maxima
from ..kernels.endings import fate
from ..kernels.marching import March, Scheme, Tick
from ..kernels.records import Floats, Found, Integers, Orbits
from ..models.definition import Model
from ..simulation.accuracy import watch
from ..simulation.grid import Grid
from ..simulation.memory import require_memory
from ..simulation.plan import make_scheme
from ..simulation.starts import read_start
from ..simulation.trials import statistics
from ..simulation.workers import Crew, run_batches


def bifurcation(
    model: Model,
    over: Mapping[str, ArrayLike],
    species: str | Sequence[str],
    start: ArrayLike | None = None,
    duration: float = 1000,
    transient: float = 1000,
    dt: float = 0.01,
    *,
    on_divergence: str = "raise",
    threads: int | None = None,
    progress: bool | None = None,
) -> xr.DataArray | xr.Dataset:
    """Find the successive maxima of a species, at each point of a grid of parameter values.

    Parameters
    ----------
    model, over
        As in `sweep`.
    species : str or list of str
    start : array_like, optional
        The same for every point. By default each species is 1; two equal patches that start
        alike stay alike for ever, so give those a start.
    duration, transient, dt, on_divergence, threads, progress
        As in `sweep`.

    Returns
    -------
    xarray.DataArray, or a Dataset for a list of species
        The heights, in order of time along ``peak``, and then NaN. A steady orbit has none.
        Nor has one that ended, which the coordinates ``blew_up`` and ``diverged`` mark.

    Examples
    --------
    >>> import ee_lib as ee
    >>> peaks = ee.bifurcation(ee.food_chain(), {"theta": [0, 0.001, 0.006]}, "v")
    >>> [ee.find_period(row) for row in peaks]
    [4, 8, 3]
    """
    grid = Grid(model, over)
    names = [species] if isinstance(species, str) else list(species)
    rows = [model.species.index(checks.choice("species", n, model.species)) for n in names or [""]]
    scheme, settings = make_scheme(model, duration, transient, dt, None, None, grid.swept)
    grid.populate(scheme, read_start(model, start), None, seed=0, usual=1)
    size = 8 * len(rows) * scheme.steps
    require_memory(4 * scheme.recipe.width * size, "Shorten duration.")

    flags = {name: np.zeros(grid.size, dtype=bool) for name in ("blew_up", "diverged")}
    peaks: dict[int, Sequence[Floats]] = {}
    strain = np.empty(grid.size)

    def receive(numbers: Integers, found: Found) -> None:
        for name, flag in flags.items():
            flag[numbers] = found[name]
        strain[numbers] = found["strain"]
        peaks.update(zip(numbers, found["peaks"], strict=True))

    job, crew = functools.partial(_maxima, rows=rows), Crew(on_divergence, threads, progress)
    run_batches(job, grid, np.arange(grid.size), receive, crew, bytes_per_orbit=size)
    watch(grid, strain, functools.partial(statistics, species=model.species, every=1))

    most = max(len(heights) for orbit in peaks.values() for heights in orbit)
    table = np.full((len(rows), grid.size, most), np.nan)
    for number, orbit in peaks.items():
        for row, heights in enumerate(orbit):
            table[row, number, : len(heights)] = heights
    dims, shape = list(grid.axes), grid.shape[:-1]
    result = xr.Dataset(
        {
            n: ([*dims, "peak"], t.reshape(*shape, most), settings)
            for n, t in zip(names, table, strict=True)
        },
        coords=grid.axes | {name: (dims, flag.reshape(shape)) for name, flag in flags.items()},
        attrs=settings,
    )
    return result[species] if isinstance(species, str) else result


def _maxima(scheme: Scheme, orbits: Orbits, tick: Tick, *, rows: list[int]) -> Found:
    march = March(scheme, orbits, tick)
    samples = march.record(1, rows)
    peaks = np.empty(samples.shape[:2], dtype=object)  # an array for each orbit and species
    for orbit, row in np.ndindex(peaks.shape):
        peaks[orbit, row] = local_maxima(samples[orbit, row]).values if march.alive[orbit] else []
    return {"peaks": peaks} | fate(march)
