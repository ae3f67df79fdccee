"""Try an assignment's tests on mutants and on right answers. Its TOML file says what to expect."""

import contextlib
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np

from ee_lib import course

from .mutants import Mutant, mutants
from .running import EXAMPLE_ID, Submission

STUDENTS = [f"s{number}" for number in range(1001, 1081)] + ["007", "zoë.k", "0012345", "A B-c"]
KINDS = "same", "reading", "uncaught"


def expected(name: str) -> dict:
    path = Path(__file__).with_name(f"{name}.toml")
    found = tomllib.loads(path.read_text("utf-8")) if path.exists() else {}
    return {"solutions": {}, "mistakes": [], "survivors": []} | found


def known_survivors(name: str) -> dict[str, str]:
    groups = expected(name)["survivors"]
    return {label: group["kind"] for group in groups for label in group["mutants"]}


def all_mutants(model: Submission) -> list[Mutant]:
    found = []
    for name, cell in model.cells.items():
        if cell.answer and (tests := model.tests_of(name)):
            read = set(re.findall(r"\w+", "".join(model.cells[test].source for test in tests)))
            shown = set(re.findall(r"\w+", "".join(re.findall(r"(?m)^print.*", cell.source))))
            given = set(re.findall(r"(?m)^\w+", cell.source.partition("### BEGIN")[0]))
            asked = {k: v for k, v in model.made[name].items() if k in (read & shown) - given}
            found += mutants(name, cell.source, asked, model.values["mine"])
    return found


def is_personal(model: Submission, cell: str) -> bool:
    return any(EXAMPLE_ID in model.cells[test].source for test in model.tests_of(cell))


def fate(model: Submission, mutant: Mutant) -> str:
    """Whether a mutant `survives` its own task's tests, is `wrong`, `crashes` or `hangs`."""
    tests = model.tests_of(mutant.cell)
    defines_only = not re.search(r"(?m)^print", model.cells[mutant.cell].source)
    seconds = 1.5 if defines_only else 10
    errors = model.rerun({mutant.cell: mutant.source}, until=tests[-1], seconds=seconds)
    if any(isinstance(error, TimeoutError) for error in errors.values()):
        return "hangs"
    failures = [errors[test] for test in tests if test in errors]
    if not failures:
        return "survives"
    return "wrong" if all(isinstance(e, AssertionError) for e in failures) else "crashes"


@contextlib.contextmanager
def margins() -> Iterator[dict[str, float]]:
    """The largest share of its tolerance that each passed check has used.

    It is over 1 where an answer passed only by matching one that is computed on demand.
    """
    used, check = {}, course.check

    def measured(what: str, answer: object, right: object, **options: object) -> None:
        check(what, answer, right, **options)
        found, shares = np.asarray(answer, dtype=float), []
        for other in right, *options.get("also", ()):
            if not callable(other) and np.size(other) == found.size:
                allowed = options.get("abs", 1e-12) + options.get("rel", 1e-6) * np.abs(other)
                shares.append(np.nanmax(np.abs(found - other) / allowed, initial=0))
        used[what] = max(used.get(what, 0), min(shares, default=0))

    with mock.patch.object(course, "check", measured):
        yield used
