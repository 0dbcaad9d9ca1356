"""Run a kernel in short bursts, so that time limits and Ctrl-C can act between them."""

import math
from collections.abc import Iterator
from typing import Protocol

from apportion.base.clock import Clock

# A run that would overrun its time aims to end at this share of it, and can then check its result.
_TIME_SHARE = 0.85
# Before this share of the time, a run's pace says too little to act on.
_GRACE = 0.1


class Counter(Protocol):
    """A struct in which a kernel counts its work."""

    work: float


class Pacer:
    """`hurried` says whether a time limit has shortened any of its runs."""

    def __init__(self) -> None:
        self.hurried = False

    def bursts(
        self, clock: Clock, counter: Counter, work: float, size: float
    ) -> Iterator[tuple[float, float]]:
        """Restart the count. Yield where each burst of this `size` ends, and the share done so far.

        If time runs out faster than the work, the count is pushed on to match, so that annealing
        still cools before the limit. Raises `OutOfTime`.
        """
        time, counter.work = clock.remaining, 0.0
        while (done := float(counter.work)) < work:
            yield min(work, done + size), done / work
            clock.check()
            spent = (1 - clock.remaining / time) / _TIME_SHARE if 0 < time < math.inf else 0.0
            if counter.work < work and spent > max(_GRACE, counter.work / work):
                counter.work, self.hurried = spent * work, True
