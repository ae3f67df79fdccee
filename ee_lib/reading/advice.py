"""How messages quote the user's text, and how they name the option that would help.

Every flag in a message is spelt by `flag` or `option`, with a value that can be typed as it
stands. tests/report/test_advice.py finds each call, and follows its advice.
"""

import re
from collections.abc import Sequence


class Caution(str):
    """A note that puts the results in doubt, so it must not be lost among the others."""

    __slots__ = ()


def quote(text: str) -> str:
    """Quote the user's text for a message: short, and with no control characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(texts: Sequence[str]) -> str:
    """Quote the first twenty of several texts."""
    return ", ".join(map(quote, texts[:20])) + (", ..." if len(texts) > 20 else "")


def flag(keyword: str, value: object = None) -> str:
    """Spell a flag of the command, so that a shell passes its value on unchanged."""
    name = "--" + keyword.replace("_", "-")
    if value is None:
        return name
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    looks_like_a_flag = text.startswith("-") and not re.fullmatch(r"-\d*\.?\d+", text)
    if not re.fullmatch(r"[\w.=+-]*\w", text):
        # Windows knows only double quotes, but in them other shells still act on $ and the like.
        is_active = re.search(r'["$`!\\]', text)
        text = "'" + text.replace("'", "'\\''") + "'" if is_active else f'"{text}"'
    return f"{name}{'=' if looks_like_a_flag else ' '}{text}"


def option(keyword: str, value: object) -> str:
    """Name a setting both ways: as a flag of the command, and as an argument in Python."""
    if value is False:
        typed = flag("no_time")
    elif isinstance(value, dict):
        typed = " ".join(flag(keyword, f"{column}={cell}") for column, cell in value.items())
    else:
        typed = flag(keyword, value)
    return f"{typed} (in Python, {keyword}={value!r})"
