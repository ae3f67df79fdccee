"""Keep, as a march goes by, some of the states at which `strain` may try its step."""

import math
from typing import NamedTuple

import numpy as np

from .records import Flags, Floats, Integers, Tape

_STRETCH = 127  # steps, at least; a prime, so as not to keep time with a model's seasons


class Stretches(NamedTuple):
    """Pieces of the orbits, in order of time along the first axis."""

    start: Floats  # (stretch, species, orbit)
    climb: Floats  # from there to its top, or to its end
    reached: Flags  # (stretch, orbit); what follows the end of an orbit is rubbish
    clock: Integers
    length: Integers


class Samples:
    """The stretches of some rounds. Those of one orbit do not depend on the others in its batch."""

    def __init__(self, orbits: int, rounds: int, *, alone: bool) -> None:
        # A batch is sampled more thinly, to keep the watch cheap beside its fast lanes.
        self.every = math.ceil(rounds / 16) if alone else max(min(rounds - 1, 4), rounds // 16, 1)
        self.orbits, self.seen, self.alone = orbits, 0, alone
        self.parts: list[Stretches] = []

    def note(self, tape: Tape, steps: int, columns: Integers, clock: int) -> None:
        """Look at a round of the orbits `columns`, which began at `clock`."""
        self.seen += 1
        if (self.seen - 1) % self.every:
            return
        stride = min(math.ceil(_STRETCH / steps), len(tape.starts))
        count = len(tape.starts) // stride
        stop = stride * (count if self.alone or self.seen == 1 else min(count, 48))
        index, start = np.arange(0, stop, stride), tape.starts[:stop:stride].copy()
        top = tape.tops[:stop] if stride == 1 else tape.starts[stride - 1 : stop : stride]
        with np.errstate(all="ignore"):
            tables = [start, top - start, index[:, None] <= tape.completed]
        if len(columns) < self.orbits:
            for i, table in enumerate(tables):
                tables[i] = np.zeros((*table.shape[:-1], self.orbits), table.dtype)
                tables[i][..., columns] = table
        times = clock + steps * index, np.full_like(index, steps * stride)
        self.parts.append(Stretches._make([*tables, *times]))

    def stretches(self) -> Stretches:
        """All that were kept."""
        return Stretches._make(map(np.concatenate, zip(*self.parts, strict=True)))
