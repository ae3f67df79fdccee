"""A parameter that is a tuple, an array or a matrix stands for several plain numbers."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike


def _shape(name: str, value: object) -> tuple[int, ...]:
    try:
        return np.shape(value)  # type: ignore[call-overload]  # trying it is the check
    except ValueError:
        raise ValueError(f"The rows of {name} differ in length. Give each the same.") from None


def keys(name: str, default: ArrayLike) -> tuple[str, ...]:
    """The name of each number in a parameter: r; r_1, r_2; or A_1_1, A_1_2 and so on."""
    places = np.ndindex(_shape(name, default))
    return tuple("_".join([name, *(str(i + 1) for i in place)]) for place in places)


def spread(name: str, value: ArrayLike, group: tuple[str, ...]) -> list[object]:
    """The number that `value` gives to each of the keys in `group`."""
    if group == (name,) or not (shape := _shape(name, value)):
        return [value] * len(group)
    if keys(name, value) == group:
        return list(np.array(value, dtype=object).flat)
    wanted = group[-1].removeprefix(f"{name}_").split("_") if group else ["0"]  # the last place
    has = f"length {shape[0]}" if len(shape) == 1 else f"shape {shape}"
    raise ValueError(
        f"{name} has {has}. Give one number for all, or "
        f"{'a pair: ' * (wanted == ['2'])}{' by '.join(wanted)} numbers, one for each."
    )


def like(default: object, items: Iterator[object]) -> object:
    """Put `items` in the form of `default`: + joins two tuples, but adds two arrays."""
    if isinstance(default, tuple | list):
        parts = [like(part, items) for part in default]
        return parts if isinstance(default, list) else getattr(default, "_make", tuple)(parts)
    if isinstance(default, float) or not (shape := _shape("", default)):
        return next(items)
    return np.array([next(items) for _ in np.ndindex(shape)]).reshape(shape)
