"""A description of the random kicks that an orbit receives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .. import checks

# A kind of noise is a draw, "normal" or "uniform", times a function of the species, as in a model.
# The draw "branching" is a whole kick of its own, whose variance is in proportion to the species.
KINDS: dict[str, tuple[str, Callable[[float], float]]] = {
    "gaussian": ("normal", lambda x: 1),
    "uniform": ("uniform", lambda x: 1),
    "multiplicative": ("normal", lambda x: x),
    "demographic": ("branching", lambda x: x),
}
AT_ZERO = {"reflect": lambda x: abs(x), "clip": lambda x: np.maximum(0, x), "free": lambda x: x}


@dataclass(frozen=True)
class Noise:
    """Random kicks, for `simulate` and `sweep`.

    Each step adds ``amplitude * sqrt(dt) * draw`` to a species, with a new, independent
    draw for each. A noise *strength* (the variance gained in unit time) is the amplitude squared.

    Parameters
    ----------
    amplitude : float or mapping
        The size of the kicks: one for all species, or one for each species that is named. The
        others then get none. A sweep over ``"noise"`` sets the largest, and keeps their ratios.
    kind : {"gaussian", "uniform", "multiplicative", "demographic"}
        The draw is standard normal; or uniform on [0, 1), which has a positive mean and so acts
        as an inflow of ``amplitude / (2 * sqrt(dt))``; or standard normal times the species'
        value before the kick (Itô's convention); or times the root of that value, as for chance
        births and deaths. That last draw is skewed near zero, so that it keeps its mean and
        variance and yet never takes more than there is.
    at_zero : {"reflect", "clip", "free"}
        What happens when a step ends below zero: change its sign, set it to zero, or leave it.
        A model that is not declared ``nonnegative`` is always left free. Demographic noise clips
        where it would reflect, in any model, so that a population which dies out stays extinct.

    Examples
    --------
    >>> import ee_lib as ee
    >>> ee.Noise(0.01, at_zero="clip")
    Noise(amplitude=0.01, kind='gaussian', at_zero='clip')
    >>> ee.Noise({"v": 0.05}, kind="demographic")
    Noise(amplitude={'v': 0.05}, kind='demographic', at_zero='clip')
    """

    amplitude: float | Mapping[str, float]
    kind: str = "gaussian"
    at_zero: str = "reflect"

    def __post_init__(self) -> None:
        object.__setattr__(self, "amplitude", _read_amplitude(self.amplitude))
        checks.choice("noise kind", self.kind, KINDS)
        checks.choice("at_zero rule", self.at_zero, AT_ZERO)
        if self.kind == "demographic" and self.at_zero == "reflect":
            object.__setattr__(self, "at_zero", "clip")

    def __hash__(self) -> int:
        return hash((largest_amplitude(self), self.kind, self.at_zero))


def largest_amplitude(noise: Noise) -> float:
    """The amplitude of the species that is kicked hardest."""
    size = noise.amplitude
    return max(size.values()) if isinstance(size, Mapping) else size


def shares(noise: Noise, species: Sequence[str]) -> list[float]:
    """Each species' amplitude as a fraction of the largest."""
    if not isinstance(noise.amplitude, Mapping):
        return [1.0] * len(species)
    found, largest = dict.fromkeys(species, 0.0), largest_amplitude(noise)
    for name, size in noise.amplitude.items():
        found[checks.choice("species in the noise", name, species)] = (
            size / largest if largest else 1.0
        )
    return list(found.values())


def rule_at_zero(noise: Noise, nonnegative: bool) -> str:
    """The rule that holds in a model, which may or may not be declared `nonnegative`."""
    return noise.at_zero if nonnegative or noise.kind == "demographic" else "free"


def _read_amplitude(size: object) -> float | dict[str, float]:
    example = 'To give each species its own, name them, as in ee.Noise({"v": 0.05}).'
    if isinstance(size, list | tuple) or (isinstance(size, Mapping) and not size):
        raise ValueError(f"The noise amplitude must be a single number, not {size!r}. {example}")
    if isinstance(size, Mapping):
        return {k: checks.number(f"The noise amplitude of {k}", v, low=0) for k, v in size.items()}
    return checks.number("The noise amplitude", size, low=0)
