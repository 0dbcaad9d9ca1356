"""The trade-off between the number served and the throughput (the paper's Lemma 2)."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from apportion.base import validation
from apportion.base.clock import Progress
from apportion.evaluation import make_plan
from apportion.model.defaults import MAX_POINTS
from apportion.model.network import Network
from apportion.model.outcome import Outcome
from apportion.model.plan import Plan, allocation_of
from apportion.model.request import start_clock
from apportion.planning.inputs import check_offered, time_share, whole_or_nothing
from apportion.solving import solve

# Serving fewer must buy more throughput than this share, which is beyond rounding.
_LEAST_GAIN = 1e-6


def tradeoff(
    network: Network,
    *,
    max_points: int = MAX_POINTS,
    time_limit: float | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> tuple[Plan, ...]:
    """Plans from the most served to the most throughput, none dominated by another.

    Each serves fewer than the one before and carries more. All serve the required devices. The
    front counts devices, so weights do not steer it; each plan states the weight that it serves.

    Args:
        max_points: the most plans. Where the front spans more counts, they are spread evenly.
        time_limit: the most seconds for all the searches together.
        seed, options, progress: as for `solve`.

    Raises:
        RequiredConflict: no plan was found that serves all required devices.
    """
    check_offered(network, "tradeoff")
    max_points = validation.whole_number("max_points", max_points, low=2)
    clock = start_clock(time_limit, progress)
    counted = network.replace(weight=None)

    def best_with(least: int | None, start: Plan | None, solves_left: int) -> Plan:
        clock.report("the most served" if least is None else f"serving at least {least:,}")
        settings = {**(options or {}), **({} if least is None else {"serve_at_least": least})}
        limit = time_share(clock, solves_left)
        return solve(counted, time_limit=limit, seed=seed, start=start, options=settings)

    with whole_or_nothing():
        most = best_with(None, None, 3)
        plans = [most, best_with(0, _thinned(counted, most, 0), max_points - 1)]
        plans.append(best_with(most.num_served, most, max_points))
        spaced = np.linspace(most.num_served, plans[1].num_served, max_points).round()
        counts = sorted({int(n) for n in spaced} - {plan.num_served for plan in plans})[::-1]
        for place, least in enumerate(counts):
            if clock.expired:
                break
            enough = (plan for plan in plans if plan.num_served >= least)
            start = max(enough, key=lambda plan: plan.throughput)
            tries = [best_with(least, start, len(counts) - place + 1)]
            if tries[0].num_served > least:  # One search may not drop so many on a large network.
                tries.append(best_with(least, _thinned(counted, start, least), len(counts) - place))
            plans.append(max(tries, key=lambda plan: plan.throughput))
    bound = min(plan.bound for plan in plans)
    front = _undominated(plans)
    outcomes = (Outcome(allocation_of(plan), bound, stop_reason=plan.stop_reason) for plan in front)
    return tuple(make_plan(network, outcome) for outcome in outcomes)


def _undominated(plans: Iterable[Plan]) -> list[Plan]:
    """The plans that no other matches on both count and throughput, most served first."""
    front: list[Plan] = []
    for plan in sorted(plans, key=lambda plan: (-plan.num_served, -plan.throughput)):
        if not front or plan.throughput > front[-1].throughput * (1 + _LEAST_GAIN):
            front.append(plan)
    return front


def _thinned(network: Network, plan: Plan, count: int) -> Plan:
    """A plan for `count` of these devices: the required, then the most rate for their share."""
    on = np.flatnonzero(plan.served & (plan.demand > 0))
    worth = plan.rate[on] * plan.ap_power_w[plan.ap[on]] / plan.power_w[on]
    required = network.required[on]
    keep = np.zeros(network.num_devices, bool)
    num_kept = max(count - (plan.num_served - len(on)), int(required.sum()))
    keep[on[np.lexsort((-worth, ~required))[:num_kept]]] = True
    outcome = Outcome(allocation_of(plan).only(keep), bound=plan.bound)
    return make_plan(network, outcome)
