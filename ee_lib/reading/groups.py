"""Choose some of a table's rows, and notice when it holds several sites or species."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .advice import Caution, listing, option, quote
from .columns import look_up, spelling_of
from .table import Table, column_kind, tidy_name

_PLACE = "site|station|stn|plot|location|locality|gauge|transect|trap|well|pond|lake|river|region"
_KIND = "species|sp|spp|taxon|taxa|variable|parameter|element|treatment|population|country"
_ENDING = r"s?[ _.]?(id|no|nr|num|number|name|code)|[ _.]?"


def choose_rows(table: Table, where: Mapping[str | int, object], notes: list[str]) -> Table:
    """Keep the rows that have the wanted text, in any letter case, in each of these columns."""
    for name, wanted in where.items():
        index = look_up(table, name)
        cells = labels_of(table, index)
        distinct = list(dict.fromkeys(cells))
        matches = {cell for cell in distinct if cell == str(wanted)}
        matches |= {cell for cell in distinct if _key(cell) == _key(str(wanted))}
        if not matches:
            raise ValueError(
                f"No row has {quote(str(wanted))} in column {quote(table.names[index])}, which "
                f"holds {listing(distinct)}. Choose one of those instead, as in "
                f"{option('where', {spelling_of(table, index): distinct[0]})}."
            )
        table = table.select([cell in matches for cell in cells])
        notes.append(
            f"Kept the rows where {quote(table.names[index])} is {listing(sorted(matches))}."
        )
    return table


def _key(cell: str) -> str:
    """Let "Vole" match "vole", and 12 match "0012" and "12.0"."""
    text = tidy_name(cell).casefold()
    return whole[1] if (whole := re.fullmatch(r"0*(\d+)(\.0*)?", text)) else text


def labels_of(table: Table, index: int) -> list[str]:
    """Return a column's cells. A label that only heads its block of rows is copied down it."""
    cells = table.column(index).cells
    if cells[0] and 2 * cells.count("") > len(cells):
        filled = list(filter(None, cells))
        if len(set(filled)) == len(filled):
            return pd.Series([cell or None for cell in cells]).ffill().tolist()
    return cells


def notice_groups(
    table: Table,
    others: list[int],
    present: NDArray[np.bool_],
    values: NDArray[np.float64],
    times: NDArray[np.float64] | None,
    pool: str | None = None,
) -> list[str]:
    """Refuse rows that surely belong to several series, unless to `pool` them; question others.

    `others` are the columns that might tell the series apart. `values` and `times` belong to the
    rows that are `present`, in the file's order.
    """
    is_plain = times is None or (np.diff(times) > 0).all() or (np.diff(times) < 0).all()
    found = []
    for index in others:
        is_text = column_kind(table.rows, index) == "word"
        names = f"{_PLACE}|{_KIND}" if is_text else _PLACE
        is_named = bool(re.fullmatch(f"(.*[ _.])?({names})({_ENDING})", table.names[index], re.I))
        if is_named or is_text or not is_plain:
            cells = np.array(labels_of(table, index), dtype=object)[present]
            distinct = pd.unique(cells)
            keys = dict(zip(distinct, pd.factorize(pd.Series(map(_key, distinct)))[0], strict=True))
            groups = pd.Series(cells).map(keys).to_numpy()
            n_filled = len({keys[cell] for cell in distinct if cell})
            if 1 < n_filled <= len(cells) / 2:
                verdict = _judge(groups, values, times, is_named, is_text)
                if verdict:
                    labels = [cell for cell in distinct if cell]
                    found.append((verdict, is_named, is_text, -n_filled, -index, labels))
    if not found:
        if pool == "sum" and times is not None and (unequal := _unequal(times, pool)):
            cure = f"If they sample one quantity, use {option('repeats', 'mean')}."
            return [Caution(f"{unequal} {cure}")]
        return _unlabelled(times) if times is not None and not (is_plain or pool) else []

    verdict, *_, minus_index, labels = max(found)
    message = (
        f"Column {quote(table.names[-minus_index])} {'divides' if verdict == 2 else 'may divide'} "
        f"the rows into several series: {listing(labels)}. Choose one, as in "
        f"{option('where', {spelling_of(table, -minus_index): labels[0]})}."
    )
    if verdict == 2 and not pool:
        raise ValueError(
            f"{message} Or pool them, keeping the highest value at each time, with "
            f"{option('repeats', 'max')}."
        )
    if pool and times is not None and len(times) > 1.2 * len(np.unique(times)):
        if unequal := _unequal(times, pool):
            cells = pd.Series(labels_of(table, -minus_index))[present]
            fullest = {spelling_of(table, -minus_index): cells[cells != ""].mode()[0]}
            return [
                Caution(
                    f"{unequal} The rows of {listing(labels)} do not all cover the same times. "
                    f"Choose one series, as in {option('where', fullest)}."
                )
            ]
        return [f"Pooled the rows of {listing(labels)}."]
    return [Caution(f"{message} They were taken as one series.")]


def _unequal(times: NDArray, how: str) -> str | None:
    """A sum feels every absent value. The other ways to pool feel a lasting change of effort."""
    sizes = np.unique(times, return_counts=True)[1]
    if np.ptp(sizes) == 0:
        return None
    thirds = [part.mean() for part in np.array_split(sizes, min(3, len(sizes)))]
    if how != "sum" and max(thirds) < 1.2 * min(thirds):
        return None
    return (
        f"The {how} is of {sizes.min():,} value(s) at some times and of {sizes.max():,} at others, "
        "which alone can make a trend or an extreme."
    )


def _judge(
    groups: NDArray, values: NDArray, times: NDArray | None, is_named: bool, is_text: bool
) -> int:
    """Return 2 if the groups are separate series, 1 if they may be, and otherwise 0."""
    n_groups = groups.max() + 1
    n_runs = np.count_nonzero(np.diff(groups)) + 1
    if times is None:
        return int(is_named or (is_text and n_runs == n_groups and _differ(groups, values)))

    n_times = len(np.unique(times))
    n_pairs = len(pd.DataFrame({"group": groups, "time": times}).drop_duplicates())
    # A column of measurements also tells repeats apart, but its numbers do not recur at each time.
    if n_pairs > 1.2 * n_times and (is_named or is_text or 2 * n_pairs > n_groups * n_times):
        return 2
    changes = np.count_nonzero(np.diff(groups[np.argsort(times, kind="stable")]))
    if changes >= 2 * n_groups and (is_named or n_runs == n_groups):  # they overlap in time
        return 2
    # Groups that take turns may be sites; seven or twelve of them are days or months.
    take_turns = is_text and n_groups < 4 and changes > 0.9 * len(groups)
    return int(is_named or (take_turns and _differ(groups, values)))


def _differ(groups: NDArray, values: NDArray) -> bool:
    """Say whether the groups explain over half of the variation in the values' ranks."""
    ranks = pd.Series(values).rank()
    return len(ranks) >= 10 and ranks.groupby(groups).transform("mean").var() > ranks.var() / 2


def _unlabelled(times: NDArray) -> list[str]:
    """Question a time that starts again and covers the same period, with nothing to say why."""
    passes = np.cumsum(np.diff(times, prepend=times[0]) < 0)
    changes = np.count_nonzero(np.diff(passes[np.argsort(times, kind="stable")]))
    if 10 * (passes[-1] + 1) > len(times) or 2 * changes < len(times):
        return []
    return [
        Caution(
            f"The time runs through the same period {passes[-1] + 1} times, so the file may hold "
            "several sites or species. They were taken as one series. If they are not, save each "
            "in a file of its own."
        )
    ]
