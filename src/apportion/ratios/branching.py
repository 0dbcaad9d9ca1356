"""Choose the split whose two children both lose most, by the product of their estimated losses."""

import math

from apportion.base.arrays import Floats
from apportion.compiled.jit import inline_step, step
from apportion.compiled.vectors import fill
from apportion.ratios.items import DEVICE, WEIGHT, Items
from apportion.ratios.knapsack import fill_greedily
from apportion.ratios.path import Path
from apportion.ratios.pools import price_pool, span

_WIDEST = 1e60  # No cut lies beyond this ratio or its inverse.
# Where two links tie, a split on one of them still counts as losing this share of its weight.
_TIE = 0.02


@step
def choose_ratio(items: Items, path: Path, level: int) -> float:
    """Write the best split of a ratio into the node. Give the geometric mean of its losses."""
    node = path.nodes[level]
    ratio = path.ratio[level]
    slope = path.system
    num_aps = len(items.num_links)
    for k in range(num_aps):
        own = path.slope[path.source[level, k], k]
        for j in range(num_aps + 1):
            slope[k, j] = own[j]
    best = 0.0
    for k in range(num_aps):
        for j in range(k):
            rise, fall = _steepness(ratio, slope, k, j), _steepness(ratio, slope, j, k)
            low, inverse_high = ratio[k, j], ratio[j, k]
            cut = _balance(rise, fall, low, inverse_high)
            product = _loss(ratio, slope, k, j, cut) * _loss(ratio, slope, j, k, 1 / cut)
            if product > best and low < cut and cut * inverse_high < 1:
                best, node.ap, node.other, node.cut = product, k, j, cut
    path.cursor.work += 6 * num_aps * num_aps
    return math.sqrt(best)


@inline_step
def _steepness(ratio: Floats, slope: Floats, k: int, j: int) -> float:
    return float(slope[k, j] + slope[k, len(ratio)] * ratio[j, len(ratio)] + 1e-100)


@inline_step
def _balance(rise: float, fall: float, low: float, inverse_high: float) -> float:
    """The m at which rise * (m - low) = fall * (1 / m - inverse_high)."""
    half = (rise * low - fall * inverse_high) / 2
    root = math.sqrt(half * half + rise * fall)
    cut = (half + root) / rise if half > 0 else fall / (root - half)
    return min(max(cut, 1 / _WIDEST), _WIDEST)


@inline_step
def _loss(ratio: Floats, slope: Floats, k: int, j: int, cut: float) -> float:
    """If q[j] / q[k] were at least `cut`: to AP k from all APs, and to all APs from AP j."""
    loss = 0.0
    for i in range(len(ratio) + 1):
        loss += slope[k, i] * max(0.0, cut * ratio[j, i] - ratio[k, i])
    for i in range(len(ratio)):
        loss += slope[i, j] * max(0.0, cut * ratio[i, k] - ratio[i, j]) * (i != k)
    return loss


@step
def choose_link(items: Items, path: Path, level: int, rival: float) -> tuple[float, bool]:
    """Split on a link instead, if that beats the `rival` loss: on one whose device two APs have
    taken, or on one that counts in part. Give the loss, and whether no device is taken twice.

    It leaves each device's AP in `ap`, and the sums of each AP's terms in `system`.
    """
    node, best, is_disjoint = path.nodes[level], rival, True
    path.ap[:] = -1
    for k in range(len(items.num_links)):
        sack = path.knapsacks[path.source[level, k], k]
        size = price_pool(items, path, level, k, sack.pool)
        room, _, key, critical = fill_greedily(items, path, k, sack.pool, size, sack.key)
        devices = path.arena[k, DEVICE, span(items, path, k, sack.pool)]
        weights = path.arena[k, WEIGHT, span(items, path, k, sack.pool)]
        fill(path.system[k], 0.0)
        for i in range(size):
            if path.keys[k, i] > min(key, 1e300) or i == critical:
                continue
            n = int(devices[i])
            profit = max(weights[i] - path.shares[k, i] / max(key, 1e-200), _TIE * weights[i])
            if path.ap[n] >= 0:
                is_disjoint, loss = False, math.sqrt(profit * path.profit[n])
                if loss > best and path.forced_to[n] < 0:
                    best, node.ap, node.other, node.device = loss, k, -1, n
            path.ap[n], path.profit[n] = k, profit
            for j in range(len(items.num_links) + 1):
                path.system[k, j] += path.arena[k, j, span(items, path, k, sack.pool)][i]
        loss = _TIE * min(sack.bound - sack.weight, room / key)
        if critical >= 0 and loss > best:
            best, node.ap, node.other, node.device = loss, k, -1, int(devices[critical])
        path.cursor.work += 2 * size
    path.cursor.work += items.num_devices / 16
    return best, is_disjoint
