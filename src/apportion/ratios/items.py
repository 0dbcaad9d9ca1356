"""The problem as the prover sees it: a knapsack for each AP, whose sizes grow with power ratios.

With q each AP's power as a share of its power limit, a link of AP k has the load

    sum over j of terms[j] * q[j] / q[k],    where the last j stands for noise, with q = 1.

In the paper's model that is its share of the AP. Under a radio it is 1 / SINR, and the share is the
airtime that follows. Either way an AP's shares sum to at most 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.compiled.jit import kernel
from apportion.model.bound import weight_grain

# Every term is lowered by this share, which covers the rounding of a path's products and sums.
_SHAVING = 2e-11
_LARGEST_TERM = 1e100  # Less is always safe, and this cannot overflow.

# A link is compared with this many of the best for each place. More would drop few more.
_DOMINATORS = 3

LINEAR, SHANNON, TABLE = 0, 1, 2
# The rows of a table after those of the terms, counted from its end.
DEVICE, WEIGHT, DEMAND, LEAST_TIME = -4, -3, -2, -1


class Curve(NamedTuple):
    """From a load to a share. For a table, step i holds up to `most_load[i]`, the slowest first."""

    kind: int = LINEAR
    most_load: Floats = np.zeros(0)
    time: Floats = np.zeros(0)


class Items(NamedTuple):
    """Each AP's usable links, as the columns of a table."""

    table: Floats  # (aps, rows, most links)
    num_links: Ints  # (aps,)
    core: Ints  # (aps,) the first so many are enough for an AP that may take any link.
    heaviest: Floats  # (aps,) the weight of its heaviest links, as many as could fit.
    curve: Curve
    grain: float  # Every sum of weights is a multiple of this, if it is not 0.
    is_even: bool  # Whether all weights are equal.
    num_devices: int


def items_of(
    terms: Sequence[Floats],
    devices: Sequence[Ints],
    weight: Floats,
    max_devices: Ints,
    airtime: tuple[Curve, Floats, Floats] | None = None,
) -> Items:
    """For each AP, the (aps + 1, links) terms of its usable links, and their devices.

    At most `max_devices` fit on each AP. A radio gives its curve, and for each device its demand
    over an AP's capacity, and 1 / its maximum rate.
    """
    count = np.array([len(some) for some in devices], np.int64)
    table = np.zeros((len(count), len(count) + 1 - DEVICE, int(count.max(initial=0))))
    core, heaviest = count.copy(), np.zeros(len(count))
    for k, (rows, some) in enumerate(zip(terms, devices, strict=True)):
        links = table[k, :, : len(some)]
        links[: len(rows)] = np.minimum(rows, _LARGEST_TERM) * (1 - _SHAVING)
        links[DEVICE], links[WEIGHT] = some, weight[some]
        heaviest[k] = np.sort(weight[some])[::-1][: max_devices[k]].sum() * (1 + 1e-13)
        if airtime is not None:
            links[DEMAND], links[LEAST_TIME] = airtime[1][some] * (1 - _SHAVING), airtime[2][some]
        if len(some) > _DOMINATORS * max_devices[k] > 0:
            core[k] = _sort_core_first(links, int(max_devices[k]))
    used = weight[np.concatenate(devices)]
    is_even = not len(used) or used.min() == used.max()
    curve = Curve() if airtime is None else airtime[0]
    return Items(
        table, count, core, heaviest, curve, weight_grain(used), bool(is_even), len(weight)
    )


def _sort_core_first(links: Floats, max_devices: int) -> int:
    """A link is never needed if as many as fit are at least as good in every way."""
    costs = np.vstack([links[:DEVICE], -links[WEIGHT], links[DEMAND:]])
    order = np.argsort(links[:DEVICE].sum(axis=0) / links[WEIGHT], kind="stable")
    costs = np.ascontiguousarray(costs[np.ptp(costs, axis=1) > 0][:, order])
    beaten, scratch = np.zeros(len(order), bool), np.empty(_DOMINATORS * max_devices, np.int64)
    _mark_dominated(costs, max_devices, scratch, beaten)
    links[:] = links[:, order[np.argsort(beaten, kind="stable")]]
    return int(np.count_nonzero(~beaten))


@kernel
def _mark_dominated(costs: Floats, max_devices: int, wins: Ints, beaten: Bools) -> None:
    """Equal but for rounding is as good, which the shaving covers."""
    for i in range(max_devices, costs.shape[1]):
        rivals = wins[: min(i, len(wins))]
        rivals[:] = 1
        for row in costs:
            own = row[i] + 1e-13 * max(row[i], 0.0)
            for rival in range(len(rivals)):
                rivals[rival] &= row[rival] <= own
        beaten[i] = rivals.sum() >= max_devices
