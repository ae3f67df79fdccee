"""Where spaces line up the columns of a table, keep the place of a cell that is left blank."""

import io
import re
from collections import Counter
from itertools import islice
from statistics import median

from .cells import Row, kind_of


def keep_blank_cells(rows: dict[int, Row], text: str) -> None:
    """Put the cells of each short row under the columns that they stand in."""
    lengths = {number: length for number, row in rows.items() if (length := _length(row))}
    counts = Counter(lengths.values())
    if len(counts) < 2:
        return
    width = max((n for n, count in counts.items() if 10 * count >= len(lengths)), default=0)
    lines = io.StringIO(text, newline=None).readlines()

    def spans(number: int) -> list[tuple[int, int]]:
        words = re.finditer(r'"[^"]*"|\S+', lines[number - 1].expandtabs())
        return [word.span() for word in words][: lengths[number]]

    full = (spans(number) for number, length in lengths.items() if length == width)
    columns = [
        (median(start for start, _ in cells), median(end for _, end in cells))
        for cells in zip(*islice(full, 500), strict=False)
    ]
    for number, length in lengths.items():
        if length < width:
            row, placed = rows[number], {}
            for cell, (start, end) in zip(row, spans(number), strict=False):
                under = [
                    i for i, (left, right) in enumerate(columns) if start < right and left < end
                ]
                if len(under) == 1:
                    placed[under[0]] = cell
            if len(placed) == length and 0 in placed:
                rows[number] = (*(placed.get(i, "") for i in range(width)), *row[length:])


def _length(row: Row) -> int:
    """Count the cells of a row of data, short of any words at its end; 0 for other rows."""
    length = len(row)
    while length and not row[length - 1][-1:].isdigit() and kind_of(row[length - 1]) == "word":
        length -= 1
    is_data = length and (row[0][:1].isdigit() or row[length - 1][-1:].isdigit())
    return length if is_data else 0
