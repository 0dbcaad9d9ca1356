"""The links that the search may use: all of a small network's, the promising ones of a large."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints, blocks
from apportion.engine.scaling import PADDING, scaled
from apportion.model.network import Network

_LINKS_PER_DEVICE = 10
_LINKS_PER_AP = 16
_FAINTEST = 1e-200


class Links(NamedTuple):
    """Links in order of device. See `scaling` for the units."""

    snr: Floats  # (devices, aps): every AP interferes, with or without a link.
    device: Ints
    ap: Ints
    cost: Floats  # Padded. Infinite where the link can only carry spare power.
    floor: Floats
    value: Floats  # What serving by this link is worth; about 1 for an ordinary device.
    device_start: Ints  # Device n has links device_start[n] to device_start[n + 1] - 1.
    by_ap: Ints  # The links again, by AP, and on each AP the clearest and strongest first.
    ap_start: Ints  # AP k's stretch of by_ap.


def choose_links(
    network: Network, target: Floats, value: Floats, keep: Sequence[Ints] = ()
) -> Links:
    """Pick the links. The links of each association in `keep` are among them."""
    snr = np.empty((network.num_devices, network.num_aps))
    parts = []
    for devices in blocks(network.num_devices, network.num_aps):
        block = scaled(network, target, devices)
        snr[devices] = block.snr
        usable = block.snr > _FAINTEST
        if network.allowed is not None:
            usable &= network.allowed[:, devices].T
        if network.num_aps > _LINKS_PER_DEVICE:
            chosen = _promising(block.snr, usable, len(snr))
            for association in keep:
                chosen |= association[devices, None] == np.arange(network.num_aps)
            usable &= chosen
        row, ap = np.nonzero(usable)
        parts.append((row + devices.start, ap, block.cost[usable], block.floor[usable]))
    device, ap, cost, floor = map(np.concatenate, zip(*parts, strict=True))
    own = snr[device, ap]
    by_ap = np.lexsort((np.sqrt(np.abs(snr.sum(axis=1)[device] - own) + 1) / own, ap))
    return Links(
        snr=snr,
        device=device,
        ap=ap,
        cost=cost * (1 + PADDING),
        floor=floor,
        value=value[device],
        device_start=np.searchsorted(device, np.arange(network.num_devices + 1)),
        by_ap=by_ap,
        ap_start=np.searchsorted(ap[by_ap], np.arange(network.num_aps + 1)),
    )


def links_to(links: Links, ap: Ints) -> Ints:
    """(devices,) the link of each device to its `ap`, or -1 where none can serve it."""
    link = np.full(len(ap), -1)
    found = np.flatnonzero((links.ap == ap[links.device]) & np.isfinite(links.cost))
    link[links.device[found]] = found
    return link


def _promising(snr: Floats, usable: Bools, num_devices: int) -> Bools:
    """Each device's strongest APs, and for each AP the devices that hear it most clearly."""
    clarity = np.where(usable, snr, 0.0) / (snr.sum(axis=1, keepdims=True) + 1)
    chosen = np.zeros(snr.shape, bool)
    strongest = np.argpartition(-clarity, _LINKS_PER_DEVICE - 1, axis=1)[:, :_LINKS_PER_DEVICE]
    np.put_along_axis(chosen, strongest, True, axis=1)
    quota = min(len(snr), -(-_LINKS_PER_AP * len(snr) // num_devices))
    clearest = np.argpartition(-clarity, quota - 1, axis=0)[:quota]
    np.put_along_axis(chosen, clearest, True, axis=0)
    return chosen
