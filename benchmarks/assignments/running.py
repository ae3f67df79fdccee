"""Run an assignment's cells in this process, and again only those that a change can affect."""

import _thread
import contextlib
import copy
import functools
import inspect
import io
import json
import os
import re
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

import ee_lib as ee

COURSE = Path(__file__).parents[2] / "course"
EXAMPLE_ID = '"example-student"'
MOST_REMEMBERED = 4e8  # bytes


class Cell(NamedTuple):
    source: str
    answer: bool
    points: float


def sources(course: Path = COURSE) -> dict[str, Path]:
    paths = sorted((course / "assignments").glob("*.ipynb"))
    return {re.sub(r"^\d+-", "", path.stem): path for path in paths}


def code_cells(path: Path) -> dict[str, Cell]:
    """By id, without the plots that go with the written questions."""
    cells = {}
    for cell in json.loads(path.read_bytes())["cells"]:
        kind = cell["metadata"].get("nbgrader", {})
        name = kind.get("grade_id") or cell["id"]
        if cell["cell_type"] == "code" and not name.endswith("-plot"):
            source = "".join(cell["source"])
            cells[name] = Cell(source, kind.get("solution", False), kind.get("points", 0))
    return cells


class Submission:
    """One set of answers for one student, by default the model solution. It is run at once."""

    def __init__(self, path: Path, student: str, answers: Mapping[str, str] | None = None) -> None:
        self.cells, self.student = code_cells(path), student
        for name, source in (answers or {}).items():
            self.cells[name] = self.cells[name]._replace(source=source)
        self.names: dict[str, object] = {}  # one dictionary, since functions keep hold of it
        self.made: dict[str, dict[str, object]] = {}
        self.errors: dict[str, BaseException] = {}
        self.errors = self.rerun()
        self.values = dict(self.names)

    def rerun(
        self,
        answers: Mapping[str, str] | None = None,
        student: str | None = None,
        until: str | None = None,
        seconds: float = 120,
    ) -> dict[str, BaseException]:
        """The error of each cell that has one, with other answers or for another student."""
        history: list[str] = []
        self.names.clear()
        self.names["_ih"] = history  # as in IPython
        errors, stale = {}, set()
        for name, cell in self.cells.items():
            source = (answers or {}).get(name, cell.source)
            changed = source != cell.source or (student and EXAMPLE_ID in source)
            history.append(source.replace(EXAMPLE_ID, json.dumps(student or self.student)))
            if name not in self.made or changed or stale & set(re.findall(r"\w+", source)):
                before = dict(self.names)
                error = _execute(history[-1], self.names, seconds)
                made = {k: v for k, v in self.names.items() if before.get(k, before) is not v}
                self.made.setdefault(name, _rewound(made))
                stale |= set() if cell.points else {*made, *self.made[name]}
            else:
                self.names.update(_rewound(self.made[name]))
                error = self.errors.get(name)
            if "plt" in self.names:
                self.names["plt"] = _NO_PLOTS
            if error:
                errors[name] = error
            if name == until or (until and isinstance(error, TimeoutError)):
                break
        return errors

    def tests_of(self, answer: str) -> list[str]:
        """The test cells that come straight after an answer."""
        tests = []
        for name in list(self.cells)[list(self.cells).index(answer) + 1 :]:
            if not self.cells[name].points:
                break
            tests.append(name)
        return tests

    def lost(self, errors: Mapping[str, BaseException]) -> list[str]:
        return [name for name in errors if self.cells[name].points]


_NO_PLOTS = mock.MagicMock()


def _rewound(names: dict[str, object]) -> dict[str, object]:
    return {k: copy.deepcopy(v) if type(v) is np.random.Generator else v for k, v in names.items()}


def _execute(source: str, names: dict[str, object], seconds: float) -> BaseException | None:
    """Run a cell for at most so much processor time, and return its error."""
    deadlines = _watched()

    def stop(*_: object) -> None:
        if deadlines:
            raise TimeoutError(f"still running after {seconds:g} s")

    usual = signal.signal(signal.SIGABRT, stop)  # not SIGINT, which a background job ignores
    deadlines.append(time.process_time() + seconds)
    try:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            exec(source, names)
    except Exception as error:
        return error.with_traceback(None)  # or its frames would keep their arrays
    finally:
        deadlines.clear()
        signal.signal(signal.SIGABRT, usual or signal.SIG_DFL)
    return None


@functools.cache
def _watched() -> list[float]:
    """A list of deadlines. A thread interrupts the main one while any of them is past."""
    deadlines: list[float] = []

    def watch() -> None:
        while True:
            time.sleep(0.2)
            if any(time.process_time() > deadline for deadline in deadlines):
                _thread.interrupt_main(signal.SIGABRT)

    threading.Thread(target=watch, daemon=True).start()
    return deadlines


@contextlib.contextmanager
def remembering() -> Iterator[None]:
    """Within this, a simulation that has been run lately is not run again."""
    results: dict[str, tuple[object, int]] = {}

    def plain(value: object) -> object:
        if isinstance(value, ee.Model):
            return value, hash(value.equations)
        return np.asarray(value).tolist() if isinstance(value, tuple | np.ndarray) else value

    def remembered(function: Callable) -> Callable:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def call(*arguments: object, **keywords: object) -> object:
            given = signature.bind(*arguments, **keywords)
            given.apply_defaults()
            key = repr([function.__name__, *map(plain, given.arguments.values())])
            if key not in results:
                result = function(*arguments, **keywords)
                results[key] = result, result.nbytes
            result, size = results[key] = results.pop(key)  # now the newest
            while sum(kept for _, kept in results.values()) > MOST_REMEMBERED:
                del results[next(iter(results))]
            return copy.deepcopy(result) if size < 1e6 else result.copy()  # shallow, for speed

        return call

    slow = "simulate", "sweep", "lyapunov_spectrum"
    with (
        mock.patch.multiple(ee, **{name: remembered(getattr(ee, name)) for name in slow}),
        mock.patch.dict(os.environ, EE_LIB_PROGRESS="0"),
    ):
        yield
