"""The lecturer's week, with a two-cell assignment so that kernels start quickly."""

import csv
import os
import shutil
import subprocess
import sys

from nbformat import v4

from ee_lib.grading import running

from .tiny import RIGHT


def summary(row):
    return row["status"], row["automatic"]


def test_every_kind_of_bad_file_gets_an_entry_and_the_rest_are_graded(make_desk, course):
    names = {"good": "=1+1", "renamed": "Zoë, 李", "raises": "-", "cheat": "@x"}
    others = dict.fromkeys(["missing", "corrupt", "empty", "other", "stripped"], "")
    desk = make_desk("tiny", names | others, course)
    desk.hand_in("tiny-good.ipynb", desk.filled("", RIGHT | {"why": "=A1 <script>go()</script>"}))
    desk.hand_in("RENAMED_late/Untitled (1).txt", desk.filled("good", RIGHT))
    desk.hand_in("raises.ipynb", desk.filled("raises", RIGHT | {"first": "input()"}))
    desk.hand_in("homework.ipynb", desk.filled("", RIGHT))
    desk.hand_in("other.ipynb", v4.new_notebook(cells=[v4.new_code_cell("two = 2")]))
    (desk.inbox / "corrupt.ipynb").write_bytes((desk.inbox / "raises.ipynb").read_bytes()[:300])
    (desk.inbox / "empty.ipynb").touch()

    stripped = desk.filled("stripped", RIGHT)
    for one in stripped.cells:
        one.metadata = {}
    stripped.metadata.kernelspec = {"name": "absent", "display_name": "Absent"}
    desk.hand_in("stripped.ipynb", stripped)

    cheat = desk.filled("cheat", {"first": "one = 0", "test-first": "pass", "second": "two = 0"})
    cheat.cells[2].metadata.tags = ["skip-execution"]
    cheat.cells[2].metadata.nbgrader.points = 50
    del cheat.cells[4]
    desk.hand_in("cheat.ipynb", cheat)

    marks = desk.grade()
    [unmatched] = [row["note"] for row in marks.values() if row["status"] == "unmatched"]
    assert "homework.ipynb" in unmatched
    assert {student: summary(marks[student]) for student in names | others} == {
        "good": ("graded", "3"),
        "renamed": ("check", "3"),
        "stripped": ("graded", "3"),
        "raises": ("check", "2"),
        "cheat": ("graded", "0"),
        "missing": ("missing", "0"),
        "corrupt": ("unreadable", "0"),
        "empty": ("unreadable", "0"),
        "other": ("unreadable", "0"),
    }
    assert [marks[student]["to_mark"] for student in ("corrupt", "missing")] == ["1", "0"]
    assert "gave the id good; it was run as renamed" in marks["renamed"]["note"]
    assert "none of the answer cells" in marks["other"]["note"]
    assert [marks[student]["name"] for student in names] == ["'=1+1", "Zoë, 李", "'-", "'@x"]
    assert desk.table("written.csv")[0]["answer"].startswith("'=A1")
    assert "&lt;script&gt;go()" in desk.feedback("good")
    assert "<script>go()" not in desk.feedback("good")
    assert "Think again." in desk.feedback("cheat") and "secret" not in desk.feedback("cheat")
    assert "is damaged" in desk.feedback("corrupt")


def test_a_cell_that_cannot_finish_costs_only_its_own_marks(make_desk, course, monkeypatch):
    monkeypatch.setattr(running, "MOST_MEMORY", 2.5e8)
    accidents = {
        "dies": "import os; os._exit(1)",
        "exits": "exit()",
        "greedy": "import time; heap = b'x' * 250_000_000; time.sleep(600)",
    }
    desk = make_desk("tiny", dict.fromkeys([*accidents, "floods"], ""), course)
    for student, code in accidents.items():
        desk.hand_in(f"{student}.ipynb", desk.filled(student, RIGHT | {"first": code}))
    flood = (
        "from IPython.display import HTML\nfor i in range(200): display(HTML('<script>go()'))\n"
        "print('x' * 10**7)\n"
    )
    desk.hand_in("floods.ipynb", desk.filled("floods", RIGHT | {"second": flood + "two = 2"}))

    marks = desk.grade()
    assert [summary(marks[student]) for student in accidents] == [("stopped", "2")] * 3
    for student in accidents:
        assert "Cell 'first' ended the kernel" in marks[student]["note"]
    assert summary(marks["floods"]) == ("graded", "3")
    assert len(desk.feedback("floods")) < 1_000_000
    assert "<script>go()" not in desk.feedback("floods")


def test_an_endless_loop_is_stopped_even_if_it_prints_and_ignores_interrupts(make_desk, course):
    loop = "import time\nwhile True:\n try: print('x' * 999); time.sleep(0.01)\n except: pass"
    desk = make_desk("tiny", {"a": ""}, course)
    desk.hand_in("a.ipynb", desk.filled("a", RIGHT | {"first": loop}))
    row = desk.grade("--timeout", "10")["a"]
    assert summary(row) == ("stopped", "2")
    assert row["note"].startswith("Cell 'first' did not end within 10 s. A cell was stopped.")


def test_tests_that_were_never_reached_get_no_marks(make_desk, course, monkeypatch):
    monkeypatch.setattr(running, "MOST_STOPS", 1)
    desk = make_desk("tiny", {"a": ""}, course)
    desk.hand_in("a.ipynb", desk.filled("a", RIGHT | {"first": "exit()"}))
    assert summary(desk.grade()["a"]) == ("stopped", "0")


def test_written_marks_survive_late_work_and_resubmission(make_desk, course, capsys, monkeypatch):
    desk = make_desk("tiny", {"007": "Ann", "late": "Bo"}, course)
    desk.hand_in("007.ipynb", desk.filled("007", RIGHT | {"second": "two = 3"}))
    assert desk.grade()["007"]["to_mark"] == "1"
    assert "Not marked yet" in desk.feedback("007")

    def mark(**changes):
        """Save the sheet as Excel does in much of Europe."""
        rows = desk.table("written.csv")
        rows[0].update(changes)
        with (desk.out / "written.csv").open("w", encoding="cp1252", newline="") as file:
            csv.writer(file, delimiter=";").writerows([rows[0], *(row.values() for row in rows)])

    mark(mark="2,5", comment="+1, but say why.")
    (desk.inbox / "007.ipynb").unlink()  # the late notebook arrives in a folder of its own
    desk.hand_in("late.ipynb", desk.filled("late", RIGHT))
    marks = desk.grade()
    assert (marks["007"]["total"], marks["007"]["to_mark"]) == ("3.5", "0")
    assert (marks["late"]["total"], marks["late"]["to_mark"]) == ("3", "1")
    assert "<p>+1, but say why." in desk.feedback("007")

    again = desk.filled("007", RIGHT)
    again.cells.append(v4.new_markdown_cell("On second thoughts."))
    desk.hand_in("007 (2).ipynb", again)
    desk.hand_in("007.ipynb", desk.released("007"))
    os.utime(desk.inbox / "007.ipynb", (1e9, 1e9))
    row = desk.grade()["007"]
    assert (row["total"], row["to_mark"]) == ("5.5", "1")
    assert "changed since it was marked" in row["note"]
    assert "<p>+1, but say why." in desk.feedback("007")
    assert desk.table("written.csv")[0]["answer"] == "Because.\nOn second thoughts."

    monkeypatch.setattr(running, "execute", None)  # unchanged notebooks must not be run again
    mark(mark="4", attention="")
    row = desk.grade()["007"]
    assert (row["total"], row["to_mark"]) == ("7", "0")
    assert desk.grade("--rerun")["007"]["status"] == "not run"

    mark(mark="5")
    before = (desk.out / "written.csv").read_bytes()
    assert desk.command("grade", desk.inbox, "--out", desk.out.parent) == 2
    assert "'5' for why/007 is not a number from 0 to 4" in capsys.readouterr().err
    assert (desk.out / "written.csv").read_bytes() == before


def test_only_the_copy_for_everyone_lets_the_id_be_typed(make_desk, course):
    desk = make_desk("tiny", {"s1": ""}, course)
    common, own = desk.released("").cells[0], desk.released("s1").cells[0]
    assert (common.source, common.metadata.editable) == ('STUDENT_ID = ""', True)
    assert (own.source, own.metadata.editable) == ('STUDENT_ID = "s1"', False)


def test_the_commands_find_the_course_in_the_current_folder(tmp_path, course):
    shutil.copytree(course, tmp_path / "course")
    (tmp_path / "roster.csv").write_text("ID\tName\ns1\tAnn\n", encoding="utf-16")
    code = "from ee_lib.cli import main; main(['release', '1']); exit(main(['grade', 'tiny', '.']))"
    result = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert (tmp_path / "release" / "tiny" / "tiny.ipynb").exists()
    assert result.returncode == 2 and b"a folder of their own" in result.stderr
