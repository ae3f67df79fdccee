"""A seeded part of ``python -m benchmarks.assignments``, and each usual mistake with its hint."""

import builtins
import random
import re
import symtable
from types import SimpleNamespace

import pytest

from benchmarks.assignments import trials
from benchmarks.assignments.mutants import mutants
from benchmarks.assignments.running import Submission, code_cells, remembering, sources

SOURCES = sources()
STUDENT = trials.STUDENTS[0]


@pytest.fixture(scope="module", params=SOURCES)
def task(request):
    name, path = request.param, SOURCES[request.param]
    with remembering():
        yield SimpleNamespace(name=name, model=Submission(path, STUDENT), **trials.expected(name))


def test_the_model_solution_gets_every_mark(task):
    assert task.model.errors == {}
    assert sum(cell.points for cell in task.model.cells.values()) == 70


def test_other_right_solutions_get_every_mark(task):
    assert len(task.solutions) >= 3
    for answers in task.solutions.values():
        assert answers.keys() <= task.model.cells.keys()
        assert task.model.rerun(answers, student="zoë.k") == {}


def test_each_usual_mistake_loses_its_own_marks_and_gets_its_hint(task):
    for mistake in task.mistakes:
        source = task.model.cells[mistake["cell"]].source
        assert mistake["old"] in source
        errors = task.model.rerun({mistake["cell"]: source.replace(mistake["old"], mistake["new"])})
        assert list(errors) == mistake["loses"], (mistake, errors)
        assert mistake["hint"] in str(errors[mistake["loses"][0]]), mistake


def test_no_new_mutant_survives(task):
    known, found = trials.known_survivors(task.name), trials.all_mutants(task.model)
    assert known.keys() <= {mutant.label for mutant in found}
    assert set(known.values()) <= set(trials.KINDS)
    others = [mutant for mutant in found if mutant.label not in known]
    chosen = random.Random(0).sample(others, 25)
    assert [m.label for m in chosen if trials.fate(task.model, m) == "survives"] == []


def test_a_neighbours_numbers_lose_their_marks(task):
    source = task.model.cells["student"].source.replace("example-student", STUDENT)
    errors = task.model.rerun({"student": source}, student="zoë.k")
    assert set(task.model.lost(errors)) >= set(task.personal)


def test_a_blank_submission_gets_nothing(task):
    solution = re.compile(r"### BEGIN SOLUTION.*?### END SOLUTION", re.DOTALL)
    cells = task.model.cells
    blank = {k: solution.sub("raise NotImplementedError()", v.source) for k, v in cells.items()}
    assert task.model.lost(task.model.rerun(blank)) == [k for k, v in cells.items() if v.points]


def test_hidden_tests_read_only_the_names_that_tasks_ask_for(task):
    """A student may reuse any other, even ``max`` or ``parameters``."""

    def read(table):
        names = {symbol.get_name() for symbol in table.get_symbols() if symbol.is_global()}
        return names.union(*map(read, table.get_children()))

    cells = task.model.cells
    answers = {name for key in cells if cells[key].answer for name in task.model.made[key]}
    asked = set(re.findall(r"(?:`|def )(\w+)", SOURCES[task.name].read_text("utf-8"))) & answers
    safe = {"globals", "zip", *(name for name in vars(builtins) if name[0].isupper())}
    for cell in cells.values():
        hidden = cell.source.partition("### BEGIN HIDDEN TESTS")[2]
        for function in symtable.symtable(hidden, "hidden", "exec").get_children():
            assert read(function) - safe <= asked


@pytest.mark.parametrize(
    ("student", "old", "new"),
    [("s1028", "t <= 30", "t < 30"), ("s1024", "10_200)", "10_200, every=10)")],
)
def test_readings_that_once_failed(student, old, new):
    source = code_cells(SOURCES["events"])["reserve"].source
    assert old in source
    answers = {"reserve": source.replace(old, new)}
    assert Submission(SOURCES["events"], student, answers).errors == {}


def test_a_weak_test_lets_a_mutant_survive_and_a_runaway_is_stopped():
    model = Submission(SOURCES["events"], STUDENT)
    found = mutants("outbreaks", model.cells["outbreaks"].source, {}, model.values["mine"])
    (careless,) = (mutant for mutant in found if "ignores gap" in mutant.label)
    assert trials.fate(model, careless) == "wrong"
    test = model.cells["test-outbreaks"]
    model.cells["test-outbreaks"] = test._replace(source=test.source.partition("###")[0])
    assert trials.fate(model, careless) == "survives"
    errors = model.rerun({"outbreaks": "while True: pass"}, until="outbreaks", seconds=0.1)
    assert isinstance(errors["outbreaks"], TimeoutError)
