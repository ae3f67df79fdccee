"""A file as people really save it gives the same series as a clean one, or a clear message."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import ee_lib as ee
from ee_lib.reading import delimited, limits

BODY = "1990,1234.5\n1991,2.25\n1992,-0.5\n1994,12000\n"
CLEAN = "Year,Débit\n" + BODY
YEARS, VALUES = [1990, 1991, 1992, 1994], [1234.5, 2.25, -0.5, 12000]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
QUICK = settings(
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)

SAME_AS_CLEAN = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]},
    "cp1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "savetxt": "# " + CLEAN.replace(",", " "),
    "padded": CLEAN.replace(",", " , "),
    "quoted": '"' + CLEAN.replace(",", '" , "').replace("\n", '"\n"')[:-1],
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1234", "1.234").replace("12000", "12.000"),
    "thousands spaces": EUROPEAN.replace("1234", "1\u00a0234").replace("12000", "12 000"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"').replace("12000", '"12,000"'),
    "apostrophes": CLEAN.replace("1234", "1'234"),
    "minus sign": CLEAN.replace("-", "−"),
    "sep line": "sep=;\n" + EUROPEAN,
    "title": "The river, at the bridge\n\n" + CLEAN,
    "a year as title": "2024,\n" + CLEAN,
    "details": "Station,12\nExported,2024-01-31\n" + CLEAN,
    "long preamble": "# a remark; and more\n" * 60 + CLEAN,
    "units": "Year,Débit\nyyyy,m3/s\n" + BODY,
    "no units": "Year,Débit\n,-\n" + BODY,
    "groups": "When,What\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,\n  \n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "footer": CLEAN + "Total,13236.25\nSource: the gauge\n",
    "newest first": "Year,Débit\n" + "".join(reversed(BODY.splitlines(keepends=True))),
    "swapped": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
    "row numbers": pd.read_csv(io.StringIO(CLEAN)).to_csv(),
    "site column": "Site," + CLEAN.replace("\n", '\n"Évry, aval",', 4),
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_same_as_clean(read, form):
    record = read(SAME_AS_CLEAN[form])
    assert (record.times.tolist(), record.values.tolist()) == (YEARS, VALUES)
    assert (record.column, record.time_unit, record.n_missing) == ("Débit", "years", 0)


@pytest.mark.parametrize("title", ["", "The river\n\n"])
def test_no_header_loses_no_row(read, title):
    record = read(title + BODY)
    assert (record.times.tolist(), record.values.tolist()) == (YEARS, VALUES)
    assert any("no header" in note for note in record.notes)


@pytest.mark.parametrize(
    "text",
    ["4.03\n3.8\n12\n", "Level\n4,03\n3,8\n12\n", "4,03\n3,8\n12\n", "T\n\nx\n4.03\n3.8\n12"],
)
def test_one_column(read, text):
    record = read(text)
    assert (record.times.tolist(), record.values.tolist()) == ([1, 2, 3], [4.03, 3.8, 12])
    assert (record.time_column, record.time_unit) == (None, "rows")


def test_whole_numbers_after_years_are_not_decimals(read):
    assert read("1821,269\n1822,321\n1823,585\n").values.tolist() == [269, 321, 585]


def test_a_code_page_is_named_and_can_be_set(read):
    data = "Год,Уровень воды в реке\n".encode("cp1251") + BODY.encode()
    guessed = read(data)
    assert guessed.values.tolist() == VALUES
    assert "--encoding" in guessed.notes[0]
    assert read(data, encoding="cp1251").column == "Уровень воды в реке"


def test_missing_values_are_counted_and_leave_gaps(read):
    record = read("Level\nNA\n1.5\n#N/A\n2.5\n-999.0\ntrace\n3.5\n", missing=[-999, "Trace"])
    assert (record.times.tolist(), record.values.tolist()) == ([2, 4, 7], [1.5, 2.5, 3.5])
    assert record.n_missing == 4
    assert read("Year,x\n1990,\n1991,2\n1992\n1993,4\n").n_missing == 2


def test_missing_values_as_pandas_writes_them_in_one_column(read):
    record = read(pd.DataFrame({"x": [1.5, np.nan, 2.5]}).to_csv(index=False))
    assert (record.times.tolist(), record.n_missing) == ([1, 3], 1)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("x\n1\n\n2\n", "1 blank row"),
        ("Year,x\n1991,1\n1990,2\n", "sorted"),
        (CLEAN + "Total,1\n", "'Total 1'"),
        ('Year,x\n1990,"1,475"\n1991,269\n', "marking thousands"),
    ],
)
def test_what_was_assumed_is_noted(read, text, note):
    assert note in " ".join(read(text).notes)


@pytest.mark.parametrize(
    ("text", "flag", "options", "values"),
    [
        ("Year,hare,lynx\n1,9,4\n2,7,5\n", "'hare', 'lynx'.*--column", {"column": "LYNX"}, [4, 5]),
        ("Year,x,x\n1,9,4\n2,7,5\n", "--column", {"column": 3}, [4, 5]),
        ("Year;x\n1;1,234\n2;2,500\n", "--decimal", {"decimal": "comma"}, [1.234, 2.5]),
        ("Year;x\n1;1.234\n2;2.500\n", "--decimal", {"decimal": "comma"}, [1234, 2500]),
        ("x\n1.234\n987\n", "--decimal", {"decimal": "point"}, [1.234, 987]),
        ("9,5\n3,25\n", "--separator", {"separator": "none"}, [9.5, 3.25]),
        ("Year,x\n1,9\n1,7\n", "Lines 2 and 3.*--no-time", {"time_column": False}, [9, 7]),
        ("Year,x\n1,9\n,7\n", "Line 3.*--no-time", {"time_column": False}, [9, 7]),
        ("x\n1\nM\n2\n", "Line 3 has 'M'.*--missing M", {"missing": "M"}, [1, 2]),
        ("x\ninf\n1\n2\n", "Line 2 has 'inf'", {"missing": "inf"}, [1, 2]),
        ("week,day,x\n1,9,4\n2,7,5\n", "--time-column", {"time_column": "day"}, [5, 4]),
        ('"Unclosed\nx\n1\n2\n', "Line 1.*--skip-rows 1", {"skip_rows": 1}, [1, 2]),
    ],
)
def test_the_message_names_an_option_that_settles_it(read, text, flag, options, values):
    with pytest.raises(ValueError, match=flag) as error:
        read(text)
    assert f"{next(iter(options))}=" in str(error.value)
    assert read(text, **options).values.tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n \r\n", "empty"),
        ("Year,Level\n", "no numbers"),
        ("Year,Level\n1990,\n1991,\n1992,NA\n", "no column of numbers"),
        ("Year,Level\n1990,4,03\n1991,3,83\n", "Line 2 has 3 cells"),
        ("Year,Level\n1990,4.1\n1991,3.8,7\n1992,4\n", "Line 3 has 3 cells"),
        ("Year;Level\n1990;4,1\n1991;3.8\n", "Line 3.*decimal mark"),
        ("Year,Rain\n1990,4 mm\n1991,3 mm\n", "without units"),
        ("x\n~0.1\n1\n2\n", "Line 2 has '~0.1'"),
        ("x\n1\n1e999\n", "too large"),
        (CLEAN + CLEAN, "Line 6"),
        (gzip.compress(CLEAN.encode(), mtime=0), "neither text nor"),
        (bytes(range(256)), "neither text nor"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old xls"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_unusable_files(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_wrong_name_lists_the_columns(read):
    with pytest.raises(ValueError, match=r"no column 'flow'.*'Year', 'Débit'"):
        read(CLEAN, "flow")


def test_size_limits(read, tmp_path, monkeypatch):
    with open(tmp_path / "large.csv", "wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit is 200,000,000"):
        ee.read_series(tmp_path / "large.csv")
    monkeypatch.setattr(delimited, "MAX_ROWS", 3)
    with pytest.raises(ValueError, match="5 lines, and the limit is 3"):
        read(CLEAN)


@pytest.mark.filterwarnings("ignore:.*stands out")
@QUICK
@given(
    st.lists(st.floats(-1e12, 1e12), max_size=8),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.booleans(),
)
def test_whatever_pandas_writes_comes_back_exactly(read, values, marks, encoding, header):
    values = [*values, 0.5, 7.25, 3.5]
    frame = pd.DataFrame({"Date": pd.date_range("1999-12-28", periods=len(values)), "x": values})
    text = frame.to_csv(sep=marks[0], decimal=marks[1], header=header, index=False)
    record = read(text.encode(encoding))
    assert record.values.tolist() == values
    assert (record.dates == frame["Date"].to_numpy()).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(QUICK, max_examples=300)
@given(st.lists(st.sampled_from([*'\n\n\n,,;\t ".-/:#012x', "Year", "NA", "2020-01-31", "1990"])))
def test_any_text_gives_a_sound_series_or_a_message(read, pieces):
    try:
        record = read("".join(pieces))
    except ValueError as error:
        assert str(error)[0].isupper() and str(error).endswith(".")  # ours, not a library's
    else:
        assert np.isfinite(record.values).all() and (np.diff(record.times) > 0).all()
