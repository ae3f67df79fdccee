"""Turn a column of text into dates, in whichever common way they are spelt."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .advice import option
from .cells import CLOCK, Column

Dates = NDArray[np.datetime64]

# Spellings after `_simplify`, which leaves single spaces and months of three letters.
_FORMATS = {
    "day-first": ["%d %m %Y", "%d %m %y"],
    "month-first": ["%m %d %Y", "%m %d %y"],
    "year-first": ["%y %m %d"],
}
_PLAIN_FORMATS = [
    *("%Y %m %d", "%d %b %Y", "%b %d %Y", "%Y %b %d", "%Y %m", "%m %Y", "%b %Y", "%Y %b"),
    *("%d %b %y", "%b %d %y", "%b %y"),
]
DATE_ORDERS = tuple(_FORMATS)
_ISO = re.compile(r"\d{4}-\d\d-\d\d|\d{8}T")
_ZONE = re.compile(r"[T ][\d:.]+ ?(?:Z|([-+])(\d\d):?(\d\d)?)$")
_CLOCK_AT_END = re.compile(rf"[ T]{CLOCK.pattern}$", re.I)


def parse_dates(column: Column, order: str | None, notes: list[str], local: bool = False) -> Dates:
    """Return the column's dates. Those with a time zone are in UTC, or else in `local` time."""
    if _ISO.match(column.cells[0]):
        dates = _try_format(column.cells, "ISO8601")
        if np.isnat(dates).any() and (known := _without_unknown_days(column, notes)):
            column, dates = known, _try_format(known.cells, "ISO8601")
        if not np.isnat(dates).any():
            return _zoned(column, dates, notes, local) if _ZONE.search(column.cells[0]) else dates

    days, seconds = zip(*map(_split_clock, column.cells), strict=True)
    # Hourly records repeat each day many times, so each spelling is parsed only once.
    codes, distinct = pd.factorize(np.array(days, dtype=object))
    spellings = [_simplify(day) for day in distinct]
    orders = [order] if order else ["day-first", "month-first"]
    formats = [form for name in orders for form in _FORMATS[name]] + _PLAIN_FORMATS
    readings = {
        form: _try_format(spellings, form)[codes]
        for form in formats
        if not np.isnat(_try_format(spellings[:1], form)[0])
    }
    complete = {form: dates for form, dates in readings.items() if not np.isnat(dates).any()}
    if not complete:
        row = max((int(np.isnat(dates).argmax()) for dates in readings.values()), default=0)
        raise ValueError(
            f"{column.locate(column.cells[row])}, which is not a date, or is not spelt like the "
            f"ones above it{f' ({order})' if order else ''}. Write dates as 2024-01-31, or ignore "
            f"them with {option('time_column', False)}.{_if_year_first(column, order)}"
        )

    (form, dates), *others = complete.items()
    for _, other in others:
        if (differs := np.flatnonzero(dates != other)).size:
            raise ValueError(
                f"{column.locate(column.cells[differs[0]])}, and no date shows whether the day or "
                f"the month comes first. Use {option('date_order', 'day-first')} or "
                f"{option('date_order', 'month-first')}."
            )
    if "%y" in form:
        dates = _settle_century(column, dates, order, notes)
    return dates + np.round(np.array(seconds) * 1e6).astype("timedelta64[us]")


def _zoned(column: Column, utc: Dates, notes: list[str], local: bool) -> Dates:
    """For `local` time, undo the conversion to UTC, which can move a midnight to another day."""
    codes, endings = pd.factorize(np.array([cell[10:] for cell in column.cells], dtype=object))
    minutes = [
        int(zone[1] + "1") * (60 * int(zone[2]) + int(zone[3] or 0)) if zone and zone[1] else 0
        for zone in map(_ZONE.search, (" 0" + ending for ending in endings))
    ]
    offsets = np.array(minutes, dtype="timedelta64[m]")[codes]
    if not any(minutes):
        return utc
    if not local:
        notes.append(
            "The times are converted to UTC. For the days as written, use local_time=True."
        )
        return utc
    # Within a day, a change of the clocks would repeat an hour or leave one out.
    if len(set(minutes)) > 1 and (np.diff(np.unique(utc)) < np.timedelta64(22, "h")).any():
        notes.append(
            f"The clocks change, so all times are in standard time, UTC{min(minutes) / 60:+g}."
        )
        return utc + offsets.min()
    notes.append("The times have a zone, and are given in local time, as written.")
    return utc + offsets


def _without_unknown_days(column: Column, notes: list[str]) -> Column | None:
    """Archives write 2000-03-00 for some day in March."""
    unknown = [cell for cell in column.cells if cell[8:10] == "00" and cell[7] == "-"]
    if not unknown:
        return None
    notes.append(
        f"{len(unknown):,} date(s) have 00 for an unknown day or month, such as {unknown[0]!r}. "
        "Each was read as the first of its month or year."
    )
    cells = [cell[:10].replace("-00", "-01") + cell[10:] for cell in column.cells]
    return Column(column.name, cells, column.lines)


def _try_format(cells: list[str], form: str) -> Dates:
    dates = pd.to_datetime(cells, format=form, errors="coerce", utc=True)
    return dates.tz_localize(None).to_numpy().astype("datetime64[us]")


def _split_clock(cell: str) -> tuple[str, float]:
    """Split "31/01/2024 6:30 pm" into the day and the seconds since midnight."""
    clock = _CLOCK_AT_END.search(cell) if ":" in cell else None
    if not clock or int(clock[1]) > 24 or int(clock[2]) > 59:
        return cell, 0.0
    hours = int(clock[1])
    if clock[4]:
        hours = hours % 12 + (12 if clock[4].lower() == "pm" else 0)
    seconds = float((clock[3] or "0").replace(",", "."))
    return cell[: clock.start()], 3600 * hours + 60 * int(clock[2]) + seconds


def _simplify(day: str) -> str:
    """Reduce "Monday, January 1st, 2024" to "jan 1 2024", and "2024Q2" to "2024 4"."""
    day = day.lower()
    if quarter := re.fullmatch(r"(\d{4})[- ]?q([1-4])", day):
        return f"{quarter[1]} {3 * int(quarter[2]) - 2}"
    parts = [part[:3] if part.isalpha() else part for part in re.findall(r"\d+|[a-z]+|:", day)]
    ignored = ("mon", "tue", "wed", "thu", "fri", "sat", "sun", "st", "nd", "rd", "th")
    return " ".join(part for part in parts if part not in ignored)


def _if_year_first(column: Column, order: str | None) -> str:
    spellings = [_simplify(_split_clock(cell)[0]) for cell in column.cells[:500]]
    if order == "year-first" or np.isnat(_try_format(spellings, "%y %m %d")).any():
        return ""
    return f" If the year comes first, use {option('date_order', 'year-first')}."


def _settle_century(column: Column, dates: Dates, order: str | None, notes: list[str]) -> Dates:
    """Two-digit years come as 1969 to 2068. Keep the file's order, and end before next year."""
    months = dates.astype("datetime64[M]")
    leaps = np.round(np.diff(months).astype(int) / 1200).astype(int)
    settled = months - 1200 * np.r_[0, leaps.cumsum()]
    excess = settled.max() - (np.datetime64("today", "Y") + 1)
    settled -= 1200 * (excess.astype(int) // 1200 + 1)
    dates = settled + (dates - months)

    years = np.diff(dates) / np.timedelta64(365, "D")
    # A long gap could as well be a step back, as where a second site begins.
    longest = 10 if leaps.any() else 50
    if ((years > 0).any() and (years < 0).any()) or (np.abs(years) > longest).any():
        raise ValueError(
            f"The years in {column.name!r} have two digits, and the dates are out of order or far "
            f"apart, so their century is unclear. Write four digits.{_if_year_first(column, order)}"
        )
    notes.append(
        f"The years have two digits: {column.cells[0]!r} was read as "
        f"{dates[0].astype('datetime64[D]')}."
    )
    return dates
