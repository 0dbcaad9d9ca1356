"""Why a device is left out under a radio: the mildest step that would let it in."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from apportion.airtime.analysis.occupancy import Occupancy
from apportion.airtime.equations import limits, rates, settings
from apportion.airtime.equations.levels import TOLERANCE, radio_of, sharing_of
from apportion.base.arrays import Floats, Ints, blocks
from apportion.model.explanation import Explanation
from apportion.model.network import Network
from apportion.model.plan import Plan, allocation_of

# A device's strongest links at full power that are looked at. A remedy on a weaker one is no help.
_CANDIDATES = 8
# Room is made on this many of them, the least overfull first.
_COMPARED = 3
_NONE = np.zeros(0, np.int64)


def explain(network: Network, plan: Plan, devices: Ints) -> Iterator[Explanation]:
    """An explanation for each of these unserved devices."""
    unlimited = network if network.max_changes is None else network.replace(max_changes=None)
    explainer = _Explainer(unlimited, plan)
    for part in blocks(len(devices), network.num_aps):
        yield from explainer.explain(devices[part])


class _Explainer:
    def __init__(self, network: Network, plan: Plan) -> None:
        self._network, self._sharing = network, sharing_of(allocation_of(plan))
        self._ap = np.where(plan.served & (plan.demand > 0), plan.ap, -1)
        self._now = Occupancy(network, self._ap, self._sharing)
        self._full_w = settings.full_power_w(network)
        self._raised: dict[int, Occupancy] = {}

    def explain(self, devices: Ints) -> Iterator[Explanation]:
        network, spare = self._network, self._now.spare()
        lone = limits.lone_links(network, devices=devices)
        aps = np.argsort(-lone.sinr, axis=0, kind="stable")[:_CANDIDATES]
        alone = np.take_along_axis(rates.airtime_at(network, lone, devices), aps, axis=0)
        in_range = alone <= self._now.capacity
        rate = self._rates(aps, devices) * (np.take_along_axis(lone.sinr, aps, axis=0) > 0)
        for i, n in enumerate(devices.tolist()):
            ours = aps[:, i]
            usable = rate[:, i] * [self._would_join(k, n, self._sharing.ap_power_w) for k in ours]
            offers = usable * spare[ours] * (1 - TOLERANCE)
            most = float(offers.max(initial=0.0))
            best = int(ours[offers.argmax()]) if most else None
            reason = "top-rate" if network.demand[n] > network.max_rate[n] else "out-of-range"
            why = Explanation(n, network.device_names[n], reason, None, None, most, best, None)
            if in_range[:, i].any():
                with np.errstate(divide="ignore"):
                    need = network.demand[n] / usable
                reachable = ours[in_range[:, i]]
                why = self._as_it_is(why, ours, need) or self._with_changes(why, reachable)
            yield why

    def _rates(self, aps: Ints, devices: Ints) -> Floats:
        """What each of these links carries in a unit of airtime."""
        rate = np.zeros(aps.shape)
        for k in np.unique(aps).tolist():
            rows, columns = np.nonzero(aps == k)
            links = self._now.medium.links(k, devices[columns])
            rate[rows, columns] = rates.dependable_rate(self._network, links, devices[columns])
        return rate

    def _would_join(self, k: int, n: int, power_w: Floats) -> bool:
        if radio_of(self._network).steering:
            return True
        received_w = power_w * self._network.gain[:, n]
        return bool(received_w[k] >= received_w.max() * (1 - TOLERANCE))

    def _as_it_is(self, why: Explanation, aps: Ints, need: Floats) -> Explanation | None:
        """Where a link works on the plan's settings, only airtime can be short."""
        now, works = self._now, np.flatnonzero(need <= self._now.capacity)
        shortage = [now.excess(aps[i], need[i], _NONE).max() for i in works]
        found = [
            _with_room(why, now, int(aps[i]), float(need[i]), _NONE)
            for i in works[np.argsort(shortage, kind="stable")[:_COMPARED]]
        ]

        def price(one: Explanation) -> tuple[bool, bool, float, int]:
            displaced = list(one.displaces or ())
            weight = float(self._network.weight[displaced].sum())
            return one.displaces is None, one.reason == "neighbours", weight, len(displaced)

        return min(found, key=price, default=None)

    def _with_changes(self, why: Explanation, aps: Ints) -> Explanation:
        """Other APs leave the channel; or else its AP goes to full power too; or it is steered."""
        n, power_w = why.device, self._sharing.ap_power_w
        steps = [(False, False), (True, False), (False, True), (True, True)]
        for raised, steered in steps:
            for k in aps.tolist():
                occupancy = self._at_full_power(k) if raised else self._now
                if not (steered or self._would_join(k, n, occupancy.medium.power_w)):
                    continue
                if (gone := _in_the_way(occupancy, k, n)) is None:
                    continue
                found = _with_room(why, occupancy, k, occupancy.need(k, n, gone), gone)
                is_low = raised and power_w[k] < self._full_w[k]
                reason = "unsteered" if steered else "low-power" if is_low else "interferer"
                to_w = float(self._full_w[k]) if is_low else None
                return replace(found, reason=reason, interferers=tuple(gone.tolist()), power_w=to_w)
        return why

    def _at_full_power(self, k: int) -> Occupancy:
        if k not in self._raised:
            power_w = self._sharing.ap_power_w.copy()
            power_w[k] = self._full_w[k]
            self._raised = dict(list(self._raised.items())[-4 * _CANDIDATES :])
            sharing = self._sharing._replace(ap_power_w=power_w)
            self._raised[k] = Occupancy(self._network, self._ap, sharing)
        return self._raised[k]


def _in_the_way(occupancy: Occupancy, k: int, n: int) -> Ints | None:
    """Few APs without which a link would work, the strongest first; None if none would do."""
    medium = occupancy.medium
    others = np.flatnonzero(medium.interferes[k] | medium.contenders[k])
    strength = occupancy.network.gain[others, n] * medium.power_w[others]
    others = others[np.lexsort((-strength, medium.contenders[k, others]))]

    def works(gone: Ints) -> bool:
        return occupancy.need(k, n, gone) <= occupancy.capacity

    if not works(others):
        return None
    size = 0
    while not works(others[:size]):
        size = 2 * size or 1
    gone = others[:size]
    for j in gone[::-1] if size > 1 else ():
        gone = gone[gone != j] if works(gone[gone != j]) else gone
    return gone


def _with_room(
    why: Explanation, occupancy: Occupancy, k: int, need: float, gone: Ints
) -> Explanation:
    """Who takes the airtime that the link lacks, and who would have to go."""
    excess = occupancy.excess(k, need, gone)
    displaces = occupancy.make_room(excess, gone)
    why = replace(why, ap=k, airtime=need, reason="fits", displaces=displaces)
    if excess.max() <= 0:
        return why
    is_blocked = occupancy.charges[k] & (occupancy.background + need > occupancy.capacity)
    blocked = np.setdiff1d(np.flatnonzero(is_blocked), gone)
    full = int(blocked[0] if len(blocked) else excess.argmax())
    shares = occupancy.load * occupancy.charges[:, full]
    shares[gone] = 0.0
    takers = [*enumerate(shares.tolist()), (None, float(occupancy.background[full]))]
    traffic = sorted((taker for taker in takers if taker[1]), key=lambda taker: -taker[1])
    why = replace(why, reason="no-airtime", full_ap=full, traffic=tuple(traffic))
    if len(blocked):
        displaces = occupancy.make_room(occupancy.excess(k, need, gone, quiet=True), gone)
        return replace(why, reason="neighbours", displaces=displaces, needs_quiet=True)
    return why
