"""Station files, wide tables and long tables give the series that was written into them."""

import calendar

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("error", "ignore:The sum is of.*--repeats mean")

MONTHS = pd.date_range("2001-01", periods=48, freq="MS")
RAIN = pd.Series(np.random.default_rng(0).gamma(4, 15, 48).round(1), MONTHS)
BY_MONTH = RAIN.groupby([MONTHS.year.rename("Year"), MONTHS.month]).sum().unstack()
NAMES = list(calendar.month_abbr[1:])
BIRDS = pd.DataFrame(
    np.random.default_rng(1).poisson([[30], [400], [9]], (3, 12)),
    pd.Index(["heron", "rook", "owl"], name="species"),
    range(1991, 2003),
)
PREAMBLE = """Nether Stoke
Location: 100E 200N, Lat 51.5 Lon -1.25, 63 metres up
Missing data (more than 2 days lost in a month) is marked by ---.
A star means an estimated month here
"""


def same(record, series):
    return record.values.tolist() == series.tolist() and (record.series.index == series.index).all()


def station(preamble=PREAMBLE, gap="---"):
    lines = ["  yyyy  mm   tmax    rain     sun", "             degC      mm   hours"]
    for i, (month, rain) in enumerate(RAIN.items()):
        cell = {46: f"{gap} ", 7: f"{gap} ", 20: f"{rain}*"}.get(i, f"{rain} ")
        remark = "  Provisional" * (i > 44) + "  moved 300 m north" * (i == 30)
        lines.append(f"  {month.year}{month.month:4}{i / 3:7.1f}{cell:>9}{i + 0.5:7}#{remark}")
    return preamble + "\n".join(lines) + "\nSite closed in 2005\n"


@pytest.mark.parametrize("gap", ["---", ""])
@pytest.mark.parametrize(
    ("preamble", "options"),
    [(PREAMBLE, {}), ("", {}), (PREAMBLE, {"skip_rows": 4, "time_column": "yyyy"})],
)
def test_station_text(read, preamble, options, gap):
    record = read(station(preamble, gap), "rain", **options)
    assert same(record, RAIN.drop(MONTHS[[7, 46]])) and record.n_missing == 2
    assert "flag" in " ".join(record.notes) and "remark" in " ".join(record.notes)


@pytest.mark.parametrize(
    "table",
    [
        BY_MONTH,
        BY_MONTH.set_axis(NAMES, axis=1),
        BY_MONTH.set_axis([f"rain_{name.lower()}" for name in NAMES], axis=1),
        BY_MONTH.set_axis(NAMES, axis=1).rename(columns={"Mar": "Mär", "Oct": "Okt"}),
        BY_MONTH.set_axis(NAMES, axis=1).sort_index(axis=1),
        BY_MONTH.set_axis(NAMES, axis=1).assign(ANN=BY_MONTH.sum(axis=1)),
        BY_MONTH.set_axis(NAMES, axis=1).rename_axis(None),
    ],
)
def test_months_across(read, table):
    assert same(read(table.to_csv()), RAIN)


def test_one_month_can_still_be_chosen(read):
    record = read(BY_MONTH.set_axis(NAMES, axis=1).to_csv(), "jul")
    assert same(record, BY_MONTH[7])


@pytest.mark.parametrize("years", [["2002", "2003"], ["2001/02", "2002/03"]])
def test_water_years_across(read, years):
    table = pd.DataFrame(RAIN[9:33].to_numpy().reshape(2, 12), years, np.roll(NAMES, 3))
    assert same(read(table.rename_axis("Year").to_csv()), RAIN[9:33])


def test_years_across_and_months_down(read):
    assert same(read(BY_MONTH.set_axis(NAMES, axis=1).T.rename_axis("Month").to_csv()), RAIN)


def test_months_across_between_spaces(read):
    table = BY_MONTH.set_axis(NAMES, axis=1).assign(YEAR=BY_MONTH.sum(axis=1)).rename_axis(None)
    table.iloc[0, :2] = np.nan
    assert same(read("Monthly rain\n" + table.to_string(na_rep="")), RAIN[2:])


@pytest.mark.parametrize(
    ("header", "spelling", "step"),
    [
        ("date time", "%Y-%m-%d %H:%M", "h"),
        ("date hour", "%d.%m.%Y %H", "h"),
        ("#YY MM DD hh mm x\n#yr mo dy hr mn", "%Y %m %d %H %M", "30min"),
        ("year week", "%G %V", "7D"),
    ],
)
def test_times_between_spaces(read, header, spelling, step):
    series = RAIN.set_axis(pd.date_range("2018-01-01", periods=48, freq=step))
    if "%d.%m" in spelling:
        series.index += pd.Timedelta(days=20)  # so that the day plainly comes first
    rows = (f"{time.strftime(spelling)} {value}\n" for time, value in series.items())
    assert same(read(f"{header} mm/h\n" + "".join(rows)), series)


def test_days_across(read):
    days = pd.date_range("2004-01-01", "2004-04-30")
    series = pd.Series(np.arange(len(days)) % 17 / 2, days)
    parts = [days.year.rename("year"), days.month.rename("month"), days.day]
    assert same(read(series.groupby(parts).sum().unstack(fill_value=-99).to_csv()), series)


@pytest.mark.parametrize("heading", ["{}", "X{}", "{}-07-01"])
def test_years_across(read, heading):
    text = "Birds of the marsh\n" + BIRDS.rename(columns=heading.format).to_csv()
    for options in {"where": {"species": "Heron"}}, {"column": "heron"}:
        assert read(text, **options).values.tolist() == BIRDS.loc["heron"].tolist()
    for column in None, 2:
        with pytest.raises(ValueError, match=r"'heron', 'rook', 'owl'.*--where species=heron"):
            read(text, column)


def test_counts_that_look_like_years_are_no_header(read):
    assert read("site,a,b,c\nx,1990,1991,1992\ny,5,9,2\n", "a").values.tolist() == [1990, 5]


def test_a_long_table(read):
    long = BIRDS.rename_axis(columns="year").stack().rename("count").reset_index()
    text = pd.concat([long.assign(plot="007"), long.assign(plot="012", count=1)]).to_csv(
        index=False
    )
    assert same(read(text, where={"species": "owl", "plot": 7}), BIRDS.loc["owl"])
    assert same(read(text, where={"plot": 7}, repeats="sum"), BIRDS.sum())
    with pytest.raises(ValueError, match=r"No row has 'wren'.*'heron', 'rook', 'owl'"):
        read(text, where={"species": "wren"})


def ponds(name="site", labels=("Upper", "Lower"), offset=3):
    weeks, rng = pd.date_range("2019-01-07", periods=30, freq="7D"), np.random.default_rng(0)
    return pd.concat(
        pd.DataFrame(
            {name: label, "date": weeks + pd.Timedelta(days=days), "n": rng.poisson(mean, 30)}
        )
        for label, days, mean in zip(labels, (0, offset), (8, 90), strict=True)
    )


@pytest.mark.parametrize(
    "table",
    [
        ponds(),
        ponds().sort_values("date"),
        ponds("whereabouts"),
        ponds("whereabouts", offset=0).sort_values("date"),
        ponds("code", (4, 9), offset=0),
        ponds().assign(site=lambda table: table["site"].mask(table["site"].duplicated())),
    ],
)
def test_stacked_sites_are_asked_about(read, table):
    text, name, first = table.to_csv(index=False), table.columns[0], table.iloc[0, 0]
    with pytest.raises(ValueError, match=f"--where {name}={first}"):
        read(text, "n")
    assert read(text, "n", where={name: first}).values.tolist() == ponds()["n"][:30].tolist()


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (ponds(), {"time_column": False}),
        (ponds(offset=1000), {}),
        (ponds("whereabouts").sort_values("date"), {}),
        (ponds().drop(columns="site"), {}),
    ],
)
def test_what_may_be_stacked_gives_a_warning(read, table, options):
    with pytest.warns(UserWarning, match="taken as one series"):
        read(table.to_csv(index=False), **options)


def test_other_labels_are_not_taken_for_sites(read):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"site": "Mill", "date": MONTHS, "rain": RAIN.to_numpy()}).assign(
        observer=rng.choice(["AB", "CD"], 48),
        status=["approved"] * 40 + ["provisional"] * 8,
        weather=np.where(RAIN > 60, "wet", "dry"),
    )
    for rows in table, table[::-1], table.sort_values("rain")[::-1].drop(columns="weather"):
        assert same(read(rows.to_csv(index=False)), RAIN)


@pytest.mark.parametrize(("how", "value"), [("max", 5), ("min", 2), ("mean", 3.5), ("sum", 7)])
def test_repeated_dates_are_combined_as_asked(read, how, value):
    text = "date,x\n2020-01-01,1\n2020-01-04,2\n2020-01-07,3\n2020-01-04,5\n"
    with pytest.raises(ValueError, match=r"Lines 3 and 5.*--repeats max"):
        read(text)
    record = read(text, repeats=how)
    assert (record.times.tolist(), record.values.tolist()) == ([0, 3, 6], [1, value, 3])


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("STATION;MESS_DATUM;QN", "  77;%Y%m%d;  3"),
        ("Jahr;Monat;Tag", "%Y;%m;%d"),
        ("YR;MO;DA", "%Y;%m;%d"),
        ("year;month;day", "%Y;%B;%d"),
        ("an;luna;zi", "%Y;%m;%d"),
        ("year;doy", "%Y;%j"),
        ("year;sampled", "%Y;%Y%m%d"),
    ],
)
def test_dates_under_any_heading(read, header, spelling):
    series = RAIN.set_axis(pd.date_range("2019-12-20", periods=48))
    rows = (f"{day.strftime(spelling)};{value}\n" for day, value in series.items())
    assert same(read(f"{header};rain\n" + "".join(rows), "rain"), series)


@pytest.mark.parametrize("name", ["mm", "doy"])
def test_a_value_is_not_taken_for_part_of_the_date(read, name):
    record = read(f"year,{name}\n1990,3\n1991,11\n1992,7\n")
    assert (record.times.tolist(), record.values.tolist()) == ([1990, 1991, 1992], [3, 11, 7])


def test_a_usgs_file_of_peaks_with_an_unknown_day(read):
    rows = [
        "# Peak flows",
        "agency_cd site_no peak_dt peak_tm peak_va peak_cd",
        "5s 15s 10d 6s 8s 33s",
        "USGS 0012 2000-03-00  14100 7",
        "USGS 0012 2001-05-16 06:30 6434 5",
        "USGS 0012 2002-07-03  7123 5",
    ]
    record = read("\n".join(rows).replace(" ", "\t"), "peak_va")
    dates = pd.to_datetime(["2000-03-01 00:00", "2001-05-16 06:30", "2002-07-03 00:00"])
    assert same(record, pd.Series([14100, 6434, 7123], dates))
    assert "unknown day" in record.notes[-1]


@pytest.mark.parametrize(("name", "start"), [("Year", "1999-01"), ("Water year", "1998-10")])
def test_a_yearbook_has_days_down_and_months_across(read, name, start):
    days = pd.date_range(start, periods=731)
    years = np.repeat([1999, 2000], [365, 366])
    rows = pd.DataFrame(
        {name: years, "Day": days.day, "month": days.strftime("%b"), "x": range(731)}
    )
    wide = rows.pivot(index=[name, "Day"], columns="month", values="x")
    text = wide[rows["month"].unique()].to_csv()
    record = read(text)
    assert (record.dates == days).all() and record.values.tolist() == list(range(731))
    assert record.n_missing == 0
    assert (read(text, "jul").dates == days[days.month == 7]).all()


@pytest.mark.parametrize("how", ["sum", "max"])
def test_pooling_a_changing_number_of_sites_is_questioned(read, how):
    rows = [f"{year},{site},{year % 7}\n" for site in "BA" for year in range(1990, 2010)]
    read("year,site,x\n" + "".join(rows), repeats=how)
    with pytest.warns(UserWarning, match="1 value.* 2 at others.*--where site=A"):
        read("year,site,x\n" + "".join(rows[10:]), repeats=how)
