"""How large a file may be. Every cell is held in memory, so larger ones are refused early."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

MAX_BYTES = 200_000_000
MAX_ROWS = 5_000_000
MAX_CELLS = 20_000_000


def check_size(size: int, limit: int, what: str) -> None:
    """Refuse a file that has more than `limit` of `what`."""
    if size > limit:
        raise ValueError(
            f"The file has {size:,} {what}, and the limit is {limit:,}. Save only the time and "
            "value columns as CSV, or split the record into shorter periods."
        )


@contextmanager
def without_collecting() -> Iterator[None]:
    """Stop Python from searching millions of new rows, again and again, for cycles to free."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
