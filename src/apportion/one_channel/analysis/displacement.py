"""Whom an unserved device would have to displace."""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.model.network import Network
from apportion.one_channel.analysis.choices import Choices
from apportion.one_channel.analysis.eviction import Queues, make_room
from apportion.one_channel.analysis.headroom import Headroom
from apportion.one_channel.engine.linalg.least_power import needed_shares
from apportion.one_channel.engine.linalg.scaling import CLAIM_PADDING, full_power_snr, scaled_links
from apportion.one_channel.engine.linalg.totals import TOTAL
from apportion.one_channel.equations.links import target_sinr


class DisplacementParams(NamedTuple):
    """How widely the search for devices to evict looks.

    Attributes:
        work: for one step of all the unserved devices. A step costs aps^2 for each device that it
            weighs on every AP, so small networks weigh every device on several APs.
        most_width: devices weighed on each AP, the most power for their weight first. Later ones
            free too little.
        most_aps_tried: the newcomer's best APs. Further ones displace more.
    """

    work: float = 5e7
    most_width: int = 64
    most_aps_tried: int = 4


PARAMS = DisplacementParams()


class Displacer:
    """Searches, for one device at a time, for a light set of served devices to take out."""

    def __init__(self, network: Network, headroom: Headroom) -> None:
        self._network, self._response = network, headroom.response
        links, served = headroom.links, headroom.choice
        # Row i is served link i. The last row is for the newcomer.
        self._choices = Choices(
            snr=np.vstack([headroom.snr, np.zeros(network.num_aps)]),
            ap=np.append(served.ap, 0)[:, None].copy(),
            cost=np.append(served.cost, 0.0)[:, None].copy(),
            floor=np.append(served.floor, 0.0)[:, None].copy(),
            rows=np.arange(network.num_aps),
        )
        self._devices, self._target = links.devices, target_sinr(network) * (1 + CLAIM_PADDING)
        num_unserved = network.num_devices - len(links.devices)
        breadth = PARAMS.work / max(1, num_unserved * network.num_aps**2)
        self._aps_tried = int(np.clip(breadth / PARAMS.most_width, 1, PARAMS.most_aps_tried))
        self._queues = _queues(network, headroom, int(np.clip(breadth, 1, PARAMS.most_width)))
        self._work = self._response.copy()
        self._displaced = np.empty(len(links.devices), np.int64)

    def cheapest(
        self, device: int, utilisation: Floats
    ) -> tuple[int | None, tuple[int, ...] | None]:
        """An AP for `device`, and whom it displaces there, given its column of `Offers`."""
        in_range = np.flatnonzero(np.isfinite(utilisation))
        aps = in_range[np.argsort(utilisation[in_range], kind="stable")].tolist()
        if not aps:
            return None, None
        if utilisation[aps[0]] <= 1:
            return aps[0], ()
        found: list[tuple[float, int, int, Ints]] = []
        for ap in aps[: 2 * PARAMS.most_aps_tried]:
            if (rows := self._make_room(device, ap)) is not None:
                found.append((self._queues.weight[rows].sum(), len(found), ap, rows))
            if len(found) == self._aps_tried:
                break
        if not found:
            return aps[0], None
        *_, ap, rows = min(found)
        return ap, tuple(self._devices[np.sort(rows)].tolist())

    def _make_room(self, device: int, ap: int) -> Ints | None:
        choices, work, index = self._choices, self._work, np.array([device])
        choices.snr[-1], choices.ap[-1] = full_power_snr(self._network, index), ap
        choices.cost[-1], choices.floor[-1] = scaled_links(
            self._network, self._target, index, np.array([ap])
        )
        work[:] = self._response
        column = np.empty(self._network.num_aps)
        newcomer = len(self._devices)
        count = make_room(work, choices, self._queues, newcomer, self._displaced, column)
        return None if count < 0 else self._displaced[:count].copy()


def _queues(network: Network, headroom: Headroom, width: int) -> Queues:
    """Each AP's devices that are not required, the most power for their weight first."""
    links = headroom.links
    weight = network.weight[links.devices]
    weight = weight + 1e-6 * (weight.max(initial=0.0) or 1.0)  # Of weight 0, fewer is better too.
    share = needed_shares(headroom.snr, headroom.choice, headroom.response[TOTAL])
    order = np.lexsort((-share / weight, links.ap))
    order = order[~network.required[links.devices[order]]]
    starts = np.searchsorted(links.ap[order], np.arange(network.num_aps + 1))
    return Queues(order, starts, width, weight, np.zeros(len(weight), bool))
