"""A short proof that a set of devices fits under no association.

Put any price on each AP's power, and let y be the least of price * cost over a device's links.
Every plan that serves the set has totals q with price . q >= sum of y * (snr . q + floor). As
0 <= q <= 1, that is impossible when

    sum of y  >  sum over APs of max(0, price - sum of y * snr).

The test holds for any prices, so rounding in the search for them cannot make a proof false.
"""

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import step
from apportion.compiled.vectors import add_scaled, fill
from apportion.one_channel.engine.proof.problem import ProblemData


@step
def cheapest(cost: Floats, price: Floats) -> tuple[int, float]:
    """A device's cheapest AP at these prices, and its y."""
    best, least = 0, np.inf
    for k in range(len(price)):
        priced_cost = cost[k] * price[k]
        if priced_cost < least:
            best, least = k, priced_cost
    return best, least


@step
def refutes(problem: ProblemData, devices: Ints, price: Floats, harm: Floats) -> tuple[bool, float]:
    """Apply the test. Return its result and the sum of y, and leave sum of y * snr in `harm`."""
    fill(harm, 0.0)
    priced_demand = 0.0
    for n in devices:
        priced_cost = cheapest(problem.cost[n], price)[1]
        add_scaled(harm, priced_cost, problem.snr[n])
        priced_demand += priced_cost
    priced_supply = 0.0
    for k in range(len(price)):
        if not 0 < price[k] < np.inf:
            return False, priced_demand
        if not harm[k] >= price[k]:
            priced_supply += price[k] - harm[k]
    return priced_demand > priced_supply, priced_demand
