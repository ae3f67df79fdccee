"""Pick, as a march goes by, the few states at which `strain` will try its step."""

import math

import numpy as np

from .records import Floats, Integers, Tape

_STRETCH = 127  # steps, at least; a prime, so as not to keep time with a model's seasons
_ROUNDS = 64  # to look at, at most


class Samples:
    """Some evenly spaced states of each orbit, and the stretch in which it moved the most.

    What is picked of an orbit does not depend on the others in its batch.
    """

    def __init__(self, start: Floats, rounds: int, *, alone: bool) -> None:
        self.every, self.seen = math.ceil(rounds / _ROUNDS), 0
        self.per_round = 32 if alone else 4  # in a batch, others of its kind are sampled too
        self.states: list[Floats] = []  # (sample, species, orbit); NaN once an orbit has ended
        self.clocks: list[Integers] = []
        self.size, self.movement = abs(start), np.zeros(start.shape[1])
        self.wildest = start.copy()  # where that stretch begins; then when, and for how long
        self.began, self.length = np.zeros((2, start.shape[1]), dtype=np.int64)

    def note(self, tape: Tape, steps: int, columns: Integers, clock: int) -> None:
        """Look at a round of the orbits `columns`, which began at `clock`."""
        self.seen += 1
        if (self.seen - 1) % self.every:
            return
        segments, completed = len(tape.starts), tape.completed[0]
        stride = min(math.ceil(_STRETCH / steps), segments)
        index = np.arange(0, segments, stride * math.ceil(segments / stride / self.per_round))
        states = np.full((len(index), *self.size.shape), np.nan)
        reached = index[:, None, None] <= completed
        states[:, :, columns] = np.where(reached, tape.starts[index], np.nan)
        self.states.append(states)
        self.clocks.append(clock + steps * index)

        # A stretch is judged by how far its first segment climbs, or its start lies from the top.
        starts, tops = tape.starts[::stride], tape.tops[::stride]
        if stride > 1:
            tops = np.append(starts[1:], tape.last[None], axis=0)
        with np.errstate(all="ignore"):  # an orbit that ends leaves rubbish
            size = np.fmax(self.size[:, columns], np.fmax.reduce(abs(states[:, :, columns])))
            movement = np.einsum("sdn,dn->sn", abs(tops - starts), 1 / (size + 1e-300))
        ends = np.minimum(stride * np.arange(1, len(starts) + 1), segments)
        movement[ends[:, None] > completed] = 0
        self.size[:, columns] = size
        lanes = np.flatnonzero(movement.max(axis=0) > self.movement[columns])
        best, orbits = movement[:, lanes].argmax(axis=0), columns[lanes]
        self.movement[orbits], self.wildest[:, orbits] = (
            movement[best, lanes],
            starts[best, :, lanes].T,
        )
        self.began[orbits], self.length[orbits] = clock + best * stride * steps, stride * steps
