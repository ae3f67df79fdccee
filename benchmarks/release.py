"""This tree beside an earlier commit: the same bits, as fast, and as quick to compile?

``python -m benchmarks.release [COMMIT]``, in a clone. Each tree has a process of its own, and they
take turns. Times are processor time on one thread.
"""

import argparse
import hashlib
import itertools
import math
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np

import ee_lib as ee

ROOT = Path(__file__).parents[1]
CHAIN, PAIR = ee.food_chain(theta=0.024), ee.coupled_patches(theta=0.003, coupling=0.25)
QUIET = {"threads": 1, "progress": False}
ENSEMBLE = {"members": 256, "duration": 1000, "transient": 0, **QUIET}
ADAPTIVE = {"method": "adaptive", "tolerance": 3e-5, **ENSEMBLE}
STEPPING = {"duration": 0.01, "transient": 1000}
TIMED = {
    "stepping, rk4": lambda: ee.sweep(CHAIN, **ENSEMBLE | STEPPING),
    "stepping, adaptive": lambda: ee.sweep(CHAIN, **ADAPTIVE | STEPPING),
    "sweep, rk4": lambda: ee.sweep(CHAIN, **ENSEMBLE),
    "sweep, rk6": lambda: ee.sweep(CHAIN, method="rk6", dt=0.025, **ENSEMBLE),
    "sweep, adaptive": lambda: ee.sweep(CHAIN, **ADAPTIVE),
    "coupled, rk4": lambda: ee.sweep(PAIR, n_sigma=5, **ENSEMBLE),
    "coupled, adaptive": lambda: ee.sweep(PAIR, n_sigma=5, **ADAPTIVE),
    "noisy sweep": lambda: ee.sweep(CHAIN, noise=ee.Noise(0.3), **ENSEMBLE | {"duration": 100}),
    "Lyapunov, rk4": lambda: ee.lyapunov_sweep(CHAIN, **ENSEMBLE),
    "Lyapunov, adaptive": lambda: ee.lyapunov_sweep(CHAIN, **ADAPTIVE),
    "one orbit": lambda: ee.simulate(CHAIN, duration=10_000, progress=False),
    "bifurcation": lambda: ee.bifurcation(CHAIN, {"theta": np.arange(32) / 2000}, "v", **QUIET),
}


@ee.model(start_box={"x": (-2, 2), "y": (-2, 2)}, averages={"size": lambda x, y: x * x + abs(y)})
def medley(x, y, *, a=1.5):
    return y + math.sin(3 * x), (a * np.tanh(y) - x if x < 1 else np.exp(-x) - x) - 0.3 * y


def awkward():
    """Runs that end, diverge, stand still or count events in each possible way."""
    models = [(CHAIN, {"theta": [0, 0.024, 0.03]}), (PAIR, {"coupling": [0.3, 2]})]
    steps = [("euler", 0.005), ("rk4", 0.01), ("rk4", 0.11), ("rk6", 0.03), ("adaptive", 0.01)]
    small = {"members": 19, "duration": 301.234, "transient": 7, "on_divergence": "mark", **QUIET}
    for (model, over), (method, dt) in itertools.product([*models, (medley(), {})], steps):
        how = {"method": method, "dt": dt}
        for n_sigma, gap in [(0.5, 0), (3, 0), (2, 2.5)]:
            yield ee.sweep(model, over, n_sigma=n_sigma, min_gap=gap, **how, **small)
        # The medley has a jump, across which the release's exponents were wrong.
        for count in [] if model.name == "medley" else [1] if method == "adaptive" else [1, 2]:
            yield ee.lyapunov_sweep(model, over, count=count, **how, **small)
        for every in [1, 7, 10**5] if dt < 0.1 else []:
            yield ee.simulate(model, duration=150, transient=3, every=every, **how)
    for method in ["rk4", "adaptive"]:
        yield ee.simulate(ee.food_chain(theta=0.05), method=method, every=3)
    kinds, rules = ["gaussian", "uniform", "multiplicative"], ["reflect", "clip", "free"]
    for kind, rule in itertools.product(kinds, rules):
        noise = ee.Noise(0.05, kind, rule)
        yield ee.sweep(CHAIN, {"noise": [0, 0.01, 0.3]}, n_sigma=2, noise=noise, **small)
        yield ee.simulate(CHAIN, duration=30, noise=noise, seed=4)
    yield ee.bifurcation(CHAIN, {"theta": [0, 0.01, 0.05]}, ["u", "w"], **QUIET)


def digest(result):
    """A hash of a result, with its layout and settings. A float's repr keeps all its bits."""
    data = result if hasattr(result, "data_vars") else result.to_dataset()
    settings = {k: v for k, v in data.attrs.items() if k != "ee_lib_version"}
    parts = [(k, v.dims, v.dtype, v.values.tolist()) for k, v in data.variables.items()]
    return hashlib.sha256(repr([settings, parts]).encode()).hexdigest()[:16]


def serve():
    """Answer each line of input with the seconds that its work took, and the results' hashes."""
    for line in sys.stdin:
        began = time.process_time()
        results = list(awkward()) if line == "awkward\n" else [TIMED[line.strip()]()]
        print(time.process_time() - began, *map(digest, results), flush=True)


def ask(process, name):
    print(name, file=process.stdin, flush=True)
    seconds, *hashes = process.stdout.readline().split()
    return float(seconds), hashes


def start(tree, cache):
    environment = os.environ | {"PYTHONPATH": str(tree), "EE_LIB_CACHE": cache}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, __file__, "--serve"]
    return subprocess.Popen(command, env=environment | {"OPENBLAS_NUM_THREADS": "1"}, **pipes)


def compare(commit, repeats, folder):
    archive = Path(folder, "old.zip")
    subprocess.run(["git", "archive", "-o", archive, commit, "ee_lib"], cwd=ROOT, check=True)
    zipfile.ZipFile(archive).extractall(folder)
    with start(folder, f"{folder}/a") as old, start(ROOT, f"{folder}/b") as new:
        print("| Work | Same bits | Time, now / then | Compiling: then, now |\n|---|---|--:|--:|")
        for name in TIMED:
            laps = [(ask(old, name), ask(new, name)) for _ in range(repeats + 1)]
            times = np.array([[seconds for seconds, _ in lap] for lap in laps])
            ratio, cold = np.median(times[1:, 1] / times[1:, 0]), times[0] - times[1:].min(axis=0)
            same = all(then[1] == now[1] for then, now in laps)
            print(
                f"| {name} | {same} | {ratio:.2f} | {cold[0]:.1f} s, {cold[1]:.1f} s |", flush=True
            )
        (then, before), (now, after) = ask(old, "awkward"), ask(new, "awkward")
    differ = [i for i, pair in enumerate(zip(before, after, strict=True)) if pair[0] != pair[1]]
    print(f"\nOf {len(before)} awkward runs, these differ: {differ or 'none'}.")
    print(f"With their compiling they took {then:.0f} s then, and {now:.0f} s now.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release", description=__doc__)
    parser.add_argument("commit", nargs="?", default="bddd552", help="default: the release")
    parser.add_argument("--repeats", type=int, default=15, help="laps; the median ratio counts")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.serve:
        serve()
    else:
        with tempfile.TemporaryDirectory() as folder:
            compare(args.commit, args.repeats, folder)
