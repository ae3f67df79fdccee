"""The report as one HTML file, which needs no network and no other file."""

from importlib.resources import files
from pathlib import Path

import jinja2

from .. import __version__
from .findings import Findings
from .sections import CHECK_FIRST, sections


def as_html(findings: Findings) -> str:
    """Fill in the template. Autoescaping keeps the user's names as text."""
    from .figures import pictures  # matplotlib is slow to import

    source = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    template = jinja2.Template(source, autoescape=True, undefined=jinja2.StrictUndefined)
    return template.render(
        summary=findings.summary,
        sections=sections(findings.summary | {"drawn": True}),
        pictures=pictures(findings),
        check_first=CHECK_FIRST,
        version=__version__,
    )


def check_destination(report: Path, source: Path) -> None:
    """Refuse, before any work is done, a place where the report would do harm or cannot go."""
    if report.is_dir():
        raise ValueError(f"{report} is a folder. Name a file, such as {report / 'report.html'}.")
    if report.exists() and source.exists() and report.samefile(source):
        raise ValueError(f"The report would overwrite your data in {source}. Name another file.")
    if report.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"The report is a web page, so end its name in .html: {report.name}.html.")
    if not report.parent.is_dir():
        raise ValueError(f"There is no folder {report.parent} for the report. Create it first.")
