"""The Lagrangian dual of the assignment problem that is left once each link's airtime is known.

Put any price on each AP's airtime. A link costs its airtime at its AP's price, plus the prices of
the APs that hear that AP. No assignment is worth more than all the priced capacity, plus what each
device's weight leaves over its cheapest link. This holds for any prices.
"""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.compiled.jit import inline_step, kernel, step
from apportion.compiled.vectors import copy, dot, fill


class Worth(NamedTuple):
    """(devices,) what serving each is worth."""

    weight: Floats
    forced: Bools  # Those that every assignment must hold.
    home: Ints  # The AP on which it earns the bonus too, or -1.
    bonus: float


def plain_worth(weight: Floats, forced: Bools) -> Worth:
    """The same on every AP."""
    return Worth(weight, forced, np.full(len(weight), -1), 0.0)


class Assignment(NamedTuple):
    """A generalised assignment problem."""

    airtime: Floats  # (devices, aps); infinite where the link cannot serve.
    worth: Worth
    charges: Floats  # (aps, aps) 1 where the row's airtime counts against the column, else 0.
    capacity: Floats  # (aps,)


def dual_bound(problem: Assignment, price: Floats, target: float, rounds: int) -> float:
    """The least dual value found from `price`, which is left at its best. Stops below `target`."""
    return _descend(problem, price, np.empty((4, len(price))), target, rounds)


def even_price(problem: Assignment) -> Floats:
    """(aps,) the best price that is the same for all: that of a knapsack of pooled airtime."""
    least, num_aps = problem.airtime.min(axis=1, initial=np.inf), len(problem.charges)
    worth = problem.worth.weight / np.maximum(least, 1e-200)
    order = np.argsort(-worth)
    left_out = worth[order][least[order].cumsum() > problem.capacity.sum()]
    return np.full(num_aps, left_out[0] if len(left_out) else 0.0)


@inline_step
def worth_on(problem: Assignment, n: int, k: int) -> float:
    """What device n is worth on AP k."""
    worth = problem.worth
    return float(worth.weight[n] + (worth.bonus if worth.home[n] == k else 0.0))


@step
def best_profit(problem: Assignment, link_price: Floats, n: int) -> tuple[int, float]:
    """A device's cheapest AP, or -1 if it does better to stay out, and what that leaves."""
    best, most = -1, -np.inf if problem.worth.forced[n] else 0.0
    for k in range(len(link_price)):
        if problem.airtime[n, k] < np.inf:
            profit = worth_on(problem, n, k) - link_price[k] * problem.airtime[n, k]
            if profit > most:
                best, most = k, profit
    return best, most


@kernel
def _descend(
    problem: Assignment, best: Floats, scratch: Floats, target: float, rounds: int
) -> float:
    """Subgradient steps of Polyak's length, halved whenever a few bring nothing."""
    price, link_price, load, slope = scratch[0], scratch[1], scratch[2], scratch[3]
    copy(price, best)
    least, length, stalled = np.inf, 1.0, 0
    for _ in range(rounds):
        for k in range(len(price)):
            link_price[k] = dot(problem.charges[k], price)
        fill(load, 0.0)
        value = size = dot(problem.capacity, price)
        for n in range(len(problem.airtime)):
            k, profit = best_profit(problem, link_price, n)
            value += profit
            if k >= 0:
                load[k] += problem.airtime[n, k]
                size += worth_on(problem, n, k) + abs(profit)
        value += 1e-13 * size  # For rounding in the sums.
        stalled += 1
        if value < least:
            least, stalled = value, 0
            copy(best, price)
        elif stalled % 4 == 0:
            length /= 2
        for j in range(len(price)):
            slope[j] = dot(problem.charges[:, j], load) - problem.capacity[j]
            if price[j] == 0:
                slope[j] = max(slope[j], 0.0)
        norm = dot(slope, slope)
        if least < target or norm < 1e-20:
            break
        stride = length * (value - target + 0.01 * abs(value)) / norm
        for j in range(len(price)):
            price[j] = max(0.0, price[j] + stride * slope[j])
    return least
