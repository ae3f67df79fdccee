"""The Lyapunov exponents of a batch of orbits."""

from collections.abc import Iterator

import numpy as np

from . import stretching
from .compiling import kernel
from .endings import endings, fate
from .jumps import STUCK
from .marching import March, Scheme, Tick
from .recipes import Recipe
from .records import Displacements, Found, Orbits


def exponents(scheme: Scheme, orbits: Orbits, tick: Tick, *, tangent: Recipe, count: int) -> Found:
    """Return the `count` largest exponents, with a row for each orbit."""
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
    for span in (scheme.transient, scheme.steps):
        growth[:, :, march.alive] = 0
        trouble[trouble == STUCK] = 0  # that did the displacements no lasting harm
        for piece in _pieces(march, span, segment):
            lanes = march.fill_lanes(np.flatnonzero(march.alive))
            carried = Displacements._make(x.take(lanes, -1) for x in (vectors, growth, trouble))
            march.run(loop, piece, carried)
            vectors[..., lanes], growth[..., lanes], trouble[..., lanes] = carried

    known = march.alive & (trouble[0] == 0)
    rates = np.where(known, growth[:, 0], np.nan).T / (scheme.steps * scheme.h)
    if not np.isfinite(rates[known]).all():
        raise ValueError(
            "The model's derivatives are not finite along the orbit, so it has no Lyapunov "
            "exponents. Start away from the point where a square root or a power meets zero."
        )
    # The adaptive method may give up an orbit for the sake of its displacement alone.
    end = endings(march)
    lost = end.unseen & np.isnan(growth[:, 0]).any(axis=0)
    end = end._replace(blew_up=end.blew_up & ~lost, diverged=end.diverged | lost)
    found = {"spectrum": -np.sort(-rates, axis=1), "trouble": march.alive * trouble[0]}
    return found | fate(march, end, nearby=True)


def _pieces(march: March, steps: int, segment: int) -> Iterator[tuple[int, int]]:
    """`March.pieces`; but a whole round of single steps would make too long a tape."""
    for length, segments in march.pieces(steps, segment):
        for first in range(0, segments, 2048):
            if march.alive.any():
                yield length, min(2048, segments - first)
