"""Put a student's work, wherever they typed it, into a fresh copy of the source.

nbgrader would repair the submission in place instead, which leaves the tests' order, their tags
and the deleted ones in the student's hands.
"""

import copy
import re
from collections import defaultdict
from dataclasses import replace
from difflib import SequenceMatcher

from nbformat import NotebookNode, from_dict, v4
from nbgrader import preprocessors, utils

from . import code
from .editions import EXAMPLE_ID, Assignment, for_student, is_test, key
from .submitted import ID_LINE, Cell

ALIKE = 0.7  # the share of a given cell's words by which it is known without its id
_HIDDEN = re.compile(r"(?s)### BEGIN HIDDEN TESTS.*?### END HIDDEN TESTS")
_ANY_ID = r"""(?:".*?"|'.*?'|STUDENT_ID)"""
_FENCE = re.compile(r"(?m)^```\w* *$\n?")


def assemble(assignment: Assignment, submitted: list[Cell], student: str) -> NotebookNode:
    """The source's cells keep their order. A cell of the student's follows the one that it did."""
    cells = _recognise(assignment, submitted)
    found: dict[str, Cell] = {}
    added: dict[str, list[Cell]] = defaultdict(list)
    after = ""
    for cell in cells:
        given = assignment.blanks.get(cell.name)
        if given and cell.name not in found:
            found[cell.name], after = cell, cell.name
        if given and not utils.is_solution(given):
            added[after] += _additions(given, cell)
        elif found.get(cell.name) is not cell:
            added[after].append(cell)
    _fill_gaps(assignment, found, added)

    notebook = preprocessors.ClearOutput().preprocess(copy.deepcopy(assignment.source), {})[0]
    fresh, notebook.cells = notebook.cells, [*map(_own, added[""])]
    for (name, blank), place in zip(assignment.blanks.items(), fresh, strict=True):
        if not utils.is_solution(place):
            place.source = for_student(place.source, student)
        else:
            _fill(place, found.get(name, Cell(blank.source, blank.cell_type == "code")))
        notebook.cells += [place, *map(_own, added[name])]
    _silence_stubs(notebook)
    notebook.metadata.strayed = _strayed(assignment, cells)
    return notebook


def is_students(cell: NotebookNode) -> bool:
    return utils.is_solution(cell) or is_added(cell)


def is_added(cell: NotebookNode) -> bool:
    return bool(cell.metadata.get("added"))


def _recognise(assignment: Assignment, submitted: list[Cell]) -> list[Cell]:
    """Know by their text the given cells that have lost their ids. Refuse another assignment."""
    blanks, cells = assignment.blanks, [replace(cell) for cell in submitted]
    named = {cell.name for cell in cells}
    given = {n: c for n, c in blanks.items() if not utils.is_solution(c) and c.source.strip()}
    alike = 0
    for name in [name for name in given if name not in named]:
        scores = [0 if cell.name in blanks else _likeness(given[name], cell) for cell in cells]
        if any(scores):
            cells[scores.index(max(scores))].name = name
            alike += 1

    # Ids such as "text-2" and "imports" are in every assignment, so they prove nothing.
    has_answer = any(utils.is_solution(blanks[name]) for name in named & set(blanks))
    defined = assignment.asked & {name for cell in cells for name in code.binds(cell.source)}
    if not (
        has_answer or 2 * alike > len(given) or len(defined) > max(1, len(assignment.asked) / 3)
    ):
        raise ValueError(f"it has none of the answer cells of the assignment {assignment.name!r}")
    return cells


def _likeness(given: NotebookNode, cell: Cell) -> float:
    """Zero, unless the cell holds most of the given one's words, or has its heading."""
    if cell.is_code != (given.cell_type == "code"):
        return 0
    old, new = (re.findall(r"\w+", text[:20_000]) for text in (given.source, cell.source))
    matcher = SequenceMatcher(None, old, new, autojunk=False)
    shared = sum(block.size for block in matcher.get_matching_blocks())
    heading = given.source.partition("\n")[0]
    headed = not cell.is_code and heading.startswith("#") and cell.source.startswith(heading)
    return matcher.ratio() if headed or shared >= ALIKE * len(old) else 0


def _additions(given: NotebookNode, cell: Cell) -> list[Cell]:
    """What was typed into a cell that is replaced. Most editors ignore its lock."""
    if cell.unedited:
        return []
    is_code = given.cell_type == "code"
    text = _new_code(given, cell.source) if is_code else _new_words(given.source, cell.source)
    return [Cell(text, is_code, pictures=cell.pictures)] if text or cell.pictures else []


def _new_code(given: NotebookNode, source: str) -> str:
    text = "\n" + re.sub(r"(?m)[ \t]+$", "", _HIDDEN.sub("", source)) + "\n"
    old = ["\n".join(lines) for lines in code.statements(given.source)]
    old += [line for line in given.source.split("\n") if line.startswith("#")]
    for lines in code.statements(text):  # these differ from one copy or edition to the next
        personal = ID_LINE.match(lines[0]) or re.match(r"mine *= *parameters\(", lines[0])
        checking = re.match(r"check\(|assert ", lines[0])
        if (personal and EXAMPLE_ID in given.source) or (checking and is_test(given)):
            old.append("\n".join(lines))
    for statement in old:
        any_id = re.escape(statement).replace(re.escape(EXAMPLE_ID), _ANY_ID)
        text = re.sub(f"\n{any_id}\n", "\n", text, count=1)
    return text.strip("\n")


def _new_words(given: str, source: str) -> str:
    """A few changed words are no addition: the student may have begun an earlier edition."""
    words = list(re.finditer(r"\S+", source))
    matcher = SequenceMatcher(None, given.split(), [word[0] for word in words], autojunk=False)
    return "\n\n".join(
        source[words[first].start() : words[last - 1].end()]
        for change, _, _, first, last in matcher.get_opcodes()
        if change == "insert" or (change == "replace" and (last - first > 3 or last == len(words)))
    )


def _fill_gaps(
    assignment: Assignment, found: dict[str, Cell], added: dict[str, list[Cell]]
) -> None:
    """A missing answer cell's place goes to the first new cell of its kind that stands there."""
    before = None
    for name, blank in assignment.blanks.items():
        if name not in found and before is not None and utils.is_solution(blank):
            kinds = [cell.is_code == (blank.cell_type == "code") for cell in added[before]]
            if any(kinds):
                there, index = added[before], kinds.index(True)
                added[before], found[name] = there[:index], there[index]
                added[name] = there[index + 1 :]
        if name in found:
            before = name
        elif not utils.is_solution(blank):
            before = None


def _fill(place: NotebookNode, cell: Cell) -> None:
    """An answer cell has the kind that it was given, whatever the student made of it."""
    place.source = cell.source
    if place.cell_type == "code":
        place.source = cell.source if cell.is_code else _FENCE.sub("", cell.source)
    elif cell.pictures:
        place.attachments = from_dict(cell.pictures)
    else:
        place.pop("attachments", None)  # those of the model answer


def _own(cell: Cell) -> NotebookNode:
    new = (v4.new_code_cell if cell.is_code else v4.new_markdown_cell)(metadata={"added": True})
    _fill(new, cell)
    return new


def _silence_stubs(notebook: NotebookNode) -> None:
    """A function that was left blank must not replace the one written in another cell."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code" and is_students(cell)]
    written = {name for cell in cells for name in code.binds(cell.source) - code.stubs(cell.source)}
    for cell in cells:
        cell.source = code.without_stubs(cell.source, written)


def _strayed(assignment: Assignment, cells: list[Cell]) -> list[str]:
    """The written answers whose cells stood under another question."""
    asks = {key(lead[0]): q for q in assignment.questions if (lead := assignment.leading_to(q))}
    strayed, under, seen = [], None, set()
    for cell in cells:
        under = asks.get(cell.name, under)
        if cell.name in asks.values() and cell.name not in seen:
            if under not in (None, cell.name) and under not in seen and not cell.unedited:
                strayed.append(cell.name)
            seen.add(cell.name)
    return strayed
