"""The engine's units: an AP's power as a share of its maximum, a device's in units of its noise.

With `total` the share that each AP sends, device n needs this share of AP k:

    cost[n, k] * (snr[n] . total + floor[n, k])
"""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.model.estimation import link_terms
from apportion.model.network import Network
from apportion.one_channel.equations.links import link_cost

# The search pads each cost by this share, so that rounding cannot undo its plans.
PADDING = 1e-9
# Proofs shave each cost by this share, so that rounding cannot make them false.
SHAVING = 1e-12
# A claim that a device fits leaves this much, so that any solver that pads can confirm it.
CLAIM_PADDING = 1e-7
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
    snr = full_power_snr(network, devices)
    floor = np.ones_like(snr)
    if network.csi_error:
        floor += np.transpose(link_terms(network, devices=devices).extra_noise_w) / noise_w
    with np.errstate(all="ignore"):
        cost = link_cost(network, _representable(target), devices=devices)
        cost = np.divide(cost.T, per_watt, order="C")
    return Scaled(snr, within_reach(cost, snr, floor), floor)


def within_reach(cost: Floats, snr: Floats, floor: Floats) -> Floats:
    """The costs, but infinite where a link cannot serve even with all other APs silent."""
    with np.errstate(all="ignore"):
        return np.where(cost * (snr + floor) <= 1 + SHAVING, cost, np.inf)


def full_power_snr(
    network: Network, devices: slice | Ints, aps: slice | Ints = slice(None)
) -> Floats:
    """(devices, aps) what each device receives of each AP's whole power limit."""
    per_watt = network.max_power_w[aps] / network.noise_w[devices, None]
    snr: Floats = np.multiply(network.gain[:, devices][aps].T, per_watt, out=per_watt)
    return snr


def scaled_links(
    network: Network, target: Floats, devices: Ints, ap: Ints
) -> tuple[Floats, Floats]:
    """The cost and the floor of just some links. `devices` and `ap` broadcast together."""
    noise_w = network.noise_w[devices]
    with np.errstate(all="ignore"):
        cost = link_cost(network, _representable(target), ap, devices)
        cost /= network.max_power_w[ap] / noise_w
    return cost, np.ones_like(cost) + link_terms(network, ap, devices).extra_noise_w / noise_w


def _representable(target: Floats) -> Floats:
    return np.where(target > 0, np.maximum(target, _LEAST_TARGET), np.inf)
