"""What the APs could do at full power if none interfered: a bound from one pass over the gains."""

import numpy as np

from apportion.airtime.equations.channels import channels_of
from apportion.airtime.equations.levels import TOLERANCE, radio_of
from apportion.airtime.equations.links import Interference, Links, link_quality, signal_of
from apportion.airtime.equations.rates import airtime_at
from apportion.airtime.equations.settings import full_power_w, open_channels
from apportion.base.arrays import Floats, Ints, blocks
from apportion.model.ap_radio import relative_width
from apportion.model.network import Network, per_network

_ALL = slice(None)


def capacity(network: Network) -> float:
    """The airtime that no valid plan passes on any AP, with room for rounding."""
    return radio_of(network).max_airtime * (1 + 2 * TOLERANCE)


def room_left(network: Network) -> Floats:
    """(aps, channels) the capacity less the neighbours' airtime; 0 on a channel that is barred."""
    return (capacity(network) - channels_of(network).background) * open_channels(network)


def at_best(
    network: Network, links: Links, aps: slice = _ALL, devices: Ints | slice = _ALL
) -> Links:
    """(aps, devices) links for a bound: none that is barred, and with room for rounding."""
    factor = 1 + 1e-12 if network.allowed is None else (1 + 1e-12) * network.allowed[aps, devices]
    return links._replace(sinr=links.sinr * factor)


def lone_links(network: Network, aps: slice = _ALL, devices: Ints | slice = _ALL) -> Links:
    """(aps, devices) the links at full power with no interference."""
    signal = signal_of(network, aps, full_power_w(network), devices)
    return at_best(network, link_quality(radio_of(network), signal, Interference()), aps, devices)


def usable_airtime(network: Network, links: Links) -> Floats:
    """The airtime of each demand on these links; infinite if it is too much, or there is none."""
    airtime = airtime_at(network, links)
    return np.where((airtime <= capacity(network)) & (network.demand > 0), airtime, np.inf)


def max_devices(airtime: Floats, room: Floats | float) -> Ints:
    """(aps,) the most of each row's airtimes that fit in its room."""
    fits = np.sort(airtime, axis=1).cumsum(axis=1) <= np.reshape(room, (-1, 1))
    return np.asarray(fits.sum(axis=1))


@per_network
def least_airtime(network: Network) -> Floats:
    """(devices,) `usable_airtime` on each device's best lone link."""
    widths, kind = np.unique(relative_width(network), return_inverse=True)
    best = np.zeros((len(widths), network.num_devices))
    for aps in blocks(network.num_aps, network.num_devices):
        for row, sinr in zip(kind[aps], lone_links(network, aps).sinr, strict=True):
            np.maximum(best[row], sinr, out=best[row])
    airtime = usable_airtime(network, Links(best, 1.0, widths[:, None]))
    return np.asarray(airtime.min(axis=0, initial=np.inf))


def pooled_airtime(network: Network) -> float:
    """The airtime of all the APs together."""
    return int(np.count_nonzero(full_power_w(network))) * capacity(network)


def pooled_limit(network: Network) -> int:
    """No plan serves more devices than fit in the pooled airtime."""
    fitting = np.sort(least_airtime(network)).cumsum() <= pooled_airtime(network)
    return int(np.count_nonzero(fitting) + np.count_nonzero(network.demand == 0))
