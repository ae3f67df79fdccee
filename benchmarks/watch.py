"""What share of a run's time goes on watching its accuracy?

``python -m benchmarks.watch``. Each part of the watch is timed inside the run itself, on one
thread, so a machine whose speed drifts still gives a steady share.
"""

import contextlib
import pkgutil
import statistics
import threading
import time
from unittest import mock

from .release import TIMED

PARTS = [
    "ee_lib.kernels.sampling.Samples.note",
    "ee_lib.kernels.endings.strain",
    "ee_lib.simulation.orbit.strain",
    "ee_lib.simulation.orbit.watch",
    "ee_lib.simulation.ensemble.watch_sweep",
    "ee_lib.dynamics.lyapunov.watch",
    "ee_lib.dynamics.sequences.watch",
]


def share(work):
    """The fraction of the processor time of `work()` that the watch takes."""
    spent, inside = [], threading.Lock()

    def timed(function):
        def wrapper(*arguments, **keywords):
            if not inside.acquire(blocking=False):  # a trial samples its own orbits too
                return function(*arguments, **keywords)
            began = time.process_time()
            try:
                return function(*arguments, **keywords)
            finally:
                spent.append(time.process_time() - began)
                inside.release()

        return wrapper

    with contextlib.ExitStack() as stack:
        for name in PARTS:
            stack.enter_context(mock.patch(name, timed(pkgutil.resolve_name(name))))
        began = time.process_time()
        work()
        return sum(spent) / (time.process_time() - began)


def main():
    for name, work in TIMED.items():
        work()  # compile
        print(f"{name:20} {statistics.median(share(work) for _ in range(5)):6.1%}", flush=True)


if __name__ == "__main__":
    main()
