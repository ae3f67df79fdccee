"""With weak noise on the food chain, what does each method cost at like accuracy?

``python -m benchmarks.noise``. Times are processor time on one thread, without the watch's trials.
"""

import time
import warnings

import numpy as np
from scipy.integrate import solve_ivp

import ee_lib as ee

CHAIN, QUIET = ee.food_chain(theta=0.024), {"threads": 1, "progress": False}
STEPS = {"euler": [1e-3, 5e-4, 2e-4, 1e-4, 5e-5, 2e-5, 1e-5], "rk4": [0.05, 0.025, 0.02, 0.01]}
TARGET, DURATION = 0.01, 20


def timed(**settings):
    ee.sweep(CHAIN, **settings | {"duration": 0.1, "transient": 0}, **QUIET)  # compile
    began = time.process_time()
    scan = ee.sweep(CHAIN, **settings, **QUIET)
    return scan, time.process_time() - began


def short_orbits():
    """So faint a noise leaves an orbit alone for a while, and SciPy then gives the right answer."""
    starts = ee.simulate(CHAIN, None, 63 * 7, 500, every=700).to_dataarray().values.T
    how = {"t_span": (0, DURATION), "method": "DOP853", "rtol": 1e-11, "atol": 1e-14}
    exact = np.array([solve_ivp(lambda t, x: CHAIN.rhs(x), y0=x, **how).y[:, -1] for x in starts])
    rising, cost = np.array([CHAIN.rhs(x) > 0 for x in exact]), {}
    for method, steps in STEPS.items():
        for dt in steps:
            how = {"method": method, "dt": dt, "noise": ee.Noise(1e-8), "on_divergence": "mark"}
            # Over one last step, a species starts from its minimum or its maximum.
            scan, seconds = timed(start=starts, transient=DURATION, duration=dt, **how)
            first = np.where(rising, scan["minimum"], scan["maximum"])
            error = np.median(np.nan_to_num(abs(first / exact - 1).max(axis=1), nan=np.inf))
            print(f"{method:6} dt {dt:<7g} median error {error:.1e}  {seconds:7.3f} s", flush=True)
            if error <= TARGET:
                cost.setdefault(method, seconds)
                if method == "euler":
                    break
    ratio = cost["euler"] / cost["rk4"]
    print(f"At an error of {TARGET:.0%}, Euler-Maruyama costs {ratio:.0f} times as much.\n")


def long_orbits():
    """The statistics that the book cares about, at an amplitude of 1e-4."""
    for method, dt in [
        ("euler", 1e-3),
        ("euler", 2e-4),
        ("euler", 1e-4),
        ("rk4", 0.01),
        ("rk4", 0.002),
    ]:
        how = {"method": method, "dt": dt, "noise": ee.Noise(1e-4)}
        scan, seconds = timed(members=64, duration=1000, transient=100, **how)
        rate = ee.mean_and_error(1000 * scan["event_rate"].sel(species="v").values)
        print(
            f"{method:6} dt {dt:<7g} blew up {float(scan['blew_up'].mean()):4.0%}  prey events in "
            f"1000: {rate.mean:.1f} ± {rate.error:.1f}  {seconds:7.3f} s",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ee.AccuracyWarning)
    short_orbits()
    long_orbits()
