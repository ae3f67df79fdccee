"""Tables that survive a spreadsheet, and stay out of version control."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..files import write_bytes, write_text
from ..reading.encoding import decode

_FORMULA = ("=", "+", "-", "@")


def read_rows(path: Path, one_of: list[str]) -> tuple[list[str], list[dict[str, str]]]:
    """Read a CSV file as a spreadsheet may have saved it, from the line that has such a heading.

    Return the headings, and the rows by those headings in lower case.
    """
    try:
        lines = io.StringIO(decode(path.read_bytes(), None, []), newline=None).readlines()
    except ValueError:
        raise ValueError(f"Cannot read {path}. Download or save it as CSV (plain text).") from None
    for skipped, line in enumerate(lines[:20]):
        separator = max(",;\t|", key=lambda mark: len(re.findall(rf"(?<! )[{mark}]", line)))
        if any(name.strip(' "\n').lower() in one_of for name in line.split(separator)):
            lines = lines[skipped:]
            break
    else:
        raise ValueError(f"{path} needs a column headed {one_of[0]!r}, in English, above its rows.")
    try:
        headings, *rows = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True)
    except csv.Error as error:
        raise ValueError(f"Cannot read {path}; save it as CSV. ({error})") from None
    names = [name.strip().lower() for name in headings]
    if twice := [name for name in one_of if names.count(name) > 1]:
        raise ValueError(f"{path} has two columns headed {twice[0]!r}. Remove one.")
    for row in rows:
        if "mark" in names and "".join(row[len(names) :]).strip():  # as from the mark 2,5
            raise ValueError(
                f"{path}: the line that begins {row[0]!r} has more cells than there are headings. "
                f"Put quotation marks round any text that has {separator!r} in it."
            )
    return [name.strip() for name in headings], [
        dict.fromkeys(names, "") | dict(zip(names, map(_as_typed, row), strict=False))
        for row in rows
        if "".join(row).strip()
    ]


def write_table(
    path: Path, columns: list[str], rows: Iterable[Mapping[str, object]], *, upload: bool = False
) -> None:
    """For an `upload`, every cell is quoted, and Moodle's dash for no date stays as it is."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL if upload else csv.QUOTE_MINIMAL)
    for row in [dict(zip(columns, columns, strict=True)), *rows]:
        cells = (row.get(name, "") for name in columns)
        writer.writerow(cell if upload and cell == "-" else _as_text(cell) for cell in cells)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_bytes(path, text.getvalue().encode("utf-8-sig", "replace"))  # Excel needs the mark


def _as_typed(text: str) -> str:
    """Undo `_as_text`."""
    text = text.strip()
    return text[1:] if text.startswith("'") and text[1:].lstrip().startswith(_FORMULA) else text


def _as_text(value: object) -> str:
    """Stop a spreadsheet from taking a name or an answer for a formula."""
    if isinstance(value, float):
        return f"{value:g}"
    text = str(value)
    return "'" + text if text.lstrip().startswith(_FORMULA) else text


def keep_out_of_git(folder: Path) -> None:
    """Students' names and marks must not be published with a lecturer's copy of the book."""
    write_text(folder / ".gitignore", "*\n")
