"""Prove the most weight that fits: best-first branch and bound over the APs' settings."""

import heapq
import math
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

from apportion.airtime.engine.proof.boxes import Box, Boxes
from apportion.airtime.engine.proof.dual import Assignment, Worth, dual_bound, even_price
from apportion.airtime.engine.proof.packing import FOUND, NONE, find_assignment
from apportion.base.arrays import Floats, Ints
from apportion.base.clock import Clock
from apportion.model.network import Network
from apportion.model.plan import WEIGHT_TOLERANCE


class ProofParams(NamedTuple):
    """The size that is attempted, and the work for each box.

    Attributes:
        most_aps, most_links: past these, the boxes or their assignments are too many to ever end.
        most_boxes: those that wait, which is about 200 MB.
        rounds: of the dual in a box, which starts from its parent's prices.
        nodes: of the exact assignment in a box that can still be split: about its other work.
        final_nodes: the same for a single setting, where nothing else is left: under a second.
        nodes_per_box: this many nodes count as the work of one box.
    """

    most_aps: int = 10
    most_links: int = 5_000
    most_boxes: int = 300_000
    rounds: int = 25
    nodes: int = 3_000
    final_nodes: int = 3_000_000
    nodes_per_box: int = 10_000


PARAMS = ProofParams()

# Given channels, powers and an association, it gives the weight of the best plan so far.
Taker = Callable[[Ints, Floats, Ints], float]


def is_within_reach(network: Network) -> bool:
    """Whether a proof is attempted at all."""
    return network.num_aps <= PARAMS.most_aps and network.gain.size <= PARAMS.most_links


class BranchAndBound:
    """The most `weight` seen to fit, and a `bound` on any plan that holds the forced devices.

    Attributes:
        ceiling: a bound from elsewhere. The search ends on reaching it.
        least_gain: a plan must be worth this much more to be better.
    """

    def __init__(
        self,
        network: Network,
        worth: Worth,
        grain: float,
        known: tuple[float, float],
        take: Taker,
        clock: Clock,
    ) -> None:
        """`known` is the weight and the bound to start from, and `grain` the `weight_grain`."""
        self._boxes, self._take, self._clock = Boxes(network, worth), take, clock
        self.weight, bound = known
        self._grain, self.least_gain, self.ceiling = grain, grain * (1 - 1e-9), math.inf
        self._order, self._unsettled, self._work = count(), -math.inf, 0.0
        self._waiting: list[tuple[float, int, Box, Floats | None]] = [
            (-self._rounded(bound), 0, self._boxes.whole(), None)
        ]

    @property
    def bound(self) -> float:
        """Valid whenever the search stops."""
        waiting = -self._waiting[0][0] if self._waiting else -math.inf
        return max(self.weight, self._unsettled, min(waiting, self.ceiling))

    @property
    def is_exhausted(self) -> bool:
        """Whether no box is left that could beat the best seen."""
        return not self._waiting or min(-self._waiting[0][0], self.ceiling) < self._need

    def run(self, boxes: float) -> None:
        """Go on for about this many boxes, or until memory runs short. Raises `OutOfTime`."""
        while (
            not self.is_exhausted and self._work < boxes and len(self._waiting) < PARAMS.most_boxes
        ):
            self._clock.report(f"proving: {max(self.weight, 0):g} found, at most {self.bound:g}")
            self._clock.check()
            negated, _, box, price = self._waiting[0]
            parts = self._examine(box, -negated, price)
            heapq.heappop(self._waiting)  # Only now, so that Ctrl-C leaves a true bound.
            for bound, part, price in parts:  # Of equal bounds the newest is first, so it dives.
                heapq.heappush(self._waiting, (-bound, -1 - next(self._order), part, price))

    @property
    def _need(self) -> float:
        """The least weight that would be an improvement."""
        least = max(abs(self.weight) * WEIGHT_TOLERANCE / 2, 1e-300)
        return self.weight + max(self.least_gain, least)

    def _examine(
        self, box: Box, bound: float, price: Floats | None
    ) -> list[tuple[float, Box, Floats]]:
        """The parts of a box that remain open, each with a bound and prices."""
        self._work += 1
        if (problem := self._boxes.relaxed(box)) is None:
            return []
        price = even_price(problem) if price is None else price.copy()
        bound = min(bound, self._rounded(dual_bound(problem, price, self._need, PARAMS.rounds)))
        final = self._boxes.is_final(box)
        while bound >= self._need:
            result, ap = self._assign(problem, price, PARAMS.final_nodes if final else PARAMS.nodes)
            if result == NONE:
                return []
            need = self._need
            if result == FOUND:
                self.weight = max(self.weight, self._take(*self._boxes.point_in(box), ap))
            if self.weight < need:
                if not (parts := self._boxes.split(box)) and self._boxes.is_narrowest(box):
                    self._unsettled = max(self._unsettled, bound)
                return [(bound, part, price) for part in parts]
        return []

    def _assign(self, problem: Assignment, price: Floats, most_nodes: int) -> tuple[int, Ints]:
        result, ap, nodes = find_assignment(problem, price, self._need, most_nodes)
        self._work += nodes / PARAMS.nodes_per_box
        return result, ap

    def _rounded(self, bound: float) -> float:
        if not self._grain or not math.isfinite(bound):
            return bound
        return self._grain * math.floor(bound / self._grain + 1e-9)
