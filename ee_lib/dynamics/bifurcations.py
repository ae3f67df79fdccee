"""The data of a bifurcation diagram: every peak of an orbit, at each value of a parameter."""

import functools
from collections.abc import Mapping, Sequence

import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from ..models.definition import Model
from ..simulation.grid import Grid
from ..simulation.memory import require_memory
from ..simulation.plan import make_scheme
from ..simulation.quantities import SMOOTH
from ..simulation.starts import read_start
from ..simulation.workers import Crew
from .sequences import gather
from .summits import CHATTER, CROWDED, recorded, summits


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
    method: str = "rk4",
    tolerance: float | None = None,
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
    duration, transient, dt, on_divergence, threads, progress, method, tolerance
        As in `sweep`. Peaks are found from a sample every `dt`, so no adaptive step is longer.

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
    scheme, settings = make_scheme(
        model, duration, transient, dt, method, None, grid.swept, tolerance
    )
    grid.populate(scheme, read_start(model, start), None, seed=0, usual=1)
    size = 8 * len(recorded(scheme, rows)) * scheme.steps * (3 if scheme.recipe.adaptive else 1)
    require_memory(4 * scheme.recipe.width * size, "Shorten duration.")

    job, crew = functools.partial(summits, rows=rows), Crew(on_divergence, threads, progress)
    doubts = {
        CHATTER: "each slides along a jump in the equations, where the method's chatter passes for "
        f"peaks. {SMOOTH}",
        CROWDED: "several come within one step, and only the highest is kept. "
        f"Use dt={scheme.h / 10:.2g}.",
    }
    result = gather(job, grid, crew, names, "peak", settings, size, doubts)
    return result[species] if isinstance(species, str) else result
