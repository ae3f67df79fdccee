"""Read one series from a CSV, TSV or xlsx file."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..checks import number
from .across import VALUE, unfold
from .advice import Caution, quote
from .cells import MISSING, Column, Row, month_number
from .codes import question_codes
from .columns import choose_columns, look_up
from .dates import DATE_ORDERS, Dates
from .delimited import read_delimited
from .encoding import decode
from .groups import choose_rows, notice_groups
from .limits import MAX_BYTES, check_size, without_collecting
from .numbers import Numbers, parse_numbers, with_limits
from .table import Table, find_table
from .times import Times, parse_times, refuse_repeats
from .workbook import read_workbook

_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ",", None: None}
_WAYS_TO_COMBINE = ("max", "min", "mean", "sum")


@dataclass(frozen=True, eq=False)
class Record:
    """A measured series, in order of time and without its missing values.

    Attributes
    ----------
    values : ndarray
        The measurements.
    times : ndarray
        Their times, in `time_unit`. Dates count in days from the earliest one. With no time
        column, these are the positions 1, 2, 3, ..., and a missing value leaves a gap.
    dates : ndarray of datetime64, or None
        The same times as dates, if the file gave dates.
    time_unit : str
        Such as "days", "years", "rows", or "time units" if the file does not say.
    column, time_column : str
        The names of the columns. `time_column` is None if there is none.
    n_missing : int
        How many rows had no value.
    notes : tuple of str
        What was skipped, sorted or assumed on the way. Read them.
    censored : ndarray of int
        1 where a value is only a lower limit, as ``>2000`` is, -1 for ``<0.1``, and otherwise 0.
    """

    values: NDArray[np.float64]
    times: NDArray[np.float64]
    dates: Dates | None
    time_unit: str
    column: str
    time_column: str | None
    n_missing: int
    notes: tuple[str, ...]
    censored: NDArray[np.int8]

    @property
    def series(self) -> pd.Series:
        """The values as a pandas series, with their dates or else their times as its index."""
        index = pd.Index(self.times if self.dates is None else self.dates, name=self.time_column)
        return pd.Series(self.values, index, name=self.column)

    def __repr__(self) -> str:
        head = f"Record of {self.column!r}: {len(self.values):,} values, {self.n_missing:,} missing"
        return "\n".join([f"{head}, times in {self.time_unit}", *self.notes])


@without_collecting()
def read_series(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    time_column: str | int | bool | None = None,
    sheet: str | None = None,
    missing: str | float | Iterable[str | float] = (),
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_rows: int = 0,
    where: Mapping[str | int, object] | None = None,
    repeats: str | None = None,
    ceiling: float | None = None,
    floor: float | None = None,
    local_time: bool = False,
) -> Record:
    """Read a series of measurements from a CSV, TSV or xlsx file.

    Most files need only their path. If a file can be read in two ways, the error names the
    argument that settles it. What puts the values in doubt, such as a likely code for "not
    measured", gives a warning as well as a note.

    Parameters
    ----------
    path : str or path
        The file, of at most 200 MB, 5 million rows and 20 million cells.
    column : str or int, optional
        The column of values: its name in any letter case, or its position, counting from 1.
    time_column : str, int or False, optional
        The column of dates, years or other times. False takes the rows in the file's order.
    sheet : str, optional
        The name of a workbook's sheet.
    missing : str, float, or several, optional
        What marks a missing value, such as -999, besides empty cells, NA and the like.
    date_order : {"day-first", "month-first", "year-first"}, optional
        How to read a date such as 01/02/2024.
    decimal : {"point", "comma"}, optional
        The decimal mark.
    separator : str, optional
        One character, or "comma", "semicolon", "tab", "pipe", "space" or "none".
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    skip_rows : int, optional
        How many lines to ignore at the top.
    where : dict, optional
        Keep only the rows with these cells, as in ``{"species": "vole", "site": 3}``.
    repeats : {"max", "min", "mean", "sum"}, optional
        How to combine values that have the same time.
    ceiling, floor : float, optional
        The ends of the gauge's range. A value at or beyond one is read as a limit, as ``>2000`` is.
    local_time : bool, optional
        Keep times that have a zone in local time, as the command does, and not in UTC.

    Returns
    -------
    Record
        With ``values``, ``times``, ``dates``, ``time_unit``, ``column``, ``time_column``,
        ``n_missing``, ``censored``, ``notes`` on anything that was skipped, sorted or assumed,
        and ``series``, which holds the values and their times as a pandas series.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import ee_lib as ee
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "tides.csv")
    ...     _ = path.write_bytes(b"Year;Level\\n1990;4,03\\n1991;NA\\n1992;3,65\\n")
    ...     record = ee.read_series(path)
    >>> record.times, record.values, record.n_missing
    (array([1990., 1992.]), array([4.03, 3.65]), 1)
    """
    if decimal not in _DECIMAL_MARKS:
        raise ValueError(f"The decimal mark must be 'point' or 'comma', not {decimal!r}.")
    if date_order is not None and date_order not in DATE_ORDERS:
        raise ValueError(f"The date order must be one of {DATE_ORDERS}, not {date_order!r}.")
    if skip_rows < 0:
        raise ValueError(f"The number of rows to skip cannot be negative, but is {skip_rows}.")
    if repeats is not None and repeats not in _WAYS_TO_COMBINE:
        raise ValueError(f"repeats must be one of {_WAYS_TO_COMBINE}, not {repeats!r}.")
    if where is not None and not isinstance(where, Mapping):
        raise ValueError(f"where must be a dict such as {{'species': 'vole'}}, not {where!r}.")
    ceiling = None if ceiling is None else number("ceiling", ceiling)
    floor = None if floor is None else number("floor", floor)
    if ceiling is not None and floor is not None and floor >= ceiling:
        raise ValueError(f"The floor, {floor:g}, must be below the ceiling, {ceiling:g}.")
    decimal, where = _DECIMAL_MARKS[decimal], dict(where or {})
    markers = [missing] if isinstance(missing, str | int | float) else missing

    notes: list[str] = []
    rows, separator = _read_rows(path, sheet, encoding, separator, decimal, skip_rows, notes)
    table = find_table(rows, notes, spaced=separator == " ")
    del rows
    if long := unfold(table, column, notes):
        where |= _row_named(long, column)
        table, column = long, len(long.names)
    table = choose_rows(table, where, notes)
    labels = [look_up(table, name) for name in where]
    chosen = choose_columns(table, column, time_column, labels, bool(repeats), notes)

    numbers = parse_numbers(chosen.values, decimal, separator, notes, list(map(str, markers)))
    present = ~np.isnan(numbers.values)
    if not present.any():
        raise ValueError(f"Every value in column {quote(chosen.values.name)} is missing.")
    values, censored = numbers.values[present], numbers.censored[present]
    if chosen.times is None:
        times = Times(np.flatnonzero(present).astype(float) + 1, "rows")
        notes += notice_groups(table, chosen.others, present, values, None)
    else:
        times = _read_times(
            chosen.times, present, date_order, decimal, separator, notes, local_time
        )
        notes += notice_groups(table, chosen.others, present, values, times.numbers, repeats)
    limited = with_limits(Numbers(values, censored), ceiling, floor, notes)
    # A code beyond the gauge's range is still a code.
    notes += question_codes(values[(censored == 0) & (values != ceiling) & (values != floor)])
    values, censored = limited

    order = np.argsort(times.numbers, kind="stable")
    if chosen.times is not None and not repeats:
        refuse_repeats(chosen.times.select(present.tolist()), times.numbers, order)
    if (np.diff(order) < 0).any():
        notes.append("The rows were not in order of time, and have been sorted.")
    values, censored = values[order], censored[order]
    is_new = np.diff(times.numbers[order], prepend=-np.inf) > 0
    if repeats and not is_new.all():
        values, censored = _combine(Numbers(values, censored), is_new.cumsum(), repeats)
        notes.append(
            f"Took the {repeats} at each time: {len(order):,} values gave {len(values):,}."
        )

    for note in notes:
        if isinstance(note, Caution):
            warnings.warn(note, stacklevel=3)
    return Record(
        values=values,
        times=times.numbers[order[is_new]],
        dates=None if times.dates is None else times.dates[order[is_new]],
        time_unit=times.unit,
        column=chosen.values.name,
        time_column=None if chosen.times is None else chosen.times.name,
        n_missing=int((~present).sum()),
        notes=tuple(notes),
        censored=censored,
    )


def _read_rows(
    path: str | os.PathLike[str],
    sheet: str | None,
    encoding: str | None,
    separator: str | None,
    decimal: str | None,
    skip_rows: int,
    notes: list[str],
) -> tuple[dict[int, Row], str]:
    """Return a file's rows, and the separator of its cells if it is text."""
    data = _read_bytes(Path(path).expanduser())
    if data.startswith(b"PK\x03\x04"):  # the contents decide the format, not the extension
        return read_workbook(data, sheet, skip_rows, notes), ""
    if sheet is not None:
        raise ValueError("The file is text, not a workbook, so it has no sheets to choose from.")
    return read_delimited(decode(data, encoding, notes), separator, decimal, skip_rows)


def _row_named(table: Table, column: str | int | None) -> dict[str | int, object]:
    """Where times run across, a series is a row, so `column` may give a row's label."""
    if column in (None, VALUE) or str(column).isdecimal() or len(table.names) < 3:
        return {}
    for index in range(len(table.names) - 2):
        if str(column).casefold() in map(str.casefold, table.column(index).cells):
            return {index + 1: column}
    if month_number(str(column)):  # a yearbook's month, which is all that was unfolded
        return {}
    return {1: column}  # refused, with a list of the labels


def _read_bytes(path: Path) -> bytes:
    """Return the contents of a file, unless it is too large or of a kind that we cannot read."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Name a CSV, TSV or xlsx file in it.")
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}. Check its name and its folder.")
    check_size(path.stat().st_size, MAX_BYTES, "bytes")
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)  # a pipe has no size until it is read
    check_size(len(data), MAX_BYTES, "bytes or more")

    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(
            "The file is an old xls workbook, or one with a password. Save it as CSV, or as xlsx "
            "without a password."
        )
    return data


def _read_times(
    column: Column,
    present: NDArray[np.bool_],
    date_order: str | None,
    decimal: str | None,
    separator: str,
    notes: list[str],
    local: bool,
) -> Times:
    """Return the times of the values that are present."""
    # A date with no value may be the one that shows whether the day comes first.
    wanted = present.copy()
    wanted[~present] = [column.cells[i].lower() not in MISSING for i in np.flatnonzero(~present)]
    times = parse_times(
        column.select(wanted.tolist()), date_order, decimal, separator, notes, local
    )
    kept = present[wanted]
    return Times(
        times.numbers[kept], times.unit, None if times.dates is None else times.dates[kept]
    )


def _combine(numbers: Numbers, groups: NDArray[np.intp], how: str) -> Numbers:
    """Give one value for each group. If a limit could have changed it, it is a limit too."""
    values = pd.Series(numbers.values).groupby(groups).agg(how).to_numpy()
    decides = numbers.values == values[groups - 1]
    above, below = numbers.censored > 0, numbers.censored < 0
    sides = pd.DataFrame(
        {"above": above & (decides | (how != "min")), "below": below & (decides | (how != "max"))}
    )
    found = sides.groupby(groups).any()
    return Numbers(
        values.copy(), np.select([found["above"], found["below"]], [1, -1]).astype(np.int8)
    )
