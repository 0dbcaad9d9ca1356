"""The least power that serves a fixed choice of links.

Each device needs a power that is linear in the APs' totals Q. Summed over each AP's devices this
is Q = A Q + u, and the least totals are Q = (I - A)^-1 u.
"""

from typing import Any, NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.model.links import link_cost, link_terms, target_sinr
from apportion.model.network import Network
from apportion.model.plan import Plan

# Powers aim this share above each target, so that rounding cannot leave a device short.
AIM = 1e-9
# A claim that a device fits leaves this much, so that any solver that aims high can confirm it.
ROOM = 1e-7


class Links(NamedTuple):
    """A choice of links: `ap[i]` serves `devices[i]`."""

    devices: Ints
    ap: Ints

    def take(self, keep: Any) -> "Links":
        """The links that a mask or a list of positions picks."""
        return Links(self.devices[keep], self.ap[keep])

    def join(self, other: "Links") -> "Links":
        """These links, then the other's."""
        return Links(np.append(self.devices, other.devices), np.append(self.ap, other.ap))


class Powered(NamedTuple):
    """Links, and the (links,) powers at which they are served."""

    links: Links
    power_w: Floats


NOBODY = Powered(Links(np.zeros(0, np.int64), np.zeros(0, np.int64)), np.zeros(0))


class Needs(NamedTuple):
    """Link i needs `cost[i] * (gain[i] @ totals + noise_w[i])` watts from `ap[i]`."""

    ap: Ints
    gain: Floats
    cost: Floats
    noise_w: Floats

    def power_w(self, total_w: Floats) -> Floats:
        """(links,) the power that each needs while the APs send (aps,) `total_w`."""
        return self.cost * (self.gain @ total_w + self.noise_w)


class Balance(NamedTuple):
    """The least totals, and how they answer a change.

    `response[k, j]` is the rise in AP j's total for each further watt that AP k spends.
    """

    total_w: Floats
    response: Floats
    budget_w: Floats


def served_links(plan: Plan) -> Links:
    """The links of the devices that a plan serves. A demand of 0 needs none."""
    devices = np.flatnonzero(plan.served & (plan.demand > 0))
    return Links(devices, plan.ap[devices])


def powered(plan: Plan) -> Powered:
    """The links that a plan serves, with their powers."""
    links = served_links(plan)
    return Powered(links, plan.power_w[links.devices])


def link_prices(network: Network, target: Floats, devices: Ints, ap: Ints) -> tuple[Floats, Floats]:
    """The cost and the noise of each link, at the (devices,) `target` SINRs.

    `devices` and `ap` broadcast against each other.
    """
    cost = link_cost(network, target, ap, devices)
    extra_w = link_terms(network, ap, devices).extra_noise_w
    return cost, network.noise_w[devices] + extra_w + np.zeros_like(cost)


def needs_of(network: Network, links: Links, pad: float = AIM) -> Needs:
    """What these links need, with their targets raised by the share `pad`."""
    cost, noise_w = link_prices(network, target_sinr(network) * (1 + pad), *links)
    return Needs(links.ap, np.ascontiguousarray(network.gain[:, links.devices].T), cost, noise_w)


def balance(needs: Needs, budget_w: Floats) -> Balance | None:
    """Solve for the least totals, whatever the budgets. None if no power is enough."""
    if not np.isfinite(needs.cost).all():
        return None
    num_aps = len(budget_w)
    busy, row = np.unique(needs.ap, return_inverse=True)
    coupling = np.zeros((len(busy), num_aps))
    np.add.at(coupling, row, needs.cost[:, None] * needs.gain)
    base_w = np.bincount(row, needs.cost * needs.noise_w, len(busy)).astype(np.float64)
    inverse = _positive_inverse(coupling[:, busy], base_w)
    if inverse is None:
        return None
    response, total_w = np.eye(num_aps), np.zeros(num_aps)
    response[:, busy] += (inverse @ coupling).T
    total_w[busy] = inverse @ base_w
    return Balance(total_w, response, np.array(budget_w))


def least_power_w(network: Network, links: Links) -> Floats | None:
    """(links,) the least power that serves these links; None if the budgets do not allow it."""
    needs = needs_of(network, links)
    state = balance(needs, network.max_power_w)
    if state is None or (state.total_w > network.max_power_w).any():
        return None
    return needs.power_w(state.total_w)


def spread(network: Network, links: Links, power_w: Floats) -> tuple[Ints, Floats]:
    """The (devices,) `ap` and `power_w` of a plan in which only these links are on."""
    ap, power = np.full(network.num_devices, -1), np.zeros(network.num_devices)
    ap[links.devices], power[links.devices] = links.ap, power_w
    return ap, power


def _positive_inverse(coupling: Floats, base_w: Floats) -> Floats | None:
    """(I - coupling)^-1, where that is non-negative.

    Totals span many orders of magnitude. Measured in units of a first solution, the matrix is
    diagonally dominant, and its transpose is factored without pivoting: small entries stay exact.
    """
    system = np.eye(len(base_w)) - coupling
    unit = np.maximum(base_w, np.finfo(float).tiny)
    with np.errstate(all="ignore"):
        for _ in range(2):
            try:
                scaled = np.linalg.inv((system * unit / unit[:, None]).T).T
            except np.linalg.LinAlgError:
                return None
            inverse: Floats = scaled * unit[:, None] / unit
            unit = np.abs(inverse) @ unit
        signs_hold = (scaled.sum(axis=1) > 0).all()
    return np.maximum(inverse, 0.0) if signs_hold and np.isfinite(inverse).all() else None
