"""Which links could serve a device if it had the channel to itself."""

import numpy as np

from apportion.base.arrays import Floats, Ints, blocks
from apportion.model.network import Network
from apportion.one_channel.equations import limits
from apportion.one_channel.equations.links import target_sinr


def all_lone_shares(network: Network) -> Floats:
    """(aps, devices) the share of a power limit that a lone device takes; infinite out of range."""
    target = target_sinr(network)
    shares = np.empty(network.gain.shape)
    for aps in blocks(network.num_aps, network.num_devices):
        shares[aps] = limits.lone_shares(network, target, aps)
    return shares


def least_few(values: Floats, count: int) -> Ints:
    """(columns, count) the rows of each column's least values, least first."""
    return np.ascontiguousarray(np.argsort(values, axis=0, kind="stable")[:count].T)
