"""The second stage: bring the bound down to the plan, by proof or by relaxations."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import cached_property
from typing import NamedTuple

import numpy as np

from apportion.base.clock import Clock
from apportion.model.plan import WEIGHT_TOLERANCE
from apportion.one_channel.engine.incumbent import Incumbent
from apportion.one_channel.engine.proof import relaxations
from apportion.one_channel.engine.proof.branch_and_bound import BranchAndBound, is_within_reach
from apportion.one_channel.engine.proof.clusters import Clusters, clusters_of, ratio_items
from apportion.one_channel.engine.proof.problem import ProblemData, problem_data
from apportion.one_channel.engine.search import admission
from apportion.ratios import prover as ratios
from apportion.ratios.proof import TIME_SLICE, Problem, RatioProof, time_slices


class ProofParams(NamedTuple):
    """When each prover and relaxation is tried, and for how long.

    Attributes:
        tiny_devices: up to here, a proof from nothing is quicker than a search.
        small_devices: up to here, a short proof after the search often ends.
        short_work: inner products for that proof: a few milliseconds.
        plenty: conflicts bound only where the APs could serve this share of the devices,
        most_conflicts: and all but this many, since each conflict takes only one off.
        most_gains_for_conflicts: the conflict bound holds three matrices of this size.
        ratio_work, least_ratio_work, most_ratio_work: for "auto", for each gain and in all. That
            is up to about a third of the solve. A hundred million take half a second.
        whole_aps: up to here "auto" branches on the ratios of all APs together,
        cluster_aps: and past it on those of clusters of this many,
        cluster_share: with this share of the work, since setting them up takes the rest,
        least_cluster_work: if that leaves this much for each link of a cluster,
        cluster_devices: if an AP can serve this many devices,
        cluster_gain: and if they could beat the bound, since they seldom gain more than this share.
        clear_gain: ratios that take this share off the bound beat the order bound, which on several
            clusters gains less.
        crowded: with this many devices for each AP, ratios suit a proof better than devices do.
        favour: the prover that suits gets this many times the other's time.
        patience: with no time limit, "exact" ends after this much work if the network is too large
            for the prover on devices: about a minute; or a few seconds on clusters.
    """

    tiny_devices: int = 16
    small_devices: int = 48
    short_work: float = 2e5
    plenty: float = 0.6
    most_conflicts: int = 50
    most_gains_for_conflicts: int = 1 << 22
    ratio_work: float = 1800.0
    least_ratio_work: float = 4e6
    most_ratio_work: float = 2.5e7
    whole_aps: int = 8
    cluster_aps: int = 6
    least_cluster_work: float = 300.0
    cluster_share: float = 0.6
    cluster_devices: int = 20
    cluster_gain: float = 0.2
    clear_gain: float = 0.02
    crowded: float = 6.0
    favour: float = 16.0
    patience: tuple[float, float] = (2e10, 1e9)


PROOF = ProofParams()


class Tightener:
    """`bound` is valid at every moment."""

    def __init__(self, best: Incumbent) -> None:
        self.best, self.task = best, best.task
        self.bound = relaxations.pooled_bound(self.task.capacity, self.task.weight)
        self._num_aps = int(np.count_nonzero(self.task.capacity.max_devices))
        self._most_served = int(self.task.capacity.max_devices.sum())  # With no interference.
        self._in_range = np.isfinite(self.task.capacity.least_share)
        self._clusters: Clusters | None = None

    @property
    def is_proven(self) -> bool:
        """Whether the plan reaches the bound."""
        return self.best.weight >= self.bound.weight * (1 - WEIGHT_TOLERANCE)

    @property
    def can_prove(self) -> bool:
        """Whether branching on devices fits in memory."""
        network = self.task.network
        return is_within_reach(network.num_aps, network.num_devices, self.bound.devices)

    def tighten(self, clock: Clock) -> None:
        """Do what the method and the size call for."""
        task, exact = self.task, self.task.request.method == "exact"
        if self.is_proven or (task.at_least is not None and not exact):
            return
        if task.network.num_devices <= PROOF.small_devices:
            self.prove_cheaply(clock)
        if self.is_proven or (task.request.stable and not exact):
            return
        with ThreadPoolExecutor(task.threads) as pool:
            self._relax(clock, pool)
            if exact:
                self._prove(clock, pool)

    def prove_cheaply(self, clock: Clock) -> None:
        """Spend a few milliseconds on a proof."""
        self._branch_on_devices(self.task.effort * PROOF.short_work, clock)

    def _relax(self, clock: Clock, pool: Executor) -> None:
        """Every cheap bound. Conflicts help where most devices could fit, the rest elsewhere."""
        task, gains = self.task, self.task.network.gain.size
        clock.report("bounding the number served")
        clock.check()
        work = task.effort * min(PROOF.ratio_work * gains, PROOF.most_ratio_work)
        first = self.bound.devices
        if self._num_aps <= PROOF.whole_aps and self._has_few_aps:
            is_small = task.network.num_devices <= PROOF.small_devices
            work = work if is_small else max(work, task.effort * PROOF.least_ratio_work)
            self._ratio_proof.plan_for(work)
            self._branch_on_ratios(work, clock, None)
            self._ratio_proof.plan_for(math.inf)
        elif self._clusters_pay(work):
            self._bound_clusters(work * PROOF.cluster_share, clock, pool)
        ratios_help = self.bound.devices < (1 - PROOF.clear_gain) * first
        wanting = int(self._in_range.sum())
        plenty = self.bound.devices > max(PROOF.plenty * wanting, wanting - PROOF.most_conflicts)
        if plenty and gains <= PROOF.most_gains_for_conflicts and not self.is_proven:
            work = task.effort * min(200.0 * gains, 5e8 / task.network.num_aps)
            self._lower(*relaxations.conflict_bound(self._problem, clock, work))
        if self._order_may_help and not (self.is_proven or ratios_help):
            cells = task.effort * min(5000.0 * gains, 1.5e7)
            fitting, near = task.capacity.max_devices, self.best.search(clock).neighbours
            most = relaxations.order_bound(task.network, task.target, fitting, near, clock, cells)
            self._lower(most, np.inf)
        clock.check()

    def _prove(self, clock: Clock, pool: Executor) -> None:
        """The provers alternate, until one ends or the time does."""
        is_crowded = self._in_range.sum() >= PROOF.crowded * self._num_aps
        on_ratios = TIME_SLICE / (1 if is_crowded or not self.can_prove else PROOF.favour)
        on_devices = TIME_SLICE / 5 / (PROOF.favour if is_crowded else 1)
        is_patient = self.can_prove or clock.time_limit < math.inf
        left = math.inf if is_patient else self.task.effort * PROOF.patience[not self._has_few_aps]
        while not self.is_proven and left > 0:
            if self._has_few_aps:
                goes_on = self._branch_on_ratios(on_ratios, clock, pool)
            else:
                goes_on = self._clusters_may_help and self._bound_clusters(on_ratios, clock, pool)
            work = on_devices if goes_on else math.inf
            if not (self._branch_on_devices(work, clock) or goes_on):
                return
            left -= on_ratios

    @property
    def _has_few_aps(self) -> bool:
        return ratios.is_within_reach(self._num_aps, self.task.network.num_devices)

    @property
    def _clusters_may_help(self) -> bool:
        return self.bound.devices > (1 - PROOF.cluster_gain) * self._most_served

    def _clusters_pay(self, work: float) -> bool:
        is_full = self._most_served >= PROOF.cluster_devices * self._num_aps
        is_enough = work >= PROOF.least_cluster_work * self.task.network.gain.size
        return is_full and is_enough and self._clusters_may_help

    @property
    def _order_may_help(self) -> bool:
        if self._num_aps <= relaxations.PARAMS.largest_cluster:
            return self._clusters_may_help
        return self.bound.devices > (1 - PROOF.clear_gain) * self._most_served

    # Each of the next three says whether more work could lower the bound.

    def _branch_on_devices(self, work: float, clock: Clock) -> bool:
        if self.is_proven or not self.can_prove:
            return False
        proof = self._device_proof
        proof.weight = max(proof.weight, self.best.weight)
        proof.bound = min(proof.bound, self.bound.weight)
        proof.clock = clock
        try:
            proof.run(work)
        finally:
            self._lower(self.bound.devices, proof.bound)
        return not proof.complete

    def _branch_on_ratios(self, work: float, clock: Clock, pool: Executor | None) -> bool:
        proof = self._ratio_proof
        try:
            for part in time_slices(work):
                proof.advance(part, self.bound.weight, clock, pool)
        finally:
            self._lower(self.bound.devices, proof.bound)
        return not proof.is_finished

    def _bound_clusters(self, work: float, clock: Clock, pool: Executor) -> bool:
        task, network = self.task, self.task.network
        terms = self._num_aps * (PROOF.cluster_aps + 5) * network.num_devices
        if terms > 4 * ratios.PARAMS.most_terms:
            return False
        if self._clusters is None:
            max_devices, near = task.capacity.max_devices, self.best.search(clock).neighbours
            clusters = list(clusters_of(near, max_devices, PROOF.cluster_aps))
            self._clusters = Clusters(network, task.target, max_devices, clusters)
        try:
            for part in time_slices(work):
                self._clusters.advance(part, clock, pool)
        finally:
            self._lower(self._clusters.count, np.inf)
        return not self._clusters.is_finished

    def _lower(self, count: int, weight: float) -> None:
        self.bound = self.bound.lowered(count, weight, self.task.weight[self._in_range])

    @cached_property
    def _device_proof(self) -> BranchAndBound:
        known, take = (self.best.weight, self.bound.weight), self.best.take_association
        return BranchAndBound(self._problem, self._most_served, known, take, Clock())

    @cached_property
    def _ratio_proof(self) -> RatioProof:
        task, best, aps = self.task, self.best, np.flatnonzero(self.task.capacity.max_devices)

        def take(point: ratios.Point) -> None:
            best.take_association(point.ap)

        problem = Problem(
            aps,
            lambda value: ratio_items(
                task.network, task.target, value, task.capacity.max_devices, aps
            ),
            lambda: best.weight,
            take,
            lambda point, clock: admission.search_from(task, best.search(clock), point.ap),
        )
        return RatioProof(task, problem, self.bound.weight)

    @cached_property
    def _problem(self) -> ProblemData:
        return problem_data(self.task.block, self.task.weight, self.task.required)
