"""The ipywidgets lab, in each of its three modes."""

import sys

import matplotlib.pyplot as plt
import pytest
from nbclient import NotebookClient
from nbclient.output_widget import OutputWidget
from nbformat.v4 import new_code_cell, new_notebook

import ee_lib as ee

THETA = (0, 0.03, 0.00025, 0.024)
LIVE = """
import matplotlib.pyplot as plt
import ee_lib as ee

def reciprocal(x):
    print(1 / x)
    plt.plot([0, x])

ee.labs.notebook_lab(reciprocal, x=[2])
ee.labs.notebook_lab(reciprocal, x=[0])
"""


@pytest.fixture(autouse=True)
def shown(monkeypatch):
    """What the lab displays, with neither of its environment variables set."""
    plt.close("all")  # as Jupyter does after each cell
    shown = []
    monkeypatch.delenv("EE_LIB_STATIC", raising=False)
    monkeypatch.delenv("EE_LIB_CHECK_LABS", raising=False)
    monkeypatch.setattr("IPython.display.display", shown.append)
    plt.switch_backend("agg")
    return shown


def test_moving_a_control_calls_the_function_while_saying_so(shown):
    calls = []

    def record(theta, n, kind):
        calls.append((theta, n, kind, "Working" in shown[0].children[-2].value))

    ee.labs.notebook_lab(record, theta=THETA, n=(1, 9, 1, 7), kind=["a", None])
    theta, n, kind, status, _ = shown[0].children
    theta.value, n.value, kind.index = 0.01, 3, 1
    assert (len(calls), calls[0], calls[-1]) == (4, (0.024, 7, "a", True), (0.01, 3, None, True))
    assert isinstance(calls[-1][1], int)
    assert (theta.readout_format, theta.continuous_update) == (".5f", False)
    assert "Done" in status.value


def test_a_live_lab_needs_nothing_back_from_a_client_with_no_front_end(monkeypatch):
    """If nbclient sends a widget's outputs just as the kernel replies, it never sees the reply."""
    sent = []
    monkeypatch.setattr(OutputWidget, "send", lambda *message, **_: sent.append(message))
    notebook = new_notebook(cells=[new_code_cell(LIVE)])
    NotebookClient(notebook, timeout=120).execute()
    (saved,) = notebook.metadata.widgets.values()
    states = [widget["state"] for widget in saved["state"].values()]
    drawn, failed = (state["outputs"] for state in states if state["_model_name"] == "OutputModel")
    assert sent == []
    assert drawn[0]["text"] == "0.5\n"
    assert "Drawn at x = 2" in drawn[1]["data"]["text/html"]
    assert failed[0]["ename"] == "ZeroDivisionError"


def test_the_static_lab_is_a_picture_with_alt_text(shown, monkeypatch):
    def draw(theta, name):
        """A "line" & its slope.

        More.
        """
        plt.plot([0, theta])
        plt.show()

    monkeypatch.setenv("EE_LIB_STATIC", "1")
    before = plt.get_fignums()
    ee.labs.notebook_lab(draw, theta=THETA, name=["<b>"])
    picture, note = (item.data for item in shown)
    assert (
        'alt="A &quot;line&quot; &amp; its slope. Drawn at theta = 0.024, name = &lt;b' in picture
    )
    assert "Open the notebook" in note
    assert "<b>" not in note
    assert plt.get_fignums() == before


def test_with_no_docstring_the_alt_text_names_the_axes(shown, monkeypatch):
    monkeypatch.setenv("EE_LIB_STATIC", "1")
    ee.labs.notebook_lab(lambda theta: plt.axes(xlabel="time", ylabel="prey"), theta=THETA)
    assert "prey against time" in shown[0].data


def test_checking_tries_both_ends_and_every_choice(monkeypatch):
    calls = []
    monkeypatch.setenv("EE_LIB_CHECK_LABS", "1")
    ee.labs.notebook_lab(lambda x, kind: calls.append((x, kind)), x=(0, 4, 1, 2), kind=list("abc"))
    assert set(calls) == {(2, "a"), (0, "a"), (4, "a"), (2, "b"), (2, "c")}


def test_checking_raises_what_goes_wrong_at_an_end(monkeypatch):
    monkeypatch.setenv("EE_LIB_CHECK_LABS", "1")
    with pytest.raises(ZeroDivisionError, match="failed at x = 0"):
        ee.labs.notebook_lab(lambda x: 1 / x, x=(0, 4, 1, 2))


@pytest.mark.parametrize(
    "slider", [(0, 1), [], 3, (0, 1, 0, 0), (0, 1, 0.1, 2), (1, 0, 0.1, 0), (0, 1, 0.1, "a")]
)
def test_a_bad_slider_is_refused(slider):
    with pytest.raises(ValueError, match=r"'x'.*\(low, high, step, start\)"):
        ee.labs.notebook_lab(lambda x: None, x=slider)


def test_sliders_must_match_the_arguments():
    with pytest.raises(TypeError, match="must match"):
        ee.labs.notebook_lab(lambda x: None, y=THETA)


def test_missing_ipywidgets_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(ImportError, match=r"\[book\]"):
        ee.labs.notebook_lab(lambda x: None, x=THETA)
