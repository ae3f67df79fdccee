"""How often the 95% intervals of a tail fit hold the truth: ``python -m benchmarks.intervals``.

Each row draws many records from a distribution in SciPy, and fits each with the default settings.
"""

import argparse
import contextlib
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from scipy.stats.distributions import rv_frozen

import ee_lib as ee
from ee_lib.extremes.searching import best_point
from ee_lib.extremes.tail_fitting import TailFit


@dataclass(frozen=True)
class Case:
    """A kind of record: its law, its true shape, and what is done to it before it is fitted."""

    law: rv_frozen
    shape: float
    size: int
    share: float | None = None  # of the values above a GPD's threshold; None for a GEV
    record: Callable[[NDArray], NDArray] = np.asarray
    limit: float | None = None  # values above it are censored
    trend: float = 0  # over the record: added to a GEV, or to the log scale of a GPD's excesses

    def true_level(self, period: float) -> float:
        """Return the level at the end of the record. A count stands for a step about it."""
        if isinstance(self.law.dist, stats.rv_discrete):
            counts = np.arange(self.law.isf(1 / period) + 2)
            return float(np.interp(np.log(period), -self.law.logsf(counts), counts + 0.5))
        return float(self._moved(self.law.isf(1 / period), 1.0))

    def _moved(self, values: NDArray, time: NDArray | float) -> NDArray:
        if self.share is None:
            return values + self.trend * time
        return values + np.maximum(values - self.law.isf(self.share), 0) * np.expm1(
            self.trend * time
        )

    def fit(self, rng: np.random.Generator) -> tuple[TailFit, float]:
        """Draw one record. Return its fit at the end of the record, and the period to check."""
        time = np.linspace(0, 1, self.size)
        values = self.record(self._moved(self.law.rvs(self.size, random_state=rng), time))
        covariates = {"time": time} if self.trend else None
        censored = None if self.limit is None else values > self.limit
        values = values.clip(max=self.limit) if self.limit else values
        fit: TailFit
        if self.share is None:
            period, fit = 100, ee.fit_gev(values, covariates=covariates, censored=censored)
        else:
            period, threshold = 2 * self.size, self.record(self.law.isf(self.share))
            fit = ee.fit_gpd(values, threshold, covariates=covariates, censored=censored)
        return fit.at(time=1) if self.trend else fit, period

    def rejects(self, rng: np.random.Generator) -> tuple[bool, bool]:
        """Tell whether the true shape is rejected as too high, and as too low, at 95%.

        This needs no search for the ends of an interval, so it is quick and checks that search.
        """
        fit = self.fit(rng)[0]
        likelihood, best = fit._likelihood, fit._point
        limits = likelihood.limits()
        limits.lb[0] = limits.ub[0] = self.shape
        held = best_point(likelihood.cost, np.r_[self.shape, best[1:]], limits, likelihood.size)
        rejected = 2 * (likelihood.cost(held) - likelihood.cost(best)) > fit._cutoff(0.95)
        return rejected and fit.shape < self.shape, rejected and fit.shape > self.shape

    def covers(self, rng: np.random.Generator, confidence: float) -> tuple[bool, bool]:
        """Fit one record, and tell whether the intervals hold the true level and shape."""
        fit, period = self.fit(rng)
        low, high = fit.return_interval(period, confidence)
        least, most = fit.shape_interval(confidence)
        return low <= self.true_level(period) <= high, least <= self.shape <= most


gev, gpd = stats.genextreme, stats.genpareto  # SciPy's GEV shape has the opposite sign
CASES = {
    "GPD, geometric counts": Case(stats.geom(0.4, loc=-1), 0, 3000, 0.05),
    "GPD, geometric counts, short record": Case(stats.geom(0.15, loc=-1), 0, 300, 0.12),
    "GPD, negative binomial counts": Case(stats.nbinom(2, 0.25), 0, 3000, 0.05),
    "GPD, Poisson counts": Case(stats.poisson(20), 0, 3000, 0.05),
    "GPD, shape 0.2, rounded": Case(gpd(0.2), 0.2, 2000, 0.05, np.round),
    "GPD, shape -0.3, rounded": Case(gpd(-0.3, 0, 10), -0.3, 2000, 0.05, np.round),
    "GPD, shape -1, rounded": Case(gpd(-1, 0, 300), -1, 2000, 0.05, np.round),
    "GPD, shape 0.2, continuous": Case(gpd(0.2), 0.2, 2000, 0.05),
    "GPD, shape 0, continuous, short record": Case(gpd(0), 0, 300, 0.1),
    "GPD, shape -2, continuous": Case(gpd(-2), -2, 1200, 0.05),
    "GPD, shape 0.2, censored": Case(gpd(0.2), 0.2, 2000, 0.05, limit=10),
    "GPD, shape 0.1, trend": Case(gpd(0.1), 0.1, 2000, 0.05, trend=0.7),
    "GEV, shape 0.1, rounded": Case(gev(-0.1, 20, 1.5), 0.1, 60, None, np.round),
    "GEV, shape -0.2, rounded": Case(gev(0.2, 20, 2), -0.2, 60, None, np.round),
    "GEV, shape 0.1, continuous": Case(gev(-0.1), 0.1, 60),
    "GEV, shape 0, continuous, short record": Case(gev(0), 0, 25),
    "GEV, shape -0.7, continuous": Case(gev(0.7), -0.7, 60),
    "GEV, shape 0.1, trend": Case(gev(-0.1), 0.1, 60, trend=3),
    "GEV, shape -0.2, trend, rounded": Case(gev(0.2, 20, 2), -0.2, 60, None, np.round, trend=4),
}


def coverage(case: Case, records: int, confidence: float = 0.95) -> tuple[NDArray, int]:
    """Return the shares of fits that cover the level and the shape, and how many were refused."""
    rng, hits = np.random.default_rng(0), []
    for _ in range(records):
        try:
            hits.append(case.covers(rng, confidence))
        except ValueError:
            continue
    return np.mean(hits, axis=0), records - len(hits)


def print_shapes(only: str, records: int) -> None:
    """Print the coverage of the shape alone, on other records than those of the main table."""
    print("| Record | Shape, % | Interval too low, % | Too high, % |\n|---|---|---|---|")
    for name, case in CASES.items():
        if re.search(only, name):
            rng, misses = np.random.default_rng(1), []
            for _ in range(records):
                with contextlib.suppress(ValueError):
                    misses.append(case.rejects(rng))
            low, high = 100 * np.mean(misses, axis=0)
            print(f"| {name} | {100 - low - high:.1f} | {low:.1f} | {high:.1f} |", flush=True)


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=400, help="for each row")
    parser.add_argument("--only", default="", help="the rows whose name matches this pattern")
    parser.add_argument("--shapes", action="store_true", help="test the shape alone, quickly")
    arguments = parser.parse_args()
    if arguments.shapes:
        print_shapes(arguments.only, arguments.records)
        return
    print("| Record | Extremes | Level, % | Shape, % | Refused |\n|---|---|---|---|---|")
    for name, case in CASES.items():
        if re.search(arguments.only, name):
            (level, shape), refused = coverage(case, arguments.records)
            share = case.law.sf(case.law.isf(case.share)) if case.share else 1
            cells = f"{case.size * share:.0f} | {100 * level:.0f} | {100 * shape:.0f} | {refused}"
            print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
