"""Can all of these devices be served together?

A device is left out of a question by setting its demand to 0, since it must still be covered.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from apportion.airtime.engine.proof.branch_and_bound import is_within_reach
from apportion.airtime.engine.proof.relaxation import relaxed_bound
from apportion.airtime.engine.proving import proof_of
from apportion.airtime.engine.stages import Run
from apportion.airtime.equations.limits import least_airtime
from apportion.airtime.equations.settings import idle_allocation
from apportion.base.arrays import Ints
from apportion.base.clock import Clock, OutOfTime
from apportion.model.allocation import Allocation
from apportion.model.network import Network, with_devices
from apportion.model.outcome import Decision
from apportion.model.request import Request
from apportion.model.required import required_conflict
from apportion.model.task import Task


class FeasibilityParams(NamedTuple):
    """How long each argument is pursued.

    Attributes:
        boxes: of branch and bound where there is no time limit: some seconds.
        minimal_devices: a conflict up to this size is tried without each of its devices,
        minimal_boxes: by a search and a proof of some tens of milliseconds.
    """

    boxes: float = 20_000
    minimal_devices: int = 24
    minimal_boxes: float = 300


PARAMS = FeasibilityParams()


def serve_everyone(network: Network, request: Request) -> Decision:
    """Try the cheap arguments first: reach, the relaxation, a search, and only then a proof."""
    wanting = np.flatnonzero(network.demand > 0)
    if not len(wanting):
        return Decision(idle_allocation(network))
    airtime = least_airtime(network)
    if len(out_of_reach := wanting[np.isinf(airtime[wanting])]):
        return Decision.conflict(out_of_reach[:1])
    costliest = wanting[np.argsort(-airtime[wanting], kind="stable")]
    if _overloads(network, costliest):
        conflict = _shortest_overload(network, costliest, request.clock)
    else:
        patient = request.method == "exact" or request.clock.time_limit < math.inf
        decision = _search_and_prove(network, request, math.inf if patient else PARAMS.boxes)
        if not decision.proven:
            return decision
        conflict = costliest
    return Decision.conflict(_minimal(network, request, conflict))


def serve_required(network: Network, request: Request) -> Allocation:
    """An allocation that serves every required device. Raises `RequiredConflict`."""
    decision = serve_everyone(_only(network, np.flatnonzero(network.required)), request)
    if decision.allocation is None:
        raise required_conflict(network, decision)
    return decision.allocation


def _only(network: Network, devices: Ints) -> Network:
    demand = np.zeros(network.num_devices)
    demand[devices] = network.demand[devices]
    return network.replace(demand=demand)


def _overloads(network: Network, devices: Ints) -> bool:
    """Whether they need more airtime than there is, even with no interference."""
    bound, _ = relaxed_bound(with_devices(network, devices), np.ones(len(devices)))
    return bound.devices < len(devices)


def _shortest_overload(network: Network, devices: Ints, clock: Clock) -> Ints:
    """Few devices that overload: the costliest around the busiest AP, or else of all."""
    home = network.gain.argmax(axis=0)[devices]
    busiest = np.bincount(home, least_airtime(network)[devices]).argmax()
    if _overloads(network, devices[home == busiest]):
        devices = devices[home == busiest]
    low, high = 1, len(devices)
    while high - low > max(1, low // 50) and not clock.expired:
        middle = (low + high) // 2
        low, high = (low, middle) if _overloads(network, devices[:middle]) else (middle, high)
    return devices[:high]


def _search_and_prove(network: Network, request: Request, boxes: float) -> Decision:
    wanting = network.demand > 0
    plain = Request(objective="served", seed=request.seed, start=request.start, clock=request.clock)
    task = Task(network.replace(weight=None, required=wanting), plain)
    provable = is_within_reach(network)
    search, size = Run(task, every_link=provable), float(wanting.sum())
    search.admit(size, request.clock.part(0.5 if provable else 1.0))
    if provable and not search.served[wanting].all():
        proof = proof_of(search, size, request.clock)
        with suppress(OutOfTime):
            proof.run(boxes)
        if proof.bound < 0:
            return Decision(proven=True)
    if len(left_out := np.flatnonzero(wanting & ~search.served)):
        return Decision(devices=tuple(left_out.tolist()))
    return Decision(search.allocation())


def _minimal(network: Network, request: Request, conflict: Ints) -> Ints:
    """Drop each device without which the rest are still proven not to fit."""
    if len(conflict) <= PARAMS.minimal_devices:
        for n in conflict[::-1]:
            rest = conflict[conflict != n]
            if request.clock.expired or not len(rest):
                break
            proves = is_within_reach(network)
            if _overloads(network, rest) or (
                proves
                and _search_and_prove(_only(network, rest), request, PARAMS.minimal_boxes).proven
            ):
                conflict = rest
    return conflict
