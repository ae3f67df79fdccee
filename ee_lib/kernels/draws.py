"""Random numbers for the inner loop, and the kicks that are made of them.

A draw is a hash of a *key*, which belongs to the orbit, and the number of the step. There is no
generator whose state must be passed along, so the result cannot depend on which thread runs an
orbit, and any stretch of it can be run again.

Each key gives two draws a step. They are made in single precision, which is twice as fast; the
largest normal draw is 6.66, and a true normal exceeds that about once in 4e10.
"""

import math
from collections.abc import Callable

from .functions import log32, polynomial
from .lanes import FLOAT32, FLOAT64, INT32, Lanes, convert, sqrt, stack, view
from .records import Pack

# The increment and the multipliers of SplitMix64 (Steele, Lea and Flood).
_GAMMA, _FIRST, _SECOND = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
_SIN = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(5, -1, -1))
_COS = tuple((-1) ** n / math.factorial(2 * n) for n in range(6, -1, -1))


def _hash(keys: Lanes, clock: Lanes) -> tuple[Lanes, Lanes]:
    """Two random 32-bit integers for each key."""
    bits = (clock * _GAMMA) ^ keys
    bits = (bits ^ (bits >> 30)) * _FIRST
    bits = (bits ^ (bits >> 27)) * _SECOND
    bits = bits ^ (bits >> 31)
    return convert(bits >> 32, INT32, "trunc"), convert(bits, INT32, "trunc")


def uniform(keys: Lanes, clock: Lanes) -> Lanes:
    """Two rows of uniform draws on [0, 1) for each row of keys."""
    return convert(stack(*_hash(keys, clock)) >> 1, FLOAT64, "sitofp") * 2.0**-31


def normal(keys: Lanes, clock: Lanes) -> Lanes:
    """Two rows of standard normal draws for each row of keys, by the Box-Muller method."""
    first, second = _hash(keys, clock)
    radius = sqrt(abs(2.0 * log32((convert(first >> 1, FLOAT32, "sitofp") + 0.5) * 2.0**-31)))
    # The angle covers half a circle, where short series suffice. A spare bit picks the half.
    radius = view(view(radius, INT32) ^ (first << 31), FLOAT32)
    angle = convert(second, FLOAT32, "sitofp") * (math.pi * 2.0**-32)
    square = angle * angle
    pair = (radius * polynomial(square, _COS), radius * angle * polynomial(square, _SIN))
    return convert(stack(*pair), FLOAT64, "fpext")


def kicks(x: Lanes, clock: Lanes, pack: Pack) -> tuple[Lanes, Callable[[Lanes], Lanes]]:
    """The noise of a step from `x`: the state to step from, and what to do to the step's end.

    Euler-Maruyama kicks once. Any other method stands between two half kicks (Strang's splitting),
    which raises the order of averages from 1 to 2. The halves add up to Euler-Maruyama's draw.
    """
    if pack.recipe.noise is None:
        return x, lambda y: y
    (draw, spread, at_zero), size = pack.recipe.noise, pack.p[-1] * pack.shares * sqrt(pack.h)
    whole = {"normal": normal, "uniform": uniform}[draw](pack.keys, clock)[: len(pack.x)]
    if pack.recipe.method == "euler":
        return x, lambda y: at_zero(y + size * (whole * spread(x)))
    # With one more draw, each half of a normal one is independent of the other.
    lean = normal(pack.keys, clock ^ -1)[: len(pack.x)] if draw == "normal" else 0.0

    def kick(y: Lanes, twice_half: Lanes) -> Lanes:
        return at_zero(y + 0.5 * size * (twice_half * spread(y)))

    return kick(x, whole + lean), lambda y: kick(y, whole - lean)
