"""Prove the most weight that fits, lowering the bound one step at a time.

Each step asks both provers, in turns, whether any choice reaches the need. So the bound is valid
whenever the search stops, and the last step costs more than all those before it.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import count

import numpy as np

from apportion.base.arrays import Ints
from apportion.base.clock import Clock
from apportion.engine.link_prover import search_links, usable_links
from apportion.engine.proof_state import (
    EXHAUSTED,
    FOUND,
    MISSED,
    NEED,
    PAUSED,
    WORK,
    Question,
    Tree,
    new_tree,
    restart,
    subset,
)
from apportion.engine.set_prover import search_sets
from apportion.model.plan import WEIGHT_TOLERANCE

_MOST_CELLS = 20_000_000  # Of a prover's stack.
_BURST = 1e7  # Multiplications, roughly.
_FAVOUR = 8  # The prover that suits the question gets this many turns for one of the other's.


def is_within_reach(num_aps: int, num_devices: int, most_served: int) -> bool:
    """Whether the provers' stacks fit in modest memory."""
    return (most_served + 1) * num_aps * (num_aps + 2 * num_devices) <= _MOST_CELLS


class Proof:
    """The most `weight` seen to fit, and a proven `bound` on the weight of any choice."""

    def __init__(
        self,
        question: Question,
        places: int,
        known: tuple[float, float],
        take: Callable[[Ints], bool],
        clock: Clock,
    ) -> None:
        """At most `places` devices fit, and `known` is the weight and bound to start from.

        `take` is given each better association, and says whether real powers can meet it.
        """
        self.question, self.clock = question, clock
        self.weight, self.bound = known
        self._take = take
        self._work = 0.0
        self._devices = np.flatnonzero((question.cost.min(axis=1) < np.inf) | question.forced)
        self._levels = min(places, len(self._devices)) + 1
        self._crowded = len(self._devices) > 1.5 * places
        self._sets_gave_up = False
        self._scratch = np.empty(len(question.snr), np.int64)
        self._burst = _BURST / max(question.snr.shape[1], 20)

    @property
    def complete(self) -> bool:
        """Whether no choice beats the best seen."""
        return self.bound < _just_above(self.weight)

    def run(self, work: float) -> None:
        """Go on until the proof is complete or this much work is done. Raises `OutOfTime`."""
        stride = float(self.question.weight.max(initial=0.0))
        while not self.complete and self._work < work:
            self._settle(self.bound - stride * (1 - 1e-6), work)

    @cached_property
    def _set_tree(self) -> Tree:
        return new_tree(self.question, self._levels, len(self._scratch))

    @cached_property
    def _link_tree(self) -> Tree:
        return new_tree(self.question, self._levels, self.question.cost.size)

    def _settle(self, need: float, work: float) -> None:
        """Find the best choice that reaches `need`, or lower the bound to below it."""
        started = set()
        for turn in count(1):
            by_links = self._sets_gave_up or self._crowded != (turn % (_FAVOUR + 1) == 0)
            tree = self._link_tree if by_links else self._set_tree
            if by_links not in started:
                restart(tree, usable_links(self.question) if by_links else self._devices, need)
                started.add(by_links)
            exhausted = self._take_turn(by_links, tree, min(self._burst, work - self._work))
            if exhausted:
                self.bound = max(self.weight, min(self.bound, float(tree.marks[MISSED])))
            self.clock.report(f"proving: {self.weight:g} found, at most {self.bound:g}")
            self.clock.check()
            if exhausted or self.complete or self._work >= work:
                return

    def _take_turn(self, by_links: bool, tree: Tree, work: float) -> bool:
        """Run a prover for a burst. Return whether it has nothing left to try."""
        prover, report = search_links if by_links else search_sets, FOUND
        tree.marks[WORK] = 0.0
        while not self.complete and (by_links or not self._sets_gave_up):
            tree.marks[NEED] = max(tree.marks[NEED], _just_above(self.weight))
            report = prover(self.question, tree, self._scratch, work)
            if report in (PAUSED, EXHAUSTED):
                break
            ap = tree.ap[tree.depth[0]].copy()
            if (report == FOUND and self._take(ap)) or by_links or self._associate(ap, tree):
                # A choice that fits only with the shaving counts too, and so stays in the bound.
                self.weight = float(tree.weight[tree.depth[0]])
            else:
                tree.depth[0] -= 1
        self._work += float(tree.marks[WORK])
        return report == EXHAUSTED

    def _associate(self, ap: Ints, parent: Tree) -> bool:
        """Whether a set that the set prover could not refute has any association that fits."""
        members = np.flatnonzero(ap != -1)
        question = subset(self.question, members)._replace(forced=np.ones(len(members), bool))
        tree = new_tree(question, len(members) + 1, question.cost.size)
        restart(tree, usable_links(question), 0.0)
        report = search_links(question, tree, self._scratch[: len(members)], 10 * self._burst)
        parent.marks[WORK] += tree.marks[WORK] + 2000
        self._sets_gave_up |= report == PAUSED
        if report == FOUND:
            ap[members] = tree.ap[tree.depth[0]]
            self._take(ap)
        return report == FOUND


def _just_above(weight: float) -> float:
    return weight + max(weight * WEIGHT_TOLERANCE / 2, 1e-300)
