"""The second stage: bring the bound down to the plan, by proof or by relaxations."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Ints
from apportion.base.clock import Clock
from apportion.model.plan import WEIGHT_TOLERANCE
from apportion.one_channel.engine.incumbent import Incumbent
from apportion.one_channel.engine.linalg.least_power import choice_in, least_powers
from apportion.one_channel.engine.proof import relaxations
from apportion.one_channel.engine.proof.branch_and_bound import BranchAndBound, is_within_reach
from apportion.one_channel.engine.proof.problem import ProblemData, problem_data


class ProofParams(NamedTuple):
    """When "auto" tries a proof, and which relaxation it falls back on.

    Attributes:
        tiny_devices: up to here, a proof from nothing is quicker than a search.
        small_devices: up to here, a short proof after the search often ends.
        short_work: inner products for that proof: a few milliseconds.
        plenty: where the APs have places for this share of the devices, conflicts bound better than
            the order of the totals.
        most_gains_for_conflicts: the conflict bound holds three matrices of this size.
    """

    tiny_devices: int = 16
    small_devices: int = 48
    short_work: float = 2e5
    plenty: float = 0.8
    most_gains_for_conflicts: int = 1 << 22


PROOF = ProofParams()


class Tightener:
    """`bound` is valid at every moment."""

    def __init__(self, best: Incumbent) -> None:
        self.best, self.task = best, best.task
        self.bound = relaxations.pooled_bound(self.task.capacity, self.task.weight)

    @property
    def is_proven(self) -> bool:
        """Whether the plan reaches the bound."""
        return self.best.weight >= self.bound.weight * (1 - WEIGHT_TOLERANCE)

    @property
    def can_prove(self) -> bool:
        """Whether branch and bound fits in memory."""
        network = self.task.network
        return is_within_reach(network.num_aps, network.num_devices, self.bound.devices)

    def tighten(self, clock: Clock) -> None:
        """Do what the method and the size call for."""
        task, exact = self.task, self.task.request.method == "exact"
        if self.is_proven or (task.at_least is not None and not exact):
            return
        if task.network.num_devices <= PROOF.small_devices:
            self.prove_cheaply(clock)
        if not self.is_proven and (exact or not task.request.stable):
            self._relax(clock)
        if exact and not self.is_proven:
            self._prove(clock, math.inf)

    def prove_cheaply(self, clock: Clock) -> None:
        """Spend a few milliseconds on a proof."""
        self._prove(clock, self.task.effort * PROOF.short_work)

    def _prove(self, clock: Clock, work: float) -> None:
        if self.can_prove:
            places = int(self.task.capacity.places.sum())
            known = (self.best.weight, self.bound.weight)
            proof = BranchAndBound(self._problem, places, known, self._take, clock)
            try:
                proof.run(work)
            finally:
                self._lower(self.bound.devices, proof.bound)

    def _take(self, ap: Ints) -> bool:
        """Keep a choice that a proof found, if real powers can meet it."""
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
        plenty = self.bound.devices > PROOF.plenty * np.isfinite(task.capacity.least_share).sum()
        if plenty and gains <= PROOF.most_gains_for_conflicts:
            work = task.effort * min(200.0 * gains, 5e8 / network.num_aps)
            self._lower(*relaxations.conflict_bound(self._problem, clock, work))
        elif network.num_devices > PROOF.small_devices:
            cells = task.effort * min(1000.0 * gains, 3e7)
            places, near = task.capacity.places, search.region.neighbours
            self._lower(
                relaxations.order_bound(network, task.target, places, near, clock, cells), np.inf
            )
        search.clock.check()

    def _lower(self, count: int, weight: float) -> None:
        in_range = np.isfinite(self.task.capacity.least_share)
        self.bound = self.bound.lowered(count, weight, self.task.weight[in_range])

    @cached_property
    def _problem(self) -> ProblemData:
        return problem_data(self.task.block, self.task.weight, self.task.required)
