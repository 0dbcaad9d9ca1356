"""Prove the most weight that fits, lowering the bound one step at a time.

Each step asks both branching rules, alternately, whether any choice reaches the need. So the bound
is valid whenever the search stops, and the last step costs more than all those before it.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Ints
from apportion.base.clock import Clock
from apportion.model.plan import WEIGHT_TOLERANCE
from apportion.one_channel.engine.proof.link_branching import branch_on_links, usable_links
from apportion.one_channel.engine.proof.problem import ProblemData, subset
from apportion.one_channel.engine.proof.set_branching import branch_on_sets
from apportion.one_channel.engine.proof.tree import (
    EXHAUSTED,
    FOUND,
    PAUSED,
    Tree,
    new_tree,
    restart,
)


class BranchingParams(NamedTuple):
    """How the two branching rules share the work.

    Attributes:
        most_cells: of a search's stack, which is 160 MB.
        burst: multiplications between looks at the clock: some milliseconds.
        favour: the rule that suits the problem gets this many bursts for one of the other's. A
            wrong guess then costs a factor of 9, where the wrong rule alone can cost thousands.
        crowding: with this many times the devices that could fit, branching on links is the one
            that suits.
    """

    most_cells: int = 20_000_000
    burst: float = 1e7
    favour: int = 8
    crowding: float = 1.5


PARAMS = BranchingParams()


def is_within_reach(num_aps: int, num_devices: int, most_served: int) -> bool:
    """Whether the searches' stacks fit in modest memory."""
    return (most_served + 1) * num_aps * (num_aps + 2 * num_devices) <= PARAMS.most_cells


class BranchAndBound:
    """The most `weight` seen to fit, and a proven `bound` on the weight of any choice."""

    def __init__(
        self,
        problem: ProblemData,
        max_devices: int,
        known: tuple[float, float],
        take: Callable[[Ints], bool],
        clock: Clock,
    ) -> None:
        """At most `max_devices` devices fit, and `known` is the weight and bound to start from.

        `take` is given each better association, and says whether real powers can meet it.
        """
        self.problem, self.clock = problem, clock
        self.weight, self.bound = known
        self._take = take
        self._work = 0.0
        self._devices = np.flatnonzero((problem.cost.min(axis=1) < np.inf) | problem.forced)
        self._levels = min(max_devices, len(self._devices)) + 1
        self._crowded = len(self._devices) > PARAMS.crowding * max_devices
        self._sets_gave_up = False
        self._scratch = np.empty(len(problem.snr), np.int64)
        self._need, self._slice, self._started = math.inf, 0, set[bool]()
        self._burst = PARAMS.burst / max(problem.snr.shape[1], 20)

    @property
    def complete(self) -> bool:
        """Whether no choice beats the best seen."""
        return self.bound < _just_above(self.weight)

    def run(self, work: float) -> None:
        """Do this much more work, or finish. The weight and the bound may be bettered in between.

        Raises `OutOfTime`.
        """
        stride, goal = float(self.problem.weight.max(initial=0.0)), self._work + work
        while not self.complete and self._work < goal:
            if self._need > self.bound:
                self._need, self._slice, self._started = self.bound - stride * (1 - 1e-6), 0, set()
            self._next_slice(min(self._burst, goal - self._work))

    @cached_property
    def _set_tree(self) -> Tree:
        return new_tree(self.problem, self._levels, len(self._scratch))

    @cached_property
    def _link_tree(self) -> Tree:
        return new_tree(self.problem, self._levels, self.problem.cost.size)

    def _next_slice(self, work: float) -> None:
        """Look for the best choice that reaches the need. If that ends, the bound falls."""
        self._slice += 1
        by_links = self._sets_gave_up or self._crowded != (self._slice % (PARAMS.favour + 1) == 0)
        tree = self._link_tree if by_links else self._set_tree
        if by_links not in self._started:
            restart(tree, usable_links(self.problem) if by_links else self._devices, self._need)
            self._started.add(by_links)
        if self._take_slice(by_links, tree, work):
            self.bound = max(self.weight, min(self.bound, float(tree.cursor.best_pruned)))
            self._need = math.inf
        self.clock.report(f"proving: {self.weight:g} found, at most {self.bound:g}")
        self.clock.check()

    def _take_slice(self, by_links: bool, tree: Tree, work: float) -> bool:
        """Run one rule for a burst. Return whether it has nothing left to try."""
        branch, report = branch_on_links if by_links else branch_on_sets, FOUND
        tree.cursor.work = 0.0
        while not self.complete and (by_links or not self._sets_gave_up):
            tree.cursor.need = max(tree.cursor.need, _just_above(self.weight))
            report = branch(self.problem, tree, self._scratch, work)
            if report in (PAUSED, EXHAUSTED):
                break
            ap = tree.ap[tree.cursor.depth].copy()
            if (report == FOUND and self._take(ap)) or by_links or self._associate(ap, tree):
                # A choice that fits only with the shaving counts too, and so stays in the bound.
                self.weight = float(tree.weight[tree.cursor.depth])
            else:
                tree.cursor.depth -= 1
        self._work += float(tree.cursor.work)
        return report == EXHAUSTED

    def _associate(self, ap: Ints, parent: Tree) -> bool:
        """Whether a set that branching on sets could not refute has any association that fits."""
        members = np.flatnonzero(ap != -1)
        problem = subset(self.problem, members)._replace(forced=np.ones(len(members), bool))
        tree = new_tree(problem, len(members) + 1, problem.cost.size)
        restart(tree, usable_links(problem), 0.0)
        report = branch_on_links(problem, tree, self._scratch[: len(members)], 10 * self._burst)
        parent.cursor.work += tree.cursor.work + 2000
        self._sets_gave_up |= report == PAUSED
        if report == FOUND:
            ap[members] = tree.ap[tree.cursor.depth]
            self._take(ap)
        return report == FOUND


def _just_above(weight: float) -> float:
    return weight + max(weight * WEIGHT_TOLERANCE / 2, 1e-300)
