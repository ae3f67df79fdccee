"""Install the lower bounds of pyproject.toml on Python 3.11, and run a part of the tests there.

    .venv/bin/python tests/install/check_lowest.py [TEST ...]

It needs the network, so pytest leaves it to .ci/run.
"""

import json
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[2]
UV = [sys.executable, "-m", "uv"]
TESTS = [
    "tests/publish/test_build.py::test_a_figure_keeps_its_alt_text_and_its_maths",
    "tests/grading/test_grading.py::test_only_the_copy_for_everyone_lets_the_id_be_typed",
    "tests/grading/test_platforms.py::test_canvas",
    "tests/simulation/test_workers.py::test_a_killed_dask_worker_changes_nothing",
    "tests/simulation/test_storage.py",
    "tests/labs/test_notebook_lab.py",
    "tests/plots",
    "tests/reading",
    "tests/report/test_analyze.py",
    "ee_lib",  # the example of every public function, the fits among them
]


def untried_bounds(environment: str) -> list[str]:
    """The bounds that were not installed, because another package or a lack of wheels bars them."""
    listing = subprocess.check_output(
        [*UV, "pip", "list", "-q", "--format=json", "-p", environment]
    )
    installed = {canonicalize_name(p["name"]): Version(p["version"]) for p in json.loads(listing)}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [lines for name, lines in project["optional-dependencies"].items() if name != "bench"]
    needs = [Requirement(line) for lines in [project["dependencies"], *extras] for line in lines]
    return [
        f"{need}, but the lowest that installs is {lowest}"
        for need in needs
        if need.marker is None or need.marker.evaluate()
        for bound in need.specifier
        if bound.operator == ">="
        and (lowest := installed[canonicalize_name(need.name)]) != Version(bound.version)
    ]


def main() -> int:
    with tempfile.TemporaryDirectory() as environment:
        subprocess.run([*UV, "venv", "-q", "--python=3.11", environment], check=True)
        install = [*UV, "pip", "install", "-q", "-p", environment, "--resolution=lowest-direct"]
        install += ["--only-binary=:all:", "--no-binary=ee-lib", "-e", ".[book,course,test]"]
        subprocess.run(install, cwd=ROOT, check=True)
        if untried := untried_bounds(environment):
            sys.exit("pyproject.toml declares\n  " + "\n  ".join(untried))
        python = Path(environment, "Scripts" if os.name == "nt" else "bin", "python")
        pytest = [python, "-m", "pytest", "-q", "--numprocesses=2", "--disable-warnings"]
        return subprocess.call([*pytest, *(sys.argv[1:] or TESTS)], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main())
