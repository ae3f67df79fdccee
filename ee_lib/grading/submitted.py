"""Read a student's notebook, and take nothing from it but its text and pasted pictures."""

import contextlib
import json
import re
from dataclasses import dataclass, field

import nbformat
from nbgrader import utils

from .editions import key

PICTURES = ["image/png", "image/jpeg", "image/gif", "image/webp", "image/svg+xml"]
ID_LINE = re.compile(r"""(?m)^STUDENT_ID *= *(?:"(.{0,80}?)"|'(.{0,80}?)'|([\w.@+-]{1,80}))""")


@dataclass
class Cell:
    """A cell as it was handed in."""

    source: str
    is_code: bool
    name: str = ""  # its id, if it still has one
    pictures: dict[str, dict[str, str]] = field(default_factory=dict)  # as Jupyter attaches them
    unedited: bool = False  # known to be as it was given, in whichever edition


def read_cells(data: bytes) -> list[Cell]:
    try:
        notebook = json.loads(data)
        cells = [_cell(old) for old in notebook["cells"]]
        for cell in cells if "graded" in notebook.get("metadata", {}) else []:
            cell.unedited = True  # the grader has already parted the student's text from its own
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise ValueError("it is not a notebook, or is damaged") from None
    return cells


def typed_id(cells: list[Cell]) -> str:
    """The id that a notebook gives for itself. If it gives several, the last took effect."""
    found = ID_LINE.findall("\n".join(cell.source for cell in cells if cell.is_code))
    return next(filter(None, ("".join(forms).strip() for forms in reversed(found))), "")


def _cell(old: dict) -> Cell:
    cell = Cell(_text(old["source"]), old["cell_type"] == "code", key(old))
    for name, forms in (old.get("attachments") or {}).items():
        cell.pictures[_text(name)] = {kind: _text(forms[kind]) for kind in forms}
    with contextlib.suppress(LookupError, AttributeError, TypeError, ValueError):
        given = nbformat.from_dict(old | {"source": cell.source})
        cell.unedited = given.metadata.nbgrader.checksum == utils.compute_checksum(given)
    return cell


def _text(lines: str | list[str]) -> str:
    return re.sub(r"\r\n?", "\n", "".join(lines)).encode(errors="replace").decode()
