"""From a peer's choice of APs to a plan that the rate equations have evaluated."""

import numpy as np

from apportion import Network, Plan
from apportion.base.arrays import Floats, Ints
from apportion.evaluation import make_plan
from apportion.model.allocation import Allocation
from apportion.model.outcome import Outcome

_HEADROOM = 1 + 1e-9


def full_power_snr(network: Network) -> Floats:
    """(aps, devices) what each device hears of each AP's maximum power, in units of its noise."""
    return network.gain * network.max_power_w[:, None] / network.noise_w


def needed_share(network: Network) -> Floats:
    """(devices,) the share of all that a device hears that must be its own signal."""
    return 1 - 2.0**-network.demand


def least_power_w(network: Network, ap: Ints) -> Floats | None:
    """(devices,) the least powers that serve each device whose `ap` is not -1; None if none do."""
    on = np.flatnonzero(ap >= 0)
    heard = network.gain[:, on]
    cost = _HEADROOM * needed_share(network)[on] / network.gain[ap[on], on]
    cost_by_ap = (ap[on] == np.arange(network.num_aps)[:, None]) * cost
    try:
        total_w = np.linalg.solve(
            np.eye(network.num_aps) - cost_by_ap @ heard.T, cost_by_ap @ network.noise_w[on]
        )
    except np.linalg.LinAlgError:
        return None
    power_w = np.zeros(network.num_devices)
    power_w[on] = cost * (total_w @ heard + network.noise_w[on])
    fits = (power_w[on] > 0).all() and (total_w * _HEADROOM <= network.max_power_w).all()
    return power_w if fits else None


def rechecked(network: Network, ap: Ints, method: str) -> Plan:
    """The plan for a choice of APs. Where it does not fit, the weakest links go until it does.

    A peer's own powers meet the demands only within its tolerances, so they are worked out again.
    """
    ap = ap.copy()
    strength = network.gain[ap, np.arange(network.num_devices)]
    while (power_w := least_power_w(network, ap)) is None:
        ap[np.where(ap >= 0, strength, np.inf).argmin()] = -1
    return make_plan(network, Outcome(Allocation(ap, power_w)), method, "served")
