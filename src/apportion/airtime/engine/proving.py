"""Set the provers to work on a run's best plan."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from apportion.airtime.engine.proof.branch_and_bound import BranchAndBound, is_within_reach
from apportion.airtime.engine.proof.dual import Worth, plain_worth
from apportion.airtime.engine.proof.ratio_items import ratio_items, suits_ratios
from apportion.airtime.engine.search.site import links_to
from apportion.airtime.engine.search.state import new_solution
from apportion.airtime.engine.stages import Run
from apportion.airtime.equations.channels import channels_of
from apportion.airtime.equations.settings import full_power_w
from apportion.base.arrays import Floats, Ints
from apportion.base.clock import Clock, OutOfTime
from apportion.model.allocation import Allocation, TimeSharing
from apportion.model.bound import weight_grain
from apportion.model.network import Network
from apportion.model.plan import WEIGHT_TOLERANCE
from apportion.model.task import Task
from apportion.ratios.proof import TIME_SLICE, Problem, RatioProof, time_slices
from apportion.ratios.prover import Point


class ProofParams(NamedTuple):
    """When each prover is tried, and for how long.

    Attributes:
        short_links: up to here "auto" tries a proof on boxes too,
        short_boxes: of about ten milliseconds.
        tie_boxes: for the fewest changes there, which is more than three APs with few steps need.
        ratio_work, most_ratio_work: for "auto", for each gain and in all: up to a third of a solve.
        slice_boxes: between two time slices on ratios. They take about a quarter as long.
        patience, most_boxes: where "exact" has no time limit, each gives up after half a minute.
    """

    short_links: int = 48
    short_boxes: int = 60
    tie_boxes: int = 400
    ratio_work: float = 1200.0
    most_ratio_work: float = 1e7
    slice_boxes: int = 30
    patience: float = 1e10
    most_boxes: float = 1e5


PROOF = ProofParams()


def can_prove(network: Network) -> bool:
    """Whether "exact" attempts a proof."""
    return is_within_reach(network) or suits_ratios(network)


def tries_boxes(task: Task) -> bool:
    """Whether the prover on boxes may run."""
    is_wanted = task.request.method == "exact" or task.network.gain.size <= PROOF.short_links
    return is_wanted and is_within_reach(task.network)


def weight_served(run: Run) -> float:
    """That of the run's best plan; minus one if it leaves out a required device."""
    served = run.served
    return float(run.task.weight[served].sum()) if served[run.task.required].all() else -1.0


def prove(run: Run, bound: float, clock: Clock) -> float:
    """Lower the bound on the weight as far as the method and the size allow."""
    task, provers, before = run.task, _Provers(run, bound, clock), weight_served(run)
    exact = task.request.method == "exact"
    try:
        if not provers.is_proven:
            (provers.run_to_the_end if exact else provers.run_briefly)()
        if exact and not provers.has_ended and run.stop_reason == "completed":
            run.stop_reason = "too-large-to-prove"
        run.annealer.clock = clock
        if weight_served(run) > before:
            run.stay_close()
        if task.request.stable and task.network.gain.size <= PROOF.short_links:
            _settle_ties(run, clock)
    except OutOfTime:
        run.stop_reason = "time-limit"
    return provers.bound


def proof_of(run: Run, bound: float, clock: Clock) -> BranchAndBound:
    """The prover on boxes. Every plan that it comes across is offered to the run."""
    task = run.task

    def take(channel: Ints, power_w: Floats, ap: Ints) -> float:
        _offer(run, channel, power_w, ap)
        return weight_served(run)

    grain = weight_grain(task.weight[~task.free])
    worth, known = plain_worth(task.weight, task.required), (weight_served(run), bound)
    return BranchAndBound(task.network, worth, grain, known, take, clock)


class _Provers:
    """`bound` is valid at every moment."""

    def __init__(self, run: Run, bound: float, clock: Clock) -> None:
        self._run, self._clock, self._first_bound = run, clock, bound
        self._boxes: BranchAndBound | None = None
        self._ratios: RatioProof | None = None

    @property
    def bound(self) -> float:
        bounds = (proof.bound for proof in (self._boxes, self._ratios) if proof is not None)
        return min(self._first_bound, min(bounds, default=math.inf))

    @property
    def is_proven(self) -> bool:
        return weight_served(self._run) >= self.bound * (1 - WEIGHT_TOLERANCE)

    @property
    def has_ended(self) -> bool:
        return self.is_proven or (self._boxes is not None and self._boxes.is_exhausted)

    def run_briefly(self) -> None:
        task, gains = self._run.task, self._run.task.network.gain.size
        if gains <= PROOF.short_links:
            if (boxes := self._begin_boxes()) is not None:
                boxes.run(task.effort * PROOF.short_boxes)
        elif not task.request.stable and (ratios := self._begin_ratios()) is not None:
            work = task.effort * min(PROOF.ratio_work * gains, PROOF.most_ratio_work)
            ratios.plan_for(work)
            for part in time_slices(work):
                ratios.advance(part, self.bound, self._clock)

    def run_to_the_end(self) -> None:
        """The two alternate while both can gain."""
        run, task, clock = self._run, self._run.task, self._clock
        patience = task.effort if clock.time_limit == math.inf else math.inf
        boxes, ratios, slices = self._begin_boxes(), self._begin_ratios(), 0
        most_slices = patience * PROOF.patience / TIME_SLICE
        with ThreadPoolExecutor(task.threads) as pool:
            while ratios and not ratios.is_finished and slices < most_slices:
                slices += 1
                if boxes is not None:
                    boxes.weight = max(boxes.weight, weight_served(run))
                    boxes.run(slices * PROOF.slice_boxes)
                if self.has_ended:
                    return
                ratios.advance(TIME_SLICE, self.bound, clock, pool)
        if boxes is not None and not self.is_proven:
            boxes.weight, boxes.ceiling = max(boxes.weight, weight_served(run)), self.bound
            boxes.run(patience * PROOF.most_boxes)

    def _begin_boxes(self) -> BranchAndBound | None:
        if is_within_reach(self._run.task.network):
            self._boxes = proof_of(self._run, self.bound, self._clock)
        return self._boxes

    def _begin_ratios(self) -> RatioProof | None:
        run, network = self._run, self._run.task.network
        if suits_ratios(network) and weight_served(run) >= 0:
            aps = np.flatnonzero(full_power_w(network))
            problem = Problem(
                aps,
                partial(ratio_items, network, aps),
                partial(weight_served, run),
                lambda point: run.try_from(_allocation_at(network, point)),
                lambda point, clock: run.try_from(_allocation_at(network, point), clock),
            )
            self._ratios = RatioProof(run.task, problem, self.bound)
        return self._ratios


def _allocation_at(network: Network, point: Point) -> Allocation:
    power_w = full_power_w(network) * point.power / point.power.max()
    channel = np.full(network.num_aps, channels_of(network).label[0])
    return Allocation.time_shared(
        point.ap, TimeSharing(np.zeros(network.num_devices), channel, power_w)
    )


def _offer(run: Run, channel: Ints, power_w: Floats, ap: Ints) -> None:
    annealer = run.annealer
    solution = new_solution(channel, power_w, links_to(annealer.site, ap))
    if not len(annealer.uncovered(power_w)) and annealer.is_within_changes(channel, power_w):
        annealer.offer(annealer.settled(solution))


def _settle_ties(run: Run, clock: Clock) -> None:
    """Look through the boxes for a plan of more value, with the bonuses for staying put."""
    task, annealer = run.task, run.annealer
    if task.start is None or not is_within_reach(task.network):
        return
    ap, kept = annealer.site.links["ap"][annealer.best.link[run.served]], task.start[run.served]
    if np.count_nonzero(ap == kept) == np.count_nonzero(task.start[~task.free] >= 0):
        return

    def take(channel: Ints, power_w: Floats, ap: Ints) -> float:
        _offer(run, channel, power_w, ap)
        return annealer.best.score.value

    elsewhere = task.link_values(np.arange(len(task.start)), np.array(-2))
    worth = Worth(elsewhere, task.required, task.start, task.stay_bonus)
    known = annealer.best.score.value, math.inf
    proof = BranchAndBound(task.network, worth, 0.0, known, take, clock)
    proof.least_gain = task.stay_bonus / (2 * len(task.start) + 2)
    proof.run(task.effort * PROOF.tie_boxes)
