"""A lecturer's folder, driven through the real commands."""

import csv
import json
import sys
from pathlib import Path

import nbformat
import pytest

from ee_lib.cli import main
from ee_lib.grading import running

from . import tiny

COURSE = Path(__file__).parents[2] / "course"


class Desk:
    def __init__(self, folder, assignment, roster, course=COURSE):
        self.folder, self.assignment, self.course = folder, assignment, course
        self.inbox, self.out = folder / "handed in [é]", folder / "grades" / assignment
        self.inbox.mkdir()
        with (folder / "roster.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([("id", "name"), *roster.items()])
        assert self.command("release", "--out", folder / "release") == 0

    def command(self, name, *more):
        shared = ["--roster", self.folder / "roster.csv", "--course", self.course]
        return main([name, self.assignment, *map(str, [*more, *shared])])

    def released(self, student):
        name = f"{self.assignment}-{student}" if student else self.assignment
        return nbformat.read(self.folder / "release" / self.assignment / f"{name}.ipynb", 4)

    def filled(self, student, answers):
        notebook = self.released(student)
        assert set(answers) <= {cell.id for cell in notebook.cells}
        for cell in notebook.cells:
            cell.source = answers.get(cell.id, cell.source)
        return notebook

    def hand_in(self, name, notebook):
        (self.inbox / name).parent.mkdir(exist_ok=True)
        (self.inbox / name).write_text(json.dumps(notebook), encoding="utf-8")

    def grade(self, *options):
        assert self.command("grade", self.inbox, "--out", self.out.parent, *options) == 0
        return {row["id"] or row["note"]: row for row in self.table("marks.csv")}

    def table(self, name):
        with (self.out / name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def type_in(self, sheet, key, **cells):
        """Change the one row whose key begins so, as in a spreadsheet."""
        rows = self.table(sheet)
        [row] = [row for row in rows if row["key"].startswith(key)]
        row.update(cells)
        with (self.out / sheet).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])

    def feedback(self, student):
        return (self.out / "feedback" / f"{self.assignment}-{student}.html").read_text("utf-8")


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    (folder / "assignments").mkdir()
    nbformat.write(tiny.TINY, folder / "assignments" / "1-tiny.ipynb")
    nbformat.write(tiny.SMALL, folder / "assignments" / "2-small.ipynb")
    return folder


@pytest.fixture
def no_kernels(monkeypatch):
    """For tests of files and owners: run the cells in this process, which is far quicker."""
    monkeypatch.setattr(running, "execute", tiny.execute)


@pytest.fixture(scope="module")
def make_desk(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENBLAS_NUM_THREADS", "1")  # idle threads spin
        if sys.dont_write_bytecode:  # or each of some forty kernels compiles all that it imports
            patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
            patch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.getbasetemp() / "bytecode"))
        yield lambda *more: Desk(tmp_path_factory.mktemp("desk"), *more)
