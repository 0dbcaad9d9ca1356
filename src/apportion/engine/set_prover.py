"""Branch on devices alone, and let duality find each set's association.

In the dual uplink every device has one best AP, so policy iteration either finds an association
for a set or yields the prices that refute it. The hardest device goes first, to fail early. This
prover is the faster one when most devices can be served.
"""

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import kernel, step
from apportion.compiled.vectors import copy, dot, fill
from apportion.engine.certificate import cheapest, refutes
from apportion.engine.proof_state import (
    EXHAUSTED,
    FOUND,
    IN_DOUBT,
    MISSED,
    NEED,
    PAUSED,
    WORK,
    Question,
    Tree,
)
from apportion.engine.totals import TOTAL, shift, within_budgets

# An AP for a device that is in the set, but that rounding kept out of the totals.
UNPLACED = -2

_POLICY_ROUNDS = 20
_BUDGET_ROUNDS = 6


@kernel
def search_sets(question: Question, tree: Tree, devices: Ints, until: float) -> int:
    """Go on until there is something to report. `devices` is scratch."""
    while tree.depth[0] >= 0:
        if tree.marks[WORK] >= until:
            return PAUSED
        depth = tree.depth[0]
        options = tree.options[depth, : max(tree.num_options[depth], 0)]
        bound = tree.weight[depth]
        for n in options:
            bound += question.weight[n]
        if bound < tree.marks[NEED] and tree.num_options[depth] >= 0:
            tree.marks[MISSED] = max(tree.marks[MISSED], bound)
        if bound < tree.marks[NEED] or not len(options) or depth + 1 == len(tree.weight):
            tree.depth[0] -= 1
            continue
        n = _take_hardest(question, tree, depth)
        forced_left = _descend(question, tree, depth, n)
        members = devices[: _list_members(tree.ap[depth + 1], devices)]
        if _admit(question, tree, depth + 1, n, members):
            tree.depth[0] += 1
            if not forced_left and tree.weight[depth + 1] >= tree.marks[NEED]:
                return FOUND if _is_plan(tree, depth + 1, members) else IN_DOUBT
    return EXHAUSTED


@step
def _take_hardest(question: Question, tree: Tree, depth: int) -> int:
    """Remove from the options a forced device, or else the one with the most uplink power."""
    options, keys, count = tree.options[depth], tree.keys[depth], tree.num_options[depth]
    if np.isnan(keys[0]):
        noise, price = tree.scratch[0], tree.scratch[1]
        fill(noise, 1.0)
        _set_prices(tree.response[depth], noise, price)
        for i in range(count):
            n = options[i]
            keys[i] = np.inf if question.forced[n] else cheapest(question.cost[n], price)[1]
        tree.marks[WORK] += len(price) + count
    hardest = 0
    for i in range(count):
        if keys[i] > keys[hardest]:
            hardest = i
    n = options[hardest]
    options[hardest], keys[hardest] = options[count - 1], keys[count - 1]
    tree.num_options[depth] -= 1
    return int(n)


@step
def _descend(question: Question, tree: Tree, depth: int, n: int) -> bool:
    """Copy a level to the next, with device n in. Return whether forced devices remain."""
    count, forced_left = tree.num_options[depth], False
    for i in range(count):
        tree.options[depth + 1, i] = tree.options[depth, i]
        forced_left |= question.forced[tree.options[depth, i]]
    for k in range(len(tree.rows) + 1):
        copy(tree.response[depth + 1, k], tree.response[depth, k])
    copy(tree.ap[depth + 1], tree.ap[depth])
    tree.ap[depth + 1, n] = UNPLACED
    tree.num_options[depth + 1], tree.keys[depth + 1, 0] = count, np.nan
    tree.weight[depth + 1] = tree.weight[depth] + question.weight[n]
    if question.forced[n]:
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
def _admit(question: Question, tree: Tree, depth: int, n: int, members: Ints) -> bool:
    """Place device n, moving others if need be. False only with a certificate.

    No device's uplink power can pass the sum of the budgets. So give n that much, let the others
    adapt to it, and see whether n then needs less.
    """
    response, noise, price = tree.response[depth], tree.scratch[0], tree.scratch[1]
    snr, most = question.snr[n], float(len(tree.rows))
    for j in range(len(noise)):
        noise[j] = 1 + most * snr[j]
    for _ in range(_POLICY_ROUNDS):
        _set_prices(response, noise, price)
        k, ask = cheapest(question.cost[n], price)
        tree.marks[WORK] += 3 * len(noise)
        if ask < most and question.cost[n, k] * dot(snr, response[k]) < 1:
            shift(response, tree.rows, k, snr, question.cost[n, k], question.floor[n, k])
            tree.ap[depth, n] = k
            return _respects_budgets(question, tree, depth, members)
        if not _improve_policy(question, tree, depth, members, price):
            break
    return not refutes(question, members, price, tree.scratch[2])[0]


@step
def _respects_budgets(question: Question, tree: Tree, depth: int, members: Ints) -> bool:
    """Steer devices away from APs that are over budget. False only with a certificate."""
    response, noise, price = tree.response[depth], tree.scratch[0], tree.scratch[1]
    total = response[TOTAL]
    fill(noise, 1.0)
    for _ in range(_BUDGET_ROUNDS):
        if within_budgets(total, 0.0, total):
            break
        for j in range(len(noise)):
            noise[j] *= min(max(total[j] * total[j], 0.05), 2.0)
        _set_prices(response, noise, price)
        tree.marks[WORK] += len(noise) + 2 * len(members)
        if refutes(question, members, price, tree.scratch[2])[0]:
            return False
        _improve_policy(question, tree, depth, members, price)
    return True


@step
def _set_prices(response: Floats, noise: Floats, price: Floats) -> None:
    for k in range(len(price)):
        price[k] = dot(response[k], noise)


@step
def _improve_policy(
    question: Question, tree: Tree, depth: int, members: Ints, price: Floats
) -> bool:
    """Move each device to its cheapest AP. Return whether any moved."""
    response, ap, moved = tree.response[depth], tree.ap[depth], False
    tree.marks[WORK] += len(members)
    for n in members:
        snr, cost, floor, old = question.snr[n], question.cost[n], question.floor[n], ap[n]
        new, ask = cheapest(cost, price)
        if old >= 0 and ask < cost[old] * price[old] * (1 - 1e-9):
            shift(response, tree.rows, old, snr, -cost[old], floor[old])
            ap[n] = UNPLACED
            if cost[new] * dot(snr, response[new]) < 1:
                shift(response, tree.rows, new, snr, cost[new], floor[new])
                ap[n] = new
            tree.marks[WORK] += 4 * len(price)
            moved = True
    return moved


@step
def _is_plan(tree: Tree, depth: int, members: Ints) -> bool:
    total, placed = tree.response[depth, TOTAL], True
    for n in members:
        placed &= tree.ap[depth, n] >= 0
    return placed and within_budgets(total, 0.0, total)
