"""What a sweep's options cost, and the exponents of a model with a jump.

``python -m benchmarks.options``. The variants take turns on one thread, and the best lap counts.
"""

import functools
import time

import numpy as np

import ee_lib as ee

QUIET = {"members": 256, "duration": 1000, "transient": 0, "threads": 1, "progress": False}
OPTIONS = {
    "level": {"level": {"v": 40}},
    "derived": {"derived": {"total": lambda u, v, w: u + v + w}},
    "minima": {"minima": "v", "level": {"v": 0.01}},
    "keep_events": {"keep_events": True},
}


def ratios(usual, variants, laps=5):
    """The processor time of each variant, over that of the `usual` call."""
    best = {}
    for _ in range(laps + 1):  # the first compiles
        for name, call in {None: usual, **variants}.items():
            began = time.process_time()
            call()
            best[name] = min(best.get(name, np.inf), time.process_time() - began)
    return ", ".join(f"{name} {best[name] / best[None]:.2f}" for name in variants)


def main():
    for method in ("rk4", "adaptive"):
        usual = functools.partial(ee.sweep, ee.food_chain(theta=0.024), method=method, **QUIET)
        variants = {name: functools.partial(usual, **more) for name, more in OPTIONS.items()}
        print(f"{method}: {ratios(usual, variants)}")
    starts = np.random.default_rng(0).uniform(1, 2, (256, 2))
    plain, relay = (
        functools.partial(ee.lyapunov_sweep, ee.model(rates)(), start=starts, dt=0.002, **QUIET)
        for rates in (lambda x, y: (y, -x - 0.2 * y), lambda x, y: (y, np.sign(y) - x - 0.2 * y))
    )
    print(f"largest exponent: {ratios(plain, {'with a jump': relay}, laps=2)}")


if __name__ == "__main__":
    main()
