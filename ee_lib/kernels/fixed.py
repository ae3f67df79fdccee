"""Steps of one length, which all lanes take together."""

from typing import NamedTuple

from .draws import kicks
from .lanes import Lanes, fill, maximum, minimum, stack, where
from .methods import METHODS
from .records import Pack, Segment, Tape
from .statistics import TERMS, add


class Fixed(NamedTuple):
    """Where a step has brought the lanes. `Adaptive` has the same methods."""

    x: Lanes
    clock: Lanes
    left: Lanes  # steps to the end of the segment
    place: Lanes  # of that segment on the tape

    @staticmethod
    def begin(x: Lanes, pack: Pack) -> "Fixed":
        """Set out from `x`."""
        return Fixed(x, pack.clock, pack.steps, fill(pack.steps, 0))

    def step(self, pack: Pack) -> "Fixed":
        """Take the next step."""
        method, (before, after) = METHODS[pack.recipe.method], kicks(self.x, self.clock, pack)
        y = method.formulas(pack.recipe.rates, self.time(pack), before, pack.p, pack.h)
        return Fixed(after(y), self.clock + 1, self.left - 1, self.place)

    def time(self, pack: Pack) -> Lanes:
        """The time at `x`, from the start of the transient."""
        return pack.time(self.clock)

    def arrived(self) -> Lanes:
        """Whether this step ended a segment."""
        return self.left == 0

    def resume(self, segment: Segment, pack: Pack) -> "Fixed":
        """Set out on the next segment. An orbit that has ended goes over its last one again."""
        x = where(segment.going, self.x, segment.start)
        return Fixed(x, self.clock, pack.steps, self.place + 1)

    def reach(self, segment: Segment) -> Segment:
        """Note how high and how low the end of this step is."""
        x = self.x[: len(segment.top)]
        return segment._replace(top=maximum(segment.top, x), lowest=minimum(segment.lowest, x))

    def tally(self, old: Segment, sums: Lanes, origin: Lanes, pack: Pack) -> tuple[Segment, Lanes]:
        """Like `reach`, and add the step to the sums. It is short, so its end stands for it."""
        averages = pack.recipe.observe(self.time(pack), self.x, sums[len(TERMS) * len(origin) :])
        return self.reach(old), stack(add(sums, self.x, origin), averages)

    def above(self, level: Lanes, pack: Pack) -> tuple[Lanes, Lanes, Lanes]:
        """Whether this step was above `level`; and from when to when, in steps into the segment."""
        return self.x > level, pack.steps - self.left, pack.steps - self.left

    def file(self, segment: Segment, tape: Tape, pack: Pack) -> None:
        """Write down the segment that this step ended."""
        pack.store(tape.starts, segment.start, self.place)
        pack.store(tape.tops, segment.top, self.place)
