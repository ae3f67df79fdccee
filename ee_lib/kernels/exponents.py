"""The Lyapunov exponents of a batch of orbits."""

import numpy as np

from . import stretching
from .compiling import kernel
from .endings import endings, fate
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
    segment = 32 if count == 1 else 10

    loop = kernel(tangent, stretching.one if tangent.adaptive else stretching.several)
    march = March(scheme, orbits, tick)
    for span in (scheme.transient, scheme.steps):
        growth[:, :, march.alive] = 0
        for piece in march.pieces(span, scheme.segment if tangent.adaptive else segment):
            lanes = march.fill_lanes(np.flatnonzero(march.alive))
            turned, grown = vectors.take(lanes, axis=2), growth.take(lanes, axis=2)
            march.run(loop, piece, Displacements(turned, grown))
            vectors[:, :, lanes], growth[:, :, lanes] = turned, grown

    rates = np.where(march.alive, growth[:, 0], np.nan).T / (scheme.steps * scheme.h)
    if not np.isfinite(rates[march.alive]).all():
        raise ValueError(
            "The model's derivatives are not finite along the orbit, so it has no Lyapunov "
            "exponents. Start away from the point where a square root or a power meets zero."
        )
    # The adaptive method may give up an orbit for the sake of its displacement alone.
    end = endings(march)
    lost = end.unseen & np.isnan(growth[0, 0])
    end = end._replace(blew_up=end.blew_up & ~lost, diverged=end.diverged | lost)
    return {"spectrum": -np.sort(-rates, axis=1)} | fate(march, end, nearby=True)
