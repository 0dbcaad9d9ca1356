"""The links that the search may use: the strongest, and any that it is told to keep."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints, map_blocks
from apportion.compiled.strongest import Pairs, strongest_aps
from apportion.one_channel.engine.linalg.scaling import (
    PADDING,
    full_power_snr,
    scaled_links,
    within_reach,
)
from apportion.one_channel.engine.task import OneChannelTask

_FAINTEST = 1e-200  # A weaker link's cost would overflow.

# Each device's strongest links, with which the search begins. The work of a move grows with their
# number, and `columns` adds any weaker link that a plan needs. Every AP still interferes.
PER_DEVICE = 10


class LinkTable(NamedTuple):
    """Links in order of device. See `scaling` for the units.

    An AP with no link never sends, so it is left out, and the others are numbered anew.
    """

    network_ap: Ints  # (aps,) each AP's index in the network.
    snr: Floats  # (devices, aps): every AP interferes, with or without a link to that device.
    device: Ints
    ap: Ints
    cost: Floats  # Padded. Infinite where the link can only carry spare power.
    floor: Floats
    value: Floats  # What serving by this link is worth; about 1 for an ordinary device.
    device_start: Ints  # Device n has links device_start[n] to device_start[n + 1] - 1.
    by_ap: Ints  # The links again, by AP, and on each AP the clearest and strongest first.
    ap_start: Ints  # AP k's stretch of by_ap.


def choose_links(task: OneChannelTask, keep: Sequence[Ints] = ()) -> LinkTable:
    """Pick the links. Those that `keep` names for each device are among them."""
    network = task.network
    device, ap = _chosen_pairs(task, keep)
    cost, floor = scaled_links(network, task.target, device, ap)
    value = task.link_values(device, ap)
    network_ap = np.flatnonzero(np.bincount(ap)) if len(ap) else np.arange(network.num_aps)
    ap, snr = np.searchsorted(network_ap, ap), _snr_from(task, network_ap)
    own = snr[device, ap]
    by_ap = np.argsort(np.sqrt(np.abs(snr.sum(axis=1)[device] - own) + 1) / own, kind="stable")
    by_ap = by_ap[np.argsort(ap[by_ap].astype(np.int16), kind="stable")]  # A radix sort.
    return LinkTable(
        network_ap=network_ap,
        snr=snr,
        device=device,
        ap=ap,
        cost=within_reach(cost, own, floor) * (1 + PADDING),
        floor=floor,
        value=value,
        device_start=np.searchsorted(device, np.arange(network.num_devices + 1)),
        by_ap=by_ap,
        ap_start=np.searchsorted(ap[by_ap], np.arange(len(network_ap) + 1)),
    )


def links_to(links: LinkTable, ap: Ints) -> Ints:
    """(devices,) each device's link to its `ap` in the network, or -1 where none can serve it."""
    link = np.full(len(ap), -1)
    found = np.flatnonzero(
        (links.network_ap[links.ap] == ap[links.device]) & np.isfinite(links.cost)
    )
    link[links.device[found]] = found
    return link


def in_network(links: LinkTable, ap: Ints) -> Ints:
    """An association by the table's APs, by those of the network."""
    return np.append(links.network_ap, -1)[ap]


def _chosen_pairs(task: OneChannelTask, keep: Sequence[Ints]) -> tuple[Ints, Ints]:
    """The device and the AP of each link."""
    network = task.network
    strongest = strongest_aps(network.gain, network.max_power_w, PER_DEVICE, network.allowed)
    kept = (np.where(ap < network.num_aps, ap, -1) for ap in keep)
    device, ap = Pairs.union([Pairs.of(some) for some in (strongest, *kept)])
    per_watt = network.max_power_w[ap] / network.noise_w[device]
    usable = network.gain[ap, device] * per_watt > _FAINTEST
    if network.allowed is not None:
        usable &= network.allowed[ap, device]
    return device[usable], ap[usable]


def _snr_from(task: OneChannelTask, aps: Ints) -> Floats:
    network = task.network
    snr = np.empty((network.num_devices, len(aps)))
    rows = slice(None) if len(aps) == network.num_aps else aps

    def fill(devices: slice) -> None:
        snr[devices] = full_power_snr(network, devices, rows)

    list(map_blocks(fill, network.num_devices, network.num_aps, task.threads))
    return snr
