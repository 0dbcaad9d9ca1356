"""The paper's model for the prover on ratios: a whole network, or clusters of its APs."""

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.base.clock import Clock
from apportion.model.network import Network
from apportion.one_channel.engine.linalg.scaling import scaled_links, within_reach
from apportion.ratios.items import Items, items_of
from apportion.ratios.prover import RatioProver


def ratio_items(
    network: Network, target: Floats, weight: Floats, max_devices: Ints, aps: Ints
) -> Items:
    """The problem of just these APs, with all others silent."""
    everyone = np.arange(network.num_devices)
    snr = network.gain[aps] * (network.max_power_w[aps, None] / network.noise_w)
    terms, devices = [], []
    for row, k in enumerate(aps.tolist()):
        cost, floor = scaled_links(network, target, everyone, np.array(k))
        usable = np.flatnonzero((within_reach(cost, snr[row], floor) < np.inf) & (weight > 0))
        terms.append(cost[usable] * np.vstack([snr[:, usable], floor[usable]]))
        devices.append(usable)
    return items_of(terms, devices, weight, max_devices[aps])


def clusters_of(neighbours: Ints, max_devices: Ints, size: int) -> Iterator[Ints]:
    """Disjoint groups of two or more APs that can serve anyone, each an AP and its nearest."""
    free = max_devices > 0
    for row in neighbours:
        cluster = row[free[row]][:size]
        if free[row[0]] and len(cluster) > 1:
            free[cluster] = False
            yield cluster


class Clusters:
    """A plan serves no more than the sum of what each cluster could with all others silent."""

    def __init__(
        self, network: Network, target: Floats, max_devices: Ints, clusters: list[Ints]
    ) -> None:
        self._network = network
        self._target = target
        self._max_devices = max_devices
        self._waiting = clusters
        self._provers: list[RatioProver] = []
        self._rest = int(max_devices.sum())

    @property
    def count(self) -> int:
        """The bound on the number served."""
        return self._rest + sum(int(prover.bound + 1e-6) for prover in self._provers)

    @property
    def is_finished(self) -> bool:
        """Whether no cluster's bound can fall."""
        return not self._waiting and all(prover.is_finished for prover in self._provers)

    def advance(self, work: float, clock: Clock, pool: Executor) -> None:
        """Share this much work between the clusters. Raises `OutOfTime`."""
        ones = np.ones(self._network.num_devices)
        while self._waiting:
            clock.check()
            aps = self._waiting.pop()
            max_devices = int(self._max_devices[aps].sum())
            items = ratio_items(self._network, self._target, ones, self._max_devices, aps)
            self._provers.append(RatioProver(items, 0.0, max_devices))
            self._rest -= max_devices
        busy = [prover for prover in self._provers if not prover.is_finished]
        list(pool.map(lambda prover: prover.advance(work / len(busy)), busy))
        clock.check()
