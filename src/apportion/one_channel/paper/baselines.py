"""Equal-PA and Nearest-APA (Section V-B), and Algorithm 5's first association (Section IV-B)."""

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.model.network import Network
from apportion.one_channel.paper.channel import Channel


def equal_powers(channel: Channel, ap: Ints) -> Floats:
    """Equal-PA: each device gets its AP's power limit over the number of devices in the network."""
    max_power_w: Floats = np.append(channel.max_power_w, 0.0)  # The last is for `ap` -1.
    return max_power_w[ap] / max(len(ap), 1)


def nearest_aps(network: Network, usable: Bools) -> Ints:
    """Nearest-APA: the closest usable AP, or the strongest where positions are not known."""
    aps, devices = network.ap_positions_m, network.device_positions_m
    if aps is None or devices is None:
        return strongest_aps(network, usable)
    closeness = np.zeros(usable.shape)
    for axis in range(min(aps.shape[1], devices.shape[1])):
        closeness -= np.subtract.outer(aps[:, axis], devices[:, axis]) ** 2
    return _best(closeness, usable)


def strongest_aps(network: Network, usable: Bools) -> Ints:
    """The usable AP with the most large-scale gain, or the most gain where that is not known."""
    mean_gain = network.large_scale_gain
    return _best(network.gain if mean_gain is None else mean_gain, usable)


def _best(merit: Floats, usable: Bools) -> Ints:
    if not len(merit):
        return np.full(merit.shape[1], -1)
    return np.where(usable.any(axis=0), np.where(usable, merit, -np.inf).argmax(axis=0), -1)
