"""Every flag that a message advises is typed as it stands, and must remove that message's cause.

The last test fails if the library can advise a flag in some place that no case here reaches.
"""

import ast
import contextlib
import importlib
import io
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ee_lib
from ee_lib.cli import _parser, main
from ee_lib.reading import advice

pytestmark = pytest.mark.xdist_group("advice")

SOURCES = [
    path
    for room in ("reading", "report")
    for path in Path(ee_lib.__file__).with_name(room).glob("*.py")
    if path.name != "advice.py"
]
SWITCH = r"--(?:json|maxima|minima|trend|no-time)\b"
FLAG = rf"""(?:without --[a-z-]+|{SWITCH}|--[a-z][a-z-]+[ =](?:"[^"]*"|'[^']*'|\S*\w))"""
PHRASE = re.compile(rf"{FLAG}(?: (?:and )?{FLAG})*")

rng = np.random.default_rng(0)
YEARS = pd.RangeIndex(1981, 2021, name="year")
MONTHS = pd.date_range("1991", periods=240, freq="MS", name="date")
WINTERS = 3 * np.cos(2 * np.pi * (MONTHS.month - 1) / 12) + rng.gumbel(size=240)
PEAKS = np.random.default_rng(0).gumbel(size=40).round(3)


def csv(values, index=None):
    return pd.Series(values, index, name="x").to_csv(index=index is not None)


def two_sheets():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for sheet in book.active, book.create_sheet("Lower pond"):
        for value in 1, 2, 3:
            sheet.append([value])
    book.save(saved)
    return saved.getvalue()


CASES = {
    "two columns": ("year,rain (mm),sun\n1990,1,5\n1991,2,5\n", ""),
    "twin columns": ("year,x,x\n1990,1,5\n1991,2,5\n", ""),
    "two times": ("week,day,x\n1,9,4\n2,7,5\n", ""),
    "no time": ("year,x\n1990,1\n,2\n", ""),
    "bad time": ("year,x\n1990,1\n1991,3\nlater,2\n", ""),
    "bad date": ("date,x\n2023-02-27,1\n2023-02-30,2\n", ""),
    "day or month": ("date,x\n01/02/2024,1\n01/03/2024,2\n", ""),
    "year first": ("date,x\n24/01/30,1\n24/01/31,2\n24/02/01,3\n", ""),
    "repeats": ("year,x\n1990,1\n1990,2\n1991,3\n", ""),
    "sites": ("site,plot,year,x\n" + "".join(
        f"{site},{plot},{year},{year % 7}\n"
        for site in ("Mill pond", "St Mary's") for plot in "ab" for year in (1990, 1991, 1992)
    ), ""),
    "no such site": ("site,year,x\n$5 pool,1990,1\n$5 pool,1991,2\n", "--where site=lake"),
    "words": ("x\n1\nnot done\n-inf\n2\n3\n4 or 5\n6\n", ""),
    "huge": ("x\n1\n-1e200\n2\n", ""),
    "code": (csv([*rng.normal(17, 1, 8).round(1), -1e30, -1e30]), ""),
    "thousands": ("year;x\n1990;1,234\n1991;2,500\n", ""),
    "quoted thousands": ('year,x\n1990,"1,475"\n1991,269\n', ""),
    "wrong mark": ("year;x\n1990;1,5\n1991;2,25\n", "--decimal point"),
    "one number or two": ("9,5\n3,25\n", ""),
    "open quote": ('"Unclosed\nx\n1\n2\n', ""),
    "code page": ("débit\n1\n2\n".encode("cp1252"), ""),
    "wrong encoding": ("水\n1\n2\n".encode(), "--encoding ascii"),
    "sheets": (two_sheets(), ""),
    "many events": (csv(np.tile([0, 1], 12)), "--level 0.5"),
    "high level": (csv(np.arange(9) % 5), "--level 50"),
    "high threshold": (csv(rng.exponential(size=100)), "--threshold 50"),
    "clusters": (csv(rng.exponential(size=400).repeat(3)), ""),
    "long gap": (csv(rng.exponential(size=100)), "--min-gap 50 --threshold 0"),
    "log counts": (csv(np.log1p(rng.geometric(0.1, 600))), "--threshold 2"),
    "yearly": (csv(rng.gumbel(size=40), YEARS), "--threshold 0"),
    "yearly lows": (csv(rng.normal(size=40), YEARS), "--minima"),
    "undated lows": (csv(np.random.default_rng(1).normal(size=40)), "--minima"),
    "trend": (csv(rng.gumbel(np.arange(40) / 8), YEARS), "--maxima"),
    "steep trend": (csv(rng.gumbel(np.arange(240) / 30), MONTHS), "--in-year 2100"),
    "season": (csv(WINTERS, MONTHS), ""),
    "split season": (csv(WINTERS, MONTHS), "--block year"),
    "few years": (csv(rng.gumbel(size=70), MONTHS[:70]), "--block year --year-start 4"),
    "cap": (csv(np.minimum(PEAKS, 1.2), YEARS), "--maxima"),
    "floor": (csv(np.maximum(9 - PEAKS, 7.8), YEARS), "--minima"),
    "below a limit": (csv([x if x > 0.5 else "<0.5" for x in PEAKS], YEARS), "--maxima"),
    "few counts": (csv(np.arange(60) % 3), ""),
    "unequal sums": ("year,x\n1990,1\n1990,2\n1991,3\n", "--repeats sum"),
    "a new site": ("site,year,x\n" + "".join(
        f"{site},{year},{year % 7}\n" for site, first in (("a", 1990), ("b", 1993))
        for year in range(first, 1998)
    ), "--repeats sum"),
    "no dates": (csv(rng.gumbel(size=30)), "--block year"),
}  # fmt: skip


def run(flags):
    """Return how far the command got (0: refused, 1: no fit, 2: a fit), and its messages."""
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
        refused = main(["analyze", "record", *flags])
    text = output.getvalue()
    messages = [text] if refused else re.findall(r"^  - (.*(?:\n    .*)*)", text, re.M)
    stage = 0 if refused else 1 if "No tail was fitted" in text else 2
    return stage, [" ".join(message.split()) for message in messages]


def amended(flags, phrase):
    flags = list(flags)
    for part in re.findall(FLAG, phrase):
        if part.startswith("without"):
            place = flags.index(part.split()[1])
            del flags[place : place + (1 if re.match(SWITCH, flags[place]) else 2)]
        else:
            words = shlex.split(part)
            if words[0] == "--where":  # it replaces an earlier choice in the same column
                column = words[1].partition("=")[0] + "="
                flags = [words[1] if word.startswith(column) else word for word in flags]
            flags += words
    return flags


def follow(flags, stage, messages, tried, depth=0):
    """Follow each piece of advice, and after a refusal the next, until the file is read."""
    assert depth < 5, f"The advice goes round in circles: {flags}"
    for message in messages:
        for phrase in PHRASE.findall(message):
            if phrase.startswith("--report"):  # drawing is slow, so it is tried only once
                if phrase in tried:
                    continue
                tried.add(phrase)
            changed = amended(flags, phrase)
            new_stage, new_messages = run(changed)
            if phrase.startswith("--report"):
                assert "against the threshold" in Path("report.html").read_text("utf-8")
            else:
                assert message not in new_messages, f"{phrase} did not mend: {message}"
            needed = 2 if message.startswith("No tail") else stage
            if phrase.startswith(("--json", "--level")):  # these promise no fit
                needed = 1
            assert new_stage >= needed, f"{phrase} led to: {new_messages}"
            if phrase.startswith(("--n-sigma", "--level")):
                assert not any(text.startswith("No event") for text in new_messages)
            if new_stage == 0:
                assert PHRASE.search(new_messages[0]), f"A dead end: {new_messages}"
                follow(changed, new_stage, new_messages, tried, depth + 1)


@pytest.fixture(scope="module")
def try_case(tmp_path_factory):
    """Return a function that follows a case's advice once, and tells where all advice came from."""
    places, done, tried = set(), set(), set()

    def watched(spell):
        def wrapper(keyword, *value):
            code = sys._getframe(1).f_code
            function = code.co_qualname.split(".<")[0].split(".")[-1]
            places.add((Path(code.co_filename).name, function, keyword))
            return spell(keyword, *value)

        return wrapper

    def attempt(name):
        if name not in done:
            done.add(name)
            content, typed = CASES[name]
            Path("record").write_bytes(content if isinstance(content, bytes) else content.encode())
            stage, messages = run(typed.split())
            assert any(map(PHRASE.search, messages)), messages
            follow(typed.split(), stage, messages, tried)
        return places

    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("advice"))
        for path in SOURCES:
            module = importlib.import_module(f"ee_lib.{path.parent.name}.{path.stem}")
            for name in {"flag", "option"} & set(vars(module)):
                patch.setattr(module, name, watched(getattr(advice, name)))
        yield attempt


@pytest.mark.parametrize("name", CASES)
def test_advice_works_when_followed(try_case, name):
    try_case(name)


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(st.text("-1e.x é'\"$\\=<>", min_size=1).filter(lambda text: text != "--"))
def test_any_text_survives_the_shell(text):
    words = shlex.split(advice.flag("missing", text))
    assert _parser().parse_args(["analyze", "record", *words]).missing == [text]


def test_no_advice_is_left_untried(try_case):
    written = set()
    for path in SOURCES:
        tree = ast.parse(path.read_text("utf-8"))
        for function in ast.walk(tree):
            for node in ast.walk(function) if isinstance(function, ast.FunctionDef) else ():
                match node:
                    case ast.Call(ast.Name("flag" | "option"), [ast.Constant(keyword), *_]):
                        written.add((path.name, function.name, keyword))
                    case ast.Constant(str(text)):
                        assert not re.search("--[a-z]", text), f"Use flag() in {path.name}: {text}"
    reached = set().union(*map(try_case, CASES))
    assert written and written - reached == set()
