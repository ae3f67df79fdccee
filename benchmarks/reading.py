"""``ee-lib analyze`` on a million rows, in this tree and in an earlier commit.

``python -m benchmarks.reading [COMMIT]``, in a clone. Times are processor time, with start-up.
"""

import argparse
import io
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import psutil

ROOT = Path(__file__).parents[1]


def write_files(folder: Path, n_rows: int) -> dict[str, Path]:
    times = pd.date_range("1910", periods=n_rows, freq="h", name="time")
    series = pd.Series(np.random.default_rng(0).exponential(size=n_rows), times, name="level")
    files = {
        "ISO dates, values in full": folder / "iso.csv",
        "`31.01.2024 18:00`, decimal commas": folder / "local.csv",
        "xlsx": folder / "book.xlsx",
    }
    iso, local, book = files.values()
    series.to_csv(iso)
    series.round(3).to_csv(local, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
    write_workbook(book, series.round(3))
    return files


def write_workbook(path: Path, series: pd.Series) -> None:
    """openpyxl would take minutes, so it writes one row as a pattern and the rest are added."""
    book, pattern = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["time", "level"])
    book.active.append([series.index[0], 0])
    book.save(pattern)
    days = (series.index - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    rows = "".join(
        f'<row r="{n}"><c r="A{n}" s="1"><v>{day}</v></c><c r="B{n}"><v>{value}</v></c></row>'
        for n, (day, value) in enumerate(zip(days, series, strict=True), 2)
    )
    with zipfile.ZipFile(pattern) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            xml = old.read(name).decode()
            if name.endswith("sheet1.xml"):
                xml = xml[: xml.index('<row r="2"')] + rows + xml[xml.index("</sheetData>") :]
            new.writestr(name, xml)


def seconds(tree: Path, file: Path) -> float:
    before = psutil.Process().cpu_times()
    command = [sys.executable, "-m", "ee_lib", "analyze", str(file)]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    subprocess.run(command, cwd=tree, env=environment, check=True, stdout=subprocess.DEVNULL)
    after = psutil.Process().cpu_times()
    return sum(after[2:4]) - sum(before[2:4])  # the children's user and system time


def main(commit: str, n_rows: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.check_output(
            ["git", "archive", "--format=zip", commit, "ee_lib"], cwd=ROOT
        )
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        print("| File | Then | Now | Now / then |\n|---|--:|--:|--:|")
        for label, file in write_files(folder, n_rows).items():
            then, now = seconds(folder, file), seconds(ROOT, file)
            print(f"| {label} | {then:.1f} s | {now:.1f} s | {now / then:.2f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reading", description=__doc__)
    parser.add_argument("commit", nargs="?", default="bddd552", help="default: the release")
    parser.add_argument("--rows", type=int, default=1_000_000)
    arguments = parser.parse_args()
    main(arguments.commit, arguments.rows)
