"""Run the benchmarks, and print their tables as Markdown."""

import argparse
import importlib.util
import os
import sys

import psutil

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument(
    "--problems", nargs="*", default=["stepping", "sweep", "coupled", "noise", "lyapunov"]
)
parser.add_argument("--peers", nargs="*", default=["heyoka", "diffrax", "plain numba", "solve_ivp"])
parser.add_argument("--repeats", type=int, default=3, help="laps to time; the best one counts")
parser.add_argument("--no-scaling", action="store_true", help="skip cores, start-up and memory")
parser.add_argument("--avx2", action="store_true", help="keep numba and JAX to AVX2 instructions")
parser.add_argument("--plot", metavar="FILE", help="also draw the speeds")
args = parser.parse_args()

for peer in {"heyoka", "diffrax"} & set(args.peers):
    if importlib.util.find_spec(peer) is None:
        sys.exit(
            f'{peer} is missing. Run pip install ".[bench]" (which brings heyoka on Linux only), '
            "or name the other tools with --peers."
        )
if args.avx2:  # numba and JAX read these when they are imported
    os.environ["NUMBA_CPU_NAME"], os.environ["NUMBA_CPU_FEATURES"] = "haswell", ""
    os.environ["XLA_FLAGS"] = "--xla_cpu_max_isa=AVX2"


def draw(races, path):
    import matplotlib.pyplot as plt

    import ee_lib as ee

    ee.plots.use_style()
    heights = [len(results) + 1 for results in races]
    fig, axes = plt.subplots(
        len(races),
        sharex=True,
        squeeze=False,
        figsize=(7, 0.27 * sum(heights) + 0.5),
        height_ratios=heights,
    )
    for ax, results in zip(axes[:, 0], races, strict=True):
        for row, result in enumerate(results):
            ratio = result.speed / results[0].speed
            ax.plot(ratio, -row, "o", color="C0" if result.tool.startswith("ee_lib") else "grey")
            ax.annotate(
                f"{ratio:.2g}", (ratio, -row), (7, 0), textcoords="offset points", va="center"
            )
        ax.set_yticks([-row for row in range(len(results))], [result.tool for result in results])
        ax.set(xscale="log", ylim=(0.4 - len(results), 0.6), title=results[0].problem)
    axes[-1, 0].set(
        xlabel="Speed on one core, as a fraction of ee_lib's with its default method",
        xlim=(None, 6),
    )
    fig.savefig(path, dpi=110)


def main():
    from . import race, scaling

    if not args.no_scaling:
        print("| Measure | Result |\n|---|---|")
        for part in (
            scaling.arithmetic(args.repeats),
            scaling.cores(args.repeats),
            scaling.start_up(args.repeats),
            scaling.growth(),
        ):
            for title, value in part:
                print(f"| {title} | {value} |", flush=True)

    process = psutil.Process()
    if hasattr(
        process, "cpu_affinity"
    ):  # macOS cannot; there, processor time still counts every thread
        process.cpu_affinity(process.cpu_affinity()[-1:])
    print("\n| Work | Tool | Setting | Median, worst error | Answer | Time units/s | Slower by |")
    print("|---|---|---|---|---|--:|--:|")
    races = []
    for name in args.problems:
        races.append(race.race(name, args.peers, args.repeats))
        fastest = max(r.speed for r in races[-1] if r.tool.startswith("ee_lib"))
        for r in races[-1]:
            row = (
                f"| {r.problem} | {r.tool} | {r.setting} | {r.error[0]:.0e}, {r.error[1]:.0e} "
                f"| {r.answer:.4f} | {r.speed:,.0f} | {fastest / r.speed:,.2f} |"
            )
            print(row.replace("nan, nan", "same scheme").replace("nan", ""), flush=True)
    if args.plot:
        draw(races, args.plot)


main()
