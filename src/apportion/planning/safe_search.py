"""Search for links that are safe: the engine proposes on a stand-in, and the draws dispose."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats, Ints
from apportion.base.clock import Clock
from apportion.base.errors import RequiredConflict
from apportion.model import defaults, rates
from apportion.model.links import target_sinr
from apportion.model.network import Network
from apportion.model.plan import Outcome, Plan, make_plan
from apportion.planning.inputs import time_share
from apportion.planning.least_power import NOBODY, Links, Powered, needs_of, served_links, spread
from apportion.planning.reach import all_lone_shares, least_few
from apportion.planning.safe_links import SafeLinks
from apportion.solving import solve

_FEWEST_ROUNDS, _MOST_ROUNDS = 2, 48
_ROUNDS_TIMES_DEVICES = 3_000
_NEAREST = 4
# The engine's stand-in is this much more careful than the draws, so that its answer settles.
_PADS = (0.01, 0.02, 0.05)
# Under a time limit, a solve leaves time for this many.
_SOLVES_AHEAD = 5


class SafeSearch:
    """Rounds of: give each device one AP, solve that stand-in, and judge the answer.

    A stand-in weakens the serving gain but not the interfering ones, so it must know which is
    which. The rounds therefore vary each device's AP.

    Attributes:
        nominal: the plan that asks for no safety. Its bounds hold for safe plans too.
        best: the safe links with most weight so far; None until they hold all required devices.
    """

    def __init__(
        self, safe: SafeLinks, clock: Clock, seed: int, options: Mapping[str, Any] | None
    ) -> None:
        self._safe, self._network, self._clock = safe, safe.network, clock
        self._keywords: dict[str, Any] = {"objective": "served", "seed": seed, "options": options}
        self._rng = np.random.default_rng(seed)
        self.nominal: Plan | None = None
        self.best: Powered | None = None
        self._lead = NOBODY.links
        self._offer(NOBODY)

    def run(self, method: str, start: Plan | None) -> None:
        """Search for the most weight that can be served safely."""
        network = self._network
        rounds = _ROUNDS_TIMES_DEVICES // max(network.num_devices, 1)
        rounds = min(max(rounds, _FEWEST_ROUNDS), _MOST_ROUNDS)
        self._clock.report("planning with no risk, for the bound")
        self.nominal = self._solve(network, _SOLVES_AHEAD, method=method, start=start)
        ceiling = self._worth(served_links(self.nominal))
        devices, nearest = _nearest_aps(network)
        total_w = network.max_power_w
        for turn in range(rounds if devices.size else 0):
            self._clock.report(f"round {turn + 1} of {rounds}")
            links = Links(devices, self._aps(turn, devices, nearest))
            try:
                total_w = self._round(links, total_w)
            except RequiredConflict:
                total_w = network.max_power_w * self._rng.uniform(0.1, 1.0, network.num_aps)
            if self.best and (self._clock.expired or self._worth(self.best.links) >= ceiling):
                break

    def spend_spare_power(self) -> None:
        """Raise the throughput of the best links, and keep them safe."""
        for solves_left in (2, 1):
            if self.best is None or not self.best.power_w.size or self._clock.expired:
                return
            self._clock.report("raising the throughput")
            if found := self._with_spare_power(self.best, solves_left):
                self.best = max(self.best, found, key=self._throughput)

    def _aps(self, turn: int, devices: Ints, nearest: Ints) -> Ints:
        """An AP for each device: the nearest at first, then by turns from two kinds of guide."""
        if turn == 0:
            return nearest[:, 0]
        if turn % 2:
            kept, other = self._plan_with_margins()[devices], nearest[:, 0]
        else:
            kept = spread(self._network, self._lead, np.zeros(len(self._lead.ap)))[0][devices]
            kept[self._rng.random(len(devices)) < 2 / len(devices)] = -1
            rank = np.minimum(self._rng.geometric(0.5, len(devices)), nearest.shape[1]) - 1
            other = nearest[np.arange(len(devices)), rank]
        return np.where(kept >= 0, kept, other)

    def _plan_with_margins(self) -> Ints:
        """(devices,) the APs that the engine chooses under margins like those of the best links."""
        network, typical_db = self._network, 0.0
        if self.best is not None and self.best.power_w.size:
            on = self.best.links.devices
            sinr = rates.sinr(network, *spread(network, *self.best))[on]
            typical_db = float(np.median(units.linear_to_db(sinr / target_sinr(network)[on])))
        extra_db = max(typical_db, 0.0) * self._rng.uniform(0.8, 1.2, network.num_devices)
        guide = network.replace(margin_db=np.minimum(network.margin_db + extra_db, 200))
        try:
            return self._solve(guide, _SOLVES_AHEAD).ap
        except RequiredConflict:
            assert self.nominal is not None
            return self.nominal.ap

    def _round(self, links: Links, total_w: Floats) -> Floats:
        """Solve the stand-in at these totals, and again on its answer until that is safe.

        Returns the totals for the next round.
        """
        safe = self._safe
        for pad in _PADS:
            stand_in = safe.stand_in(links, total_w, safe.power_w(links, total_w), pad)
            plan = self._solve(stand_in, _SOLVES_AHEAD)
            links, total_w = links.take(plan.served), _with_idle_aps(self._network, plan.ap_power_w)
            if self.best is not None and self._worth(links) <= self._worth(self.best.links):
                if self._worth(links) == self._worth(self.best.links):
                    self._lead = links  # As good, so a place to search on from.
                return total_w
            if (power_w := safe.settle(links, plan.ap_power_w)) is not None:
                self._offer(Powered(links, power_w))
                return total_w
        self._offer(self._packed(links, plan.ap_power_w))
        return total_w

    def _packed(self, links: Links, total_w: Floats) -> Powered:
        """The links that are safe at `total_w`, turned up as far as the budgets allow."""
        lift = (self._network.max_power_w[links.ap] / total_w[links.ap]).min()
        packed = self._safe.pack(links, total_w * lift)
        least_w = self._safe.settle(packed.links, self._totals(packed))
        return packed if least_w is None else Powered(packed.links, least_w)

    def _with_spare_power(self, found: Powered, solves_left: int) -> Powered | None:
        """Give spare power where the engine gives it on the stand-in, as far as that is safe."""
        safe, links, total_w = self._safe, found.links, self._totals(found)
        stand_in = safe.stand_in(links, total_w, safe.power_w(links, total_w), 0.0)
        stand_in = stand_in.replace(required=True)
        start = make_plan(stand_in, Outcome(links.ap, found.power_w), defaults.METHOD)
        try:
            plan = self._solve(stand_in, solves_left, objective=defaults.OBJECTIVE, start=start)
        except RequiredConflict:
            return None
        need_w = needs_of(stand_in, served_links(plan)).power_w(plan.ap_power_w)
        spare_w = np.maximum(plan.power_w - need_w, 0.0)
        for share in (1.0, 0.1, 0.01):
            power_w = safe.settle(links, total_w + share * plan.ap_power_w, share * spare_w)
            if power_w is not None:
                return Powered(links, power_w)
        return None

    def _solve(self, network: Network, solves_left: int, **keywords: Any) -> Plan:
        limit = time_share(self._clock, solves_left)
        return solve(network, time_limit=limit, **self._keywords | keywords)

    def _offer(self, found: Powered) -> None:
        needed = self._network.required & (self._network.demand > 0)
        if needed[found.links.devices].sum() < needed.sum():
            return
        if self.best is None or self._worth(found.links) >= self._worth(self.best.links):
            self.best, self._lead = found, found.links

    def _worth(self, links: Links) -> tuple[float, int]:
        return float(self._network.weight[links.devices].sum()), len(links.devices)

    def _throughput(self, found: Powered) -> float:
        rate, _ = rates.rates_and_served(self._network, *spread(self._network, *found))
        return float(rate.sum())

    def _totals(self, found: Powered) -> Floats:
        return rates.ap_power_w(self._network.num_aps, found.links.ap, found.power_w)


def _nearest_aps(network: Network) -> tuple[Ints, Ints]:
    """The devices that need and can get a link, and (those, few) APs in range, the best first."""
    shares = all_lone_shares(network)
    devices = np.flatnonzero(np.isfinite(shares).any(axis=0) & (network.demand > 0))
    nearest = least_few(shares[:, devices], _NEAREST)
    return devices, np.where(
        np.isfinite(shares[nearest, devices[:, None]]), nearest, nearest[:, :1]
    )


def _with_idle_aps(network: Network, total_w: Floats) -> Floats:
    """Totals at which to judge links. An idle AP counts as sending what a typical busy one does."""
    if not total_w.any():
        return network.max_power_w
    typical_w = np.minimum(np.median(total_w[total_w > 0]), network.max_power_w)
    return np.where(total_w > 0, total_w, typical_w)
