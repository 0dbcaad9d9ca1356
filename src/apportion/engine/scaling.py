"""The engine's units: each AP's power as a share of its budget, each device's in units of noise.

With `total` the share that each AP sends, device n needs this share of AP k:

    cost[n, k] * (snr[n] . total + floor[n, k])
"""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.model.links import link_cost, link_terms
from apportion.model.network import Network

# The search pads each cost by this share, so that rounding cannot undo its plans.
PADDING = 1e-9
# Proofs shave each cost by this share, so that rounding cannot make them false.
SHAVING = 1e-12
# No link costs less, so that a tiny demand still gets a power that does not underflow.
_LEAST_TARGET = 1e-100


class Scaled(NamedTuple):
    """Some devices, each with a row over all APs."""

    snr: Floats
    cost: Floats  # Infinite where the link cannot serve even with all other APs silent.
    floor: Floats  # Noise, and any estimation error that does not grow with power.


def scaled(network: Network, target: Floats, devices: slice | Ints) -> Scaled:
    """These devices at (devices,) `target` SINRs. One with a target of 0 needs no link."""
    noise_w = network.noise_w[devices, None]
    per_watt = network.max_power_w / noise_w
    snr = np.multiply(network.gain[:, devices].T, per_watt, order="C")
    floor = np.ones_like(snr)
    if network.csi_error:
        floor += np.transpose(link_terms(network, devices=devices).extra_noise_w) / noise_w
    target = np.where(target > 0, np.maximum(target, _LEAST_TARGET), np.inf)
    with np.errstate(all="ignore"):
        cost = np.divide(link_cost(network, target, devices=devices).T, per_watt, order="C")
        cost[~(cost * (snr + floor) <= 1 + SHAVING)] = np.inf
    return Scaled(snr, cost, floor)
