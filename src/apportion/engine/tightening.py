"""The second stage: bring the bound down to the plan, by proof or by relaxations."""

import math

import numpy as np

from apportion.base.arrays import Ints
from apportion.base.clock import Clock
from apportion.engine import bounds
from apportion.engine.incumbent import Incumbent
from apportion.engine.powers import choice_in, least_powers
from apportion.engine.proof import Proof, is_within_reach
from apportion.model.plan import WEIGHT_TOLERANCE

_SMALL = 48  # Up to this many devices, a little proof is always tried.
_CHEAP_PROOF = 2e5
_MOST_GAINS_FOR_CONFLICTS = 1 << 22


class Tightener:
    """`bound` is valid at every moment."""

    def __init__(self, best: Incumbent) -> None:
        self.best, self.task = best, best.task
        self.bound = bounds.pooled_bound(self.task.room, self.task.weight)

    @property
    def is_proven(self) -> bool:
        """Whether the plan reaches the bound."""
        return self.best.weight >= self.bound.weight * (1 - WEIGHT_TOLERANCE)

    @property
    def can_prove(self) -> bool:
        """Whether the provers fit in memory."""
        network = self.task.network
        return is_within_reach(network.num_aps, network.num_devices, self.bound.devices)

    def tighten(self, clock: Clock) -> None:
        """Do what the method and the size call for."""
        task, exact = self.task, self.task.request.method == "exact"
        if self.is_proven or (task.at_least is not None and not exact):
            return
        if task.network.num_devices <= _SMALL:
            self.prove_cheaply(clock)
        if not self.is_proven and (exact or not task.request.stable):
            self._relax(clock)
        if exact and not self.is_proven:
            self._prove(clock, math.inf)

    def prove_cheaply(self, clock: Clock) -> None:
        """Spend a few milliseconds on a proof."""
        self._prove(clock, self.task.effort * _CHEAP_PROOF)

    def _prove(self, clock: Clock, work: float) -> None:
        if self.can_prove:
            places = int(self.task.room.places.sum())
            known = (self.best.weight, self.bound.weight)
            proof = Proof(self.task.question, places, known, self._take, clock)
            try:
                proof.run(work)
            finally:
                self._lower(self.bound.devices, proof.bound)

    def _take(self, ap: Ints) -> bool:
        """Keep a prover's choice, if real powers can meet it."""
        block = self.task.block
        allocation = least_powers(self.task.network, block.snr, choice_in(block, ap))
        if allocation is not None:
            self.best.take(allocation)
        return allocation is not None

    def _relax(self, clock: Clock) -> None:
        """Conflicts help where places are plenty; the order of the totals where they are few."""
        task, search = self.task, self.best.search(clock)
        network, gains = task.network, task.network.gain.size
        clock.report("bounding the number served")
        search.clock.check()
        plenty = self.bound.devices > 0.8 * np.isfinite(task.room.least_share).sum()
        if plenty and gains <= _MOST_GAINS_FOR_CONFLICTS:
            work = task.effort * min(200.0 * gains, 5e8 / network.num_aps)
            self._lower(*bounds.conflict_bound(task.question, clock, work))
        elif network.num_devices > _SMALL:
            cells = task.effort * min(1000.0 * gains, 3e7)
            places, near = task.room.places, search.region.neighbours
            self._lower(
                bounds.order_bound(network, task.target, places, near, clock, cells), np.inf
            )
        search.clock.check()

    def _lower(self, count: int, weight: float) -> None:
        """Take in new limits; each limits the other."""
        weights = np.sort(self.task.weight[np.isfinite(self.task.room.least_share)])
        weight = min(weight, self.bound.weight)
        lightest = int(np.count_nonzero(weights.cumsum() <= weight * (1 + WEIGHT_TOLERANCE)))
        count = min(count, self.bound.devices, lightest)
        self.bound = bounds.Bound(count, min(weight, float(weights[len(weights) - count :].sum())))
