"""A feasibility oracle for sets of devices, and small conflicts from it, at any size of network."""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.base.clock import Clock, OutOfTime
from apportion.compiled.jit import kernel, step
from apportion.compiled.vectors import dot, fill
from apportion.one_channel.engine.proof.certificate import cheapest, refutes
from apportion.one_channel.engine.proof.problem import ProblemData

UNDECIDED, FITS, REFUTED = 0, 1, 2


class OracleParams(NamedTuple):
    """The pace of the oracle, and how far a conflict is cut down.

    Attributes:
        burst: gains read between looks at the clock: some milliseconds.
        worthwhile_cut: bisection is repeated while it leaves less than this share.
    """

    burst: float = 2e7
    worthwhile_cut: float = 0.9


PARAMS = OracleParams()


class Iterates(NamedTuple):
    """The iterates of the search for a certificate, or for an association that fits."""

    price: Floats  # (aps,)
    limit_price: Floats  # (aps,) the part of the price that stands for the AP's power limit.
    total: Floats  # (aps,)
    scratch: Floats  # (aps,)
    ap: Ints  # (devices,) the cheapest AP of each device in the set.
    priced_power: Floats  # (devices,) the priced power that it needs.


class FeasibilityOracle:
    """Evaluates sets of devices, each of which must have a usable link."""

    def __init__(self, problem: ProblemData, clock: Clock) -> None:
        self.problem = problem
        self.clock = clock
        self.work = 0.0
        num_devices, num_aps = problem.snr.shape
        per_ap = [np.empty(num_aps) for _ in range(4)]
        self.iterates = Iterates._make([*per_ap, np.full(num_devices, -1), np.empty(num_devices)])

    def decide(self, devices: Ints, rounds: int) -> int:
        """FITS (by `iterates.ap`), REFUTED, or UNDECIDED after this many rounds."""
        cells = len(devices) * len(self.iterates.price)
        burst, done = max(1, int(PARAMS.burst / max(cells, 1))), 0
        while True:
            verdict, used = _iterate(
                self.problem, devices, self.iterates, done, min(done + burst, rounds)
            )
            self.work += 1000 + 4 * len(devices) * (used - done)
            done = used
            if verdict != UNDECIDED or done >= rounds:
                return verdict
            self.clock.check()

    def shrink(self, devices: Ints, rounds: int) -> Ints:
        """A small refuted subset of a set that was just refuted; on time-out, the least so far."""
        try:
            while len(
                smaller := self._shortest_prefix(devices, rounds)
            ) < PARAMS.worthwhile_cut * len(devices):
                devices = smaller
                self.decide(devices, rounds)
            devices = smaller
        except OutOfTime:
            pass
        return devices

    def _shortest_prefix(self, devices: Ints, rounds: int) -> Ints:
        """Order the devices by priced power, and bisect for the fewest that are still refuted."""
        devices = devices[np.argsort(-self.iterates.priced_power[devices], kind="stable")]
        low, high = 1, len(devices)
        while high - low > max(1, low // 50):
            self.clock.check()
            size = min(4 * low, (low + high) // 2)
            if self.decide(devices[:size], rounds) == REFUTED:
                high = size
            else:
                low = size
        return devices[:high]


@kernel
def _iterate(
    problem: ProblemData, devices: Ints, iterates: Iterates, first: int, last: int
) -> tuple[int, int]:
    """Run rounds first to last - 1 of max-min SINR balancing. Return a verdict and the next round.

    The prices follow the dual uplink, and the totals the downlink of their association.
    """
    price, limit_price = iterates.price, iterates.limit_price
    total, harm = iterates.total, iterates.scratch
    if not first:
        for k in range(len(price)):
            price[k] = limit_price[k] = total[k] = 1.0
    for done in range(first, last):
        if _downlink_fits(problem, devices, iterates):
            return FITS, done + 1
        refuted, priced_demand = refutes(problem, devices, price, harm)
        if refuted:
            return REFUTED, done + 1
        priced_supply = 0.0
        for k in range(len(price)):
            limit_price[k] *= np.sqrt(np.sqrt(np.sqrt(max(total[k], 1e-3))))
            priced_supply += limit_price[k]
        for k in range(len(price)):
            limit_price[k] = max(limit_price[k] / priced_supply, 1e-12)
            price[k] = limit_price[k] + harm[k] / priced_demand
    return UNDECIDED, last


@step
def _downlink_fits(problem: ProblemData, devices: Ints, iterates: Iterates) -> bool:
    """Whether the totals cover what the cheapest links need. If not, move them toward that."""
    total, need = iterates.total, iterates.scratch
    fill(need, 0.0)
    for n in devices:
        k = iterates.ap[n] = cheapest(problem.cost[n], iterates.price)[0]
        power = problem.cost[n, k] * (dot(problem.snr[n], total) + problem.floor[n, k])
        need[k] += power
        iterates.priced_power[n] = power * iterates.price[k]
    covered, most = True, 0.0
    for k in range(len(total)):
        covered &= need[k] <= total[k]
        most = max(most, need[k])
    if not covered:
        for k in range(len(total)):
            total[k] = need[k] / most
    return covered
