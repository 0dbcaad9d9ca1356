"""Branch on devices alone, and let duality find each set's association.

In the dual uplink every device has one best AP, so policy iteration either finds an association
for a set or yields the prices that refute it. The hardest device goes first, to fail early. This
rule is the faster one when most devices can be served.
"""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import kernel, step
from apportion.compiled.vectors import copy, dot, fill
from apportion.one_channel.engine.linalg.totals import TOTAL, fits_power_limits, shift
from apportion.one_channel.engine.proof.certificate import cheapest, refutes
from apportion.one_channel.engine.proof.problem import ProblemData
from apportion.one_channel.engine.proof.tree import (
    EXHAUSTED,
    FOUND,
    PAUSED,
    UNDECIDED,
    Tree,
)

# An AP for a device that is in the set, but that rounding kept out of the totals.
UNPLACED = -2


class PolicyParams(NamedTuple):
    """Limits on policy iteration. Stopping early costs only pruning, never correctness.

    Attributes:
        rounds: to place one device. It almost always ends within a few.
        limit_rounds: to steer devices off an AP that is over its maximum power. After that,
            branching on links is quicker.
    """

    rounds: int = 20
    limit_rounds: int = 6


PARAMS = PolicyParams()


@kernel
def branch_on_sets(problem: ProblemData, tree: Tree, devices: Ints, until: float) -> int:
    """Go on until there is something to report. `devices` is scratch."""
    while tree.cursor.depth >= 0:
        if tree.cursor.work >= until:
            return PAUSED
        depth = tree.cursor.depth
        options = tree.options[depth, : max(tree.num_options[depth], 0)]
        bound = tree.weight[depth]
        for n in options:
            bound += problem.weight[n]
        if bound < tree.cursor.need and tree.num_options[depth] >= 0:
            tree.cursor.best_pruned = max(tree.cursor.best_pruned, bound)
        if bound < tree.cursor.need or not len(options) or depth + 1 == len(tree.weight):
            tree.cursor.depth -= 1
            continue
        n = _take_hardest(problem, tree, depth)
        forced_left = _descend(problem, tree, depth, n)
        members = devices[: _list_members(tree.ap[depth + 1], devices)]
        if _admit(problem, tree, depth + 1, n, members):
            tree.cursor.depth += 1
            if not forced_left and tree.weight[depth + 1] >= tree.cursor.need:
                return FOUND if _is_plan(tree, depth + 1, members) else UNDECIDED
    return EXHAUSTED


@step
def _take_hardest(problem: ProblemData, tree: Tree, depth: int) -> int:
    """Remove from the options a forced device, or else the one with the most uplink power."""
    options, keys, count = tree.options[depth], tree.keys[depth], tree.num_options[depth]
    if np.isnan(keys[0]):
        noise, price = tree.noise, tree.price
        fill(noise, 1.0)
        _set_prices(tree.response[depth], noise, price)
        for i in range(count):
            n = options[i]
            keys[i] = np.inf if problem.forced[n] else cheapest(problem.cost[n], price)[1]
        tree.cursor.work += len(price) + count
    hardest = 0
    for i in range(count):
        if keys[i] > keys[hardest]:
            hardest = i
    n = options[hardest]
    options[hardest], keys[hardest] = options[count - 1], keys[count - 1]
    tree.num_options[depth] -= 1
    return int(n)


@step
def _descend(problem: ProblemData, tree: Tree, depth: int, n: int) -> bool:
    """Copy a level to the next, with device n in. Return whether forced devices remain."""
    count, forced_left = tree.num_options[depth], False
    for i in range(count):
        tree.options[depth + 1, i] = tree.options[depth, i]
        forced_left |= problem.forced[tree.options[depth, i]]
    for k in range(len(tree.rows) + 1):
        copy(tree.response[depth + 1, k], tree.response[depth, k])
    copy(tree.ap[depth + 1], tree.ap[depth])
    tree.ap[depth + 1, n] = UNPLACED
    tree.num_options[depth + 1], tree.keys[depth + 1, 0] = count, np.nan
    tree.weight[depth + 1] = tree.weight[depth] + problem.weight[n]
    if problem.forced[n]:
        tree.num_options[depth] = -1  # There is no branch without it.
    return forced_left


@step
def _list_members(ap: Ints, devices: Ints) -> int:
    count = 0
    for n in range(len(ap)):
        if ap[n] != -1:
            devices[count] = n
            count += 1
    return count


@step
def _admit(problem: ProblemData, tree: Tree, depth: int, n: int, members: Ints) -> bool:
    """Place device n, moving others if need be. False only with a certificate.

    No device's uplink power can pass the sum of the power limits. So give n that much, let the
    others adapt to it, and see whether n then needs less.
    """
    response, noise, price = tree.response[depth], tree.noise, tree.price
    snr, most = problem.snr[n], float(len(tree.rows))
    for j in range(len(noise)):
        noise[j] = 1 + most * snr[j]
    for _ in range(PARAMS.rounds):
        _set_prices(response, noise, price)
        k, priced_cost = cheapest(problem.cost[n], price)
        tree.cursor.work += 3 * len(noise)
        if priced_cost < most and problem.cost[n, k] * dot(snr, response[k]) < 1:
            shift(response, tree.rows, k, snr, problem.cost[n, k], problem.floor[n, k])
            tree.ap[depth, n] = k
            return _respects_limits(problem, tree, depth, members)
        if not _improve_policy(problem, tree, depth, members, price):
            break
    return not refutes(problem, members, price, tree.harm)[0]


@step
def _respects_limits(problem: ProblemData, tree: Tree, depth: int, members: Ints) -> bool:
    """Steer devices away from APs that are over their limits. False only with a certificate."""
    response, noise, price = tree.response[depth], tree.noise, tree.price
    total = response[TOTAL]
    fill(noise, 1.0)
    for _ in range(PARAMS.limit_rounds):
        if fits_power_limits(total, 0.0, total):
            break
        for j in range(len(noise)):
            noise[j] *= min(max(total[j] * total[j], 0.05), 2.0)
        _set_prices(response, noise, price)
        tree.cursor.work += len(noise) + 2 * len(members)
        if refutes(problem, members, price, tree.harm)[0]:
            return False
        _improve_policy(problem, tree, depth, members, price)
    return True


@step
def _set_prices(response: Floats, noise: Floats, price: Floats) -> None:
    for k in range(len(price)):
        price[k] = dot(response[k], noise)


@step
def _improve_policy(
    problem: ProblemData, tree: Tree, depth: int, members: Ints, price: Floats
) -> bool:
    """Move each device to its cheapest AP. Return whether any moved."""
    response, ap, moved = tree.response[depth], tree.ap[depth], False
    tree.cursor.work += len(members)
    for n in members:
        snr, cost, floor, old = problem.snr[n], problem.cost[n], problem.floor[n], ap[n]
        new, priced_cost = cheapest(cost, price)
        if old >= 0 and priced_cost < cost[old] * price[old] * (1 - 1e-9):
            shift(response, tree.rows, old, snr, -cost[old], floor[old])
            ap[n] = UNPLACED
            if cost[new] * dot(snr, response[new]) < 1:
                shift(response, tree.rows, new, snr, cost[new], floor[new])
                ap[n] = new
            tree.cursor.work += 4 * len(price)
            moved = True
    return moved


@step
def _is_plan(tree: Tree, depth: int, members: Ints) -> bool:
    total, placed = tree.response[depth, TOTAL], True
    for n in members:
        placed &= tree.ap[depth, n] >= 0
    return placed and fits_power_limits(total, 0.0, total)
