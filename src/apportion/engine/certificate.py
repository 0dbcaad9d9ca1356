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
from apportion.engine.proof_state import Question


@step
def cheapest(cost: Floats, price: Floats) -> tuple[int, float]:
    """A device's cheapest AP at these prices, and its y."""
    best, least = 0, np.inf
    for k in range(len(price)):
        ask = cost[k] * price[k]
        if ask < least:
            best, least = k, ask
    return best, least


@step
def refutes(question: Question, devices: Ints, price: Floats, harm: Floats) -> tuple[bool, float]:
    """Apply the test. Return its result and the sum of y, and leave sum of y * snr in `harm`."""
    fill(harm, 0.0)
    asked = 0.0
    for n in devices:
        ask = cheapest(question.cost[n], price)[1]
        add_scaled(harm, ask, question.snr[n])
        asked += ask
    offered = 0.0
    for k in range(len(price)):
        if not 0 < price[k] < np.inf:
            return False, asked
        if not harm[k] >= price[k]:
            offered += price[k] - harm[k]
    return asked > offered, asked
