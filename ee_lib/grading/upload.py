"""Marks and feedback, in the form that the platform of the class list imports."""

import html
import re
import zipfile
from pathlib import Path

from ..files import replacing
from .gradebook import Destination, Standing
from .roster import Roster
from .tables import write_table

# The headings that say who a student is, and those of the columns that hold marks.
_WHO = {
    "Moodle worksheet": r"(?!feedback comments$|online text$).*",
    "Moodle gradebook": r"(first|last) name|surname|id number|username|email address",
    "Canvas": r"student|(first|last)name|(sis \w+ |integration )?id|root account|section",
    "Blackboard": r"(first|last) name|username|student id",
}
_MARKS = {
    "Moodle worksheet": r"grade",
    "Moodle gradebook": r"(?!.* total \().*:.*(?<!\(feedback\))(?<!\(letter\))(?<!\(percentage\))",
    "Canvas": r".* \(\d+\)",
    "Blackboard": r".*\| ?\d+",
}


def destination(
    roster: Roster, assignment: str, column: str | None, before: str
) -> Destination | None:
    """Find the assignment's column in a platform's list. A plain list has none.

    Unless a `column` is named, the one used `before` serves again.
    """
    kind = roster.kind
    marks = [h for h in roster.headings if re.fullmatch(_MARKS.get(kind, "(?!)"), h.lower())]
    wanted = (column or (before if before in marks else assignment)).lower()
    found = [h for h in marks if h.lower() == wanted] or [h for h in marks if wanted in h.lower()]
    if kind == "Moodle worksheet":
        found = marks
    if column and len(found) != 1:
        choices = f"Choose from: {'; '.join(marks)}." if marks else "Leave it out."
        raise ValueError(f"--column {column!r} fits {len(found)} columns of marks. {choices}")
    if kind == "plain":
        return None
    if len(found) != 1:
        return Destination(kind, "", None, {}, marks)
    if "scale" in map(str.lower, roster.headings) and kind == "Moodle worksheet":
        raise ValueError(
            "The worksheet has a scale. Set the grade's type to Point, and download it."
        )

    first = next(iter(roster.students.values())).row
    stated = re.search(r"\[[^\[\]]*?([\d.,]+)[^\[\]\d]*\] ?\|", found[0])
    full = (
        stated[1] if stated else first.get("maximum grade") or roster.possible.get(found[0].lower())
    )
    who = [h for h in roster.headings if re.fullmatch(_WHO[kind], h.lower())]
    rows = {name: {h: s.row[h.lower()] for h in who + found} for name, s in roster.students.items()}
    return Destination(kind, found[0], _number(full or ""), rows, marks)


def is_excused(to: Destination, student: str) -> bool:
    return to.rows[student][to.column].lower() in ("ex", "exempt")


def replaced(to: Destination, standings: list[Standing], out_of: float) -> list[str]:
    """The students for whom the platform already has another mark, such as one with a penalty."""
    there = [_number(to.rows[one.entry.id][to.column]) for one in standings]
    pairs = zip(standings, there, strict=True)
    return [one.entry.id for one, old in pairs if old not in (None, _scaled(to, one, out_of))]


def write_marks(
    path: Path,
    to: Destination,
    standings: list[Standing],
    texts: dict[str, list[str]],
    out_of: float,
) -> None:
    """Only these students get a row, as a blank cell can erase a mark on the platform."""
    rows = []
    for standing in standings:
        student = standing.entry.id
        comment = "<br>".join(map(html.escape, texts[student])).replace("\n", "<br>")
        comment = comment.encode("ascii", "xmlcharrefreplace").decode()
        extra = {
            "Moodle worksheet": {"Feedback comments": comment},
            "Moodle gradebook": {"Feedback": comment},
            "Canvas": {},
            "Blackboard": {"Grading Notes": "", "Notes Format": "SMART_TEXT"}
            | {"Feedback to Learner": comment, "Feedback Format": "HTML"},
        }[to.kind]
        rows.append(to.rows[student] | {to.column: _scaled(to, standing, out_of)} | extra)
    write_table(path, list(rows[0]), rows, upload=True)


def write_zip(path: Path, files: dict[str, str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text.encode(errors="replace"))


def _scaled(to: Destination, standing: Standing, out_of: float) -> float:
    return round(standing.total * (to.full_marks or out_of) / out_of, 2)


def _number(text: str) -> float | None:
    """Platforms write two decimals, after a point or a comma, and may group the thousands."""
    found = re.fullmatch(r"(\d[\d., ]*?)(?:[.,](\d{1,2}|\d{4,}))?", text)
    return float(re.sub(r"\D", "", found[1]) + f".{found[2] or 0}") if found else None
