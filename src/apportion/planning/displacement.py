"""Whom an unserved device would have to displace."""

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.model.links import target_sinr
from apportion.model.network import Network
from apportion.planning.headroom import Headroom
from apportion.planning.least_power import ROOM, Balance, link_prices
from apportion.planning.moves import Choices, Queues, make_room

# A step costs aps^2 for each device that it weighs on every AP. With about this much work for
# one step of all the unserved devices, small networks weigh every device on several APs.
_WORK = 5e7
_MOST_WIDTH = 64
_MOST_APS_TRIED = 4


class Displacer:
    """Searches, for one device at a time, for a light set of served devices to take out."""

    def __init__(self, network: Network, headroom: Headroom) -> None:
        self._network, self._state = network, headroom.state
        links, needs = headroom.links, headroom.needs
        # Row i is served link i. The last row is for the newcomer.
        self._choices = Choices(
            gain=np.vstack([needs.gain, np.zeros(network.num_aps)]),
            ap=np.append(needs.ap, 0)[:, None].copy(),
            cost=np.append(needs.cost, 0.0)[:, None].copy(),
            noise_w=np.append(needs.noise_w, 0.0)[:, None].copy(),
        )
        self._devices, self._target = links.devices, target_sinr(network) * (1 + ROOM)
        breadth = _WORK / max(1, (network.num_devices - len(links.devices)) * network.num_aps**2)
        self._aps_tried = int(np.clip(breadth / _MOST_WIDTH, 1, _MOST_APS_TRIED))
        self._queues = _queues(network, headroom, int(np.clip(breadth, 1, _MOST_WIDTH)))
        self._work = Balance(*(array.copy() for array in self._state))
        self._displaced = np.empty(len(links.devices), np.int64)

    def cheapest(self, device: int, strain: Floats) -> tuple[int | None, tuple[int, ...] | None]:
        """An AP for `device`, and whom it displaces there. `strain` is its column of `Offers`."""
        in_range = np.flatnonzero(np.isfinite(strain))
        aps = in_range[np.argsort(strain[in_range], kind="stable")].tolist()
        if not aps:
            return None, None
        if strain[aps[0]] <= 1:
            return aps[0], ()
        found: list[tuple[float, int, int, Ints]] = []
        for ap in aps[: 2 * _MOST_APS_TRIED]:
            if (rows := self._make_room(device, ap)) is not None:
                found.append((self._queues.weight[rows].sum(), len(found), ap, rows))
            if len(found) == self._aps_tried:
                break
        if not found:
            return aps[0], None
        *_, ap, rows = min(found)
        return ap, tuple(self._devices[np.sort(rows)].tolist())

    def _make_room(self, device: int, ap: int) -> Ints | None:
        choices, work = self._choices, self._work
        choices.gain[-1], choices.ap[-1] = self._network.gain[:, device], ap
        choices.cost[-1], choices.noise_w[-1] = link_prices(
            self._network, self._target, np.array([device]), np.array([ap])
        )
        work.total_w[:], work.response[:] = self._state.total_w, self._state.response
        column = np.empty(self._network.num_aps)
        newcomer = len(self._devices)
        count = make_room(work, choices, self._queues, newcomer, self._displaced, column)
        return None if count < 0 else self._displaced[:count].copy()


def _queues(network: Network, headroom: Headroom, width: int) -> Queues:
    """Each AP's devices that are not required, the most power for their weight first."""
    links = headroom.links
    weight = network.weight[links.devices]
    weight = weight + 1e-6 * (weight.max(initial=0.0) or 1.0)  # Of weight 0, fewer is better too.
    power_w = headroom.needs.power_w(headroom.state.total_w)
    order = np.lexsort((-power_w / weight, links.ap))
    order = order[~network.required[links.devices[order]]]
    starts = np.searchsorted(links.ap[order], np.arange(network.num_aps + 1))
    return Queues(order, starts, width, weight, np.zeros(len(weight), bool))
