"""The shares of an AP's links at a node. Deep in the tree, only the few that matter are read."""

import math

import numpy as np

from apportion.base.arrays import Floats
from apportion.compiled.jit import inline_step, step, vector_step
from apportion.compiled.vectors import add_scaled, copy, fill
from apportion.ratios.items import DEMAND, DEVICE, LEAST_TIME, LINEAR, SHANNON, WEIGHT, Items
from apportion.ratios.path import Path

FORCED = -1.0  # The key of a link that must be taken.
_SMALLEST_POOL = 48  # A smaller one is no quicker to read.


@inline_step
def span(items: Items, path: Path, k: int, pool: int) -> slice:
    """Where a pool lies in AP k's arena."""
    if pool < 0:
        return slice(np.int64(0), items.num_links[k] if path.cursor.num_splits else items.core[k])
    made = path.knapsacks[pool, k]
    return slice(made.start, made.start + made.length)


@step
def price_pool(items: Items, path: Path, level: int, k: int, pool: int) -> int:
    """Fill in AP k's loads, shares and keys, and give their number. An unusable key is infinite."""
    ratio, weight = path.ratio[level, k], path.arena[k, WEIGHT, span(items, path, k, pool)]
    size = len(weight)
    loads, shares, keys = path.loads[k, :size], path.shares[k, :size], path.keys[k, :size]
    fill(shares, 0.0)
    table, part = path.arena[k], span(items, path, k, pool)
    for j in range(0, len(ratio) - 2, 3):
        _add_three(shares, ratio[j : j + 3], table[j, part], table[j + 1, part], table[j + 2, part])
    for j in range(len(ratio) - len(ratio) % 3, len(ratio)):
        add_scaled(shares, ratio[j], table[j, part])
    if items.curve.kind != LINEAR:
        copy(loads, shares)
        _to_airtime(items, path, k, pool, loads, shares)
    if items.is_even:
        _set_even_keys(shares, 1 / weight[0] if size else 1.0, keys)
    else:
        _set_keys(shares, weight, keys)
    devices = path.arena[k, DEVICE, span(items, path, k, pool)]
    for i in range(size if path.cursor.num_splits else 0):
        forced_to = path.forced_to[int(devices[i])]
        if forced_to == k:
            keys[i] = FORCED
        elif forced_to >= 0 or path.barred[int(devices[i]), k]:
            keys[i] = math.inf
    path.cursor.work += 40 + size * (1 if items.curve.kind == LINEAR else 3)
    return size


@vector_step
def _add_three(total: Floats, factor: Floats, first: Floats, second: Floats, third: Floats) -> None:
    one, two, three = factor[0], factor[1], factor[2]
    for i in range(len(total)):
        total[i] += one * first[i] + two * second[i] + three * third[i]


@vector_step
def _set_keys(shares: Floats, weight: Floats, keys: Floats) -> None:
    for i in range(len(keys)):
        key = shares[i] / weight[i]
        keys[i] = key if shares[i] <= 1 else math.inf


@vector_step
def _set_even_keys(shares: Floats, factor: float, keys: Floats) -> None:
    for i in range(len(keys)):
        key = shares[i] * factor
        keys[i] = key if shares[i] <= 1 else math.inf


@step
def _to_airtime(items: Items, path: Path, k: int, pool: int, loads: Floats, shares: Floats) -> None:
    curve = items.curve
    fill(shares, 1e100)
    for i in range(len(loads) if curve.kind == SHANNON else 0):
        shares[i] = math.log(2) / math.log1p(1 / loads[i])
    for rung in range(len(curve.time)):
        most_load, time = curve.most_load[rung], curve.time[rung]
        for i in range(len(loads)):
            shares[i] = time if loads[i] <= most_load else shares[i]
    demand = path.arena[k, DEMAND, span(items, path, k, pool)]
    least = path.arena[k, LEAST_TIME, span(items, path, k, pool)]
    for i in range(len(loads)):
        shares[i] = demand[i] * max(shares[i], least[i])


@step
def narrow_pool(items: Items, path: Path, level: int, k: int, size: int, most_key: float) -> None:
    """Give AP k a pool of the links with lower keys, if that halves the one just priced."""
    sack, keys = path.knapsacks[level, k], path.keys[k, :size]
    if size < _SMALLEST_POOL or (sack.pool >= 0 and most_key >= path.knapsacks[sack.pool, k].rest):
        return
    length = _count_below(keys, most_key)
    if 2 * length > size or sack.end + length > path.arena.shape[2]:
        return
    length = 0
    for i in range(size):
        path.order[length] = i
        length += keys[i] < most_key
    for row in range(items.table.shape[1]):
        old = path.arena[k, row, span(items, path, k, sack.pool)]
        new = path.arena[k, row, sack.end :]
        for i in range(length):
            new[i] = old[path.order[i]]
    sack.start, sack.length, sack.rest, sack.parent = sack.end, length, most_key, sack.pool
    sack.is_of_core = path.cursor.num_splits == 0 and items.core[k] < items.num_links[k]
    sack.pool, sack.end = level, sack.end + length
    path.cursor.work += size


@vector_step
def _count_below(keys: Floats, most: float) -> int:
    count = 0
    for i in range(len(keys)):
        count += keys[i] < most
    return count
