"""The report as plain text, for a terminal."""

import textwrap

from .sections import Summary, sections


def as_text(summary: Summary) -> str:
    """Lay the sections out in aligned columns."""
    lines = [f"Extreme events in {summary['file']}"]
    for section in sections(summary | {"drawn": False}):
        lines += ["", section.title]
        lines += [f"  {label:<20}{value}" for label, value in section.facts.items()]
        if section.table:
            widths = [max(map(len, column)) for column in zip(*section.table, strict=True)]
            rows = ["   ".join(map(str.rjust, row, widths)) for row in section.table]
            lines += ["", *(f"  {row}" for row in rows), ""]
        for remark in section.remarks:
            lines += textwrap.wrap(
                remark, 88, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False
            )
    return "\n".join(lines)
