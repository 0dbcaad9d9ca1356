"""The one-channel model behind the `RadioModel` interface.

What needs Numba is imported on use, so that input errors never wait for it.
"""

from collections.abc import Iterator

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.base.clock import Clock, paused
from apportion.model import defaults
from apportion.model.allocation import Allocation, sum_by_ap
from apportion.model.explanation import Explanation
from apportion.model.network import Network
from apportion.model.outcome import Decision, Outcome
from apportion.model.plan import Plan
from apportion.model.radio_model import RadioModel
from apportion.model.request import Request
from apportion.one_channel.analysis import misses
from apportion.one_channel.analysis.assignment import served_assignment
from apportion.one_channel.equations import limits, rates, rules
from apportion.one_channel.equations.links import link_cost, target_sinr


class OneChannel(RadioModel):
    """Equations (5) to (7) of the paper."""

    refusal = "in the paper's model; it needs a radio (--radio)"
    methods = defaults.METHODS
    objectives = defaults.OBJECTIVES

    def rates(self, network: Network, allocation: Allocation) -> tuple[Floats, Bools]:
        return rates.rates_of(network, allocation)

    def broken_rules(self, network: Network, allocation: Allocation) -> list[str]:
        return rules.broken_rules(network, allocation)

    def trivial_bound(self, network: Network) -> int:
        return limits.per_ap_limit(network)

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

    def salvage(self, network: Network, allocation: Allocation | None) -> Allocation:
        if allocation is None or allocation.sharing is not None:
            return Allocation.empty(network.num_devices)
        return rules.salvage(network, allocation)

    def explain(self, network: Network, plan: Plan, devices: Ints) -> Iterator[Explanation]:
        from apportion.one_channel.analysis import reasons

        return reasons.explain(network, plan, devices)

    def count_misses(
        self,
        network: Network,
        plan: Plan,
        shadowing_db: float,
        draws: int,
        rng: np.random.Generator,
        clock: Clock,
    ) -> Floats:
        return misses.count_misses(network, plan, shadowing_db, draws, rng, clock)
