import numpy as np
import pandas as pd
import pytest

DAYS = pd.to_datetime(["1999-12-31", "2000-01-02", "2000-02-29"])
MOMENTS = DAYS + pd.to_timedelta(["0:30:00", "12:00:00", "18:45:00"])


def table(times, header="Date"):
    return f"{header};x\n" + "".join(f"{time};{i}.5\n" for i, time in enumerate(times))


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y"),
        *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y", "%d%b%Y", "%Y年%m月%d日"),
    ],
)
def test_days(read, spelling):
    record = read(table(DAYS.strftime(spelling)))
    assert (record.dates == DAYS.to_numpy()).all()
    assert (record.times.tolist(), record.time_unit) == ([0, 2, 60], "days")


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("when", "%Y-%m-%dT%H:%M:%SZ"),
        ("when", "%Y-%m-%d %H:%M:%S UTC"),
        ("when", "%d/%m/%Y %H:%M"),
        ("when", "%m/%d/%Y %I:%M:%S %p"),
        ("timestamp", "%Y%m%d%H%M"),
        ("Date;Time", "%d.%m.%Y;%H:%M"),
        ("YEAR;MONTH;DAY;HOUR;MINUTE", "%Y;%m;%d;%H;%M"),
    ],
)
def test_times_of_day(read, header, spelling):
    assert (read(table(MOMENTS.strftime(spelling), header)).dates == MOMENTS.to_numpy()).all()


@pytest.mark.parametrize(
    "months",
    [
        ["2000-01", "2000-04"],
        ["Jan 2000", "April 2000"],
        ["01/2000", "4/2000"],
        ["2000Q1", "2000Q2"],
    ],
)
def test_months(read, months):
    assert read(table(months)).times.tolist() == [0, 91]


@pytest.mark.parametrize("years", [["1999/00", "2000/01"], ["1999-2000", "2000-2001"]])
def test_seasons(read, years):
    record = read(table(years, "Winter"))
    assert (record.times.tolist(), record.time_unit) == ([1999, 2000], "years")


def test_spreadsheet_day_numbers(read):
    assert (read(table([36525, 36527, 36585])).dates == DAYS.to_numpy()).all()


def test_the_hour_when_clocks_go_back(read):
    record = read(table(["2020-10-25T02:30+02:00", "2020-10-25T02:30+01:00"]))
    assert record.times == pytest.approx([0, 1 / 24])


def test_model_time_has_no_unit(read):
    record = read(table([0.5, 1.0, 1.5], "t"))
    assert (record.times.tolist(), record.time_unit) == ([0.5, 1, 1.5], "time units")


def test_day_or_month_first_is_never_guessed(read):
    text = table(["01/01/2024", "01/02/2024", "01/03/2024"])
    with pytest.raises(ValueError, match=r"Line 3.*--date-order day-first.*date_order="):
        read(text)
    assert read(text, date_order="day-first").times.tolist() == [0, 31, 60]
    assert read(text, date_order="month-first").times.tolist() == [0, 1, 2]


def test_a_date_without_a_value_still_shows_the_order(read):
    record = read("Date,x\n01/02/2024,1\n02/02/2024,2\n13/02/2024,NA\n")
    assert record.dates[0] == np.datetime64("2024-02-01")


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["2023-02-27", "2023-02-28", "2023-02-30"], "Line 4 has '2023-02-30'"),
        (["13/01/2024", "14/01/2024", "01/15/2024"], "Line 4 has '01/15/2024'"),
        (["30/12/68", "01/01/69", "31/12/68"], "century"),
        (["1990", "1991", "later"], "Line 4 has 'later'"),
    ],
)
def test_bad_times(read, dates, message):
    with pytest.raises(ValueError, match=message):
        read(table(dates))


@pytest.mark.parametrize("zone", ["Australia/Sydney", "Europe/London", "America/St_Johns"])
def test_local_midnights_keep_their_dates(read, zone):
    days = pd.date_range("2020", periods=366, tz=zone)
    record = read(table(days.astype(str)), local_time=True)
    assert (record.dates == days.tz_localize(None)).all()
    assert (read(table(days.astype(str))).dates == days.tz_convert(None)).all()


def test_hours_stay_even_when_the_clocks_change(read):
    hours = pd.date_range("2020-10-24", periods=72, freq="h", tz="Europe/Berlin")
    record = read(table(hours.astype(str)), local_time=True)
    assert (record.dates == hours.tz_convert("Etc/GMT-1").tz_localize(None)).all()


@pytest.mark.parametrize("first", ["1930", "1950", "1985"])
@pytest.mark.parametrize("step", [1, -1])
def test_two_digit_years_keep_their_order_and_lie_in_the_past(read, first, step):
    months = pd.date_range(first, periods=400, freq="MS")
    assert (read(table(months[::step].strftime("%d-%b-%y"))).dates == months).all()


@pytest.mark.parametrize(
    ("name", "start", "by_month"),
    [("water_year", 10, False), ("WY", 10, True), ("year", 7, False), ("year", 1, False)],
)
def test_months_of_water_years(read, name, start, by_month):
    months = pd.date_range("1990", periods=60, freq="MS")
    years = months.year + ((months.month >= start) & (start > 1))
    rows = pd.DataFrame({name: years, "month": months.month, "x": range(60)})
    record = read((rows.sort_values([name, "month"]) if by_month else rows).to_csv(index=False))
    assert (record.dates == months).all() and record.values.tolist() == list(range(60))
