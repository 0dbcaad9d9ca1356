"""The airtime that a plan's served devices take, and who would have to make room for another."""

import numpy as np

from apportion.airtime.equations import rates
from apportion.airtime.equations.levels import TOLERANCE, radio_of
from apportion.airtime.equations.links import Medium, charged
from apportion.airtime.equations.settings import may_join
from apportion.base.arrays import Bools, Floats, Ints
from apportion.model.allocation import TimeSharing, sum_by_ap
from apportion.model.network import Network


class Occupancy:
    """The served devices on their APs, each with just the airtime that it needs.

    Attributes:
        broken: those whose links these settings, which may not be the plan's, have made unusable.
    """

    def __init__(self, network: Network, ap: Ints, sharing: TimeSharing) -> None:
        self.network, self.medium = network, Medium(network, sharing)
        self.capacity = radio_of(network).max_airtime * (1 + TOLERANCE / 4)
        self.background = rates.taken_by_neighbours(network, sharing)
        need = rates.needed_airtime(network, ap, sharing)
        holds = may_join(network, ap, sharing) & (need <= self.capacity)
        self.broken: Ints = np.flatnonzero((ap >= 0) & ~holds)
        self._devices = np.flatnonzero(holds)
        self._ap, self._need = ap[holds], need[holds]
        self.load = sum_by_ap(network.num_aps, self._ap, self._need)
        self.charges = charged(network, sharing)
        self._busy = self.load @ self.charges + self.background

    def need(self, k: int, n: int, gone: Ints | None = None) -> float:
        """The airtime of device n on AP k, if the APs that are `gone` left its channel."""
        device = np.array([n])
        return float(rates.airtime_at(self.network, self.medium.links(k, device, gone), device)[0])

    def spare(self) -> Floats:
        """(aps,) what each could still give out, with all that hear it."""
        left = np.where(self.charges, radio_of(self.network).max_airtime - self._busy, np.inf)
        spare: Floats = left.min(axis=1, initial=np.inf)
        return np.maximum(spare, 0.0)

    def excess(self, k: int, need: float, gone: Ints, quiet: bool = False) -> Floats:
        """(aps,) by how much each would be overfull. If `quiet`, the neighbours take nothing."""
        busy = self._busy + need * self.charges[k] - self.load[gone] @ self.charges[gone]
        excess: Floats = busy - quiet * self.background - self.capacity
        excess[gone] = 0.0
        return excess

    def make_room(self, excess: Floats, gone: Ints) -> tuple[int, ...] | None:
        """Few devices, none of them required or spare, without which no AP is overfull."""
        network, full = self.network, np.flatnonzero(excess > 0)
        if network.required[self.broken].any():
            return None
        free = ~network.required[self._devices] & ~np.isin(self._ap, gone)
        index = np.flatnonzero(free & self.charges[np.ix_(self._ap, full)].any(axis=1))
        relief = self.charges[np.ix_(self._ap[index], full)] * self._need[index, None]
        if (relief.sum(axis=0) < excess[full]).any():
            return None
        cost = network.weight[self._devices[index]] + 1e-9 * (network.weight.max() or 1.0)
        chosen = _cover(relief, excess[full], cost)
        return tuple(sorted([*self.broken.tolist(), *self._devices[index[chosen]].tolist()]))


def _cover(relief: Floats, excess: Floats, cost: Floats) -> Bools:
    """Greedily the rows that relieve most for their cost, less those that then prove spare."""
    chosen, left = np.zeros(len(relief), bool), excess.copy()
    while (left > 0).any() and not chosen.all():
        useful = np.minimum(relief, np.maximum(left, 0.0)).sum(axis=1) / cost
        best = np.where(chosen, -1.0, useful).argmax()
        chosen[best], left = True, left - relief[best]
    for row in sorted(np.flatnonzero(chosen).tolist(), key=lambda row: -cost[row]):
        if (left + relief[row] <= 0).all():
            chosen[row], left = False, left + relief[row]
    return chosen
