"""Set up the kernel that runs a submission: it installs nothing, and its plots are pictures."""

import os
import sys
from pathlib import Path

from IPython.core.interactiveshell import ExecutionInfo, InteractiveShell

INSTALLERS = ["pip", "uv", "conda", "mamba", "micromamba"]
REFUSAL = "Packages are not installed or removed during grading."

# Every pip script, on every system, begins by importing pip.
_MODULE = f"""\
import sys
def main(*arguments):
    print({REFUSAL!r})
if "ipykernel" not in sys.modules:
    sys.exit(main())
"""


def environment(folder: Path) -> dict[str, str]:
    """Put stand-ins for the installers in `folder`, and return variables that find them first."""
    for name in INSTALLERS:
        (folder / f"{name}.py").write_text(_MODULE, encoding="utf-8")
        (folder / f"{name}.bat").write_text(f"@echo {REFUSAL}\n", encoding="utf-8")
        (folder / name).write_text(f"#!/bin/sh\necho {REFUSAL}\n", encoding="utf-8")
        (folder / name).chmod(0o755)
    variables = {"OPENBLAS_NUM_THREADS": "1", **os.environ}  # idle threads would spin
    variables |= {"EE_LIB_PROGRESS": "0", "NBGRADER_EXECUTION": "autograde"}
    variables["IPYTHONDIR"] = str(folder / "ipython")  # not the lecturer's own start-up files
    variables.pop("MPLBACKEND", None)  # the kernel must choose its own, or plots go missing
    for path in ("PATH", "PYTHONPATH"):
        variables[path] = os.pathsep.join(filter(None, [str(folder), variables.get(path)]))
    return variables


def load_ipython_extension(shell: InteractiveShell) -> None:
    """This runs in the kernel, before the first cell."""

    def keep_backend(cell: ExecutionInfo) -> None:
        if "matplotlib" in sys.modules or "matplotlib" in (cell.raw_cell or ""):
            import matplotlib

            matplotlib.use = lambda *backend, **options: None

    for name in INSTALLERS:
        shell.register_magic_function(lambda line: print(REFUSAL), magic_name=name)
    shell.register_magic_function(lambda line: None, magic_name="matplotlib")
    shell.events.register("pre_run_cell", keep_backend)
