"""`solve` and `check`: choose a method, run it, and judge its answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from apportion.base import validation
from apportion.base.arrays import Ints
from apportion.base.clock import Clock, Progress, paused
from apportion.base.errors import InputError
from apportion.model import defaults
from apportion.model.network import Network, arguments, check_network
from apportion.model.plan import Interrupted, Outcome, Plan, allocation, broken_rules, make_plan
from apportion.model.request import Request


def solve(
    network: Network,
    *,
    method: str = defaults.METHOD,
    objective: str = defaults.OBJECTIVE,
    time_limit: float | None = None,
    seed: int = 0,
    start: Plan | None = None,
    stable: bool = False,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Plan a network. Overload is never an error: the plan serves as many devices as it can.

    Args:
        method: "auto", "exact", or one of the paper's six.
        objective: "served-then-throughput", "served" or "throughput".
        time_limit: the most seconds to search. Compiling does not count.
        seed: the same network, options and seed give the same plan, unless time runs out.
        start: a plan to search from. Its APs and devices are matched by name, so it may come
            from an earlier state of the network.
        stable: among plans that serve equally many, prefer the one that drops and hands over the
            fewest devices that `start` serves. `plan.details` counts both for any `start`.
        options: the method's own settings, such as {"effort": 4} for the engine.
        progress: called now and then with a few words on what the search is doing.

    Raises:
        InputError: an argument is wrong, or the method cannot honour it.
        RequiredConflict: no plan was found that serves all required devices.
        Interrupted: Ctrl-C was pressed. Its `plan` is the best so far.
    """
    check_network(network)
    if stable and start is None:
        raise InputError("stable=True needs a plan to stay close to; pass it as start")
    request = Request(
        clock=_clock(time_limit, progress),
        method=validation.choice("method", method, defaults.METHODS),
        objective=validation.choice("objective", objective, defaults.OBJECTIVES),
        seed=validation.whole_number("seed", seed),
        start=None if start is None else _served_before(network, start),
        stable=stable,
        options=options or {},
    )
    outcome = _run(network, request)
    plan = make_plan(network, outcome, method, objective)
    if start is not None and objective != "served" and "serve_at_least" not in request.options:
        plan = _no_worse_than(start, network, plan, outcome)
    if request.start is not None:
        plan = replace(plan, details={**plan.details, **_changes(request.start, plan)})
    if plan.stop_reason == "interrupted":
        raise Interrupted(plan)
    return plan


@dataclass(frozen=True)
class Check:
    """Whether everyone can be served.

    Attributes:
        answer: "feasible", "infeasible" (proven) or "unknown".
        plan: a plan that serves everyone, where the answer is "feasible".
        conflict: where it is "infeasible", the indices of devices that are proven not to
            fit together, as few as were found.
    """

    answer: str
    plan: Plan | None = None
    conflict: tuple[int, ...] = ()


def check(
    network: Network,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Check:
    """Decide problem (8): can every device be served at once?

    Without a `time_limit` it gives up, as "unknown", after some seconds' worth of work.
    """
    check_network(network)
    request = Request(
        clock=_clock(time_limit, progress), seed=validation.whole_number("seed", seed)
    )
    with paused():
        from apportion.engine.driver import run
        from apportion.engine.feasibility import serve_everyone
    decision = serve_everyone(network, request)
    if decision.allocation is None:
        return (
            Check("infeasible", conflict=decision.devices) if decision.proven else Check("unknown")
        )
    outcome = run(network.replace(weight=None, required=None), request, decision.allocation)
    plan = make_plan(network, replace(outcome, weight_bound=None), request.method)
    return Check("feasible", plan) if plan.served.all() else Check("unknown")


def _run(network: Network, request: Request) -> Outcome:
    """Import the method only now, so that input errors never wait for Numba."""
    with paused():
        if request.method in defaults.ENGINE_METHODS:
            from apportion.engine import driver

            run: Callable[[Network, Request], Outcome] = driver.run
        else:
            from apportion.paper import methods

            run = methods.run
    return run(network, request)


def _clock(time_limit: float | None, progress: Progress | None) -> Clock:
    limit = None if time_limit is None else validation.number("time_limit", time_limit)
    return Clock(limit, progress)


def _served_before(network: Network, start: Plan) -> Ints:
    """The AP of each device that `start` serves, by this network's indices; else -1.

    A device whose AP has since gone gets `num_aps`: it was served, but cannot stay where it was.
    """
    if not isinstance(start, Plan):
        raise InputError(f"start is of type {type(start).__name__}; pass a Plan")
    before = np.where(start.served, start.ap, -1)
    if start.ap_names != network.ap_names:
        index = {name: k for k, name in enumerate(network.ap_names)}
        moved = [index.get(name, network.num_aps) for name in start.ap_names]
        before = np.array([*moved, -1])[before]
    if start.device_names != network.device_names:
        if network.num_devices and arguments(network)["device_names"] is None:
            raise InputError(
                f"start is a plan for other devices ({len(start.ap):,} of them; the network has "
                f"{network.num_devices:,}); give the network device_names to match them by"
            )
        by_name = dict(zip(start.device_names, before.tolist(), strict=True))
        before = np.array([by_name.get(name, -1) for name in network.device_names])
    return before.astype(np.int64)


def _no_worse_than(start: Plan, network: Network, plan: Plan, outcome: Outcome) -> Plan:
    """The search takes only the APs of `start`, so its powers may still be the better ones."""
    same = (start.ap_names, start.device_names) == (network.ap_names, network.device_names)
    if not same or broken_rules(network, *allocation(network, start.ap, start.power_w)):
        return plan
    old = replace(outcome, ap=start.ap, power_w=start.power_w)
    kept = make_plan(network, old, plan.method, plan.objective)
    serves_as_much = plan.objective == "throughput" or (
        kept.served_weight >= plan.served_weight
        and kept.num_served >= plan.num_served
        and kept.served[network.required].all()
        and (kept.served >= start.served).all()
    )
    return kept if serves_as_much and kept.throughput > plan.throughput else plan


def _changes(before: Ints, plan: Plan) -> dict[str, int]:
    was_served = before >= 0
    moved = plan.served & (plan.ap >= 0) & (plan.ap != before)
    return {
        "dropped": int(np.count_nonzero(was_served & ~plan.served)),
        "handovers": int(np.count_nonzero(was_served & moved)),
    }
