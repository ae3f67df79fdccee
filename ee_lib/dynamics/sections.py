"""Poincaré sections: where an orbit is once in each period, or whenever it crosses a surface."""

import functools
from collections.abc import Callable, Mapping

import numpy as np
import sympy as sp
import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from ..kernels.endings import fate
from ..kernels.marching import ROUND, March, Scheme, Tick
from ..kernels.records import Floats, Found, Integers, Orbits
from ..models.calculus import Values
from ..models.definition import Model, quantity
from ..models.noise import Noise
from ..models.tracing import TIME
from ..simulation.grid import Grid
from ..simulation.memory import require_memory
from ..simulation.plan import make_scheme
from ..simulation.seeds import read_seed
from ..simulation.starts import read_start
from ..simulation.workers import Crew
from .sequences import gather


def poincare_section(
    model: Model,
    over: Mapping[str, ArrayLike] | None = None,
    start: ArrayLike | None = None,
    duration: float = 1000,
    transient: float = 1000,
    dt: float | None = None,
    *,
    period: float | Callable[..., object] | None = None,
    surface: Callable[..., object] | None = None,
    noise: Noise | None = None,
    seed: int | None = 0,
    method: str | None = None,
    tolerance: float | None = None,
    on_divergence: str = "raise",
    threads: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Sample an orbit once in each `period`, or each time that it crosses a `surface`.

    A cycle then shows as a few points, a torus as a curve and chaos as a folded band. Each point is
    interpolated between steps.

    Parameters
    ----------
    model, over, start, duration, transient, dt
        As in `bifurcation`, but `over` is optional.
    period : float or callable, optional
        Sample at every whole multiple of this time after the transient: a stroboscopic section. To
        sweep it, give a function of parameters, such as ``lambda omega: 2 * np.pi / omega``.
    surface : callable, optional
        Sample where this rises through zero, as in ``lambda v: v - 5``; for the downward crossings,
        change its sign. Its arguments name species, parameters or the time ``t``.
    noise, seed, method, tolerance, on_divergence, threads, progress
        As in `sweep`. Noise needs a `period`.

    Returns
    -------
    xarray.Dataset
        Each species and the time ``t``, along the swept parameters and ``crossing``, and then NaN.
        An orbit that ended has no points; the coordinates ``blew_up`` and ``diverged`` mark it.

    Examples
    --------
    >>> import ee_lib as ee
    >>> @ee.model
    ... def seasonal(t, x):
    ...     return 1 + np.sin(2 * np.pi * t) - x
    >>> ee.poincare_section(seasonal(), duration=3, transient=20, period=1)["x"].values.round(4)
    array([0.8448, 0.8448, 0.8448])
    >>> points = ee.poincare_section(ee.food_chain(), surface=lambda v: v - 5)
    >>> ee.find_period(points["u"])
    4
    """
    grid, seed = Grid(model, over, noise, noisy=True), read_seed(seed)
    scheme, settings = make_scheme(
        model, duration, transient, dt, method, grid.noise, grid.swept, tolerance
    )
    if (period is None) == (surface is None):
        raise ValueError("Give either period=1, say, or surface=lambda v: v - 5, and not both.")
    if surface is None:
        formula = _read_period(model, period)
    elif not callable(surface):
        raise TypeError("surface must be a function, as in surface=lambda v: v - 5.")
    elif grid.noise:
        raise ValueError(
            "A noisy path crosses a surface ever more often as dt shrinks. Use period=, or "
            "ee.sweep with level= and keep_events=True."
        )
    else:
        formula = quantity(model, surface)
    grid.populate(scheme, read_start(model, start), None, seed, usual=1)
    if surface is None:
        _check_periods(grid, formula)
    settings |= {"period" if surface is None else "surface": str(formula)}
    settings |= {"seed": seed} if grid.noise else {}

    symbols = (TIME, *model.state_symbols, *model.parameter_symbols)
    job = functools.partial(_section, formula=formula, symbols=symbols, timed=surface is None)
    size = 8 * 5 * len(model.species) * ROUND * scheme.segment  # a round's tape, and copies
    crew = Crew(on_divergence, threads, progress)
    return gather(job, grid, crew, ["t", *model.species], "crossing", settings, size)


def _read_period(model: Model, period: object) -> sp.Expr:
    if not callable(period):
        return sp.Float(checks.number("period", period, low=0, strict=True))
    formula = quantity(model, period)
    if formula.has(TIME, *model.state_symbols):
        raise ValueError("period may depend on parameters alone. Otherwise, use surface=.")
    return formula


def _check_periods(grid: Grid, formula: sp.Expr) -> None:
    table, scheme = grid.orbits(np.arange(grid.size)).parameters, grid.scheme
    with np.errstate(all="ignore"):
        periods = Values(dict(zip(grid.model.parameter_symbols, table, strict=False)))[formula]
    shortest = checks.number("period", np.min(periods), low=0, strict=True)
    if shortest < scheme.h:
        raise ValueError(
            f"The period {shortest:g} is less than a step. Use dt={shortest / 50:.2g}."
        )
    points = grid.size * scheme.steps * scheme.h / shortest
    require_memory(16 * points * (1 + len(grid.model.species)), "Shorten duration.")


def _section(
    scheme: Scheme,
    orbits: Orbits,
    tick: Tick,
    *,
    formula: sp.Expr,
    symbols: tuple[sp.Symbol, ...],
    timed: bool,
) -> Found:
    """Look through each round's steps as it comes, so that no orbit is stored whole."""

    def side(samples: Floats, columns: Integers) -> Floats:
        """A whole number that goes up at a crossing, for a table of the time and the state."""
        value = Values(
            dict(zip(symbols, [*samples, *orbits.parameters[:-1, columns]], strict=True))
        )[formula]
        if timed:  # the margin keeps rounding from deciding about the first and the last point
            return np.floor(samples[0] / value * (1 + 1e-14))
        return np.broadcast_to(np.where(np.isnan(value), np.nan, value >= 0), samples[0].shape)

    march = March(scheme, orbits, tick)
    march.skip(scheme.transient)
    found: list[list[Floats]] = [[np.empty((len(march.state) + 1, 0))] for _ in march.alive]
    done, undefined = scheme.transient, np.zeros_like(march.alive)
    for columns, _, tape, _ in march.rounds(scheme.steps, 1):
        states = np.concatenate([tape.starts, tape.last[None]]).transpose(1, 0, 2)
        times = (done + np.arange(states.shape[1]))[:, None] * scheme.h
        samples, done = np.vstack([[times + 0 * columns], states]), done + len(tape.starts)
        with np.errstate(all="ignore"):  # an orbit that ends leaves rubbish
            sides = side(samples, columns)
            undefined[columns] |= np.isnan(sides).any(axis=0)
            lane, step = np.nonzero((np.diff(sides, axis=0) > 0).T & march.alive[columns, None])
            low, high = np.array([step, step + 1], dtype=np.float64)
            for _ in range(40):
                middle = (low + high) / 2
                past = side(_between(samples, lane, middle), columns[lane]) > sides[step, lane]
                low, high = np.where(past, low, middle), np.where(past, middle, high)
            points = _between(samples, lane, high)
        for i, column in enumerate(columns):
            found[column].append(points[:, lane == i])
    if (undefined & march.alive).any():
        raise ValueError("The surface is undefined on an orbit. Mend its formula.")
    sequences = np.empty((len(found), len(march.state) + 1), dtype=object)
    for orbit, row in np.ndindex(sequences.shape):
        sequences[orbit, row] = np.hstack(found[orbit])[row] if march.alive[orbit] else []
    return {"sequences": sequences} | fate(march)


def _between(samples: Floats, lane: Integers, place: Floats) -> Floats:
    """The cubic through the four samples round each `place`, in Lagrange's form."""
    nodes = range(min(4, samples.shape[1]))
    first = np.clip(place.astype(int) - 1, 0, samples.shape[1] - len(nodes))
    total = np.zeros((len(samples), len(place)))
    for i in nodes:
        weight = np.prod([(place - first - j) / (i - j) for j in nodes if j != i], axis=0)
        total += weight * samples[:, first + i, lane]
    return total
