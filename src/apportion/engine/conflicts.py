"""Find a few devices that provably do not fit together, in a network of any size."""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.base.clock import Clock, OutOfTime
from apportion.compiled.jit import kernel, step
from apportion.compiled.vectors import dot, fill
from apportion.engine.certificate import cheapest, refutes
from apportion.engine.proof_state import Question

UNDECIDED, FITS, REFUTED = 0, 1, 2

_BURST = 2e7  # Gains read.
_ONE_BY_ONE = 200  # Up to this size, a conflict is tried without each of its devices.


class Balance(NamedTuple):
    """The iterates of the search for a certificate, or for an association that fits."""

    price: Floats  # (aps,)
    budget_price: Floats  # (aps,) the part of the price that stands for the AP's budget.
    total: Floats  # (aps,)
    scratch: Floats  # (aps,)
    ap: Ints  # (devices,) the cheapest AP of each device in the set.
    blame: Floats  # (devices,) the priced power that it needs.


class Referee:
    """Judges sets of devices, each of which must have a usable link."""

    def __init__(self, question: Question, clock: Clock) -> None:
        self.question = question
        self.clock = clock
        self.work = 0.0
        num_devices, num_aps = question.snr.shape
        per_ap = [np.empty(num_aps) for _ in range(4)]
        self.balance = Balance._make([*per_ap, np.full(num_devices, -1), np.empty(num_devices)])

    def judge(self, devices: Ints, rounds: int) -> int:
        """FITS (by `balance.ap`), REFUTED, or UNDECIDED after this many rounds."""
        cells = len(devices) * len(self.balance.price)
        burst, done = max(1, int(_BURST / max(cells, 1))), 0
        while True:
            verdict, used = _iterate(
                self.question, devices, self.balance, done, min(done + burst, rounds)
            )
            self.work += 1000 + 4 * len(devices) * (used - done)
            done = used
            if verdict != UNDECIDED or done >= rounds:
                return verdict
            self.clock.check()

    def shrink(self, devices: Ints, rounds: int) -> Ints:
        """A small refuted subset of a set that was just refuted; on time-out, the least so far."""
        try:
            while len(smaller := self._shortest_prefix(devices, rounds)) < 0.9 * len(devices):
                devices = smaller
                self.judge(devices, rounds)
            devices = smaller
            for n in devices[::-1] if len(devices) <= _ONE_BY_ONE else ():
                self.clock.check()
                if self.judge(devices[devices != n], rounds) == REFUTED:
                    devices = devices[devices != n]
        except OutOfTime:
            pass
        return devices

    def _shortest_prefix(self, devices: Ints, rounds: int) -> Ints:
        """Order the devices by blame, and bisect for the fewest that are still refuted."""
        devices = devices[np.argsort(-self.balance.blame[devices], kind="stable")]
        low, high = 1, len(devices)
        while high - low > max(1, low // 50):
            self.clock.check()
            size = min(4 * low, (low + high) // 2)
            if self.judge(devices[:size], rounds) == REFUTED:
                high = size
            else:
                low = size
        return devices[:high]


@kernel
def _iterate(
    question: Question, devices: Ints, balance: Balance, first: int, last: int
) -> tuple[int, int]:
    """Run rounds first to last - 1 of max-min SINR balancing. Return a verdict and the next round.

    The prices follow the dual uplink, and the totals the downlink of their association.
    """
    price, budget_price, total, harm = balance[:4]
    if not first:
        for k in range(len(price)):
            price[k] = budget_price[k] = total[k] = 1.0
    for done in range(first, last):
        if _downlink_fits(question, devices, balance):
            return FITS, done + 1
        refuted, asked = refutes(question, devices, price, harm)
        if refuted:
            return REFUTED, done + 1
        offered = 0.0
        for k in range(len(price)):
            budget_price[k] *= np.sqrt(np.sqrt(np.sqrt(max(total[k], 1e-3))))
            offered += budget_price[k]
        for k in range(len(price)):
            budget_price[k] = max(budget_price[k] / offered, 1e-12)
            price[k] = budget_price[k] + harm[k] / asked
    return UNDECIDED, last


@step
def _downlink_fits(question: Question, devices: Ints, balance: Balance) -> bool:
    """Whether the totals cover what the cheapest links need. If not, move them toward that."""
    total, need = balance.total, balance.scratch
    fill(need, 0.0)
    for n in devices:
        k = balance.ap[n] = cheapest(question.cost[n], balance.price)[0]
        power = question.cost[n, k] * (dot(question.snr[n], total) + question.floor[n, k])
        need[k] += power
        balance.blame[n] = power * balance.price[k]
    covered, most = True, 0.0
    for k in range(len(total)):
        covered &= need[k] <= total[k]
        most = max(most, need[k])
    if not covered:
        for k in range(len(total)):
            total[k] = need[k] / most
    return covered
