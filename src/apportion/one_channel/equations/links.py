"""What a link needs: the form of equation (5) that solvers work with.

With `received` all the power that device n hears, its own signal and noise included, AP k meets
its demand exactly when

    power >= cost[k, n] * (received + extra_noise_w[k, n]).
"""

from typing import NamedTuple

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats, Ints
from apportion.model.network import Network

_ALL = slice(None)


class LinkTerms(NamedTuple):
    """SINR = signal P / (interference + leak P + extra_noise_w + noise), for each link."""

    signal: Floats
    leak: Floats | float
    extra_noise_w: Floats | float


def target_sinr(network: Network) -> Floats:
    """(devices,) the SINR that serves a device, margin included; infinite past its top rate."""
    target = units.rate_to_sinr(network.demand)
    if network.margin_db.any():
        with np.errstate(over="ignore"):
            target = target * units.db_to_linear(network.margin_db)
    target[network.demand > network.max_rate] = np.inf
    return target


def link_terms(
    network: Network, aps: slice | Ints = _ALL, devices: slice | Ints = _ALL
) -> LinkTerms:
    """The terms of a block of links. With perfect estimates they are (gain, 0, 0)."""
    gain = network.gain[aps, devices]
    if not network.csi_error:
        return LinkTerms(gain, 0.0, 0.0)
    mean = gain if network.large_scale_gain is None else network.large_scale_gain[aps, devices]
    signal, error = (1 - network.csi_error) * gain, network.csi_error * mean
    if network.csi_error_form == "scaled":
        return LinkTerms(signal, error, 0.0)
    return LinkTerms(signal, 0.0, error)


def link_cost(
    network: Network, target: Floats, aps: slice | Ints = _ALL, devices: slice | Ints = _ALL
) -> Floats:
    """The cost of a block of links at (devices,) `target` SINRs.

    It is infinite where the link is barred, or where no power would reach the target.
    """
    signal, leak, _ = link_terms(network, aps, devices)
    with np.errstate(all="ignore"):
        headroom = signal / target[devices] - leak
        cost = 1 / (headroom + network.gain[aps, devices])
    usable = headroom > 0
    if network.allowed is not None:
        usable &= network.allowed[aps, devices]
    return np.where(usable, cost, np.inf)
