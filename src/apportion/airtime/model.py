"""The airtime model behind the `RadioModel` interface.

What needs Numba is imported on use, so that input errors never wait for it.
"""

from collections.abc import Mapping
from typing import ClassVar

from apportion.airtime.analysis import misses, reasons
from apportion.airtime.baselines import methods as baselines
from apportion.airtime.equations import ap_gain, limits, rates, rules
from apportion.airtime.equations.levels import radio_of
from apportion.airtime.equations.today import has_today, held_at, today
from apportion.airtime.wording import AirtimeWording
from apportion.base.arrays import Floats
from apportion.base.clock import paused
from apportion.model import defaults
from apportion.model.air_use import AirUse, Today
from apportion.model.allocation import Allocation
from apportion.model.locating import estimated_positions_m
from apportion.model.network import Network
from apportion.model.outcome import Decision, Outcome
from apportion.model.plan import Plan, allocation_of
from apportion.model.radio_model import RadioModel, WarmUp
from apportion.model.request import Request


class Airtime(RadioModel):
    """Each AP has a channel and a power, and each device an AP and a share of its time."""

    where = "with a radio (--radio)"
    priority = 1
    methods = defaults.RADIO_METHODS
    objectives = defaults.RADIO_OBJECTIVES
    offers = frozenset({"channels", "explain", "stress"})
    instead: ClassVar[Mapping[str, str]] = {
        "tradeoff": "any airtime given up just goes to the AP's fastest link; for the two ends, "
        "solve with the objectives served-then-throughput and throughput",
        "schedule": "the APs share out their time already; to serve everyone, lower the demand",
        "outage": "an AP's devices fail together, not each by its own chance; keep a reserve with "
        "--margin-db or --max-airtime, and test it with stress",
    }
    wording = AirtimeWording()

    broken_rules = staticmethod(rules.broken_rules)
    trivial_bound = staticmethod(limits.pooled_limit)
    headroom = staticmethod(rates.headroom)
    salvage = staticmethod(rules.salvage)
    explain = staticmethod(reasons.explain)
    count_misses = staticmethod(misses.count_misses)
    rates = staticmethod(rates.rates_of)
    ap_gain = staticmethod(ap_gain.gain_between_aps)

    def accepts(self, network: Network) -> bool:
        return network.radio is not None

    def ap_load(self, network: Network, plan: Plan) -> Floats:
        return self.air_use(network, plan).busy / radio_of(network).max_airtime

    def assumptions(self, network: Network) -> list[str]:
        if not ap_gain.is_estimated(network):
            return []
        return ["the gains between APs are estimated from the survey (no ap_gain)"]

    def ap_positions_m(self, network: Network) -> Floats | None:
        points_m = network.device_positions_m
        if network.ap_positions_m is not None or points_m is None or not len(points_m):
            return network.ap_positions_m
        return estimated_positions_m(network.gain, points_m)

    def today(self, network: Network) -> Today | None:
        return today(network).listed() if has_today(network) else None

    def as_it_stands(self, network: Network) -> Network | None:
        now = today(network)
        return held_at(network, now) if has_today(network) and now.is_known.all() else None

    def air_use(self, network: Network, plan: Plan) -> AirUse:
        return rates.needed_use(network, allocation_of(plan), plan.served)

    def solve(self, network: Network, request: Request, given: Allocation | None = None) -> Outcome:
        if request.method in defaults.BASELINE_METHODS:
            return baselines.run(network, request)
        with paused():
            from apportion.airtime.engine import driver
        return driver.run(network, request, given)

    def serve_everyone(self, network: Network, request: Request) -> Decision:
        with paused():
            from apportion.airtime.engine import feasibility
        return feasibility.serve_everyone(network, request)

    def warm_ups(self, method: str, objective: str) -> list[WarmUp]:
        """The first network needs a proof on boxes, and the second a bound from the ratios."""
        if method not in defaults.ENGINE_METHODS:
            return []
        small = {"num_aps": 3, "num_devices": 12, "demand": 1.0, "bandwidth_hz": 180e3}
        crowded = {"num_aps": 6, "num_devices": 300, "demand": 0.2}
        return [
            WarmUp(network | {"radio": "lte"}, {"objective": objective, "options": {"effort": 0.1}})
            for network in (small, crowded)
        ]


MODEL = Airtime()
