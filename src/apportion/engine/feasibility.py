"""Problem (8): can all of these devices be served together?"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Ints
from apportion.base.clock import Clock, OutOfTime
from apportion.base.errors import RequiredConflict
from apportion.base.text import listing
from apportion.engine.admission import admit
from apportion.engine.bounds import Bound, pooled_bound
from apportion.engine.conflicts import FITS, REFUTED, Referee
from apportion.engine.incumbent import Incumbent
from apportion.engine.powers import Allocation, choice_in, least_powers
from apportion.engine.proof import Proof, is_within_reach
from apportion.engine.proof_state import Question, question_of, subset
from apportion.engine.task import Task
from apportion.model.network import Network, with_devices
from apportion.model.request import Request

_ROUNDS = 300
_PROOF_WORK = 2e8  # Some seconds.
_LOCAL_GAINS = 2_000_000


class Decision(NamedTuple):
    """Powers that serve everyone; or else devices that conflict, and whether that is proven."""

    allocation: Allocation | None = None
    devices: tuple[int, ...] = ()
    proven: bool = False

    @property
    def is_final(self) -> bool:
        """Whether the question is answered."""
        return self.allocation is not None or self.proven


def serve_everyone(network: Network, request: Request) -> Decision:
    """Try the cheap arguments first: reach, the start, duality, a search, and only then a proof."""
    if (network.demand == 0).any() or not network.num_devices:
        return _serve_some(network, request, np.flatnonzero(network.demand > 0))
    plain = Request(request.method, seed=request.seed, start=request.start, clock=request.clock)
    task = Task(network.replace(weight=None, required=None), plain)
    if len(out_of_reach := np.flatnonzero(np.isinf(task.room.least_share))):
        return _conflict(out_of_reach[:1])
    limit = pooled_bound(task.room, task.weight).devices
    known = _conflict(np.arange(limit + 1)) if limit < network.num_devices else Decision()
    with suppress(OutOfTime):
        for argue in (_by_start, _by_busiest_area, _by_duality, _by_search, _by_proof):
            if known.proven and (argue is _by_search or (argue is _by_duality and _is_large(task))):
                continue  # Only a smaller conflict is still wanted.
            if (found := argue(task)).is_final:
                return found
            known = known if known.devices else found
    return known


def serve_required(network: Network, request: Request) -> Allocation:
    """Powers that serve every required device. Raises `RequiredConflict`."""
    required = np.flatnonzero(network.required)
    decision = _serve_some(network, request, required)
    if decision.allocation is not None:
        return decision.allocation
    devices = decision.devices or tuple(required.tolist())
    names = listing([network.device_names[n] for n in devices])
    if not decision.proven:
        message = (
            f"no plan was found that serves every required device (left out: {names}), but it is "
            "not proven that none exists; allow more time with method 'exact', or require fewer"
        )
    elif len(devices) == 1:
        message = (
            f"required device {names} cannot be served even alone (proven); "
            "lower its demand, or do not require it"
        )
    else:
        message = (
            f"required devices {names} cannot all be served together (proven); "
            "lower their demands, or require fewer of them"
        )
    raise RequiredConflict(message, devices, decision.proven)


def _serve_some(network: Network, request: Request, devices: Ints) -> Decision:
    """Decide for some of the devices, and answer in the whole network's indices."""
    ap, power_w = np.full(network.num_devices, -1), np.zeros(network.num_devices)
    if len(devices):
        start = None if request.start is None else request.start[devices]
        decision = serve_everyone(with_devices(network, devices), replace(request, start=start))
        if decision.allocation is None:
            return decision._replace(devices=tuple(devices[list(decision.devices)].tolist()))
        ap[devices], power_w[devices] = decision.allocation
    return Decision((ap, power_w))


def _conflict(devices: Ints) -> Decision:
    return Decision(devices=tuple(sorted(devices.tolist())), proven=True)


def _is_large(task: Task) -> bool:
    return task.network.gain.size > _LOCAL_GAINS


def _everyone(task: Task) -> Question:
    return question_of(task.block, task.weight, ~task.free)


def _by_start(task: Task) -> Decision:
    """The caller's plan may serve them all already."""
    ap = task.start
    if ap is None or not ((ap >= 0) & (ap < task.network.num_aps)).all():
        return Decision()
    usable = np.isfinite(task.block.cost[np.arange(len(ap)), ap]).all()
    return _with_powers(task, ap) if usable else Decision()


def _by_busiest_area(task: Task) -> Decision:
    """In a large network, look for a conflict around the AP that is asked for most."""
    if not _is_large(task):
        return Decision()
    network = task.network
    strongest, loudest = np.zeros(network.num_devices, np.int64), np.zeros(network.num_devices)
    for k, gain in enumerate(network.gain):
        strongest[gain > loudest] = k
        np.maximum(loudest, gain, out=loudest)
    nearness = network.gain[np.bincount(strongest, network.demand).argmax()] / loudest
    area = np.argsort(-nearness, kind="stable")[: _LOCAL_GAINS // network.num_aps]
    local = _by_duality(Task(with_devices(network, area), replace(task.request, start=None)))
    return _conflict(area[list(local.devices)]) if local.proven else Decision()


def _by_duality(task: Task) -> Decision:
    clock = task.request.clock
    clock.report("looking for a conflict")
    referee, everyone = Referee(_everyone(task), clock), np.arange(task.network.num_devices)
    verdict = referee.judge(everyone, _ROUNDS)
    if verdict == REFUTED:
        return _conflict(_minimal(referee.question, referee.shrink(everyone, _ROUNDS), clock))
    return _with_powers(task, referee.balance.ap) if verdict == FITS else Decision()


def _by_search(task: Task) -> Decision:
    best, size = Incumbent(task), task.network.num_devices
    admit(task, best.search(task.request.clock), Bound(size, float(size)))
    ap, power_w = best.allocation(least=True)
    left_out = np.flatnonzero(ap < 0)
    return Decision(devices=tuple(left_out.tolist())) if len(left_out) else Decision((ap, power_w))


def _by_proof(task: Task) -> Decision:
    size, request = task.network.num_devices, task.request
    if not is_within_reach(task.network.num_aps, size, size):
        return Decision()
    found = Decision()

    def take(ap: Ints) -> bool:
        nonlocal found
        found = _with_powers(task, ap)
        return found.is_final

    patient = request.method == "exact" or request.clock.time_limit < math.inf
    question = _everyone(task)
    proof = Proof(question, size, (size - 1.0, float(size)), take, request.clock)
    try:
        proof.run(math.inf if patient else _PROOF_WORK)
    except OutOfTime:
        if not proof.complete:
            raise
    if proof.bound < size:
        return _conflict(_minimal(question, np.arange(size), request.clock))
    return found


def _with_powers(task: Task, ap: Ints) -> Decision:
    return Decision(least_powers(task.network, task.block.snr, choice_in(task.block, ap)))


def _minimal(question: Question, conflict: Ints, clock: Clock) -> Ints:
    """Drop each device without which a short proof shows that a small conflict remains."""
    if len(conflict) <= 40 and question.snr.shape[1] <= 100:
        with suppress(OutOfTime):
            for n in conflict[::-1]:
                rest = conflict[conflict != n]
                size = len(rest)
                proof = Proof(
                    subset(question, rest), size, (size - 1.0, size), lambda _: True, clock
                )
                proof.run(2e5)
                if proof.bound < size:
                    conflict = rest
    return conflict
