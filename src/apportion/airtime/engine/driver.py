"""The engine's entry: one or two runs, each of admission, a proof and the second objective."""

from functools import partial
from typing import NamedTuple

from apportion.airtime.engine import advice
from apportion.airtime.engine.feasibility import serve_required
from apportion.airtime.engine.proof.relaxation import relaxed_bound
from apportion.airtime.engine.proving import PROOF, can_prove, prove, tries_boxes, weight_served
from apportion.airtime.engine.stages import Run
from apportion.airtime.equations import rates, rules
from apportion.airtime.equations.settings import idle_allocation
from apportion.airtime.equations.today import has_today
from apportion.base.arrays import Floats
from apportion.base.errors import InputError
from apportion.model.allocation import Allocation
from apportion.model.bound import Bound
from apportion.model.network import Network
from apportion.model.outcome import Outcome, better
from apportion.model.request import Request
from apportion.model.task import Task
from apportion.model.two_runs import better_of_two


class DriverParams(NamedTuple):
    """When a second run is worth its time, and how a time limit is shared.

    Attributes:
        most_gains_for_two_runs: on a larger network, the luck of its many areas averages out.
        admission_time: the share of a time limit for admission, where more is to come.
        exact_admission_time: the same under "exact", whose proof takes longer than the search.
    """

    most_gains_for_two_runs: int = 1_000_000
    admission_time: float = 0.8
    exact_admission_time: float = 0.3


PARAMS = DriverParams()


def run(network: Network, request: Request, given: Allocation | None = None) -> Outcome:
    """Solve by method "auto" or "exact", from a `given` plan if there is one."""
    if "serve_at_least" in request.options:
        raise InputError("serve_at_least works only in the paper's one-channel model; leave it out")
    task = Task(network, request)
    advice.check_limit(network)
    if not network.gain.size:
        if task.required.any():
            serve_required(network, request)
        return Outcome(idle_allocation(network))
    if has_today(network) and not request.stable:
        return advice.advise(task, _search, _hold, given)
    return _search(task, given)


def _hold(task: Task) -> Allocation:
    """One run on settings that stay. It may leave out a required device."""
    network, search = task.network, Run(task, every_link=tries_boxes(task))
    if task.request.objective != "throughput":
        bound = relaxed_bound(network, task.weight)[0].weight
        search.admit(bound, task.request.clock)
        prove(search, bound, task.request.clock)
    if task.request.objective != "served":
        search.improve(task.request.clock)
    return search.allocation()


def _search(task: Task, given: Allocation | None) -> Outcome:
    network, request = task.network, task.request
    bound = relaxed_bound(network, task.weight)
    solve = partial(_solve, given=given, relaxed=bound)
    side_by_side = request.method == "auto" and network.gain.size <= PARAMS.most_gains_for_two_runs
    if not side_by_side or request.stable or network.gain.size <= PROOF.short_links:
        return _no_worse_than_start(task, solve(task))
    return _no_worse_than_start(task, better_of_two(task, solve, partial(_better, task)))


def _no_worse_than_start(task: Task, outcome: Outcome) -> Outcome:
    """The search takes up a start's settings and links, but not how it spent spare airtime."""
    network, start = task.network, task.request.start
    rival = None if start is None else start.unchanged(network, rules.broken_rules)
    if rival is None or not rates.rates_of(network, rival)[1][task.required].all():
        return outcome
    return _better(task, outcome, Outcome(rival))


def _solve(task: Task, given: Allocation | None, relaxed: tuple[Bound, Floats]) -> Outcome:
    request, (bound, in_range) = task.request, relaxed
    search = Run(task, given, tries_boxes(task))
    proves = request.method == "exact" and can_prove(task.network)
    try:
        if request.objective != "throughput":
            share = 1.0 if request.objective == "served" else PARAMS.admission_time
            clock = request.clock.part(share)
            search.admit(bound.weight, clock.part(PARAMS.exact_admission_time if proves else 1.0))
            if weight_served(search) < 0:
                search = Run(task, serve_required(task.network, request), tries_boxes(task))
                search.admit(bound.weight, clock)
            bound = bound.lowered(bound.devices, prove(search, bound.weight, clock), in_range)
        if request.objective != "served":
            search.improve(request.clock)
    except KeyboardInterrupt:
        search.stop_reason = "interrupted"
    return task.outcome(search.allocation(), bound, search.stop_reason)


def _better(task: Task, first: Outcome, second: Outcome) -> Outcome:
    network = task.network
    return better(network, task.request.objective, rates.rates_of, first, second, rates.headroom)
