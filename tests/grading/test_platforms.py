"""From each platform's download to its upload. The layouts are those of course/platforms.md."""

import csv
import json
import re
import zipfile

import nbformat
import pytest

from .tiny import RIGHT

pytestmark = pytest.mark.usefixtures("no_kernels")

# Ann is marked. Zoë types Ann's id into her file's name, and is overridden. Cy's answer is not
# marked yet, and Di hands in nothing.
LISTS = {
    "worksheet": """\
Identifier,"Full name","Email address",Status,Grade,"Maximum Grade","Grade can be changed",\
"Last modified (submission)","Last modified (grade)","Feedback comments"
"Participant 71","Ann Lee",ann@example.org,Submitted,,14.00,Yes,-,-,
"Participant 72","Zoë O'Ek",o'ek@example.org,Submitted,,14.00,Yes,-,\
"Friday, 2 October 2026, 9:00 AM",
"Participant 73","Cy Oz",cy@example.org,Submitted,,14.00,Yes,-,-,Keep this
"Participant 74","Di Po",di@example.org,"No submission",,14.00,Yes,-,-,
""",
    "gradebook": """\
"First name",Surname,"ID number",Institution,"Email address","Assignment: Tiny (Real)",\
"Assignment: Tiny (Feedback)","Course total (Real)"
Ann,Lee,s1,,ann@example.org,-,,-
Zoë,O'Ek,002,,ek@example.org,-,,-
Cy,Oz,s3,,cy@example.org,-,,-
Di,Po,s4,,di@example.org,-,,-
""",
    "canvas": """\
Student;ID;SIS User ID;SIS Login ID;Section;Essay (47);Tiny (48);Tiny Current Score;Final Score
;;;;;;Manual Posting;;
    Points Possible;;;;;10,00;14,00;(read only);(read only)
Lee, Ann;71;s1;al;ECO;9,00;;;
O'Ek, Zoë;72;002;zo;ECO;8,00;;;
Oz, Cy;73;s3;co;ECO;;;;
Po, Di;74;s4;dp;ECO;;;;
Student, Test;99;;0a1b2c;ECO;;;;
""",
    "blackboard": """\
"Last Name"\t"First Name"\t"Username"\t"Student ID"\t"Last Access"\t"Availability"\t\
"Total [Total Pts: up to 30 Score] |11"\t"Tiny 1 [Total Pts: 14 Score] |12"
"Lee"\t"Ann"\t"a_lee"\t"s1"\t""\t"Yes"\t""\t"Needs Grading"
"O'Ek"\t"Zoë"\t"z.oek"\t"002"\t""\t"Yes"\t""\t"Needs Grading"
"Oz"\t"Cy"\t"lee"\t"s3"\t""\t"Yes"\t""\t"Needs Grading"
"Po"\t"Di"\t"dp"\t"s4"\t""\t"Yes"\t""\t""
""",
}
MOODLE = [
    "Ann Lee_71_assignsubmission_file/tiny-s1.ipynb",
    "Zoë O'Ek_72_assignsubmission_file_/tiny-s1.ipynb",
    "Cy Oz_73_assignsubmission_file_tiny.ipynb",
]
ATTEMPT = "Tiny 1_{}_attempt_2026-10-0{}-12-00-00"
NAMES = {
    "worksheet": MOODLE,
    "gradebook": MOODLE,
    "canvas": [
        "leeann_71_901_tiny-s1.ipynb",
        "oekzoë_LATE_72_902_tiny-s1-1.ipynb",
        "ozcy_73_903_tiny.ipynb",
    ],
    "blackboard": [
        ATTEMPT.format(name, 2) + "_tiny-s1.ipynb" for name in ("a_lee", "z.oek", "lee")
    ],
}
RECEIPT = """\
Name: Ann Lee (a_lee)
Assignment: Tiny 1

Submission Field:
There is no student submission text data for this assignment.

Comments:
{}

Files:
\tOriginal filename: tiny-s1.ipynb
"""


def download(make_desk, course, platform, more=()):
    desk = make_desk("tiny", {"s1": ""}, course)
    encoding = "utf-16" if platform == "blackboard" else "utf-8-sig"
    (desk.folder / "roster.csv").write_text(LISTS[platform], encoding=encoding)
    desk.inbox = desk.folder / "download.zip"
    with zipfile.ZipFile(desk.inbox, "w") as archive:
        for name, typed in zip(NAMES[platform], ["s1", "002", "s3"], strict=True):
            answers = {"student": f'STUDENT_ID = "{typed}"', "why": f"Says {typed}."}
            answers["second"] = "two = 3" if typed == "002" else "two = 2"
            archive.writestr(name, json.dumps(desk.filled("", RIGHT | answers)))
        archive.writestr(f"__MACOSX/._{NAMES[platform][0]}", "litter")
        for name, text in more:
            archive.writestr(name, text)
    return desk


def round_trip(desk):
    ann, zoe, cy, _ = marks = desk.grade()
    assert [row["status"] for row in marks.values()] == ["graded", "graded", "graded", "missing"]
    assert [row["automatic"] for row in marks.values()] == ["3", "1", "3", "0"]
    answers = {row["key"]: row["answer"] for row in desk.table("written.csv")}
    assert [answers[f"why/{s}"] for s in (ann, zoe, cy)] == ["Says s1.", "Says 002.", "Says s3."]
    assert 'STUDENT_ID = "002"' in re.sub("<.*?>", "", desk.feedback(zoe)).replace("&quot;", '"')
    assert not (desk.out / "upload" / "marks.csv").exists()

    desk.type_in("written.csv", f"why/{ann}", mark="3.5", comment="Is θ <b>low</b>?")
    desk.type_in("written.csv", f"why/{zoe}", mark="0")
    desk.type_in("overrides.csv", f"test-second/{zoe}", mark="1", reason="A slip of the hand.")
    desk.grade()
    with (desk.out / "upload" / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def replies(desk):
    with zipfile.ZipFile(desk.out / "upload" / "feedback.zip") as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def test_moodle_s_worksheet(make_desk, course):
    desk = download(make_desk, course, "worksheet")
    rows = round_trip(desk)
    assert [(r["Identifier"], r["Grade"], r["Last modified (grade)"]) for r in rows] == [
        ("Participant 71", "13", "-"),
        ("Participant 72", "4", "Friday, 2 October 2026, 9:00 AM"),
    ]
    assert "Is &#952; &lt;b&gt;low" in rows[0]["Feedback comments"]
    assert "A slip of the hand." in rows[1]["Feedback comments"]
    pages = {tuple(name.split("_", 4)[1:4]): page for name, page in replies(desk).items()}
    assert list(pages) == [(number, "assignsubmission", "file") for number in ("71", "72")]
    assert "Says 002." in pages["72", "assignsubmission", "file"]


def test_moodle_s_gradebook(make_desk, course):
    desk = download(make_desk, course, "gradebook")
    rows = round_trip(desk)
    assert [(r["ID number"], r["Assignment: Tiny (Real)"]) for r in rows] == [
        ("s1", "6.5"),
        ("002", "2"),
    ]
    assert "Course total (Real)" not in rows[0] and len(replies(desk)) == 2


def test_canvas(make_desk, course):
    desk = download(make_desk, course, "canvas")
    rows = round_trip(desk)
    assert list(rows[0]) == ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Tiny (48)"]
    assert [(row["ID"], row["Tiny (48)"]) for row in rows] == [("71", "13"), ("72", "4")]
    assert "late" in desk.table("marks.csv")[1]["note"]
    assert list(replies(desk)) == NAMES["canvas"][:2]
    text = replies(desk)[NAMES["canvas"][1]]
    nbformat.validate(nbformat.reads(text, 4))
    assert "Says 002." in text and "A slip of the hand." in text and "secret" not in text


def test_blackboard(make_desk, course):
    earlier = {"cells": [{"cell_type": "code", "id": "second", "source": "two = 0"}]}
    silent = RECEIPT.format("There are no student comments for this assignment.")
    more = {
        ATTEMPT.format("a_lee", 2) + ".txt": silent,
        ATTEMPT.format("a_lee", 1) + "_tiny.ipynb": json.dumps(earlier),
    }
    desk = download(make_desk, course, "blackboard", more.items())
    rows = round_trip(desk)
    column = "Tiny 1 [Total Pts: 14 Score] |12"
    assert [(row["Username"], row[column]) for row in rows] == [("a_lee", "13"), ("z.oek", "4")]
    feedback = ["Grading Notes", "Notes Format", "Feedback to Learner", "Feedback Format"]
    assert list(rows[0])[-5:] == [column, *feedback]
    assert "A slip of the hand." in rows[1]["Feedback to Learner"]
    assert "Could not use" not in desk.table("marks.csv")[0]["note"]


def test_what_a_student_typed_into_blackboard_reaches_the_lecturer(make_desk, course):
    more = [(ATTEMPT.format("a_lee", 2) + ".txt", RECEIPT.format("My answer is that it is so."))]
    row = download(make_desk, course, "blackboard", more).grade()["s1"]
    assert row["status"] == "check" and "My answer is that it is so." in row["note"]


def test_the_worksheet_of_another_assignment_matches_nobody(make_desk, course):
    desk = download(make_desk, course, "worksheet")
    other = LISTS["worksheet"].replace("Participant 7", "Participant 8")
    (desk.folder / "roster.csv").write_text(other, encoding="utf-8")
    notes = [row["note"] for row in desk.grade().values() if row["status"] == "unmatched"]
    assert len(notes) == 3 and all("for this assignment" in note for note in notes)


def test_a_column_is_never_guessed(make_desk, course, capsys):
    desk = download(make_desk, course, "canvas")
    renamed = LISTS["canvas"].replace("Tiny (48)", "Homework 3 (48)")
    (desk.folder / "roster.csv").write_text(renamed, encoding="utf-8")
    desk.grade()
    desk.type_in("written.csv", "why/s1", mark="4")
    desk.grade()
    assert "--column" in capsys.readouterr().out and not (desk.out / "upload/marks.csv").exists()
    assert desk.command("grade", desk.inbox, "--column", "(4") == 2
    assert "Choose from: Essay (47); Homework 3 (48)." in capsys.readouterr().err
    desk.grade("--column", "homework")
    desk.grade()  # it is remembered
    assert desk.table("upload/marks.csv")[0]["Homework 3 (48)"] == "14"


def test_an_override_needs_a_reason_and_outlives_regrading(make_desk, course, capsys):
    desk = make_desk("tiny", {"a": ""}, course)
    desk.hand_in("a.ipynb", desk.filled("a", RIGHT | {"second": "two = 3"}))
    desk.grade()
    desk.type_in("overrides.csv", "test-second/a", mark="1,5")
    assert desk.command("grade", desk.inbox, "--out", desk.out.parent) == 2
    assert "needs a reason" in capsys.readouterr().err
    desk.type_in("overrides.csv", "test-second/a", reason="Nearly.")
    row = desk.grade("--rerun")["a"]
    assert (row["automatic"], row["test-second"], row["to_mark"]) == ("2.5", "1.5", "1")
    assert "The tests gave 0, and your lecturer changed it: Nearly." in desk.feedback("a")

    desk.hand_in("a.ipynb", desk.filled("a", RIGHT))
    row = desk.grade()["a"]
    assert (row["automatic"], row["to_mark"]) == ("2.5", "2") and "changed since" in row["note"]

    (desk.folder / "roster.csv").write_text("id\nb", encoding="utf-8")
    desk.grade()
    assert "such as test-second/a, are kept but not counted" in capsys.readouterr().out
    assert "Nearly." in (desk.out / "overrides.csv").read_text("utf-8")


def test_no_zero_is_sent_for_a_blank_or_over_an_excuse(make_desk, course, capsys):
    blank = json.dumps(make_desk("tiny", {"s4": ""}, course).released("s4"))
    desk = download(make_desk, course, "canvas", [("podi_74_904_tiny.ipynb", blank)])
    held = LISTS["canvas"].replace("9,00;;", "9,00;EX;").replace("8,00;;", "8,00;1,50;")
    (desk.folder / "roster.csv").write_text(held, encoding="utf-8")
    assert "holds no work" in desk.grade()["s4"]["note"]
    for student in ("s1", "002"):
        desk.type_in("written.csv", f"why/{student}", mark="4")
    desk.grade()
    assert [row["ID"] for row in desk.table("upload/marks.csv")] == ["72"]
    said = capsys.readouterr().out
    assert "excused: s1." in said and "other marks in that column, for 002." in said
