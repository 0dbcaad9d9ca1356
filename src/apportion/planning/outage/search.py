"""Search for a chance-constrained plan: solve a surrogate, and evaluate its answer on the draws."""

import math
from typing import Any, NamedTuple

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats, Ints
from apportion.base.errors import RequiredConflict
from apportion.evaluation import make_plan
from apportion.model import defaults
from apportion.model.allocation import Allocation, sum_by_ap
from apportion.model.network import Network
from apportion.model.outcome import Outcome
from apportion.model.plan import Plan
from apportion.model.request import Request
from apportion.one_channel.analysis.assignment import (
    NOBODY,
    Assignment,
    Powered,
    all_lone_shares,
    least_few,
    needed_power_w,
    served_assignment,
    spread,
)
from apportion.one_channel.equations import rates
from apportion.one_channel.equations.links import target_sinr
from apportion.planning.inputs import solve_part
from apportion.planning.outage.constraints import ChanceConstraints


class RoundParams(NamedTuple):
    """How many surrogates are solved, and how they differ.

    Attributes:
        fewest_rounds: one with the nearest APs, and one with those that margins suggest.
        most_rounds: a small network has few associations worth trying.
        rounds_times_devices: keeps the search to some seconds between those limits.
        nearest: APs that a device may be given, each half as often as the one before.
        pads: the surrogate asks this much more than the draws, so that its answer settles.
        solves_ahead: under a time limit, a solve leaves time for this many.
        first_pass_time: the share of the time that is left for evaluating all of a round's links.
        settling_passes: with time for fewer, links are packed in one pass, at more power.
    """

    fewest_rounds: int = 2
    most_rounds: int = 48
    rounds_times_devices: int = 3_000
    nearest: int = 4
    pads: tuple[float, ...] = (0.01, 0.02, 0.05)
    solves_ahead: int = 5
    first_pass_time: float = 0.5
    settling_passes: int = 3


PARAMS = RoundParams()


class ChanceConstrainedSearch:
    """Rounds of: give each device one AP, solve that surrogate, and evaluate the answer.

    A surrogate weakens the serving gain but not the interfering ones, so it must know which is
    which. The rounds therefore vary each device's AP.

    Attributes:
        nominal: the plan that has no chance constraints. Its bounds hold with them too.
        best: the heaviest links that meet them; None until these hold all required devices.
        was_hurried: whether the time limit has cut anything short.
    """

    def __init__(self, constraints: ChanceConstraints, request: Request) -> None:
        self._constraints, self._network = constraints, constraints.network
        self._request, self._clock = request, request.clock
        self._rng = np.random.default_rng(request.seed)
        self.nominal: Plan | None = None
        self.best: Powered | None = None
        self._guide, self.was_hurried = NOBODY.links, False
        self._offer(NOBODY)

    def run(self, method: str, start: Plan | None) -> None:
        """Search for the most weight that can be served under the chance constraints."""
        network = self._network
        rounds = PARAMS.rounds_times_devices // max(network.num_devices, 1)
        rounds = min(max(rounds, PARAMS.fewest_rounds), PARAMS.most_rounds)
        self._clock.report("planning with no risk, for the bound")
        self.nominal = self._solve(network, PARAMS.solves_ahead, method=method, start=start)
        ceiling = self._worth(served_assignment(self.nominal))
        devices, nearest = _nearest_aps(network)
        total_w = network.max_power_w
        for number in range(rounds if devices.size else 0):
            self._clock.report(f"round {number + 1} of {rounds}")
            links = Assignment(devices, self._aps(number, devices, nearest))
            try:
                total_w = self._round(links, total_w)
            except RequiredConflict:
                total_w = network.max_power_w * self._rng.uniform(0.1, 1.0, network.num_aps)
            if self.best and (self._worth(self.best.links) >= ceiling or self._is_out_of_time(3)):
                break

    def spend_spare_power(self) -> None:
        """Raise the throughput of the best links, and keep their chances."""
        for solves_left in (2, 1):
            if self.best is None or not self.best.power_w.size or self._is_out_of_time(4):
                return
            self._clock.report("raising the throughput")
            if found := self._with_spare_power(self.best, solves_left):
                self.best = max(self.best, found, key=self._throughput)

    def _aps(self, number: int, devices: Ints, nearest: Ints) -> Ints:
        """An AP for each device: the nearest at first, then alternately from two kinds of guide."""
        if number == 0:
            return nearest[:, 0]
        if number % 2:
            kept, other = self._plan_with_margins()[devices], nearest[:, 0]
        else:
            kept = spread(self._network, self._guide, np.zeros(len(self._guide.ap))).ap[devices]
            kept[self._rng.random(len(devices)) < 2 / len(devices)] = -1
            rank = np.minimum(self._rng.geometric(0.5, len(devices)), nearest.shape[1]) - 1
            other = nearest[np.arange(len(devices)), rank]
        return np.where(kept >= 0, kept, other)

    def _plan_with_margins(self) -> Ints:
        """(devices,) the APs that the engine chooses under margins like those of the best links."""
        network, typical_db = self._network, 0.0
        if self.best is not None and self.best.power_w.size:
            on = self.best.links.devices
            sinr = rates.sinr(network, spread(network, *self.best))[on]
            typical_db = float(np.median(units.linear_to_db(sinr / target_sinr(network)[on])))
        extra_db = max(typical_db, 0.0) * self._rng.uniform(0.8, 1.2, network.num_devices)
        guide = network.replace(margin_db=np.minimum(network.margin_db + extra_db, 200))
        try:
            return self._solve(guide, PARAMS.solves_ahead).ap
        except RequiredConflict:
            assert self.nominal is not None
            return self.nominal.ap

    def _round(self, links: Assignment, total_w: Floats) -> Floats:
        """Solve the surrogate at these totals, and again on its answer until the draws agree.

        Returns the totals for the next round.
        """
        constraints = self._constraints
        for pad in PARAMS.pads:
            need_w = constraints.power_w(links, total_w, PARAMS.first_pass_time)
            if self._clock.time_limit < math.inf:
                self._offer(constraints.pack(links, total_w, need_w))
            if self._is_out_of_time(0):
                return total_w
            surrogate = constraints.surrogate(links, total_w, need_w, pad)
            plan = self._solve(surrogate, PARAMS.solves_ahead)
            links, total_w = links.take(plan.served), _with_idle_aps(self._network, plan.ap_power_w)
            if self.best is not None and self._worth(links) <= self._worth(self.best.links):
                if self._worth(links) == self._worth(self.best.links):
                    self._guide = links  # As good, so a place to search on from.
                return total_w
            if self._is_out_of_time(PARAMS.settling_passes):
                break
            if (power_w := constraints.settle(links, plan.ap_power_w)) is not None:
                self._offer(Powered(links, power_w))
                return total_w
        self._offer(self._packed(links, plan.ap_power_w))
        return total_w

    def _packed(self, links: Assignment, total_w: Floats) -> Powered:
        """The links that meet the chance at `total_w`, turned up as far as the limits allow."""
        lift = (self._network.max_power_w[links.ap] / total_w[links.ap]).min()
        total_w = total_w * lift
        packed = self._constraints.pack(links, total_w, self._constraints.power_w(links, total_w))
        if self._is_out_of_time(2):
            return packed
        least_w = self._constraints.settle(packed.links, self._totals(packed))
        return packed if least_w is None else Powered(packed.links, least_w)

    def _with_spare_power(self, found: Powered, solves_left: int) -> Powered | None:
        """Give spare power where the engine does on the surrogate, as far as the draws agree."""
        constraints, links, total_w = self._constraints, found.links, self._totals(found)
        surrogate = constraints.surrogate(links, total_w, constraints.power_w(links, total_w), 0.0)
        surrogate = surrogate.replace(required=True)
        start = make_plan(surrogate, Outcome(Allocation(links.ap, found.power_w)))
        try:
            plan = self._solve(surrogate, solves_left, objective=defaults.OBJECTIVE, start=start)
        except RequiredConflict:
            return None
        need_w = needed_power_w(surrogate, served_assignment(plan), plan.ap_power_w)
        spare_w = np.maximum(plan.power_w - need_w, 0.0)
        for share in (1.0, 0.1, 0.01):
            power_w = constraints.settle(links, total_w + share * plan.ap_power_w, share * spare_w)
            if power_w is not None:
                return Powered(links, power_w)
        return None

    def _is_out_of_time(self, passes: int) -> bool:
        """Whether there is a plan, and no time for so many more passes over the draws."""
        is_out = self.best is not None and not self._constraints.has_time_for(passes)
        self.was_hurried |= is_out
        return is_out

    def _solve(self, network: Network, solves_left: int, **keywords: Any) -> Plan:
        plan = solve_part(network, self._request, solves_left, **keywords)
        self.was_hurried |= plan.stop_reason == "time-limit"
        return plan

    def _offer(self, found: Powered) -> None:
        needed = self._network.required & (self._network.demand > 0)
        if needed[found.links.devices].sum() < needed.sum():
            return
        if self.best is None or self._worth(found.links) >= self._worth(self.best.links):
            self.best, self._guide = found, found.links

    def _worth(self, links: Assignment) -> tuple[float, int]:
        return float(self._network.weight[links.devices].sum()), len(links.devices)

    def _throughput(self, found: Powered) -> float:
        rate, _ = rates.rates_of(self._network, spread(self._network, *found))
        return float(rate.sum())

    def _totals(self, found: Powered) -> Floats:
        return sum_by_ap(self._network.num_aps, found.links.ap, found.power_w)


def _nearest_aps(network: Network) -> tuple[Ints, Ints]:
    """The devices that need and can get a link, and (those, few) APs in range, the best first."""
    shares = all_lone_shares(network)
    devices = np.flatnonzero(np.isfinite(shares).any(axis=0) & (network.demand > 0))
    nearest = least_few(shares[:, devices], PARAMS.nearest)
    in_range = np.isfinite(shares[nearest, devices[:, None]])
    return devices, np.where(in_range, nearest, nearest[:, :1])


def _with_idle_aps(network: Network, total_w: Floats) -> Floats:
    """Totals at which to evaluate links. An idle AP counts as a typical busy one."""
    if not total_w.any():
        return network.max_power_w
    typical_w = np.minimum(np.median(total_w[total_w > 0]), network.max_power_w)
    return np.where(total_w > 0, total_w, typical_w)
