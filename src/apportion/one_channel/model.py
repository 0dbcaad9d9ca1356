"""The one-channel model behind the `RadioModel` interface.

What needs Numba is imported on use, so that input errors never wait for it.
"""

from collections.abc import Iterator
from typing import Any

from apportion.base.arrays import Floats, Ints
from apportion.base.clock import paused
from apportion.model import defaults
from apportion.model.allocation import Allocation, sum_by_ap
from apportion.model.explanation import Explanation
from apportion.model.network import Network
from apportion.model.outcome import Decision, Outcome
from apportion.model.plan import Plan
from apportion.model.radio_model import RadioModel, WarmUp
from apportion.model.request import Request
from apportion.one_channel.analysis import draws
from apportion.one_channel.analysis.assignment import served_assignment
from apportion.one_channel.equations import limits, rates, rules
from apportion.one_channel.equations.links import link_cost, target_sinr

# Between them they need both provers, prices, conflicts, and the moves for weights and for room.
_WARM_UP_NETWORKS: tuple[dict[str, Any], ...] = (
    {"num_aps": 3, "num_devices": 12},
    {"num_aps": 5, "num_devices": 25},
    {"num_aps": 3, "num_devices": 300, "demand": 0.02},
    {"num_aps": 24, "num_devices": 60},
    {"num_aps": 12, "num_devices": 60, "weight": [1, 2] * 30},
    {"num_aps": 4, "num_devices": 20, "demand": 0.01},
)


class OneChannel(RadioModel):
    """Equations (5) to (7) of the paper."""

    where = "in the paper's one-channel model"
    priority = 0
    methods = defaults.METHODS
    objectives = defaults.OBJECTIVES
    offers = frozenset({"explain", "stress", "tradeoff", "schedule", "outage"})

    broken_rules = staticmethod(rules.broken_rules)
    trivial_bound = staticmethod(limits.per_ap_limit)
    count_misses = staticmethod(draws.count_misses)
    rates = staticmethod(rates.rates_of)

    def accepts(self, network: Network) -> bool:
        return True

    def ap_load(self, network: Network, plan: Plan) -> Floats:
        devices, ap = served_assignment(plan)
        share = link_cost(network, target_sinr(network), ap, devices) * network.gain[ap, devices]
        return sum_by_ap(network.num_aps, ap, share)

    def solve(self, network: Network, request: Request, given: Allocation | None = None) -> Outcome:
        if request.method in defaults.ENGINE_METHODS:
            with paused():
                from apportion.one_channel.engine import driver
            return driver.run(network, request, given)
        with paused():
            from apportion.one_channel.paper import methods
        return methods.run(network, request)

    def serve_everyone(self, network: Network, request: Request) -> Decision:
        with paused():
            from apportion.one_channel.engine import feasibility
        return feasibility.serve_everyone(network, request)

    def warm_ups(self, method: str, objective: str) -> list[WarmUp]:
        if method not in defaults.ENGINE_METHODS:
            return [WarmUp({"num_aps": 3, "num_devices": 8}, {"method": method})]
        keywords = {"objective": objective, "options": {"effort": 0.1, "threads": 1}}
        ties = WarmUp({"num_aps": 2, "num_devices": 4}, {"options": {"serve_at_least": 2}})
        return [*(WarmUp(network, keywords) for network in _WARM_UP_NETWORKS), ties]

    def salvage(self, network: Network, allocation: Allocation | None) -> Allocation:
        if allocation is None or not self.is_own(allocation):
            return super().salvage(network, allocation)
        return rules.salvage(network, allocation)

    def explain(self, network: Network, plan: Plan, devices: Ints) -> Iterator[Explanation]:
        from apportion.one_channel.analysis import reasons

        return reasons.explain(network, plan, devices)


MODEL = OneChannel()
