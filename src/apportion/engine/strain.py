"""Strain: how near a packing is to overload. The searches keep it low to leave room for more.

It has three terms. log det (I - A)^-1 grows as interference feeds back on itself. The fourth root
of each total counts a quiet AP's power nearly as much as a loud one's. A barrier keeps each AP
back from its budget, where it would block every device that it hears of.
"""

import math

import numpy as np

from apportion.base.arrays import Floats
from apportion.compiled.jit import step, vector_step
from apportion.compiled.vectors import dot
from apportion.engine.totals import TOTAL

_FEEDBACK = 0.6
_POWER = 2.5
_BARRIER = 0.2
# Nearer to overload than this, the updates lose too many digits.
HIGHEST_LOAD = 1 - 1e-10


@step
def feedback_strain(pivot: float) -> float:
    """The strain added by rank-one updates whose pivots have this product."""
    return -_FEEDBACK * math.log(pivot)


@step
def power_strain(response: Floats) -> float:
    """The strain of the present totals."""
    return _strain_after(response[TOTAL], 0.0, response[TOTAL])


@step
def added_strain(
    response: Floats, k: int, snr: Floats, cost: float, floor: float, present: float
) -> float:
    """What a link would add to the `present` power strain; infinite if it does not fit."""
    own, total = response[k], response[TOTAL]
    if not cost * snr[k] * own[k] < HIGHEST_LOAD:
        return np.inf
    load = cost * dot(snr, own)
    if not load < HIGHEST_LOAD:
        return np.inf
    rise = cost * (dot(snr, total) + floor) / (1 - load)
    return _strain_after(total, rise, own) - present + feedback_strain(1 - load)


@vector_step
def _strain_after(total: Floats, rise: float, direction: Floats) -> float:
    strain, over = 0.0, 0
    for j in range(len(total)):
        power = total[j] + rise * direction[j]
        rough = np.float32(abs(power))  # Roots and quotients are twice as quick at this precision.
        barrier = rough / (np.float32(1.001) - rough)
        strain += float(
            np.float32(_POWER) * np.sqrt(np.sqrt(rough)) + np.float32(_BARRIER) * barrier
        )
        over += int(power > 1)
    return np.inf if over else strain
