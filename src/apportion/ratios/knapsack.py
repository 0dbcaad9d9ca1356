"""The most weight that one AP can hold, with every ratio at its lower limit."""

import math

import numpy as np

from apportion.base.arrays import Floats
from apportion.compiled.jit import inline_step, step, vector_step
from apportion.compiled.vectors import dot
from apportion.ratios.items import LINEAR, WEIGHT, Items
from apportion.ratios.path import Path
from apportion.ratios.pools import FORCED, narrow_pool, price_pool, span

# The first link that does not fit is bracketed until this few are left to sort, or ties stop that.
_FEW, _MOST_PASSES = 6, 24
_BLOCK = 32  # Most blocks of this size hold none of those, which one vector test shows.
# A smaller pool holds keys up to this share above the first that does not fit, and more by the
# share of the AP's weight that the node has to spare. With less, larger pools are read too often.
_MARGIN, _MARGIN_FOR_SLACK = 0.1, 2.0
_TINY = 1e-200


@step
def solve_knapsack(items: Items, path: Path, level: int, k: int) -> None:
    """Work out AP k at a level, from the smallest pool that is sure to hold all that it takes."""
    sack, pool, end, guess = path.knapsacks[level, k], -1, items.num_links[k], 0.0
    if level > 0:
        before = path.knapsacks[path.source[level - 1, k], k]
        pool, end, guess = before.pool, before.end, before.key
    while pool >= 0 and path.cursor.num_splits and path.knapsacks[pool, k].is_of_core:
        pool = path.knapsacks[pool, k].parent
    while True:
        size = price_pool(items, path, level, k, pool)
        room, weight, key, _ = fill_greedily(items, path, k, pool, size, guess)
        if pool < 0 or key <= path.knapsacks[pool, k].rest:
            break
        pool, guess = path.knapsacks[pool, k].parent, min(key, path.knapsacks[pool, k].rest)
    sack.pool = pool
    sack.end = end
    sack.key = key
    sack.weight = weight
    path.source[level, k] = level
    sack.bound = -math.inf if key == FORCED else _bound(items, k, weight, room, key)


@step
def fill_greedily(
    items: Items, path: Path, k: int, pool: int, size: int, guess: float
) -> tuple[float, float, float, int]:
    """Take a priced pool's links by their keys while they fit.

    Gives the room left, the weight, that key, and its link or -1. Afterwards the links up to that
    key, but for that link, are the ones taken.
    """
    keys, shares = path.keys[k, :size], path.shares[k, :size]
    weights = path.arena[k, WEIGHT, span(items, path, k, pool)]
    low, high, used = _bracket(path, keys, shares, guess)
    weight, length, order = _sum_below(keys, weights, low)[0], 0, path.order
    for block in range(0, size, _BLOCK):
        for i in range(
            block, min(size, block + _BLOCK) * _holds(keys[block : block + _BLOCK], low, high)
        ):
            order[length] = i
            length += (keys[np.uint64(i)] >= low) & (keys[np.uint64(i)] < high)
    for first in range(length):  # A selection sort, which ends at the first link that does not fit.
        least = first
        for place in range(first + 1, length):
            least = place if keys[order[place]] < keys[order[least]] else least
        i, order[least] = order[least], order[first]
        if used + shares[i] > 1:
            for place in range(first + 1, length):
                keys[order[place]] = max(keys[order[place]], keys[i] + abs(keys[i]) * 1e-15)
            return 1 - used, weight, keys[i], i
        used, weight = used + shares[i], weight + weights[i]
    return 1 - used, weight, high, -1


@inline_step
def _bracket(path: Path, keys: Floats, shares: Floats, guess: float) -> tuple[float, float, float]:
    """Two keys: the links below the first fit, with the sum that is given, and those below the
    second do not, unless it is infinite.
    """
    low, high, used, too_much, num_low, num_high = FORCED, math.inf, 0.0, math.inf, 0, len(keys)
    trial, stride = guess if 0 < guess < math.inf else 1.0, 0.02 if 0 < guess < math.inf else 3.0
    for _ in range(_MOST_PASSES):
        if num_high - num_low <= _FEW or high - low < 1e-7 * low:
            break
        total, count = _sum_below(keys, shares, trial)
        path.cursor.work += 4 + len(keys) / 8
        if total <= 1:
            low, used, num_low = trial, total, count
        else:
            high, too_much, num_high = trial, total, count
        if high == math.inf or low <= 0:
            trial = trial * (1 + stride) if total <= 1 else trial / (1 + stride)
            stride *= 4
        else:
            share = (1 - used) / (too_much - used)
            trial = low + (high - low) * min(max(share, 0.2), 0.8)
    return low, high, used


@vector_step
def _sum_below(keys: Floats, values: Floats, most: float) -> tuple[float, int]:
    total, count = 0.0, 0
    for i in range(len(keys)):
        value, is_below = values[i], keys[i] < most
        total += value if is_below else 0.0
        count += is_below
    return total, count


@vector_step
def _holds(keys: Floats, low: float, high: float) -> bool:
    count = 0
    for i in range(len(keys)):
        count += (keys[i] >= low) & (keys[i] < high)
    return count > 0


@inline_step
def _bound(items: Items, k: int, weight: float, room: float, key: float) -> float:
    """With equal weights the cheapest links are best. Else a part of the next may fill the room."""
    if items.is_even:
        return weight
    bound = min((weight + room / max(key, _TINY)) * (1 + 1e-13), items.heaviest[k])
    return items.grain * math.floor(bound / items.grain + 1e-9) if items.grain else bound


@step
def prepare_for_children(items: Items, path: Path, level: int, k: int, slack: float) -> None:
    """For the knapsack just solved: its slopes, and perhaps a smaller pool."""
    sack, slope = path.knapsacks[level, k], path.slope[level, k]
    size = len(path.arena[k, WEIGHT, span(items, path, k, sack.pool)])
    keys, shares, loads = path.keys[k, :size], path.shares[k, :size], path.loads[k, :size]
    price = 1 / max(sack.key, _TINY) if sack.key < math.inf else sack.weight
    most = min(sack.key, 1e300)
    if items.curve.kind == LINEAR:
        for i in range(size):
            loads[i] = price if keys[i] <= most else 0.0
    else:
        for i in range(size):
            loads[i] = price * _steepness(loads[i], shares[i]) if keys[i] <= most else 0.0
    for j in range(len(slope)):
        slope[j] = dot(loads, path.arena[k, j, span(items, path, k, sack.pool)])
    path.cursor.work += size
    narrow_pool(
        items,
        path,
        level,
        k,
        size,
        sack.key * (1 + _MARGIN + _MARGIN_FOR_SLACK * slack / max(sack.weight, _TINY)),
    )


@inline_step
def _steepness(load: float, share: float) -> float:
    """About how fast airtime grows with 1 / SINR. A table is taken to follow Shannon's curve."""
    return share / max(load * (1 + load) * math.log1p(1 / load), _TINY)
