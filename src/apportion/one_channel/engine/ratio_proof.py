"""The prover on ratios, set to work on a solve's best plan."""

import math
from concurrent.futures import Executor

import numpy as np

from apportion.base.clock import Clock, now
from apportion.one_channel.engine.incumbent import Incumbent
from apportion.one_channel.engine.proof.clusters import ratio_items
from apportion.one_channel.engine.search import admission
from apportion.ratios.prover import Point, RatioProver

# A search from the prover's narrowest node follows each time that its work has grown by this
# factor, from this much on. Those searches then take under a tenth of the time.
_START_GROWTH, _FIRST_START = 1.3, 1e8
_TIME_SHARE = 0.85  # Of a time limit. Those searches and the other prover take the rest.


class RatioProof:
    """A required device counts with a bonus above all other weight, so no bound drops one."""

    def __init__(self, best: Incumbent, bound: float) -> None:
        task = self._task = best.task
        bonus = np.ceil(task.weight.sum()) + 1
        self._best, self._offset = best, float(bonus * task.required.sum())
        self._value = task.weight + bonus * task.required
        aps = np.flatnonzero(task.capacity.places)
        items = ratio_items(task.network, task.target, self._value, task.capacity.places, aps)
        self._aps = np.append(aps, -1)
        self._prover = RatioProver(
            items, best.weight + self._offset, bound + self._offset, self._take
        )
        self._next_start, self._seconds, self._timed = _FIRST_START, 0.0, 0.0

    def plan_for(self, work: float) -> None:
        """Say how much more work is to come."""
        self._prover.budget = self._prover.work + work

    @property
    def bound(self) -> float:
        """On the weight of any plan."""
        return self._best.weight if self._prover.is_proven else self._prover.bound - self._offset

    @property
    def is_finished(self) -> bool:
        """Whether it can lower the bound no further."""
        return self._prover.is_finished

    def advance(
        self, work: float, bound: float, clock: Clock, pool: Executor | None = None
    ) -> None:
        """Go on from the best plan and the `bound` as they are now. Raises `OutOfTime`."""
        prover = self._prover
        prover.weight = max(prover.weight, self._best.weight + self._offset)
        prover.bound = min(prover.bound, (bound + self._offset) * (1 + 1e-15))
        done, started = prover.work, now()
        prover.advance(work, pool)
        if clock.time_limit < math.inf and pool is not None:
            self._seconds, self._timed = (
                self._seconds + now() - started,
                self._timed + prover.work - done,
            )
            prover.budget = (
                prover.work + clock.remaining * self._timed / max(self._seconds, 1e-9) * _TIME_SHARE
            )
        clock.report(f"proving: {self._best.weight:g} found, at most {self.bound:g}")
        clock.check()
        if prover.work >= self._next_start and (point := prover.deepest_point()) is not None:
            self._next_start = _START_GROWTH * prover.work
            admission.search_from(self._task, self._best.search(clock), self._aps[point.ap])

    def _take(self, point: Point) -> float:
        ap = self._aps[point.ap]
        if self._value[ap >= 0].sum() > self._best.weight + self._offset:
            self._best.take_association(ap)
        return self._best.weight + self._offset
