"""The links that the search may use: all of a small network's, the strongest ones of a large."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints, blocks
from apportion.one_channel.engine.linalg.scaling import PADDING, scaled
from apportion.one_channel.engine.task import OneChannelTask

_FAINTEST = 1e-200  # A weaker link's cost would overflow.


class LinkParams(NamedTuple):
    """Which links of a large network are searched. Every AP still interferes.

    Attributes:
        per_device: each device's strongest links. A plan almost never uses a weaker one, and the
            work of a move grows with their number.
    """

    per_device: int = 10


PARAMS = LinkParams()


class LinkTable(NamedTuple):
    """LinkTable in order of device. See `scaling` for the units."""

    snr: Floats  # (devices, aps): every AP interferes, with or without a link.
    device: Ints
    ap: Ints
    cost: Floats  # Padded. Infinite where the link can only carry spare power.
    floor: Floats
    value: Floats  # What serving by this link is worth; about 1 for an ordinary device.
    device_start: Ints  # Device n has links device_start[n] to device_start[n + 1] - 1.
    by_ap: Ints  # The links again, by AP, and on each AP the clearest and strongest first.
    ap_start: Ints  # AP k's stretch of by_ap.


def choose_links(task: OneChannelTask, keep: Sequence[Ints] = ()) -> LinkTable:
    """Pick the links. The links of each association in `keep` are among them."""
    network = task.network
    snr = np.empty((network.num_devices, network.num_aps))
    parts = []
    for devices in blocks(network.num_devices, network.num_aps):
        block = scaled(network, task.target, devices)
        snr[devices] = block.snr
        usable = block.snr > _FAINTEST
        if network.allowed is not None:
            usable &= network.allowed[:, devices].T
        if network.num_aps > PARAMS.per_device:
            chosen = _strongest(block.snr, usable)
            for association in keep:
                chosen |= association[devices, None] == np.arange(network.num_aps)
            usable &= chosen
        row, ap = np.nonzero(usable)
        parts.append((row + devices.start, ap, block.cost[usable], block.floor[usable]))
    device, ap, cost, floor = map(np.concatenate, zip(*parts, strict=True))
    own = snr[device, ap]
    by_ap = np.lexsort((np.sqrt(np.abs(snr.sum(axis=1)[device] - own) + 1) / own, ap))
    return LinkTable(
        snr=snr,
        device=device,
        ap=ap,
        cost=cost * (1 + PADDING),
        floor=floor,
        value=task.link_values(device, ap),
        device_start=np.searchsorted(device, np.arange(network.num_devices + 1)),
        by_ap=by_ap,
        ap_start=np.searchsorted(ap[by_ap], np.arange(network.num_aps + 1)),
    )


def links_to(links: LinkTable, ap: Ints) -> Ints:
    """(devices,) the link of each device to its `ap`, or -1 where none can serve it."""
    link = np.full(len(ap), -1)
    found = np.flatnonzero((links.ap == ap[links.device]) & np.isfinite(links.cost))
    link[links.device[found]] = found
    return link


def _strongest(snr: Floats, usable: Bools) -> Bools:
    """Each device's strongest APs."""
    ranked = np.argpartition(np.where(usable, -snr, 0.0), PARAMS.per_device - 1, axis=1)
    chosen = np.zeros(snr.shape, bool)
    np.put_along_axis(chosen, ranked[:, : PARAMS.per_device], True, axis=1)
    return chosen
