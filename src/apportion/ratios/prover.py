"""Lower a bound step by step, each step a search for any plan that reaches a need."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.model.plan import WEIGHT_TOLERANCE
from apportion.ratios.descent import FOUND, STUCK, descend
from apportion.ratios.items import Items
from apportion.ratios.path import Path, clear_links, hand_over, is_idle, new_path, open_level


class ProverParams(NamedTuple):
    """How the steps grow, and how the work is shared.

    Attributes:
        most_aps: with more, the tree is too large to gain anything.
        most_terms: in a table, which is 50 MB. All paths together copy at most four times as many.
        first_stride: the share of the gap that the first step tries to close. That is nearly free.
        growth: each step aims at this many times the work of the last. All before the last then
            cost less than it does, and the bound still falls often.
        leap: the last step, to just above the best plan, may cost this many times as much again.
        overrun: a step that takes this many times the last one's work gives way to a shorter.
        caution: the share of the budget that is left which a last step aims to use.
        least_step: a step with less work than this says nothing of the next.
        paths: searches that share a step. Their number shapes the result; threads do not.
        burst: the work of a path before work is shared out again: some milliseconds.
        call: the work that a call from Python costs.
    """

    most_aps: int = 12
    most_terms: int = 6_000_000
    first_stride: float = 0.15
    growth: float = 2.5
    leap: float = 6.0
    overrun: float = 25.0
    caution: float = 0.6
    least_step: float = 1e5
    paths: int = 16
    burst: float = 1e6
    call: float = 5e3


PARAMS = ProverParams()


class Point(NamedTuple):
    """Each device's AP, and each AP's share of its maximum power. Neither need be feasible."""

    ap: Ints
    power: Floats


# Given a point that may be a plan, it gives the weight of the best plan so far.
Taker = Callable[[Point], float]


def is_within_reach(num_aps: int, num_devices: int) -> bool:
    """Whether a problem is worth the prover's time, and fits in modest memory."""
    fits = num_aps * (num_aps + 5) * num_devices <= PARAMS.most_terms
    return 0 < num_aps <= PARAMS.most_aps and fits


class RatioProver:
    """`bound` is valid at every moment.

    Attributes:
        weight: that of the best plan known. It may be raised, and `bound` lowered, at any time.
        budget: the `work` at which it will be stopped, so that its last step can end before.
    """

    def __init__(
        self, items: Items, weight: float, bound: float, take: Taker | None = None
    ) -> None:
        self.items, self.weight, self.bound, self.work = items, weight, bound, 0.0
        self._take, self._paths = take, [new_path(items)]
        self._stuck = -math.inf  # The highest bound of a node that could not be split.
        self._stride = max((bound - weight) * PARAMS.first_stride, items.grain)
        self._longest = math.inf  # No stride passes a third of one that was given up.
        self._need, self._began, self._last = math.inf, 0.0, (math.inf, 0.0)
        self._is_stepping, self.budget, self._given_up = False, math.inf, PARAMS.burst

    @property
    def is_proven(self) -> bool:
        """Whether no plan beats the best known."""
        return self.is_finished and self._stuck <= self.weight

    @property
    def is_finished(self) -> bool:
        """Whether it can lower the bound no further."""
        return self.bound < self._least_need

    def advance(self, work: float, pool: Executor | None = None) -> None:
        """Do about this much work. With a `pool`, many paths share it."""
        goal = self.work + work
        while self.work < goal and not self.is_finished:
            if not self._is_stepping or self.bound < self._need:
                self._begin_step()
            self._round(goal - self.work, pool)
            if all(map(is_idle, self._paths)):
                self._end_step()
            elif self._overruns:
                self._given_up, self._is_stepping = self.work - self._began, False
                self._longest = max((self.bound - self._need) / 3, self.items.grain)

    def deepest_point(self) -> Point | None:
        """The narrowest node that is open, as a start for a search."""
        path = max(self._paths, key=lambda path: -1 if is_idle(path) else path.cursor.depth)
        if is_idle(path):
            return None
        descend(self.items, path, -1.0)
        return self._point(path)

    @property
    def _least_need(self) -> float:
        floor = max(self.weight, self._stuck)
        return floor + max(self.items.grain * (1 - 1e-9), abs(floor) * WEIGHT_TOLERANCE / 2, 1e-300)

    @property
    def _overruns(self) -> bool:
        """Each step that is given up doubles the allowance, so that a hard last step still ends."""
        allowed = max(PARAMS.overrun * self._last[1], 2 * self._given_up)
        if self._need <= self._least_need:  # A leap must leave time for shorter steps.
            allowed = min(allowed, (self.budget - self._began) / 2)
        return self.work - self._began > allowed and self.bound - self._need > self.items.grain

    def _begin_step(self) -> None:
        self._stride = min(self._stride, self._longest)
        need = self.bound - self._stride
        if grain := self.items.grain:
            need = grain * (math.floor(need / grain + 1e-9) + 1 - 1e-9)
        self._need = min(max(need, self._least_need), self.bound)
        for path in self._paths:
            path.cursor.top, path.cursor.depth, path.cursor.best_pruned = 0, -1, -math.inf
        clear_links(self._paths[0])
        self._paths[0].cursor.top = -1
        self._began, self._is_stepping = self.work, True

    def _round(self, work: float, pool: Executor | None) -> None:
        if pool is not None and self.work - self._began >= PARAMS.burst:
            self._share_out()
        busy = [path for path in self._paths if not is_idle(path)]
        for path in busy:
            path.cursor.work, path.cursor.need = 0.0, max(self._need, self._least_need)

        def run(path: Path) -> int:
            return descend(self.items, path, min(PARAMS.burst, work / len(busy)))

        reports = list(map(run, busy) if pool is None or len(busy) == 1 else pool.map(run, busy))
        for path, report in zip(busy, reports, strict=True):
            self.work += float(path.cursor.work) + PARAMS.call
            if report in (FOUND, STUCK):
                self._consider(path, report)

    def _consider(self, path: Path, report: int) -> None:
        """Offer a node's links as a plan. What is not taken stays in the bound."""
        if self._take is not None:
            self.weight = max(self.weight, self._take(self._point(path)))
        aps = np.arange(len(self.items.num_links))
        sacks = path.knapsacks[path.source[path.cursor.depth], aps]
        reach = float(sacks["bound" if report == STUCK else "weight"].sum())
        if report == STUCK or reach > self.weight * (1 + WEIGHT_TOLERANCE / 2):
            self._stuck = max(self._stuck, reach)

    def _share_out(self) -> None:
        """Each idle path takes the largest piece that any other has waiting."""
        wanted = min(PARAMS.paths, 4 * PARAMS.most_terms // max(self.items.table.size, 1))
        self._paths += [new_path(self.items) for _ in range(wanted - len(self._paths))]
        levels = [open_level(path) for path in self._paths]
        for taker in filter(is_idle, list(self._paths)):
            offers = [(level, i) for i, level in enumerate(levels) if level is not None]
            if not offers:
                return
            level, i = min(offers)
            hand_over(self._paths[i], level, taker)
            levels[i] = open_level(self._paths[i])

    def _end_step(self) -> None:
        pruned = max(float(path.cursor.best_pruned) for path in self._paths)
        if grain := self.items.grain:
            pruned = grain * math.floor(max(pruned, 0.0) / grain + 1e-9)
        self.bound = min(self.bound, max(self.weight, self._stuck, pruned))
        self._is_stepping = False
        work, (last_need, last_work) = self.work - self._began, self._last
        self._last, self._longest = (self._need, work), self._longest * (1 + (not grain))
        if last_work < PARAMS.least_step or work <= last_work or last_need <= self._need:
            self._stride *= 1.3
            return
        per_growth = (last_need - self._need) / math.log(work / last_work)
        affordable = PARAMS.caution * (self.budget - self.work) / work
        growth = PARAMS.growth if affordable > PARAMS.growth**2 else max(affordable, 1.0)
        self._stride = min(3 * self._stride, max(per_growth * math.log(growth), self.items.grain))
        leap = min(PARAMS.growth * PARAMS.leap, max(affordable, 1.0))
        if self._need - self._least_need <= per_growth * math.log(leap):
            self._stride = self.bound

    def _point(self, path: Path) -> Point:
        return Point(path.ap.copy(), 1 / path.ratio[path.cursor.depth, :, -1])
