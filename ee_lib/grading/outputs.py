"""Keep a modest part of what a cell shows, and say where something was left out."""

from nbformat import NotebookNode, v4

from .submitted import PICTURES

MOST_TEXTS, MOST_PICTURES = 50, 30  # outputs of a cell
MOST_TEXT, MOST_PICTURE = 10_000, 4_000_000  # characters of an output
CUT = "[Some output is left out here.]"


def keep(outputs: list[NotebookNode], kind: str, content: dict) -> None:
    """Add a kernel's message to the outputs. No HTML or script of a student's is kept."""
    last = outputs[-1] if outputs else {}
    if kind == "error":
        lines = [_shorten(line) for line in content["traceback"]]
        outputs.append(error_output(content["ename"], _shorten(content["evalue"]), lines))
    elif kind == "stream" and last.get("name") == content["name"]:
        last["text"] = _shorten(last["text"] + content["text"])
    elif kind == "stream":
        _add(outputs, v4.new_output(kind, name=content["name"], text=_shorten(content["text"])))
    elif kind in ("display_data", "execute_result"):
        _add(outputs, v4.new_output(kind, data=_shown(content["data"])))


def error_output(name: str, message: str, traceback: list[str] | None = None) -> NotebookNode:
    lines = traceback or [f"{name}: {message}"]
    return v4.new_output("error", ename=name, evalue=message, traceback=lines)


def has_picture(output: NotebookNode) -> bool:
    return any(kind in output.get("data", {}) for kind in PICTURES)


def _add(outputs: list[NotebookNode], new: NotebookNode) -> None:
    """Text and pictures are counted apart, so that a flood of one does not drown the other."""
    alike = sum(has_picture(old) == has_picture(new) for old in outputs)
    notice = v4.new_output("display_data", data={"text/plain": CUT})
    if alike < (MOST_PICTURES if has_picture(new) else MOST_TEXTS):
        outputs.append(new)
    elif outputs[-1] != notice:
        outputs.append(notice)


def _shown(data: dict) -> dict[str, str]:
    texts = (data[kind] for kind in ("text/markdown", "text/latex", "text/plain") if kind in data)
    text = _shorten(str(next(texts, "")))
    for kind in PICTURES:
        if isinstance(data.get(kind), str) and len(data[kind]) <= MOST_PICTURE:
            return {"text/plain": text, kind: data[kind]}
    lost = any(not kind.startswith("text/") for kind in data)
    return {"text/plain": f"{text}\n{CUT}".strip() if lost else text}


def _shorten(text: str) -> str:
    return text if len(text) <= MOST_TEXT else f"{text[:MOST_TEXT]}\n{CUT}\n"
