"""One student's file never becomes another's, and a bad list or zip is refused."""

import io
import json
import os
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ee_lib.grading import inbox
from ee_lib.grading.owners import sort_files
from ee_lib.grading.roster import read_roster
from ee_lib.grading.submitted import Cell

from .tiny import RIGHT

CLASS = {"s1024": "Ann Lee", "s1042": "Cy Öz", "s2000": "Bo Ek", "s2001": "Bo Ek", "12345": "Di"}
MOODLE = "{}_{}_assignsubmission_file/{}.ipynb"


@pytest.fixture(scope="module")
def roster(tmp_path_factory):
    path = tmp_path_factory.mktemp("class") / "roster.csv"
    lines = [*map(",".join, CLASS.items()), "1,", "12,", "ann,", "ann-lee,"]
    path.write_text("\n".join(["id,name", *lines]), encoding="utf-8")
    return read_roster(path)


def owners(roster, files):
    """`files` gives the id typed inside each path."""
    files = [
        inbox.File(tuple(path.split("/")), 0, cells=[Cell(f'STUDENT_ID = "{typed}"', True)])
        for path, typed in files.items()
    ]
    claims = sort_files(files, roster, {})
    return [next(claim.student for claim in claims if file in claim.files) for file in files]


@pytest.mark.parametrize(
    ("path", "typed", "owner"),
    [
        ("chaos-1.ipynb", "", "1"),
        ("chaos-12 (1).ipynb", "", "12"),
        ("chaos (1).ipynb", "", None),
        ("Chaos-ANN-lee.ipynb", "", "ann-lee"),
        ("joanna.ipynb", "", None),
        ("ann and 12.ipynb", "", None),
        ("ann/chaos-12.ipynb", "12", "ann"),
        ("events.ipynb", " S1042", "s1042"),
        ("Oz, Cy/events.ipynb", "", "s1042"),
        ("s1024_2026_10_final.ipynb", "", "s1024"),
        ("events-s1024.ipynb", "s1042", None),
        ("events-s1024.zip/events.ipynb", "s1042", None),
        ("events-0012345.ipynb", "0012345", None),
        (MOODLE.format("Cy Öz", 12, "events-s1024"), "s1024", "s1042"),
        ("all/Cy Oz_12_assignsubmission_file_/events.ipynb", "", "s1042"),
        ("Cy Öz_12_assignsubmission_file_events.ipynb", "", "s1042"),
        (MOODLE.format("Bo Ek", 7, "events"), "s2001", "s2001"),
        (MOODLE.format("Bo Ek", 7, "events"), "", None),
        (MOODLE.format("Bo Ek", 7, "events"), "s1024", None),
        (MOODLE.format("Ann Mary Lee", 7, "events"), "s1024", "s1024"),
        (MOODLE.format("Not Enrolled", 7, "events-s1024"), "s1024", None),
        ("ozcy_LATE_12_345678_events-s1024.ipynb", "s1024", "s1042"),
        ("Task_1_s1042_attempt_2026-10-01-12-00-00_s1024.ipynb", "s1024", "s1042"),
    ],
)
def test_whose_one_file_is(roster, path, typed, owner):
    assert owners(roster, {path: typed}) == [owner]


def test_a_weaker_claim_never_displaces_a_stronger(roster):
    own = {"events-s1024.ipynb": "s1024"}
    assert owners(roster, own | {"homework.ipynb": "s1024"}) == ["s1024", None]
    assert owners(roster, own | {"events-s1024 (1).ipynb": "s1042"}) == ["s1024", None]
    assert owners(roster, own | {"s1024/a.ipynb": ""}) == [None, "s1024"]
    namesakes = {MOODLE.format("Bo Ek", number, "events"): "s2000" for number in (7, 8)}
    assert owners(roster, namesakes) == [None, None]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.data())
def test_one_slip_of_one_student_never_gives_their_file_to_another(roster, data):
    form = data.draw(st.sampled_from(["{name}_{n}_assignsubmission_file/{file}", "{n}x/{file}"]))
    present = data.draw(st.lists(st.sampled_from(list(CLASS)), min_size=1, unique=True))
    slip, files = data.draw(st.sampled_from(list(CLASS))), {}
    for n, student in enumerate(present, 100):
        named, typed = student, student
        if student == present[0]:
            named, typed = data.draw(st.sampled_from([(slip, student), (student, slip)]))
        files[form.format(name=CLASS[student], n=n, file=f"events-{named}.ipynb")] = typed
    found = owners(roster, files)
    assert all(owner in (student, None) for student, owner in zip(present, found, strict=True))


def test_the_lecturer_decides_and_a_wrong_owner_keeps_nothing(
    make_desk, course, no_kernels, capsys
):
    desk = make_desk("tiny", {"a": "", "c": "", "007": ""}, course)
    desk.hand_in("a.ipynb", desk.filled("", RIGHT))
    desk.hand_in("c.ipynb", desk.filled("007", RIGHT))
    marks = desk.grade()
    assert [(marks[s]["status"], marks[s]["to_mark"]) for s in ("c", "007")] == [("check", "1")] * 2
    desk.type_in("queries.csv", "file/c.ipynb", decision="7")  # as a spreadsheet leaves it
    assert [row["status"] for row in desk.grade().values()] == ["graded", "missing", "graded"]
    desk.type_in("queries.csv", "file/c.ipynb", decision="c")
    assert [row["status"] for row in desk.grade().values()] == ["graded", "graded", "missing"]
    desk.type_in("queries.csv", "file/c.ipynb", decision="nobody")
    assert desk.command("grade", desk.inbox, "--out", desk.out.parent) == 2
    assert "'nobody' for c.ipynb is no id" in capsys.readouterr().err


def test_other_files_and_other_versions_are_not_passed_over_in_silence(
    make_desk, course, no_kernels
):
    desk = make_desk("tiny", {"a": "", "b": "", "c": "", "d": ""}, course)
    for student in "abc":
        desk.hand_in(f"{student}/1.ipynb", desk.filled(student, RIGHT))
    desk.hand_in("a/2.ipynb", desk.filled("a", RIGHT | {"why": "Another reason."}))
    desk.hand_in("b/2.ipynb", desk.released("b"))
    os.utime(desk.inbox / "b/1.ipynb", (1e9, 1e9))
    (desk.inbox / "c/answers.pdf").write_bytes(b"%PDF")
    with zipfile.ZipFile(desk.inbox / "d.zip", "w") as archive:
        archive.writestr("work/tiny.ipynb", json.dumps(desk.filled("d", RIGHT)))
    marks = desk.grade()
    assert [row["automatic"] for row in marks.values()] == ["3"] * 4
    assert [row["status"] for row in marks.values()] == ["check", "graded", "check", "graded"]
    assert "answers.pdf" in marks["c"]["note"]


@pytest.mark.parametrize(
    ("names", "size", "message"),
    [
        (["../a.ipynb"], 1, "leaves its folder"),
        (["a/../../b"], 1, "leaves its folder"),
        (["/etc/a"], 1, "leaves its folder"),
        (["C:\\a"], 1, "leaves its folder"),
        (["a\\..\\..\\b"], 1, "leaves its folder"),
        (["a", "b"], 600_000, "holds over 1 MB"),
        (list("abcd"), 1, "or 3 files"),
    ],
)
def test_a_bad_zip_is_refused_before_anything_is_written(
    make_desk, course, monkeypatch, capsys, names, size, message
):
    monkeypatch.setattr(inbox, "LARGEST_ZIP", 10**6)
    monkeypatch.setattr(inbox, "MOST_FILES", 3)
    desk = make_desk("tiny", {"a": ""}, course)
    with zipfile.ZipFile(desk.folder / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(zipfile.ZipInfo(name), bytes(size))
    assert desk.command("grade", desk.folder / "all.zip", "--out", desk.out.parent) == 2
    assert message in capsys.readouterr().err
    assert not desk.out.exists()


def test_a_broken_download_is_refused_and_a_broken_member_is_reported(tmp_path):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("a.ipynb", '{"cells": []}')
    (tmp_path / "cut.zip").write_bytes(data.getvalue()[:-30])
    with pytest.raises(ValueError, match="Download it again"):
        inbox.read_inbox(tmp_path / "cut.zip")
    (tmp_path / "bad.zip").write_bytes(data.getvalue().replace(b"cells", b"sells"))
    assert "cannot be read" in inbox.read_inbox(tmp_path / "bad.zip")[0].fault


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "headed 'id'"),
        ("name\nAnn", "headed 'id'"),
        ("id,name", "no students"),
        ("id\ns1\nS1", "twice"),
        ("id\n../s1", "file's name"),
        ("id,name\n,Ann", "'Ann' has no id"),
        ('id,name\ns1,"Ann', "save it as CSV"),
        ("id,name\n2.02412E+11,Ann", "a spreadsheet"),
        ("id;name\n2,02412E+11;Ann", "a spreadsheet"),
        ("id,name\n12345.0,Ann", "a spreadsheet"),
        ("Student,ID,SIS User ID,Section\nAnn,7,1.2E+15,A", "a spreadsheet"),
    ],
)
def test_a_bad_roster_is_explained(tmp_path, text, message):
    (tmp_path / "roster.csv").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        read_roster(tmp_path / "roster.csv")


def test_a_file_replaces_earlier_work_in_silence_only_as_its_revision(
    make_desk, course, no_kernels
):
    desk = make_desk("tiny", {"a": ""}, course)

    def status(**answers):
        desk.hand_in("a.ipynb", desk.filled("a", RIGHT | answers))
        return desk.grade()["a"]["status"]

    assert [status(), status(second="two = 1 + 1")] == ["graded", "graded"]
    assert [status(), status()] == ["check", "check"]  # the old download again
    assert "an old download" in desk.grade()["a"]["note"]
    assert status(first="one = 'a'", second="two = 4 // 2", why="Somebody else's.") == "check"


def test_choosing_one_of_two_notebooks_does_not_hide_a_third(make_desk, course, no_kernels):
    desk = make_desk("tiny", {"a": ""}, course)
    desk.hand_in("a/1.ipynb", desk.filled("a", RIGHT | {"why": "One."}))
    desk.hand_in("a/2.ipynb", desk.filled("a", RIGHT | {"why": "Two."}))
    now = (desk.inbox / "a/2.ipynb").stat().st_mtime
    os.utime(desk.inbox / "a/1.ipynb", (now - 5, now - 5))
    desk.grade()
    desk.type_in("queries.csv", "file/a/1", decision="a")
    assert desk.grade()["a"]["status"] == "graded" and "One." in desk.feedback("a")
    desk.hand_in("a/2.ipynb", desk.filled("a", RIGHT | {"why": "Three."}))
    assert desk.grade()["a"]["status"] == "check"
