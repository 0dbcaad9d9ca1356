"""Links as a list of just the devices that are on: those of a plan, and those in reach."""

from typing import Any, NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints, blocks
from apportion.model.allocation import Allocation
from apportion.model.estimation import link_terms
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.one_channel.engine.linalg.scaling import PADDING
from apportion.one_channel.equations import limits
from apportion.one_channel.equations.links import link_cost, target_sinr


class Assignment(NamedTuple):
    """A choice of links: `ap[i]` serves `devices[i]`."""

    devices: Ints
    ap: Ints

    def take(self, keep: Any) -> "Assignment":
        """The links that a mask or a list of positions picks."""
        return Assignment(self.devices[keep], self.ap[keep])

    def join(self, other: "Assignment") -> "Assignment":
        """These links, then the other's."""
        return Assignment(np.append(self.devices, other.devices), np.append(self.ap, other.ap))


class Powered(NamedTuple):
    """Links, and the (links,) powers at which they are served."""

    links: Assignment
    power_w: Floats


NOBODY = Powered(Assignment(np.zeros(0, np.int64), np.zeros(0, np.int64)), np.zeros(0))


def served_assignment(plan: Plan) -> Assignment:
    """The links of the devices that a plan serves. A demand of 0 needs none."""
    devices = np.flatnonzero(plan.served & (plan.demand > 0))
    return Assignment(devices, plan.ap[devices])


def powered(plan: Plan) -> Powered:
    """The links that a plan serves, with their powers."""
    links = served_assignment(plan)
    return Powered(links, plan.power_w[links.devices])


def needed_power_w(network: Network, links: Assignment, total_w: Floats) -> Floats:
    """(links,) the power that each needs while the APs send (aps,) `total_w`, with padding."""
    devices, ap = links
    cost = link_cost(network, target_sinr(network) * (1 + PADDING), ap, devices)
    noise_w = network.noise_w[devices] + link_terms(network, ap, devices).extra_noise_w
    return cost * (total_w @ network.gain[:, devices] + noise_w)


def spread(network: Network, links: Assignment, power_w: Floats) -> Allocation:
    """The allocation in which only these links are on."""
    allocation = Allocation.empty(network.num_devices)
    allocation.ap[links.devices], allocation.power_w[links.devices] = links.ap, power_w
    return allocation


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
