"""Congestion: how near a packing is to overload. The searches keep it low to leave room for more.

It has three terms. log det (I - A)^-1 grows as interference feeds back on itself. The fourth root
of each total counts a weak AP's power nearly as much as a strong one's. A barrier keeps each AP
back from its power limit, where it would block every device that it hears of.
"""

import math
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats
from apportion.compiled.jit import step, vector_step
from apportion.compiled.vectors import dot
from apportion.one_channel.engine.linalg.totals import TOTAL, share_on_joining


class CongestionParams(NamedTuple):
    """The weights of the three terms. Only their ratios matter beside the annealing's penalty.

    Attributes:
        feedback: for log det. A link at a load of 0.8 then adds about one unit.
        power: for the fourth roots. An AP's rise from 1% to 10% is then like a load of 0.6.
        barrier: for the barrier, which then outweighs a device from about 85% of a power limit on.
    """

    feedback: float = 0.6
    power: float = 2.5
    barrier: float = 0.2


PARAMS = CongestionParams()


# Nearer to overload than this, the updates lose too many digits.
HIGHEST_LOAD = 1 - 1e-10


@step
def feedback_congestion(pivot: float) -> float:
    """The congestion added by rank-one updates whose pivots have this product."""
    return -PARAMS.feedback * math.log(pivot)


@step
def power_congestion(response: Floats) -> float:
    """The congestion of the present totals."""
    return _congestion_after(response[TOTAL], 0.0, response[TOTAL])


@step
def added_congestion(
    response: Floats, k: int, snr: Floats, cost: float, floor: float, present: float
) -> float:
    """What a link would add to the `present` power congestion; infinite if it does not fit."""
    own, total = response[k], response[TOTAL]
    if not cost * snr[k] * own[k] < HIGHEST_LOAD:
        return np.inf
    load = cost * dot(snr, own)
    if not load < HIGHEST_LOAD:
        return np.inf
    rise = share_on_joining(response, snr, cost, floor, load)
    return _congestion_after(total, rise, own) - present + feedback_congestion(1 - load)


@vector_step
def _congestion_after(total: Floats, rise: float, direction: Floats) -> float:
    congestion, over = 0.0, 0
    for j in range(len(total)):
        power = total[j] + rise * direction[j]
        rough = np.float32(abs(power))  # Roots and quotients are twice as quick at this precision.
        barrier = rough / (np.float32(1.001) - rough)
        congestion += float(
            np.float32(PARAMS.power) * np.sqrt(np.sqrt(rough))
            + np.float32(PARAMS.barrier) * barrier
        )
        over += int(power > 1)
    return np.inf if over else congestion
