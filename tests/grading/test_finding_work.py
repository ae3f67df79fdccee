"""Work in odd places earns its marks, or goes to a person. These run in real kernels."""

import base64
import subprocess
import sys

from nbformat import v4

from ee_lib.grading import kernel
from ee_lib.grading.outputs import CUT

from .tiny import SOLVED

Code, Text = v4.new_code_cell, v4.new_markdown_cell
WRONG = "def double(x):\n    return x * x"
PIXEL = base64.b64encode(b"a picture").decode()


def changed(desk, student, answers, after=(), without=()):
    """The solved notebook, with other `answers` and with cells put in `after` given ones."""
    notebook = desk.released(student)
    cells, notebook.cells = notebook.cells, []
    for cell in cells:
        source = (SOLVED | answers).get(cell.id)
        cell.source = cell.source if source is None else source.replace("...", cell.source)
        notebook.cells += [cell] * (cell.id not in without) + dict(after).get(cell.id, [])
    return notebook


def outcomes(desk, students):
    for student, change in students.items():
        desk.hand_in(f"{student}.ipynb", changed(desk, student, *change))
    marks = desk.grade()
    return marks, {s: (r["status"], r["automatic"], r["to_mark"]) for s, r in marks.items()}


def test_code_is_found_wherever_it_stands(make_desk, course):
    right = SOLVED["double"]
    students = {
        "at-the-end": ({"double": None}, {"when": [Code(right)]}),
        "in-the-test": ({"double": None, "test-double": f"{right}\n..."},),
        "in-the-imports": ({"double": None, "imports": f"...\n{right}"},),
        "mended-later": ({"double": WRONG, "eight": "eight = 8"}, {"test-eight": [Code(right)]}),
        "reused-later": ({}, {"test-eight": [Code("eight = double = None")]}),
    }
    _, found = outcomes(make_desk("small", dict.fromkeys(students, ""), course), students)
    assert found == dict.fromkeys(students, ("graded", "5", "2"))


def test_what_may_be_unjust_goes_to_a_person(make_desk, course, no_kernels):
    students = {
        "misnamed": ({"double": "def twice(x):\n    return 2 * x", "eight": "eight = 8"},),
        "raise-left-in": ({"double": "...\n    return 2 * x", "eight": "eight = 8"},),
        "in-a-text-cell": (
            {"double": None, "eight": "eight = 8"},
            {"imports": [Text(SOLVED["double"])]},
        ),
        "two-versions": ({"eight": "eight = 8"}, {"double": [Code(WRONG)]}),
        "other-package": ({"eight": "import absent_package\n..."},),
        "at-the-top": ({"when": None}, {"imports": [Text("It is so at all times.")]}),
        "all-in-one": ({"why": "1. Because.\n\n2. Always.", "when": None},),
        "other-id": ({"student": 'STUDENT_ID = "typo"', "eight": "eight = 9"},),
    }
    sound = {
        "just-wrong": ({"double": WRONG},),
        "skipped-a-task": ({"eight": None},),
        "only-pass": ({"eight": "pass"},),
        "skipped-a-question": ({"when": None},),
        "syntax-error": ({"eight": "eight = = 8"},),
        "scratch-cell": ({"when": None}, {"eight": [Code("print(double(5))"), Text("## Notes")]}),
    }
    desk = make_desk("small", dict.fromkeys(students | sound, ""), course)
    marks, found = outcomes(desk, students | sound)
    assert {s for s in found if found[s][0] == "check"} == set(students)
    assert found["misnamed"] == ("check", "2", "3") and found["at-the-top"] == ("check", "5", "2")
    assert "`double` is written in 2 ways" in marks["two-versions"]["note"]
    assert "No answer was found to: Question 2" in marks["skipped-a-question"]["note"]

    desk.type_in("queries.csv", "student/misnamed", decision="ok")
    assert desk.grade()["misnamed"]["to_mark"] == "2"
    desk.hand_in("misnamed.ipynb", changed(desk, "misnamed", {"double": "def two(x): return 2"}))
    assert desk.grade()["misnamed"]["status"] == "check"


def test_a_written_answer_is_found_in_any_form(make_desk, course, no_kernels):
    pasted = Text("![](attachment:a.png)", attachments={"a.png": {"image/png": PIXEL}})
    students = {
        "in-the-question": ({"when": None, "text-4": "... At noon."},),
        "as-a-comment": ({"when": None}, {"text-4": [Code("# At noon.")]}),
        "as-a-picture": ({"when": None}, {"text-4": [pasted]}),
        "plot-alone": ({"why": None, "plot": "print('a plot')"},),
        "on-both-sides": ({}, {"text-4": [Text("First.")], "when": [Text("Last.")]}),
    }
    desk = make_desk("small", dict.fromkeys(students, ""), course)
    assert outcomes(desk, students)[1] == dict.fromkeys(students, ("graded", "5", "2"))
    answers = {row["key"]: row["answer"] for row in desk.table("written.csv")}
    assert answers["when/in-the-question"] == "At noon."
    assert answers["when/on-both-sides"] == "First.\nAlways.\nLast."
    assert f"data:image/png;base64,{PIXEL}" in desk.feedback("as-a-picture")


def test_plots_are_shown_whatever_the_backend_the_format_or_the_flood(make_desk, course):
    plot = "import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.show()\n"
    flood = "for i in range(99):\n    print(i, flush=True)\n    display(i)\n"
    cells = [
        Code("%matplotlib qt\nimport matplotlib\nmatplotlib.use('TkAgg')\n" + flood + plot),
        Code("%config InlineBackend.figure_format = 'svg'\n" + plot),
        Code("%config InlineBackend.figure_format = 'pdf'\n" + plot),
    ]
    desk = make_desk("small", {"a": ""}, course)
    assert outcomes(desk, {"a": ({}, {"plot": cells})})[1] == {"a": ("graded", "5", "2")}
    page = desk.feedback("a")
    assert [page.count(f'src="data:image/{kind}') for kind in ("png", "svg")] == [1, 1]
    assert page.count(CUT) == 2


def test_a_submission_reaches_no_installer(make_desk, course):
    ways = [
        "%pip --version",
        "%conda --version",
        "!pip --version",
        "!uv --version",
        "import sys\n!{sys.executable} -m pip --version",
        "import pip\npip.main(['--version'])",
    ]
    desk = make_desk("small", {"a": ""}, course)
    cells = [Code(way) for way in ways]
    assert outcomes(desk, {"a": ({}, {"imports": cells})})[1] == {"a": ("graded", "5", "2")}
    assert desk.feedback("a").count(kernel.REFUSAL) == len(ways)


def test_pip_s_own_script_is_stopped_too(tmp_path):
    script = tmp_path / "pip-script.py"
    script.write_text("from pip._internal.cli.main import main\nmain()", encoding="utf-8")
    (tmp_path / "stand-ins").mkdir()
    environment = kernel.environment(tmp_path / "stand-ins")
    said = subprocess.check_output(
        [sys.executable, script, "--version"], env=environment, text=True
    )
    assert said.strip() == kernel.REFUSAL


def test_a_personal_value_follows_the_typed_id(make_desk, course, no_kernels):
    desk = make_desk("small", {"four": "", "five": ""}, course)
    assert desk.released("").cells[1].source == 'STUDENT_ID = ""\nsize = len(STUDENT_ID)'
    for student, size in [("four", "len(STUDENT_ID)"), ("five", 'len("")')]:  # an earlier edition
        typed = f'STUDENT_ID = "{student}"\nsize = {size}'
        answers = SOLVED | {"student": typed, "eight": "eight = double(size)"}
        desk.hand_in(f"{student}.ipynb", desk.filled("", answers))
    assert [row["automatic"] for row in desk.grade().values()] == ["5", "5"]
