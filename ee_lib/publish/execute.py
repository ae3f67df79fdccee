"""Run notebooks in fresh kernels of this interpreter.

``python -m ee_lib.publish.execute SOURCE TARGET`` runs one, and saves it with its outputs.
"""

import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import NamedTuple

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

from .expanding import CHECK, expand, tags
from .quotes import misquoted, prose_of, unchecked

# Sweeps already use every core; a second chapter fills the gaps while the first compiles or plots.
AT_A_TIME = 2
STATIC_PAGE = {"EE_LIB_STATIC": "1", "EE_LIB_PROGRESS": "0", "EE_LIB_CHECK_LABS": "0"}
_ACCURACY = re.compile(r"^.*: (AccuracyWarning: .*)\n(?:  .*\n)?", re.MULTILINE)


class Outcome(NamedTuple):
    """How the run of one notebook ended. The error is empty if all went well."""

    source: Path
    seconds: float
    error: str
    notes: str = ""


def read_to_run(path: Path) -> nbformat.NotebookNode:
    """A chapter with its checks and solutions as code cells, if the checks match its prose."""
    notebook = expand(nbformat.read(path, as_version=4))
    checks = [cell for cell in notebook.cells if CHECK in tags(cell)]
    prose, code = prose_of(notebook.cells), [c for c in notebook.cells if c.cell_type == "code"]
    if checks and (faults := [*misquoted(prose, checks), *unchecked(prose, code)]):
        raise ValueError("\n".join(faults))
    return notebook


def execute_all(targets: dict[Path, Path]) -> Iterator[Outcome]:
    """Run each notebook into its target, and report on each as it ends."""
    # On first use matplotlib lists the fonts and says so, which in a chapter would be a warning.
    import matplotlib.font_manager  # noqa: F401

    pool = ThreadPoolExecutor(AT_A_TIME)
    try:
        runs = [pool.submit(_execute_apart, *paths) for paths in targets.items()]
        for run in as_completed(runs):
            yield run.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _execute(notebook: nbformat.NotebookNode, folder: Path) -> None:
    """Fill in a notebook's outputs, as they should look on a page without a kernel."""
    # With no folders to search, "python3" can only mean the interpreter that is running.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, km=manager, record_timing=False, store_widget_state=False)
    environment = os.environ | STATIC_PAGE
    environment.pop("MPLBACKEND", None)  # the kernel must choose its own, or figures go missing
    client.execute(cwd=str(folder), env=environment, cleanup_kc=True)


def _execute_apart(source: Path, target: Path) -> Outcome:
    """Use a process of its own, so that Ctrl-C reaches the client and it stops its kernel."""
    began = time.perf_counter()
    result = subprocess.run(
        [sys.executable, "-X", "utf8", "-m", "ee_lib.publish.execute", source, target],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    seconds = time.perf_counter() - began
    if result.returncode:
        error = result.stdout or result.stderr or f"It ended with code {result.returncode}."
        return Outcome(source, seconds, error.strip())
    return Outcome(source, seconds, "", result.stdout.strip())


def _take_accuracy_warnings(notebook: nbformat.NotebookNode) -> list[str]:
    """Move them from the page to the author. A chapter may use a coarse step on purpose."""
    found = []
    for cell in (cell for cell in notebook.cells if cell.get("outputs")):
        for output in (output for output in cell.outputs if output.get("name") == "stderr"):
            found += _ACCURACY.findall(output.text)
            output.text = _ACCURACY.sub("", output.text)
        cell.outputs = [o for o in cell.outputs if o.get("name") != "stderr" or o.text]
    return list(dict.fromkeys(found))


def _main(source: Path, target: Path) -> int:
    try:
        notebook = read_to_run(source)
        _execute(notebook, source.parent)
    except (CellExecutionError, DeadKernelError, SyntaxError, ValueError) as error:
        print(re.sub(r"\x1b\[[\d;]*m", "", str(error)))  # without the terminal's colour codes
        return 1
    notes = _take_accuracy_warnings(notebook)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    if warnings := [output.text for output in outputs if output.get("name") == "stderr"]:
        print("A reader would see this warning:", *warnings, sep="\n")
        return 1
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, target)
    print(*notes, sep="\n")
    return 0


if __name__ == "__main__":
    raise SystemExit(_main(Path(sys.argv[1]), Path(sys.argv[2])))
