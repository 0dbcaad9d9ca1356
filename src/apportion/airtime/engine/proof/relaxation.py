"""A bound for any size of network: full power, no interference, and nobody waits for another."""

import math
from typing import NamedTuple

import numpy as np

from apportion.airtime.engine.proof.dual import Assignment, dual_bound, even_price, plain_worth
from apportion.airtime.equations import limits
from apportion.base.arrays import Floats
from apportion.model.bound import Bound
from apportion.model.network import Network


class RelaxationParams(NamedTuple):
    """The work of the dual.

    Attributes:
        most_links: on a larger network the airtime of all APs is pooled, and has one price.
        most_rounds: enough to come within a fraction of a device on small networks.
        work: links times rounds, which is about a tenth of a second.
    """

    most_links: int = 4_000_000
    most_rounds: int = 150
    work: float = 3e7


PARAMS = RelaxationParams()


def relaxed_bound(network: Network, weight: Floats) -> tuple[Bound, Floats]:
    """The bound, and the weights of the devices in range."""
    capacity, max_devices = limits.room_left(network).max(axis=1), network.num_devices
    if network.gain.size <= PARAMS.most_links:
        airtime = limits.usable_airtime(network, limits.lone_links(network))
        max_devices = int(limits.max_devices(airtime, capacity).sum())
    else:
        airtime = limits.least_airtime(network)[None]
        capacity = np.array([limits.pooled_airtime(network)])
    in_range = np.isfinite(airtime).any(axis=0)
    airtime, weight = np.ascontiguousarray(airtime[:, in_range].T), weight[in_range]
    bound = Bound(len(weight), float(weight.sum()))
    if len(weight):
        count = math.floor(_dual(airtime, np.ones(len(weight)), capacity) + 1e-9)
        most = _dual(airtime, weight, capacity) if np.ptp(weight) else math.inf
        bound = bound.lowered(min(count, max_devices), most, weight)
    return bound, weight


def _dual(airtime: Floats, weight: Floats, capacity: Floats) -> float:
    worth = plain_worth(weight, np.zeros(len(weight), bool))
    problem = Assignment(airtime, worth, np.eye(airtime.shape[1]), capacity)
    price = even_price(problem)
    lower = dual_bound(problem, price, 0.0, 1)
    rounds = min(PARAMS.most_rounds, int(PARAMS.work / airtime.size))
    for _ in range(3):  # Polyak's step needs a guess of the answer, which each pass improves.
        lower = min(lower, dual_bound(problem, price, 0.9 * lower, rounds // 3))
    return lower
