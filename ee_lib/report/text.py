"""The report as plain text, for a terminal."""

import textwrap

from .sections import Summary, sections


def as_text(summary: Summary) -> str:
    """Lay the sections out in aligned columns."""
    lines = [f"Extreme events in {summary['file']}"]
    for section in sections(summary | {"drawn": False}):
        lines += ["", section.title]
        for label, value in section.facts.items():
            lines += _wrap(value, f"  {label:<20}")
        if section.table:
            widths = [max(map(len, column)) for column in zip(*section.table, strict=True)]
            rows = ["   ".join(map(str.rjust, row, widths)) for row in section.table]
            lines += ["", *(f"  {row}" for row in rows), ""]
        for remark in section.remarks:
            lines += _wrap(remark, "  - ")
    return "\n".join(lines)


def _wrap(text: str, start: str) -> list[str]:
    indent = " " * len(start)
    return textwrap.wrap(
        text,
        88,
        initial_indent=start,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
