"""What a link needs: the form of equation (5) that solvers work with.

With `received` all the power that device n hears, its own signal and noise included, AP k meets
its demand exactly when

    power >= cost[k, n] * (received + extra_noise_w[k, n]).
"""

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats, Ints
from apportion.model.estimation import link_terms
from apportion.model.network import Network

_ALL = slice(None)


def target_sinr(network: Network) -> Floats:
    """(devices,) the SINR that serves a device, margin included; infinite past its maximum rate."""
    target = units.rate_to_sinr(network.demand)
    if network.margin_db.any():
        with np.errstate(over="ignore"):
            target = target * units.db_to_linear(network.margin_db)
    target[network.demand > network.max_rate] = np.inf
    return target


def link_cost(
    network: Network, target: Floats, aps: slice | Ints = _ALL, devices: slice | Ints = _ALL
) -> Floats:
    """The cost of a block of links at (devices,) `target` SINRs.

    It is infinite where the link is barred, or where no power would reach the target.
    """
    signal, error_gain, _ = link_terms(network, aps, devices)
    with np.errstate(all="ignore"):
        headroom = signal / target[devices] - error_gain
        cost = 1 / (headroom + network.gain[aps, devices])
    usable = headroom > 0
    if network.allowed is not None:
        usable &= network.allowed[aps, devices]
    return np.where(usable, cost, np.inf)
