"""Upper limits on what any plan can serve, for networks too large to prove.

All of them leave out the devices with no demand, which every plan serves.
"""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.base.clock import Clock
from apportion.model.bound import Bound
from apportion.model.network import Network
from apportion.one_channel.engine.proof.clusters import clusters_of
from apportion.one_channel.engine.proof.oracle import REFUTED, FeasibilityOracle
from apportion.one_channel.engine.proof.problem import ProblemData
from apportion.one_channel.equations.limits import ROUNDING, Capacity, count_fitting
from apportion.one_channel.equations.links import link_cost


class RelaxationParams(NamedTuple):
    """Limits on the work of the relaxations.

    Attributes:
        oracle_rounds: for each set. One that takes more is at the edge of fitting, and is skipped.
        largest_cluster: APs in a cluster of the order bound, whose work doubles with each.
        least_cluster: a smaller one gains nothing, since some device is clear of any two APs.
    """

    oracle_rounds: int = 30
    largest_cluster: int = 12
    least_cluster: int = 4


PARAMS = RelaxationParams()


def pooled_bound(capacity: Capacity, weight: Floats) -> Bound:
    """The per-AP limit, and a knapsack in which every device takes its least share of any AP."""
    reachable = np.isfinite(capacity.least_share)
    share, weight = capacity.least_share[reachable], weight[reachable]
    power_limits = np.count_nonzero(capacity.max_devices) * (1 + ROUNDING)
    count = int(min(capacity.max_devices.sum(), (np.sort(share).cumsum() <= power_limits).sum()))
    heaviest = float(np.sort(weight)[len(weight) - count :].sum())
    if not count or weight.min() == weight.max():
        return Bound(count, heaviest)
    share = np.maximum(share, 1e-200)
    order = np.argsort(-weight / share)
    taken = np.clip((power_limits - share[order].cumsum()) / share[order] + 1, 0, 1)
    return Bound(count, min(heaviest, float(taken @ weight[order]) * (1 + ROUNDING)))


def conflict_bound(problem: ProblemData, clock: Clock, work: float) -> Bound:
    """Every plan loses a device from each of some disjoint sets that do not fit together."""
    oracle = FeasibilityOracle(problem, clock)
    left = np.flatnonzero(np.isfinite(problem.cost).any(axis=1))
    count, weight = len(left), float(problem.weight[left].sum())
    while (
        oracle.work < work
        and not clock.expired
        and oracle.decide(left, PARAMS.oracle_rounds) == REFUTED
    ):
        conflict = oracle.shrink(left, PARAMS.oracle_rounds)
        count, weight = count - 1, weight - float(problem.weight[conflict].min())
        left = np.setdiff1d(left, conflict, assume_unique=True)
    return Bound(count, weight)


def order_bound(
    network: Network, target: Floats, max_devices: Ints, near: Ints, clock: Clock, cells: float
) -> int:
    """Whatever the totals, they have an order, and an AP hears those above it at its own power.

    So a cluster of APs serves at most what its best order allows. Clusters are as large as a table
    of `cells` shares permits, and interference between them is ignored.
    """
    size = min(PARAMS.largest_cluster, int(np.log2(2 * cells / network.gain.size + 1)))
    count = int(max_devices.sum())
    if size < PARAMS.least_cluster:
        return count
    target = np.where(target > 0, target, np.inf)
    for cluster in clusters_of(near, max_devices, size):
        if not clock.expired:
            fitting = [
                _fitting(network, target, cluster, i, max_devices[k]) for i, k in enumerate(cluster)
            ]
            count -= int(max_devices[cluster].sum()) - _best_order(fitting)
    return count


def _fitting(network: Network, target: Floats, cluster: Ints, i: int, max_devices: int) -> Ints:
    """How many devices AP cluster[i] can take, for each set of others that send more."""
    k = cluster[i]
    own = slice(k, k + 1)
    cost = link_cost(network, target, own)[0] / network.max_power_w[k]
    usable = np.flatnonzero(cost < 1e100)
    heard = network.gain[cluster][:, usable] * network.max_power_w[cluster, None] * cost[usable]
    share = np.empty((1 << (len(cluster) - 1), len(usable)))
    share[0] = heard[i] + network.noise_w[usable] * cost[usable]
    for bit, other in enumerate(np.delete(heard, i, axis=0)):
        np.add(share[: 1 << bit], other, out=share[1 << bit : 2 << bit])
    return count_fitting(share, max_devices)


def _best_order(fitting: list[Ints]) -> int:
    """Dynamic programming over the set of strongest APs."""
    tables = [table.tolist() for table in fitting]
    best = [0] * (1 << len(tables))
    for strongest in range(1, len(best)):
        for i, table in enumerate(tables):
            if strongest >> i & 1:
                above = strongest ^ (1 << i)
                without_bit = (above & ((1 << i) - 1)) | (above >> (i + 1) << i)
                best[strongest] = max(best[strongest], best[above] + table[without_bit])
    return best[-1]
