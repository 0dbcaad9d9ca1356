"""Problem (8): can all of these devices be served together?"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Ints
from apportion.base.clock import Clock, OutOfTime
from apportion.model.bound import Bound
from apportion.model.network import Network, with_devices
from apportion.model.outcome import Decision
from apportion.model.request import Request
from apportion.model.required import serve_some
from apportion.one_channel.engine.incumbent import Incumbent
from apportion.one_channel.engine.linalg.least_power import choice_in, least_powers
from apportion.one_channel.engine.proof.branch_and_bound import BranchAndBound, is_within_reach
from apportion.one_channel.engine.proof.oracle import FITS, REFUTED, FeasibilityOracle
from apportion.one_channel.engine.proof.problem import ProblemData, problem_data, subset
from apportion.one_channel.engine.proof.relaxations import pooled_bound
from apportion.one_channel.engine.task import OneChannelTask


class FeasibilityParams(NamedTuple):
    """How long each argument is pursued.

    Attributes:
        oracle_rounds: ten times those of the conflict bound, since one answer settles the question.
        proof_work: inner products of branch and bound where there is no time limit: some seconds.
        local_gains: a larger network is first searched for a conflict in an area of this size.
        minimal_devices: a conflict up to this size is tried without each of its devices.
        minimal_aps: with more APs, a short proof ends too seldom.
        minimal_work: inner products for each: a few milliseconds.
    """

    oracle_rounds: int = 300
    proof_work: float = 2e8
    local_gains: int = 2_000_000
    minimal_devices: int = 40
    minimal_aps: int = 100
    minimal_work: float = 2e5


PARAMS = FeasibilityParams()


def serve_everyone(network: Network, request: Request) -> Decision:
    """Try the cheap arguments first: reach, the start, duality, a search, and only then a proof."""
    if (network.demand == 0).any() or not network.num_devices:
        return serve_some(network, request, np.flatnonzero(network.demand > 0), serve_everyone)
    plain = Request(request.method, seed=request.seed, start=request.start, clock=request.clock)
    task = OneChannelTask(network.replace(weight=None, required=None), plain)
    if len(out_of_reach := np.flatnonzero(np.isinf(task.capacity.least_share))):
        return Decision.conflict(out_of_reach[:1])
    limit = pooled_bound(task.capacity, task.weight).devices
    known = Decision.conflict(np.arange(limit + 1)) if limit < network.num_devices else Decision()
    with suppress(OutOfTime):
        for argue in (_by_start, _by_busiest_area, _by_duality, _by_search, _by_proof):
            if known.proven and (argue is _by_search or (argue is _by_duality and _is_large(task))):
                continue  # Only a smaller conflict is still wanted.
            if (found := argue(task)).is_final:
                return found
            known = known if known.devices else found
    return known


def _is_large(task: OneChannelTask) -> bool:
    return task.network.gain.size > PARAMS.local_gains


def _everyone(task: OneChannelTask) -> ProblemData:
    return problem_data(task.block, task.weight, ~task.free)


def _by_start(task: OneChannelTask) -> Decision:
    """The caller's plan may serve them all already."""
    ap = task.start
    if ap is None or not ((ap >= 0) & (ap < task.network.num_aps)).all():
        return Decision()
    usable = np.isfinite(task.block.cost[np.arange(len(ap)), ap]).all()
    return _with_powers(task, ap) if usable else Decision()


def _by_busiest_area(task: OneChannelTask) -> Decision:
    """In a large network, look for a conflict around the AP that is asked for most."""
    if not _is_large(task):
        return Decision()
    network = task.network
    home, strongest = np.zeros(network.num_devices, np.int64), np.zeros(network.num_devices)
    for k, gain in enumerate(network.gain):
        home[gain > strongest] = k
        np.maximum(strongest, gain, out=strongest)
    nearness = network.gain[np.bincount(home, network.demand).argmax()] / strongest
    area = np.argsort(-nearness, kind="stable")[: PARAMS.local_gains // network.num_aps]
    local = _by_duality(
        OneChannelTask(with_devices(network, area), replace(task.request, start=None))
    )
    return Decision.conflict(area[list(local.devices)]) if local.proven else Decision()


def _by_duality(task: OneChannelTask) -> Decision:
    clock = task.request.clock
    clock.report("looking for a conflict")
    oracle = FeasibilityOracle(_everyone(task), clock)
    everyone = np.arange(task.network.num_devices)
    verdict = oracle.decide(everyone, PARAMS.oracle_rounds)
    if verdict == REFUTED:
        few = oracle.shrink(everyone, PARAMS.oracle_rounds)
        return Decision.conflict(_minimal(oracle.problem, few, clock))
    return _with_powers(task, oracle.iterates.ap) if verdict == FITS else Decision()


def _by_search(task: OneChannelTask) -> Decision:
    best, size = Incumbent(task), task.network.num_devices
    best.admit(Bound(size, float(size)), task.request.clock)
    allocation = best.allocation(least=True)
    left_out = np.flatnonzero(allocation.ap < 0)
    return Decision(devices=tuple(left_out.tolist())) if len(left_out) else Decision(allocation)


def _by_proof(task: OneChannelTask) -> Decision:
    size, request = task.network.num_devices, task.request
    if not is_within_reach(task.network.num_aps, size, size):
        return Decision()
    found = Decision()

    def take(ap: Ints) -> bool:
        nonlocal found
        found = _with_powers(task, ap)
        return found.is_final

    patient = request.method == "exact" or request.clock.time_limit < math.inf
    problem = _everyone(task)
    proof = BranchAndBound(problem, size, (size - 1.0, float(size)), take, request.clock)
    try:
        proof.run(math.inf if patient else PARAMS.proof_work)
    except OutOfTime:
        if not proof.complete:
            raise
    if proof.bound < size:
        return Decision.conflict(_minimal(problem, np.arange(size), request.clock))
    return found


def _with_powers(task: OneChannelTask, ap: Ints) -> Decision:
    return Decision(least_powers(task.network, task.block.snr, choice_in(task.block, ap)))


def _minimal(problem: ProblemData, conflict: Ints, clock: Clock) -> Ints:
    """Drop each device without which a short proof shows that a small conflict remains."""
    if len(conflict) <= PARAMS.minimal_devices and problem.snr.shape[1] <= PARAMS.minimal_aps:
        with suppress(OutOfTime):
            for n in conflict[::-1]:
                rest = conflict[conflict != n]
                size = len(rest)
                proof = BranchAndBound(
                    subset(problem, rest), size, (size - 1.0, size), lambda _: True, clock
                )
                proof.run(PARAMS.minimal_work)
                if proof.bound < size:
                    conflict = rest
    return conflict
