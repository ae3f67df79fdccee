"""Plots that show whether an extreme value fit can be believed."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from ..extremes.gev import GEVFit
from ..extremes.gpd import GPDFit, fit_gpd
from ..extremes.series import Duration, as_values
from .style import GREY, INK, PALE, axes_or_new, colour, literal, species_name

_DOTS: dict[str, Any] = {"marker": "o", "linestyle": "none", "markersize": 3, "color": INK}


def return_levels(
    fit: GEVFit | GPDFit,
    *,
    name: str = "Value",
    per: float = 1,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot return level against return period: the fit, its 95% band and the data.

    The curve runs to ten times the length of the record. A fit with covariates is drawn at their
    means, unless you choose their values with ``fit.at(...)``.

    Parameters
    ----------
    fit : GEVFit or GPDFit
        From `fit_gev` or `fit_gpd`.
    name : str
        The species, or any text that names the values.
    per, unit : float, str
        Show periods in a unit of this many blocks or observations: ``per=365, unit="years"``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> from ee_lib import fit_gev
    >>> fit = fit_gev(np.random.default_rng(0).gumbel(size=50))
    >>> return_levels(fit, unit="years").get_xlabel()
    'Return period (years)'
    """
    fit = _drawable(fit)
    sign, ranks = -1 if fit.minima else 1, _ranks(fit)
    data = (sign * fit.data)[::sign]  # from the mildest to the most extreme, as if maxima
    observed = (data.size + 1) / (data.size - ranks)
    if isinstance(fit, GPDFit):
        observed, unit = observed / fit.rate, unit or "observations"
        periods = np.geomspace(observed[0], 10 * observed[-1], 16)
    else:  # the curve is steep just above one block
        periods = 1 + np.geomspace(observed[0] - 1, 10 * observed[-1], 20)
    levels = sign * np.asarray(fit.return_level(periods))
    inner, outer = (sign * np.array(fit.return_interval(periods)))[::sign]

    # A band that runs to infinity, or nearly, must not squash the data flat.
    top = max(levels[-1], data[-1])
    span = top - data[0]
    outer = np.minimum(outer, top + 100 * span)
    view = np.array([data[0] - 0.05 * span, min(outer.max(), top + span) + 0.05 * span])
    ax, hue = axes_or_new(ax), colour(name)
    ax.plot(observed / per, sign * data[ranks], label="data", **_DOTS)
    ax.plot(periods / per, sign * levels, color=hue, label="fit")
    band = sign * inner, sign * outer
    ax.fill_between(periods / per, *band, color=hue, alpha=0.2, lw=0, label="95% band")
    ax.set_ylim(*np.sort(sign * view))
    ax.set(xscale="log", xlabel=literal(f"Return period ({unit or 'blocks'})"))
    ax.set_ylabel(literal(species_name(name)))
    if fit.shape < -0.2:
        ax.legend(loc="upper right" if fit.minima else "lower right")
    else:
        ax.legend(loc="lower left" if fit.minima else "upper left")
    return ax


def diagnose(
    fit: GEVFit | GPDFit,
    *,
    name: str = "Value",
    per: float = 1,
    unit: str | None = None,
    axes: Sequence[Axes] | NDArray[np.object_] | None = None,
) -> NDArray:
    """Check a fit by eye, in four panels: probabilities, quantiles, return levels and density.

    A good fit keeps the points near the diagonal in the first two and inside the band in the third.

    Parameters
    ----------
    fit, name, per, unit
        As for `return_levels`.
    axes : four matplotlib axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    ndarray
        The four axes, in a flat array.

    Examples
    --------
    >>> from ee_lib import fit_gev
    >>> axes = diagnose(fit_gev(np.random.default_rng(0).gumbel(size=50)))
    >>> axes[1].get_title(loc="left")
    'Quantiles'
    """
    axes = np.asarray(axes_or_new(axes, nrows=2, ncols=2, figsize=(7.5, 6))).ravel()
    if axes.size != 4:
        raise ValueError(f"diagnose needs four axes, not {axes.size}. Use fig.subplots(2, 2).")
    fit = _drawable(fit)
    ranks, law, label = _ranks(fit), fit.distribution, literal(species_name(name))
    ranks = fit.data.size - 1 - ranks[::-1] if fit.minima else ranks
    data, chances = fit.data[ranks], (ranks + 1) / (fit.data.size + 1)
    if fit.resolution and not fit.covariates:  # tied values stand for a whole step
        data = _spread(fit, ranks)

    for ax, fitted, observed, what in (
        (axes[0], law.cdf(data), chances, "probability"),
        (axes[1], law.ppf(chances), data, "quantile"),
    ):
        ax.plot(fitted, observed, **_DOTS)
        ax.plot(observed[[0, -1]], observed[[0, -1]], color=colour(name))
        ax.set(xlabel=f"Fitted {what}", ylabel=f"Observed {what}")
    return_levels(fit, name=name, per=per, unit=unit, ax=axes[2])

    heights, edges, _ = axes[3].hist(fit.data, _bins(fit), density=True, color=PALE, label="data")
    grid = np.linspace(edges[0], edges[-1], 300)
    axes[3].plot(grid, law.pdf(grid), color=colour(name), label="fit")
    axes[3].set(xlabel=label, ylabel="Probability density", ylim=(0, 1.5 * heights.max()))
    axes[3].legend(loc="upper center")

    titles = ("Probabilities", "Quantiles", "Return levels", "Density")
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title, loc="left")
    return axes


def threshold_stability(
    values: ArrayLike,
    thresholds: ArrayLike | None = None,
    *,
    name: str = "Value",
    min_gap: Duration | None = None,
    times: ArrayLike | None = None,
    minima: bool = False,
    resolution: float | None = None,
    censored: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the shape of a GPD, with its 95% interval, against the threshold.

    Choose the mildest threshold beyond which the shapes agree, within their intervals.

    Parameters
    ----------
    values : array_like
        The whole series.
    thresholds : array_like, optional
        Those that allow no fit are left out. By default there are ten, which leave from a quarter
        of the values (of a short record half, and at most 5000) down to 15 beyond them.
    name : str
        The species, or any text that names the values.
    min_gap, times, minima, resolution, censored
        As for `fit_gpd`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> values = np.random.default_rng(0).exponential(size=500)
    >>> threshold_stability(values, [1, 2], name="Rain (mm)").get_xlabel()
    'Threshold: Rain (mm)'
    """
    if thresholds is None:
        thresholds = _thresholds(as_values(values), minima)
    found: dict[float, tuple[float, float, float]] = {}
    problem = "There are no thresholds. Give some, or use a longer record."
    for threshold in as_values(thresholds, "thresholds"):
        try:
            # What is doubtful about the series is said once, not for every threshold.
            with warnings.catch_warnings(action="ignore" if found else None, category=UserWarning):
                fit = fit_gpd(
                    values,
                    threshold,
                    min_gap=min_gap,
                    times=times,
                    minima=minima,
                    resolution=resolution,
                    censored=censored,
                )
            found[fit.threshold] = fit.shape, *fit.shape_interval()
        except ValueError as error:
            problem = str(error)
    if not found:
        raise ValueError(f"No threshold allows a fit. {problem}")

    shapes, low, high = np.array(list(found.values())).T
    # An interval that the data leave open runs off the plot.
    view = max(min(low.min(), 0), shapes.min() - 1), min(max(high.max(), 0), shapes.max() + 1)
    ax = axes_or_new(ax)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.vlines(list(found), np.maximum(low, -99), np.minimum(high, 99), color=colour(name))
    ax.plot(list(found), shapes, "o", color=colour(name))
    ax.set_ylim(view[0] - 0.05, view[1] + 0.05)
    ax.set(xlabel=literal(f"Threshold: {species_name(name)}"), ylabel="Shape, with 95% interval")
    return ax


def _thresholds(values: NDArray, minima: bool) -> NDArray:
    ordered = np.sort(values[~np.isnan(values)])[:: 1 if minima else -1]
    most = min(max(ordered.size // 4, 60), ordered.size // 2, 5000)
    if most < 10:
        return ordered[:0]
    return np.unique(ordered[np.geomspace(min(15, most), most, 10).round().astype(int)])


def _drawable(fit: GEVFit | GPDFit) -> GEVFit | GPDFit:
    if not isinstance(fit, GEVFit | GPDFit):
        raise ValueError("This plot needs the result of fit_gev or fit_gpd.")
    return fit.typical()


def _ranks(fit: GEVFit | GPDFit) -> NDArray[np.intp]:
    """Choose the points to draw: all the highest, and enough of the rest to look continuous."""
    n = fit.data.size
    return np.union1d(np.arange(0, n, 1 + n // 1000), np.arange(max(n - 500, 0), n))


def _spread(fit: GEVFit | GPDFit, ranks: NDArray[np.intp]) -> NDArray:
    """Return the values of these ranks, with those that are tied spread evenly over their step."""
    data = fit.data[ranks]
    first, last = np.searchsorted(fit.data, data), np.searchsorted(fit.data, data, "right")
    return data + fit.resolution * ((ranks - first + 0.5) / (last - first) - 0.5)


def _bins(fit: GEVFit | GPDFit) -> int | list[float]:
    """Choose the bars of a histogram. For rounded values, each holds a whole number of steps."""
    count = int(np.clip(np.sqrt(fit.data.size), 5, 40))
    if not fit.resolution or fit.covariates:
        return count
    steps = round(np.ptp(fit.data) / fit.resolution) + 1
    width = int(np.ceil(steps / count))
    edges = fit.resolution * (np.arange(0, steps + width, width) - 0.5)
    return (fit.data[-1] - edges[::-1] if fit.minima else fit.data[0] + edges).tolist()
