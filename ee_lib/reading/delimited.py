"""Split text into rows of cells, finding the separator if it was not given."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from .advice import option, quote
from .aligned import keep_blank_cells
from .cells import Row, is_data, kind_of
from .limits import MAX_CELLS, MAX_ROWS, check_size

# In order of preference. "none" is a file of one column.
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "none": "\0", "space": " "}


def read_delimited(
    text: str, separator: str | None, decimal: str | None, skip_rows: int
) -> tuple[dict[int, Row], str]:
    """Return the rows that are not blank, by line number, and the separator that split them."""
    check_size(max(text.count("\n"), text.count("\r")), MAX_ROWS, "lines")
    lines = io.StringIO(text[:1_000_000], newline=None)
    sample = [line.strip("\n") for line in islice(lines, skip_rows, skip_rows + 500)]
    if sample and (declared := re.fullmatch(r'"?sep=(.)"?', sample[0], re.I)):
        separator = separator or declared[1]
        skip_rows += 1
    separator = SEPARATORS.get(separator or "", separator) or _find_separator(sample, decimal)
    if len(separator) != 1 or separator in '"\r\n':
        raise ValueError(f"The separator must be one character, or one of {', '.join(SEPARATORS)}.")
    if separator != " ":
        check_size(text.count(separator) + text.count("\n"), MAX_CELLS, "cells")

    rows: dict[int, Row] = {}
    has_empty_quotes = '""' in text
    line = skip_rows + 1
    source = islice(io.StringIO(text, newline=None), skip_rows, None)
    reader = csv.reader(
        _trimmed(source, separator), delimiter=separator, skipinitialspace=True, strict=True
    )
    try:
        for cells in reader:
            row = tuple(map(str.strip, cells))
            if any(row):
                rows[line] = row
            elif cells == [""] and rows and separator == "\0" and has_empty_quotes:
                rows[line] = ("NA",)  # how pandas writes a missing value in a lone column
            line = skip_rows + reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f'Line {line} cannot be split into cells: a quotation mark (") is out of place or '
            "never closed, or the line is not part of a table. Correct it, or if it is above the "
            f"table, skip it with {option('skip_rows', line)}."
        ) from None
    if separator == " ":
        keep_blank_cells(rows, text)
    return rows, separator


def _trimmed(lines: Iterable[str], separator: str) -> Iterator[str]:
    """Drop spaces after a closing quote, which a strict reader would refuse."""
    if separator == " ":
        return (line.replace("\t", " ").strip() for line in lines)
    padding = re.compile(rf'(?<=") +(?={re.escape(separator)}|$)')
    return (padding.sub("", line) if '" ' in line else line for line in lines)


def _find_separator(sample: list[str], decimal: str | None) -> str:
    """Choose the separator that leaves the most digits in cells that are numbers or dates."""
    sample = [line[:10_000] for line in sample if line.strip()]

    def digits_understood(separator: str) -> int:
        rows = [
            next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in sample
        ]
        rows = [row for row in rows if any(is_data(cell.strip()) for cell in row)]
        if separator != "\0" and 3 * sum(len(row) > 1 for row in rows) <= len(rows):
            return -1  # it splits too few lines of data to be the separator
        cells = (cell.strip() for row in rows for cell in row)
        if separator == " ":  # or "1990,4 mm" would be read as 1990.4
            cells = (cell for cell in cells if "," not in cell)
        if separator == "\0":  # or "2024-01-31 4.5" would be a date and a time of day
            cells = (cell for cell in cells if kind_of(cell) != "date")
        return sum(sum(map(str.isdigit, cell)) for cell in cells if is_data(cell))

    best = max(SEPARATORS.values(), key=digits_understood)
    return "\0" if best in ",\0" and _commas_are_in_numbers(sample, decimal) else best


def _commas_are_in_numbers(sample: list[str], decimal: str | None) -> bool:
    """Tell one column of numbers such as 4,03 from two columns such as 1923,4."""
    lines = [line.strip() for line in sample if kind_of(line.strip()) != "missing"]
    start = next((i for i, line in enumerate(lines) if re.match(r"[-+−]?\d", line)), len(lines))
    body = lines[start:]
    split = [line for line in body if "," in line]
    if not split or any(kind_of(line) != "number" for line in split):
        return False
    if start and "," in lines[start - 1]:
        return decimal == ","  # the header names two columns
    if decimal == "," or any(re.search(r",0\d", line) for line in split):
        return True
    firsts = [line.partition(",")[0] for line in body]
    counts_up = all(map(str.isdecimal, firsts)) and all(
        int(a) < int(b) for a, b in pairwise(firsts)
    )
    if counts_up and not start:
        return False
    if not counts_up and (start or len(split) < len(body)):
        return True
    raise ValueError(
        f"A line such as {quote(split[0])} could be one number or two columns. Say which with "
        f"{option('separator', 'none')} or {option('separator', 'comma')}."
    )
