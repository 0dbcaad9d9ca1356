"""Nodes of a search over associations, for Algorithm 1 and brute force.

A node is a set of devices with their APs, held as an (aps + 1, aps) matrix. Its last row is each
AP's total power at the optimum of (13). Row k is the response to one more watt from AP k: how much
each AP must add so that the node's devices stay served. From these, (13) and (14) for one more
device take O(aps). The root, which holds no device, is all zero.
"""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import step, vector_step
from apportion.one_channel.equations.limits import ROUNDING
from apportion.one_channel.paper.channel import Channel
from apportion.one_channel.paper.least_power import PADDING, tolerances

# Scales of the target SINRs. A search at LENIENT misses no plan, so it proves bounds. Should its
# answer fit only by that leniency, a search at STRICT gives one that fits for certain.
LENIENT = 1 - ROUNDING
STRICT = 1 + 2 * PADDING


class Levels(NamedTuple):
    """The device of each level. On AP k it needs `(interference + floor_w) / tolerance` watts."""

    gain: Floats  # (levels, aps)
    tolerance: Floats  # (levels, aps) 0 for a link that fails even alone
    floor_w: Floats  # (levels, aps)
    max_power_w: Floats  # (aps,)


def levels_of(channel: Channel, devices: Ints, scale: float) -> Levels:
    """One level for each of `devices`, at `scale` times their target SINRs."""
    tolerance = tolerances(channel, channel.target * scale, slice(None), devices)
    floor_w = channel.noise_w[devices] + channel.extra_noise_w[:, devices]
    with np.errstate(all="ignore"):
        fits_alone = floor_w <= tolerance * channel.max_power_w[:, None]
    return Levels(
        channel.gain[:, devices].T.copy(),
        np.where(fits_alone & channel.usable[:, devices], tolerance, 0.0).T.copy(),
        floor_w.T.copy(),
        channel.max_power_w,
    )


@step
def power_with(levels: Levels, node: Floats, level: int, k: int) -> float:
    """The optimum of (13) once this level's device joins AP k; infinite if that fails (14)."""
    spare = _spare_tolerance(levels, node, level, k)
    if not spare > 0:
        return np.inf
    last = len(levels.max_power_w)
    own_w = (_heard(levels, node, level, last) + levels.floor_w[level, k]) / spare
    power_w = 0.0
    for j in range(last):
        total_w = node[last, j] + own_w * (node[k, j] + (j == k))
        if not total_w <= levels.max_power_w[j]:
            return np.inf
        power_w += total_w
    return power_w


@step
def branch(levels: Levels, node: Floats, level: int, k: int, child: Floats) -> None:
    """Write the node in which this level's device has joined AP k: a rank-one update."""
    spare = _spare_tolerance(levels, node, level, k)
    last = len(levels.max_power_w)
    for row in range(last + 1):
        direct = levels.floor_w[level, k] if row == last else levels.gain[level, row]
        own = (_heard(levels, node, level, row) + direct) / spare
        for j in range(last):
            child[row, j] = node[row, j] + own * node[k, j]
        child[row, k] += own


@step
def _spare_tolerance(levels: Levels, node: Floats, level: int, k: int) -> float:
    """What the link can bear for each watt, less what it hears of the response to that watt."""
    tolerance: float = levels.tolerance[level, k]
    return tolerance - _heard(levels, node, level, k) if tolerance > 0 else 0.0


@vector_step
def _heard(levels: Levels, node: Floats, level: int, row: int) -> float:
    heard = 0.0
    for j in range(len(levels.max_power_w)):
        heard += levels.gain[level, j] * node[row, j]
    return heard
