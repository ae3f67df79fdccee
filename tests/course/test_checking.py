"""What `check` and `check_computed` pass, fail and recognise."""

import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from ee_lib.course import check, check_computed
from ee_lib.course.checking import Mistake


def outcome(function, *arguments, **options):
    try:
        function(*arguments, **options)
    except AssertionError as error:
        return type(error), str(error)
    return None


@settings(derandomize=True, max_examples=100, deadline=None)
@given(*[st.integers(0, 3)] * 4)
def test_a_mistake_is_raised_only_for_a_wrong_answer_that_is_recognised(answer, right, other, slip):
    found = outcome(check, "It", answer, right, also=[other], mistakes={"Slip.": slip}, hint="Hm.")
    kind, hint = (Mistake, "Slip.") if answer == slip else (AssertionError, "Hm.")
    failure = kind, f"It is not right: got {answer}. {hint}"
    assert found == (None if answer in (right, other) else failure)


def test_a_telltale_fails_within_the_tolerance_unless_it_is_also_right():
    options = {"rel": 0.1, "telltales": {"The median.": 1.05}}
    assert outcome(check, "It", 1.05, 1, **options)[0] is Mistake
    check("It", 1.0501, 1, **options)
    check("It", 1.05, 1, also=[lambda: 1.05], **options)


def test_functions_are_called_only_if_needed_and_may_fail():
    calls = []
    check("It", 1, 1, also=[lambda: calls.append(1)], mistakes={"No.": lambda: calls.append(1)})
    assert calls == []
    check("It", 2, 1, also=[lambda: 1 / 0, lambda: "two", lambda: 2])


@pytest.mark.parametrize(
    ("cells", "typed"),
    [
        (["x = 0.1"], True),
        (["x = np.sqrt(2)", "y, x = 3, -1.4"], True),
        (["x = np.array([0.1, np.nan])"], True),
        (["x = 0.1", "x = np.mean([x, x])"], False),
        (["x = 0\nfor _ in 'ab':\n    x += 0"], False),
        (["x = [0, 0]\nx[0] = 0"], False),
        (["x = []", "x.append(np.e)"], False),
        (["x = 0.1", "this is not Python!", "x = round(np.e, 1)"], False),
    ],
)
def test_typed_numbers_are_told_from_computed_ones_in_ipython(cells, typed, shell):
    for cell in ["import numpy as np", *cells]:
        shell.run_cell(cell, store_history=True)
    found = outcome(check_computed, shell.user_ns, "x")
    assert (found and found[0]) == (Mistake if typed else None)


def test_outside_ipython_nothing_counts_as_typed():
    assert outcome(check_computed, {"x": np.float64(0.1)}, "x") is None


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    main = sys.modules["__main__"]
    folder = str(tmp_path_factory.mktemp("ipython"))
    yield InteractiveShell(
        config=Config({"HistoryManager": {"enabled": False}}), ipython_dir=folder
    )
    sys.modules["__main__"] = main
