"""``ee-lib analyze``: the events and the tail of a series in the user's own file."""

import argparse
import math
import sys
import warnings
from dataclasses import fields
from pathlib import Path

from ..files import write_text


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "analyze",
        aliases=["analyse"],
        help="find the extreme events in your own data",
        description="Find the extreme events of a series, the intervals between them and a fit "
        "of its tail. Most files need no options; if one does, the message names it.",
    )
    parser.set_defaults(run=run, parser=parser)
    add = parser.add_argument
    add("file", metavar="FILE", type=Path, help="a CSV, TSV or xlsx file of up to 200 MB")
    add("--column", metavar="NAME", help="the column of values, by name or by position from 1")
    add("--json", action="store_true", help="print JSON instead of text")
    add("--report", metavar="OUT.html", type=Path, help="also write one HTML page with plots")

    add(
        "--minima",
        action="store_true",
        help="study the low extremes; a file of one value a year is taken as yearly minima",
    )

    events = parser.add_argument_group("events")
    add = events.add_mutually_exclusive_group().add_argument
    add(
        "--n-sigma",
        metavar="N",
        type=_not_negative,
        default=7.0,
        help="set the level at the mean + N standard deviations (default: 7)",
    )
    add("--level", metavar="X", type=_number, help="set the level directly")
    events.add_argument(
        "--min-gap",
        metavar="T",
        type=_not_negative,
        default=0.0,
        help="join excursions at most T apart, in the file's time unit (days, for dates)",
    )

    tail = parser.add_argument_group("tail")
    add = tail.add_mutually_exclusive_group().add_argument
    add("--threshold", metavar="X", type=_number, help="fit a GPD above X (default: the top 5%%)")
    add("--maxima", action="store_true", help="each value is a block's extreme: fit a GEV")
    add = tail.add_argument
    add(
        "--block",
        choices=["year", "water-year", "month"],
        help="fit a GEV to the extreme of each block of the calendar",
    )
    add(
        "--year-start",
        metavar="MONTH",
        type=_month,
        help="begin each block of a year in this month (default: 1, or 10 for a water year)",
    )
    add("--trend", action="store_true", help="fit a trend in time, and test it")
    add("--in-year", metavar="YEAR", type=_number, help="give the trend's levels for this year")
    add(
        "--resolution",
        metavar="STEP",
        type=_not_negative,
        help="the step of rounding: 1 for counts, 0 for exact values (default: found)",
    )

    reading = parser.add_argument_group("reading the file")
    add = reading.add_mutually_exclusive_group().add_argument
    add("--time-column", metavar="NAME", help="the column of dates, years or other times")
    add("--no-time", action="store_true", help="ignore times, and take the rows in order")
    add = reading.add_argument
    add(
        "--where",
        metavar="COLUMN=VALUE",
        type=_condition,
        action="append",
        default=[],
        help="keep only these rows, as in --where species=vole; may be repeated",
    )
    add("--repeats", choices=["max", "min", "mean", "sum"], help="combine values at one time")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add(
        "--missing",
        metavar="TEXT",
        action="append",
        default=[],
        help="also count this as a missing value, as in --missing -999; may be repeated",
    )
    add("--ceiling", metavar="X", type=_number, help="the gauge's top: read X as at least X")
    add("--floor", metavar="X", type=_number, help="the gauge's bottom: read X as at most X")
    add("--date-order", choices=["day-first", "month-first", "year-first"], help="for 01/02/03")
    add("--decimal", metavar="MARK", help="point or comma")
    add("--separator", metavar="NAME", help="comma, semicolon, tab, pipe, space or none")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1250")
    add("--skip-rows", metavar="N", type=int, default=0, help="ignore the first N lines")


def run(arguments: argparse.Namespace) -> None:
    """Read, analyse and report. A series with no events or no tail fit is still a success."""
    from ..reading.series import read_series
    from ..report.findings import analyse
    from ..report.page import as_html, check_destination
    from ..report.request import Request
    from ..report.text import as_text

    source = arguments.file.expanduser()
    report = arguments.report and arguments.report.expanduser()
    if report:
        check_destination(report, source)
    if arguments.year_start and not arguments.block:
        arguments.block = "year"
    if arguments.block and arguments.threshold is not None:
        raise ValueError("A fit uses blocks or a threshold. Give --block or --threshold, not both.")
    if arguments.year_start and arguments.block == "month":
        raise ValueError("--year-start is for blocks of a year. Leave it out, or use --block year.")
    if len(where := dict(arguments.where)) < len(set(arguments.where)):
        raise ValueError("--where names a column twice, and no row can match both. Give it once.")
    arguments.trend |= arguments.in_year is not None

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the report prints them, as cautions
        record = read_series(
            source,
            arguments.column,
            time_column=False if arguments.no_time else arguments.time_column,
            sheet=arguments.sheet,
            missing=arguments.missing,
            date_order=arguments.date_order,
            decimal=arguments.decimal,
            separator=arguments.separator,
            encoding=arguments.encoding,
            skip_rows=arguments.skip_rows,
            where=where,
            repeats=arguments.repeats,
            local_time=True,
            ceiling=arguments.ceiling,
            floor=arguments.floor,
        )
    request = Request(**{field.name: getattr(arguments, field.name) for field in fields(Request)})
    name = "".join(letter if letter.isprintable() else " " for letter in source.name)
    findings = analyse(record, name, request, _options(arguments))
    if report:
        write_text(report, as_html(findings))
    print(findings.as_json() if arguments.json else as_text(findings.summary), flush=True)
    if report:
        print(f"Wrote {report}", file=sys.stderr)


def _options(arguments: argparse.Namespace) -> str:
    """Spell the flags that shaped the results, so that a reader of the report can repeat them."""
    from ..reading.advice import flag

    given = []
    for name, value in vars(arguments).items():
        if name not in ("file", "json", "report") and value != arguments.parser.get_default(name):
            for each in value if isinstance(value, list) else [value]:
                text = "=".join(each) if isinstance(each, tuple) else each
                given.append(flag(name, None if text is True else text))
    return " ".join(given)


def _month(text: str) -> int:
    from ..reading.cells import month_number

    month = int(text) if text.isdecimal() else month_number(text)
    if month is None or not 1 <= month <= 12:
        raise argparse.ArgumentTypeError(f"{text!r} is not a month such as 10 or October")
    return month


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals or not column.strip():
        raise argparse.ArgumentTypeError(f"write COLUMN=VALUE, such as species=vole, not {text!r}")
    return column.strip(), value.strip()


def _number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 3 or 2.5")


def _not_negative(text: str) -> float:
    if (value := _number(text)) < 0:
        raise argparse.ArgumentTypeError(f"must be 0 or more, not {text}")
    return value
