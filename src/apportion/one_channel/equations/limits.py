"""The per-AP limit: a bound on the number served that costs one pass over the gains."""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints, map_blocks
from apportion.model.estimation import link_terms
from apportion.model.network import Network
from apportion.one_channel.equations.links import link_cost, target_sinr

# A bound must also hold for plans that meet a demand only thanks to rounding.
ROUNDING = 1e-13


class Capacity(NamedTuple):
    """What the APs could do if none of them interfered. Devices with no demand are left out."""

    max_devices: Ints  # (aps,) the most devices that each AP can serve.
    least_share: Floats  # (devices,) of any AP's power limit; infinite for a device out of reach.


def lone_shares(network: Network, target: Floats, aps: slice) -> Floats:
    """The share of its power limit that an AP spends on a lone device; infinite out of reach."""
    floor = network.noise_w + link_terms(network, aps).extra_noise_w
    with np.errstate(all="ignore"):
        received = network.gain[aps] + floor / network.max_power_w[aps, None]
        share = link_cost(network, target, aps) * received
    share[~(share <= 1 + ROUNDING)] = np.inf
    return share


def capacity(network: Network, target: Floats, threads: int = 1) -> Capacity:
    """The shares on one AP sum to at most 1, and a device needs a link whose share is at most 1."""
    target = np.where(network.demand > 0, target, np.inf)
    max_devices, least = np.zeros(network.num_aps, np.int64), np.full(network.num_devices, np.inf)

    def count_max_devices(aps: slice) -> Floats:
        share = lone_shares(network, target, aps)
        least_here: Floats = share.min(axis=0)
        most = 1 + 1 / max(float(least_here.min(initial=1.0)), 1e-18)
        max_devices[aps] = count_fitting(share, int(most))
        return least_here

    for least_here in map_blocks(count_max_devices, network.num_aps, network.num_devices, threads):
        np.minimum(least, least_here, out=least)
    return Capacity(max_devices, least)


def count_fitting(shares: Floats, most: int) -> Ints:
    """How many of each row's shares, up to `most`, fit in one power limit. It reorders the rows."""
    if shares.shape[1] > max(most, 100):
        shares.partition(most, axis=1)
        shares = shares[:, :most]
    shares.sort(axis=1)
    counts: Ints = (shares[:, :most].cumsum(axis=1) <= 1 + ROUNDING).sum(axis=1)
    return counts


def per_ap_limit(network: Network) -> int:
    """No plan serves more devices than this."""
    max_devices, least_share = capacity(network, target_sinr(network))
    reachable = int(np.isfinite(least_share).sum())
    return int((network.demand == 0).sum()) + min(int(max_devices.sum()), reachable)
