"""The prover, set to work on a solve's best plan in either radio model."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.base.clock import Clock, now
from apportion.model.task import Task
from apportion.ratios.items import Items
from apportion.ratios.prover import Point, RatioProver

# A search from the prover's narrowest node follows each time that its work has grown by this
# factor, from this much on. Those searches then take under a tenth of the time.
_START_GROWTH, _FIRST_START = 1.3, 1e8
_TIME_SHARE = 0.85  # Of a time limit. Those searches and the other prover take the rest.
TIME_SLICE = 8e6  # The work between looks at the clock: some hundredths of a second.


def time_slices(work: float) -> list[float]:
    """This much work in equal parts, none of them longer than a time slice."""
    count = math.ceil(work / TIME_SLICE)
    return [work / count] * count


class Problem(NamedTuple):
    """What a radio model gives. The points that it is given have the network's APs."""

    aps: Ints  # Those that can serve anyone.
    items: Callable[[Floats], Items]  # For these APs, and (devices,) values.
    weight: Callable[[], float]  # That of the best plan so far.
    take: Callable[[Point], None]  # Keep it if it is a better plan.
    search_from: Callable[[Point, Clock], None]


class RatioProof:
    """It first bounds the plans that may leave out required devices, which is far quicker.

    If that is not enough, each counts with a bonus above all other weight, so no bound drops one.
    """

    def __init__(self, task: Task, problem: Problem, bound: float) -> None:
        self._task, self._problem = task, problem
        self._begin(0.0, bound)

    def _begin(self, bonus: float, bound: float) -> None:
        task = self._task
        self._offset = float(bonus * task.required.sum())
        self._value = task.weight + bonus * task.required
        self._prover = RatioProver(
            self._problem.items(self._value), self._best_value, bound + self._offset, self._take
        )
        self._next_start, self._seconds, self._timed = _FIRST_START, 0.0, 0.0

    def plan_for(self, work: float) -> None:
        """Say how much more work is to come."""
        self._prover.budget = self._prover.work + work

    @property
    def bound(self) -> float:
        """On the weight of any plan."""
        prover = self._prover
        return self._problem.weight() if prover.is_proven else prover.bound - self._offset

    @property
    def is_finished(self) -> bool:
        """Whether it can lower the bound no further."""
        return self._prover.is_finished

    def advance(
        self, work: float, bound: float, clock: Clock, pool: Executor | None = None
    ) -> None:
        """Go on from the best plan and the `bound` as they are now. Raises `OutOfTime`."""
        prover = self._prover
        prover.weight = max(prover.weight, self._best_value)
        prover.bound = min(prover.bound, (bound + self._offset) * (1 + 1e-15))
        done, started = prover.work, now()
        prover.advance(work, pool)
        is_too_loose = prover.is_finished and not prover.is_proven and not self._offset
        if is_too_loose and self._task.required.any():
            self._begin(np.ceil(self._task.weight.sum()) + 1, self.bound)
            return
        if clock.time_limit < math.inf and pool is not None:
            self._seconds += now() - started
            self._timed += prover.work - done
            self.plan_for(clock.remaining * self._timed / max(self._seconds, 1e-9) * _TIME_SHARE)
        clock.report(f"proving: {self._problem.weight():g} found, at most {self.bound:g}")
        clock.check()
        if prover.work >= self._next_start and (point := prover.deepest_point()) is not None:
            self._next_start = _START_GROWTH * prover.work
            self._problem.search_from(self._in_network(point), clock)

    @property
    def _best_value(self) -> float:
        return self._problem.weight() + self._offset

    def _take(self, point: Point) -> float:
        served = point.ap >= 0
        if self._value[served].sum() > self._best_value and served[self._task.required].all():
            self._problem.take(self._in_network(point))
        return self._best_value

    def _in_network(self, point: Point) -> Point:
        power = np.zeros(self._task.network.num_aps)
        power[self._problem.aps] = point.power
        return Point(np.append(self._problem.aps, -1)[point.ap], power)
