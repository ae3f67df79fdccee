"""Turn the time column into numbers with a unit, and into dates where it holds dates."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .advice import option, quote
from .cells import CLOCK, MISSING, Column, kind_of
from .dates import Dates, parse_dates
from .numbers import parse_numbers

_UNIT = re.compile(r"(?<![a-z])(year|month|week|day|hour|minute|second)s?(?![a-z])")
DATE_NAME = re.compile(r"(?<![a-z])(date|datum|fecha)(?![a-z])", re.I)


class Times(NamedTuple):
    """Times as numbers in some unit, and as dates if they are known."""

    numbers: NDArray[np.float64]
    unit: str
    dates: Dates | None = None


def parse_times(
    column: Column,
    order: str | None,
    decimal: str | None,
    separator: str,
    notes: list[str],
    local: bool = False,
) -> Times:
    """Read dates, years, seasons such as 1923/24, times of day, or plain numbers."""
    if not MISSING.isdisjoint(map(str.lower, column.cells)):
        cell = next(cell for cell in column.cells if cell.lower() in MISSING)
        raise ValueError(
            f"{column.locate(cell)}, so its value has no time. Fill it in, delete the row, or "
            f"ignore the times with {option('time_column', False)}."
        )
    if all(map(_is_season, column.cells)):
        return Times(np.array([float(cell[:4]) for cell in column.cells]), "years")
    if all(map(CLOCK.fullmatch, column.cells)):
        on_one_day = [f"2000/01/01 {cell}" for cell in column.cells]
        dates = parse_dates(Column(column.name, on_one_day, column.lines), None, notes)
        return Times((dates - np.datetime64("2000-01-01")) / np.timedelta64(1, "h"), "hours")
    if kind_of(column.cells[0]) != "number":
        return _from_dates(parse_dates(column, order, notes, local))
    if spelt_out := unpack_digits(column):
        return _from_dates(parse_dates(spelt_out, order, notes, local))

    for cell in column.cells:
        if not cell.replace(".", "", 1).isdecimal() and kind_of(cell) != "number":
            raise ValueError(
                f"{column.locate(cell)}, which is not a number like the times above it. Correct "
                f"it, or ignore the times with {option('time_column', False)}."
            )
    numbers = parse_numbers(column, decimal, separator, notes).values
    name = column.name.lower()
    if DATE_NAME.search(name) and numbers.min() > 3000 and numbers.max() < 80_000:
        notes.append(f"Read {quote(column.name)} as spreadsheet dates: days since 1899-12-30.")
        seconds = np.round(numbers * 86_400).astype("timedelta64[s]")
        return _from_dates(np.datetime64("1899-12-30", "us") + seconds)
    if unit := _UNIT.search(name):
        return Times(numbers, unit[1] + "s")
    is_years = "(" not in name and numbers.min() >= 1500 and numbers.max() <= 2200
    if is_years:
        notes.append(f"Took the numbers in {quote(column.name)} to be years.")
    return Times(numbers, "years" if is_years else "time units")


def _from_dates(dates: Dates) -> Times:
    return Times((dates - dates.min()) / np.timedelta64(1, "D"), "days", dates)


def _is_season(cell: str) -> bool:
    """1923/24 or 1923-1924: a year and the next one."""
    years = re.fullmatch(r"(\d{4})[-/–](\d\d|\d{4})", cell)
    return years is not None and str(int(years[1]) + 1).endswith(years[2])


def unpack_digits(column: Column) -> Column | None:
    """Spell out 202401, 20240131 or 202401311830, if every cell is of that kind."""
    packed = re.compile(r"(1[5-9]\d\d|2[01]\d\d)(0[1-9]|1[0-2])(?:([0-3]\d)(?:([0-2]\d)(\d\d)?)?)?")
    cells = []
    for cell in column.cells:
        if not (parts := packed.fullmatch(cell)):
            return None
        year, month, day, hour, minute = parts.groups()
        cells.append(f"{year}-{month}-{day or '01'} {hour or '00'}:{minute or '00'}")
    return Column(column.name, cells, column.lines)


def refuse_repeats(column: Column, times: NDArray[np.float64], order: NDArray[np.intp]) -> None:
    """Ask what to do if a time has several values. `order` sorts the times."""
    if (repeats := np.flatnonzero(np.diff(times[order]) == 0)).size:
        first, second = order[repeats[0]], order[repeats[0] + 1]
        # If the time starts again, the file's order would join one series to the next.
        in_order = (np.diff(times) >= 0).all()
        last_resort = f" Or ignore the times with {option('time_column', False)}."
        raise ValueError(
            f"Lines {column.lines[first]} and {column.lines[second]} have the same time, "
            f"{quote(column.cells[first])}; {repeats.size:,} row(s) in all repeat a time. Say how "
            f"to combine them: {option('repeats', 'max')}, or min, mean or sum."
            + (last_resort if in_order else "")
        )
