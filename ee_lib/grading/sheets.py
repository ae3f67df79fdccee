"""The tables that the lecturer types in, by spreadsheet or browser. They are the only record."""

import hashlib
import math
from collections.abc import Mapping
from pathlib import Path

from ..course.personal import normal_form
from .tables import read_rows, write_table

CHANGED = "changed since it was marked"
Row = dict[str, str]

# A row has one key and not two columns, as a spreadsheet would turn the id 007 into 7.
COLUMNS = {
    "written": ["key", "name", "answer", "out_of", "mark", "comment", "attention", "version"],
    "overrides": ["key", "name", "automatic", "out_of", "mark", "reason", "attention", "version"],
    "queries": ["key", "name", "query", "decision"],
}
TYPED = ["mark", "comment", "reason", "decision"]


class Sheet:
    """Rows are added and brought up to date. One that has been typed in is never removed."""

    def __init__(self, folder: Path, name: str, points: Mapping[str, float]) -> None:
        self.path, self.columns, self.points = folder / f"{name}.csv", COLUMNS[name], points
        self.rows: dict[str, Row] = {}
        self.current: set[str] = set()  # the rows that have been entered since it was read
        headings, rows = read_rows(self.path, ["key"]) if self.path.exists() else (self.columns, [])
        needed = "mark" if "mark" in self.columns else "decision"
        if needed not in map(str.lower, headings):
            raise ValueError(f"{self.path} needs a column headed {needed!r}. Put it back.")
        for row in rows:
            name = normal_form(row["key"])
            if name in self.rows:
                raise ValueError(f"{self.path} has two rows with the key {name!r}. Remove one.")
            self.rows[name] = dict.fromkeys(self.columns, "") | row
            try:
                self.mark(self.rows[name])
            except ValueError as error:
                raise ValueError(f"{self.path}: {error} Correct it and try again.") from None

    def __getitem__(self, key: str) -> Row:
        return self.rows.get(normal_form(key)) or dict.fromkeys(self.columns, "") | {"key": key}

    def enter(self, key: str, **facts: str) -> Row:
        """Bring a row up to date, leave what was typed in it alone, and return it."""
        row = self.rows[normal_form(key)] = self[key]
        if row.get("mark") and row["version"] not in ("", facts["version"]):
            row["attention"] = CHANGED
        row.update(facts, key=key)
        self.current.add(normal_form(key))
        return row

    def mark(self, row: Row) -> float | None:
        """The mark that has been typed, if one has."""
        if not row.get("mark"):
            return None
        most = self.points.get(_item(row), math.inf)
        try:
            mark = float(row["mark"].replace(",", "."))
        except ValueError:
            mark = math.nan
        if not 0 <= mark <= most:
            raise ValueError(
                f"The mark {row['mark']!r} for {row['key']} is not a number from 0 to {most:g}."
            )
        if "reason" in self.columns and not row["reason"]:
            raise ValueError(f"The mark for {row['key']} needs a reason, which the student sees.")
        return mark

    def unused(self) -> list[str]:
        """The keys of typed marks that count for nothing, as no student and task has them."""
        rest = (row for name, row in self.rows.items() if name not in self.current)
        return [row["key"] for row in rest if row.get("mark")]

    def drop_unused(self) -> None:
        """Drop the rows that were not entered, unless the lecturer has put something in them."""
        facts = set(self.columns) - set(TYPED)
        for name, row in list(self.rows.items()):
            if name not in self.current and not any(row[c] for c in row if c not in facts):
                del self.rows[name]

    def save(self) -> None:
        """Sort by question, since marking one question at a time is quicker and fairer."""
        order = {item: place for place, item in enumerate(self.points)}
        rows = sorted(self.rows.values(), key=lambda row: order.get(_item(row), len(order)))
        columns = dict.fromkeys([*self.columns, *(name for row in rows for name in row)])
        write_table(self.path, list(columns), rows)


def version(text: str) -> str:
    """A few characters that change whenever the text does."""
    return "v" + hashlib.sha256(text.encode()).hexdigest()[:8]


def _item(row: Row) -> str:
    return row["key"].partition("/")[0]
