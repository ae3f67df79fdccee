"""``ee-lib``, except that a build takes over the chapters that nbval has just run.

To compute the book twice would add a quarter to the time of the tests.
"""

import os
import shutil
from pathlib import Path
from unittest import mock

from ee_lib.cli import main
from ee_lib.publish import execute

run_afresh = execute._execute_apart


def reuse(source, target):
    run = Path(os.environ["EE_LIB_TEST_RUNS"], source.name)
    # Chapter 1 always runs again, so that the build's own runner meets a real chapter.
    if not run.exists() or source.name.startswith("01-"):
        return run_afresh(source, target)
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(run, target)
    return execute.Outcome(source, 0, "")


if __name__ == "__main__":
    with mock.patch.object(execute, "_execute_apart", reuse):
        raise SystemExit(main())
