"""What the APs could do at full power if none interfered: a bound from one pass over the gains."""

import numpy as np

from apportion.airtime.equations.channels import channels_of, neighbour_airtime
from apportion.airtime.equations.levels import TOLERANCE, least_sinr, level_w, radio_of
from apportion.airtime.equations.links import hears_ack
from apportion.airtime.equations.rates import airtime_at
from apportion.airtime.equations.settings import full_power_w, open_channels
from apportion.base.arrays import Floats, Ints, blocks
from apportion.model.estimation import link_terms
from apportion.model.network import Network


def capacity(network: Network) -> float:
    """The airtime that no valid plan passes on any AP, with room for rounding."""
    return radio_of(network).max_airtime * (1 + 2 * TOLERANCE)


def room_left(network: Network) -> Floats:
    """(aps, channels) the capacity less the neighbours' airtime; 0 on a channel that is barred."""
    taken = neighbour_airtime(network, channels_of(network))
    return (capacity(network) - taken) * open_channels(network)


def lone_snr(network: Network, aps: slice, devices: Ints | slice = slice(None)) -> Floats:
    """(aps, devices) the SINR at full power with no interference; 0 where a link is unusable."""
    power_w, (signal, error_gain, extra_w) = (
        full_power_w(network)[aps, None],
        link_terms(network, aps, devices),
    )
    noise_w = network.noise_w[devices]
    snr: Floats = signal * (power_w * (1 + 1e-13)) / (noise_w + (error_gain * power_w + extra_w))
    if (radio := radio_of(network)).sensitivity_dbm is not None or radio.least_sinr_db is not None:
        gain = network.gain[aps, devices]
        snr *= (gain * power_w >= level_w(radio.sensitivity_dbm, 0.0)) & (snr >= least_sinr(radio))
        snr *= hears_ack(radio, gain, noise_w)
    return snr if network.allowed is None else snr * network.allowed[aps, devices]


def lone_airtime(network: Network, snr: Floats) -> Floats:
    """The airtime of each demand at such an SINR; infinite if it is too much, or there is none."""
    airtime = airtime_at(network, snr)
    return np.where((airtime <= capacity(network)) & (network.demand > 0), airtime, np.inf)


def max_devices(airtime: Floats, room: Floats | float) -> Ints:
    """(aps,) the most of each row's airtimes that fit in its room."""
    counts: Ints = (np.sort(airtime, axis=1).cumsum(axis=1) <= np.reshape(room, (-1, 1))).sum(
        axis=1
    )
    return counts


def least_airtime(network: Network) -> Floats:
    """(devices,) `lone_airtime` on each device's best link."""
    best = np.zeros(network.num_devices)
    for aps in blocks(network.num_aps, network.num_devices):
        np.maximum(best, lone_snr(network, aps).max(axis=0), out=best)
    return lone_airtime(network, best)


def pooled_airtime(network: Network) -> float:
    """The airtime of all the APs together."""
    return int(np.count_nonzero(full_power_w(network))) * capacity(network)


def pooled_limit(network: Network) -> int:
    """No plan serves more devices than fit in the pooled airtime."""
    fitting = np.sort(least_airtime(network)).cumsum() <= pooled_airtime(network)
    return int(np.count_nonzero(fitting) + np.count_nonzero(network.demand == 0))
