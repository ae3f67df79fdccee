"""Drive the compiled loops over a batch of orbits, a round at a time.

A round lasts some milliseconds. Between rounds Python can move a progress bar or answer Ctrl-C,
and orbits that have ended give up their lanes to those that go on.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .compiling import Recipe, kernel

Array = NDArray[Any]
Tick = Callable[[int], None]  # is told of each round's work, in steps times orbits

FAR = 1e30  # the limit of a species that has none of its own
SEGMENT = 128  # steps between two looks at whether an orbit has ended
ROUND = 128  # segments


class Scheme(NamedTuple):
    """How to step, and when an orbit has ended."""

    recipe: Recipe
    h: float
    transient: int  # in steps
    steps: int
    floor: Array
    ceiling: Array
    declared: Array  # which ceilings are the model's own rule for a blow-up
    precise: bool  # a fixed step of high order, for which an error of some percent is a breakdown
    unruly: bool  # noise may push densities below zero, where the equations themselves run away

    @property
    def segment(self) -> int:
        """The usual length of a segment. An adaptive step covers about ten of length `h`."""
        return 4 * SEGMENT if self.recipe.adaptive else SEGMENT

    def pieces(self, steps: int, segment: int) -> Iterator[tuple[int, int]]:
        """Cut `steps` into rounds, as pairs (steps in a segment, number of segments)."""
        whole, rest = divmod(steps, segment)
        per_round = max(1, ROUND * self.segment // segment)
        for first in range(0, whole, per_round):
            yield segment, min(per_round, whole - first)
        if rest:
            yield rest, 1


class Orbits(NamedTuple):
    """A column for each orbit."""

    state: Array
    parameters: Array
    keys: Array

    def pick(self, columns: Any) -> "Orbits":
        return Orbits(*(table.take(columns, axis=1) for table in self))


class Round(NamedTuple):
    """What `loops.advance` found. The last axis of each table runs over `columns`."""

    columns: Array
    tape: Array
    tops: Array
    seconds: Array
    moments: Array
    averages: Array


def fill_lanes(columns: Array, width: int) -> Array:
    """Repeat the last column number until the lanes are full."""
    return np.append(columns, np.full(-len(columns) % width, columns[-1]))


class March:
    """A batch of orbits on its way.

    An orbit that has ended keeps, in `state` and `clocks`, the start of its last segment, and in
    `earlier` and `earlier_clocks` a point some hundreds of steps before that.
    """

    def __init__(self, scheme: Scheme, orbits: Orbits, tick: Tick, clocks: Array | int = 0) -> None:
        self.scheme, self.orbits, self.tick = scheme, orbits, tick
        self.state = orbits.state.copy()
        self.clocks = np.zeros(self.state.shape[1], dtype=np.int64) + clocks
        self.alive = np.ones(self.state.shape[1], dtype=bool)
        self.earlier, self.earlier_clocks = self.state.copy(), self.clocks.copy()
        self.last_segment = np.zeros_like(self.clocks)  # its length
        self.width = scheme.recipe.shape.width
        self.bounds = [np.repeat(b[:, None], self.width, 1) for b in (scheme.floor, scheme.ceiling)]

    def aside(self, orbits: Orbits, clocks: Array | int = 0, finer: int = 1) -> "March":
        """Another march, with steps `finer` times smaller, that does not count as progress."""
        scheme = self.scheme._replace(h=self.scheme.h / finer)
        return March(scheme, orbits, lambda work: self.tick(0), clocks)

    def living(self) -> tuple[Array, Array, Orbits]:
        """The columns of the living orbits, the same padded to fill the lanes, and the orbits."""
        columns = np.flatnonzero(self.alive)
        lanes = fill_lanes(columns, self.width)
        return columns, lanes, self.orbits._replace(state=self.state).pick(lanes)

    def advance(self, steps: int, segments: int, origin: Array | None = None) -> Round:
        """Move the living orbits on by one round. With an `origin`, sum their offsets from it."""
        columns, lanes, (state, parameters, keys) = self.living()
        shape, n = self.scheme.recipe.shape, len(lanes)
        clocks = self.clocks[None, lanes].astype(np.uint64)
        measure = origin is not None
        origin = state if origin is None else origin.take(lanes, axis=1)
        tape, tops = np.empty((2, segments, shape.species, n))
        seconds = np.empty((segments * self.scheme.recipe.adaptive, shape.species, n))
        moments, survived = np.empty((3 * shape.species, n)), np.empty((1, n))
        averages = np.zeros((shape.averages, n))
        kernel(self.scheme.recipe, "advance")(
            state, parameters, keys, clocks, self.scheme.h, steps, measure,
            *self.bounds, origin, moments, averages, tape, tops, seconds, survived,
        )  # fmt: skip
        self.settle(columns, state, tape, survived, steps)
        tables = (tape, tops, seconds, moments, averages)
        return Round(columns, *(table[..., : len(columns)] for table in tables))

    def settle(
        self, columns: Array, state: Array, tape: Array, survived: Array, steps: int
    ) -> None:
        """Take in what a kernel wrote in one round."""
        completed = survived[0, : len(columns)].astype(np.int64)
        index = completed - math.ceil(2 * SEGMENT / steps)
        far = np.flatnonzero(index >= 0)
        self.earlier[:, columns[far]] = tape[index[far], :, far].T
        self.earlier_clocks[columns[far]] = self.clocks[columns[far]] + index[far] * steps
        self.state[:, columns] = state[:, : len(columns)]
        self.clocks[columns] += completed * steps
        self.last_segment[columns] = steps
        self.alive[columns] = completed == len(tape)
        self.tick(steps * len(tape) * len(self.alive))

    def rounds(self, steps: int, segment: int, origin: Array | None = None) -> Iterator[Round]:
        """Move on by `steps`, or until no orbit is left."""
        for piece in self.scheme.pieces(steps, segment):
            if not self.alive.any():
                return
            yield self.advance(*piece, origin)

    def skip(self, steps: int) -> None:
        """Move on by `steps`, keeping nothing."""
        for _ in self.rounds(steps, self.scheme.segment):
            pass

    def record(self, every: int, rows: list[int]) -> Array:
        """Run the transient, then return one state in `every`, as (orbit, species, sample).

        The last sample is the final state. What follows the end of an orbit is left unset.
        """
        steps, done = self.scheme.steps, 0
        self.skip(self.scheme.transient)
        samples = np.empty((len(self.alive), len(rows), -(-steps // every) + 1))
        if every > ROUND * self.scheme.segment:  # as one segment, it could not be interrupted
            for i, first in enumerate(range(0, steps, every)):
                samples[:, :, i] = self.state[rows].T
                self.skip(min(every, steps - first))
        else:
            for part in self.rounds(steps, every):
                samples[part.columns, :, done : done + len(part.tape)] = part.tape[:, rows].T
                done += len(part.tape)
        samples[:, :, -1] = self.state[rows].T
        return samples
