"""The Lyapunov exponents of a batch of orbits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..models.tracing import TIME
from . import stretching
from .compiling import kernel
from .endings import endings, fate
from .jumps import STUCK
from .marching import March, Scheme, Tick
from .recipes import Recipe
from .records import Displacements, Flags, Floats, Found, Orbits

# A species' share of the displacements. One that starts faint takes long to show its growth.
_FAINT = 1e-20  # between bursts, a sound share can fall nearly this low
_GONE = 1e-290  # it underflows, and may never come back


class _Stretched(NamedTuple):
    """What came of carrying displacements. Tables have a column for each orbit."""

    march: March
    growth: Floats
    trouble: Floats
    blind: Flags  # the displacements lost a direction, which may since have become the fastest


def exponents(scheme: Scheme, orbits: Orbits, tick: Tick, *, tangent: Recipe, count: int) -> Found:
    """Return the `count` largest exponents, with a row for each orbit."""
    march, growth, trouble, blind = _stretch(scheme, orbits, tick, tangent, count)
    known, duration = march.alive & (trouble == 0), scheme.steps * scheme.h
    rates = -np.sort(-np.where(known, growth, np.nan).T / duration, axis=1)
    if not np.isfinite(rates[known]).all():
        raise ValueError(
            "The model's derivatives are not finite along the orbit, so it has no Lyapunov "
            "exponents. Start away from the point where a square root or a power meets zero."
        )
    if len(again := np.flatnonzero(known & blind)):  # a whole set of displacements loses none
        whole = _stretch(scheme, orbits.pick(again), lambda _: tick(0), tangent, len(orbits.state))
        best = -np.sort(-whole.growth.T / duration, axis=1)[:, :count]
        sound = whole.march.alive & (whole.trouble == 0) & np.isfinite(best).all(axis=1)
        missed = sound & (abs(best - rates[again]) > 3 / duration).any(axis=1)
        rates[again[missed]] = best[missed]
    # The adaptive method may give up an orbit for the sake of its displacement alone.
    end = endings(march)
    lost = end.unseen & np.isnan(growth).any(axis=0)
    end = end._replace(blew_up=end.blew_up & ~lost, diverged=end.diverged | lost)
    return {"spectrum": rates, "trouble": march.alive * trouble} | fate(march, end, nearby=True)


def _stretch(scheme: Scheme, orbits: Orbits, tick: Tick, tangent: Recipe, count: int) -> _Stretched:
    size, n = orbits.state.shape
    # Fewer directions than species must be generic, or they could miss the fastest one.
    basis = np.eye(size)
    if count < size:
        basis = np.linalg.qr(np.random.default_rng(0).normal(size=(size, count)))[0].T
    vectors, growth = np.repeat(basis[:, :, None], n, axis=2), np.zeros((count, 1, n))
    # Several displacements must be set square before they line up; one need only stay finite.
    alone = tangent.adaptive and count == 1
    segment = scheme.segment if alone else 1 if tangent.adaptive else 32 if count == 1 else 10
    trouble = np.zeros((1, n))

    loop = kernel(tangent, stretching.one if alone else stretching.several)
    march = March(scheme, orbits, tick)

    def run(steps: int) -> None:
        growth[:, :, march.alive] = 0
        trouble[trouble == STUCK] = 0  # that did the displacements no lasting harm
        for piece in _pieces(march, steps, segment):
            lanes = march.fill_lanes(np.flatnonzero(march.alive))
            carried = Displacements._make(x.take(lanes, -1) for x in (vectors, growth, trouble))
            march.run(loop, piece, carried)
            vectors[..., lanes], growth[..., lanes], trouble[..., lanes] = carried
            np.minimum(least, abs(vectors).max(axis=0), out=least)

    least = np.ones((size, n))  # of each species' share
    run(scheme.transient)
    first, absent = abs(vectors).max(axis=0), abs(march.state) <= 1e-20 * abs(march.state).max(0)
    run(scheme.steps)
    late = (absent | (first < _FAINT)) & (abs(vectors).max(0) > 20 * first)
    blind = (late | (least < _GONE)).any(axis=0)
    if any(row.has(TIME) for row in tangent.equations[0].rows):
        # Rounding can make equal patches' shares equal for good, though times may change.
        blind |= (vectors[:, :, None] == vectors[:, None]).all(axis=0).sum(axis=(0, 1)) > size
    return _Stretched(march, growth[:, 0], trouble[0], blind & (count < size))


def _pieces(march: March, steps: int, segment: int) -> Iterator[tuple[int, int]]:
    """`March.pieces`; but a whole round of single steps would make too long a tape."""
    for length, segments in march.pieces(steps, segment):
        for first in range(0, segments, 2048):
            if march.alive.any():
                yield length, min(2048, segments - first)
