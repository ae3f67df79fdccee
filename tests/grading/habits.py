"""What students do to a notebook. Each habit takes a blank edition and the answers by cell."""

import copy
import re

from nbformat import v4


def model_answers(assignment):
    """The model's code, and a sentence that names each written question."""
    cells = [cell for cell in assignment.source.cells if cell.metadata.nbgrader.solution]
    return {
        cell.id: re.sub(r"(?m)^ *### (BEGIN|END) SOLUTION\n?", "", cell.source).strip()
        if cell.cell_type == "code"
        else f"My own thoughts on {cell.id} are these."
        for cell in cells
    }


def new(cell, source):
    return (v4.new_code_cell if cell.cell_type == "code" else v4.new_markdown_cell)(source)


def filled(cell, source):
    cell = copy.deepcopy(cell)
    cell.source = source
    return cell


# What stands in the place of one answer cell.
HABITS = {
    "in place": lambda cell, answer: [filled(cell, answer)],
    "above the blank": lambda cell, answer: [new(cell, answer), cell],
    "below the blank": lambda cell, answer: [cell, new(cell, answer)],
    "retyped": lambda cell, answer: [new(cell, answer)],
    "in a copy below": lambda cell, answer: [cell, filled(cell, answer)],
    "in a copy above": lambda cell, answer: [filled(cell, answer), cell],
    "after an empty cell": lambda cell, answer: [new(cell, ""), new(cell, answer)],
}


def answered(edition, answers, habits):
    """`habits` yields the name of a habit for each answer in turn."""
    notebook, habits = copy.deepcopy(edition), iter(habits)
    notebook.cells = [
        one
        for cell in notebook.cells
        for one in (HABITS[next(habits)](cell, answers[cell.id]) if cell.id in answers else [cell])
    ]
    return notebook


def stripped(notebook):
    """As an editor that keeps neither ids nor metadata saves it."""
    cells = [
        {"cell_type": c.cell_type, "source": c.source.splitlines(True)} for c in notebook.cells
    ]
    return {"cells": cells, "nbformat": 4, "nbformat_minor": 2}
