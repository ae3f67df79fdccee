"""Read the rows of one sheet of an xlsx workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import lru_cache

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from .advice import listing, option, quote
from .cells import Row, Stored, is_data
from .limits import MAX_BYTES, MAX_CELLS, check_size

_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError)


def read_workbook(
    data: bytes, sheet: str | None, skip_rows: int, notes: list[str]
) -> dict[int, Row]:
    """Return the rows that are not blank, by row number, with every cell as text."""
    try:
        errors = _survey(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        chosen = _choose_sheet(book, names, sheet)
    except _DAMAGE:
        raise ValueError(
            "The file is a damaged workbook, or an archive of another kind (such as ods or zip). "
            "Open it, and save the table as xlsx or CSV."
        ) from None
    if len(names) > 1:
        notes.append(f"Read the sheet {quote(chosen.name)}.")

    rows = {}
    every = _as_text(chosen.to_python(skip_empty_area=False))
    for number, row in enumerate(every[skip_rows:], skip_rows + 1):
        if any(row):
            rows[number] = row
        elif number in errors and chosen.width == 1:  # a missing value, and no blank row
            rows[number] = (*row[:-1], "#N/A")
    return rows


def _survey(data: bytes) -> set[int]:
    """Refuse a workbook that would fill the memory, and find the rows with errors such as #N/A.

    calamine holds every cell out to the furthest filled one, and gives an error as an empty cell.
    """
    errors: set[int] = set()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(m.file_size for m in archive.infolist()), MAX_BYTES, "bytes when unpacked")
        sheets = [name for name in archive.namelist() if re.search(r"sheets/[^/]*\.xml$", name)]
        if not sheets:
            raise LookupError
        for xml in map(archive.read, sheets):
            if far := set(re.findall(rb' r="([A-Z][A-Z]+)\d+"[^>/]*>', xml)):
                letters = max(far, key=lambda name: (len(name), name))
                width = sum((letter - 64) * 26**k for k, letter in enumerate(letters[::-1]))
                cell = xml.rfind(b' r="', 0, max(xml.rfind(b"v>"), xml.rfind(b"is>")))
                if last := re.match(rb' r="[A-Z]*(\d+)', xml[cell : cell + 20]):
                    check_size(width * int(last[1]), MAX_CELLS, "cells, out to the furthest one")
            if b't="e"' in xml:
                errors.update(map(int, re.findall(rb' r="[A-Z]+(\d+)"[^>]* t="e"', xml)))
    return errors


def _choose_sheet(book: CalamineWorkbook, names: list[str], wanted: str | None) -> CalamineSheet:
    if wanted is not None:
        for name in names:
            if name.strip().casefold() == wanted.strip().casefold():
                return book.get_sheet_by_name(name)
        raise ValueError(f"There is no sheet {quote(wanted)}. The sheets are {listing(names)}.")
    filled = list(filter(_has_data, map(book.get_sheet_by_name, names)))
    if len(filled) > 1:
        raise ValueError(
            f"Several sheets hold data: {listing([sheet.name for sheet in filled])}. Choose one, "
            f"as in {option('sheet', filled[0].name)}."
        )
    return filled[0] if filled else book.get_sheet_by_name(names[0])


def _has_data(sheet: CalamineSheet) -> bool:
    """Tell a table from a sheet of notes, which may well hold a date or a number."""
    return sum(any(map(is_data, row)) for row in _as_text(sheet.to_python(nrows=200))) >= 3


def _as_text(rows: Sequence[Sequence[object]]) -> list[Row]:
    """Spell every cell, in one pass over them all, and cut them into rows again."""
    spell: dict[type, Callable] = {
        float: _number_as_text,
        datetime: datetime.isoformat,
        str: str.strip,
    }
    cells = iter([spell.get(type(value), str)(value) for row in rows for value in row])
    return list(zip(*[cells] * len(rows[0]), strict=True)) if rows else []


@lru_cache(maxsize=2**14)  # measurements repeat
def _number_as_text(value: float) -> str:
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else Stored(value)
