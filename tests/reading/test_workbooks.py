import datetime
import io

import numpy as np
import openpyxl
import pytest

ROWS = [["Date", "Rain"], *([datetime.date(2024, 1, day), day + 0.125] for day in (1, 2, 3))]
VALUES = [1.125, 2.125, 3.125]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def test_a_table_below_a_title_and_after_a_sheet_of_notes(read):
    moved = [["Our gauge"], [], *([None, *row] for row in ROWS), [None, "Total", 6.375]]
    record = read(workbook(Notes=[["Version", 2]], Data=moved))
    assert (record.column, record.values.tolist()) == ("Rain", VALUES)
    assert record.dates[0] == np.datetime64("2024-01-01")
    assert "'Data'" in record.notes[0]


def test_stored_numbers_beside_typed_ones_and_errors(read):
    rows = [["x"], [1.125], ["2,5"], ["#DIV/0!"], [300]]
    record = read(workbook(Data=rows))
    assert (record.values.tolist(), record.n_missing) == ([1.125, 2.5, 300], 1)


def test_several_sheets_of_data(read):
    data = workbook(North=[["x"], [7], [8], [9]], South=ROWS)
    with pytest.raises(ValueError, match=r"'North', 'South'.*--sheet"):
        read(data)
    with pytest.raises(ValueError, match="no sheet 'East'"):
        read(data, sheet="East")
    assert read(data, sheet="south").values.tolist() == VALUES


def test_empty_and_damaged_workbooks(read):
    with pytest.raises(ValueError, match="empty"):
        read(workbook(Data=[]))
    with pytest.raises(ValueError, match="damaged"):
        read(workbook(Data=ROWS)[:-200])


def test_years_across_a_sheet(read):
    record = read(workbook(Data=[["Species", 1990, 1991, 1992], ["owl", 4, 2.5, 7]]))
    assert (record.times.tolist(), record.values.tolist()) == ([1990, 1991, 1992], [4, 2.5, 7])


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory(read):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["ZZ40000"] = 1, 2
    book.save(saved)
    with pytest.raises(ValueError, match="furthest"):
        read(saved.getvalue())
