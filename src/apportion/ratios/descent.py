"""The depth-first search: can any plan reach the need?"""

import math

from apportion.base.arrays import Floats
from apportion.compiled.jit import kernel, step
from apportion.compiled.vectors import add_scaled, fill
from apportion.ratios.branching import choose_link, choose_ratio
from apportion.ratios.items import LINEAR, Items
from apportion.ratios.knapsack import prepare_for_children, solve_knapsack
from apportion.ratios.path import DONE, FIRST, FRESH, SECOND, Path

# Why a search returned. At the last two, the links that the present node has taken may be a plan.
PAUSED, EXHAUSTED, FOUND, STUCK = 0, 1, 2, 3

# As shares of the weight taken: with losses below the first, a node is worth testing for a plan,
# and below the second it is a point.
_NARROW, _POINT = 2e-3, 1e-9
_HIGHEST_RATIO = 1e150


@kernel
def descend(items: Items, path: Path, until: float) -> int:
    """Go on until the count of work reaches `until`. A top of -1 starts anew.

    With a negative `until`, only leave in `ap` the links that the present node would take.
    """
    cursor = path.cursor
    if until < 0:
        choose_link(items, path, cursor.depth, math.inf)
        return PAUSED
    if cursor.top < 0:
        _begin(items, path)
    while cursor.depth >= cursor.top:
        if cursor.work >= until:
            return PAUSED
        level = cursor.depth
        node = path.nodes[level]
        if node.stage == FRESH:
            report = _examine(items, path, level)
            if report != PAUSED:
                return report
            continue
        if node.other < 0:
            cursor.num_splits += (node.stage == FIRST) - (node.stage == DONE)
            path.barred[node.device, node.ap], path.forced_to[node.device] = False, -1
        if node.stage == DONE:
            cursor.depth -= 1
        else:
            node.child = node.stage
            node.stage += 1
            _enter_child(items, path, level)
    return EXHAUSTED


@step
def _begin(items: Items, path: Path) -> None:
    """At the root, all that is known is that no AP passes its power limit."""
    path.cursor.top = path.cursor.depth = 0
    for k in range(len(items.num_links)):
        fill(path.ratio[0, k], 0.0)
        path.ratio[0, k, k] = path.ratio[0, k, -1] = 1.0
        solve_knapsack(items, path, path.cursor.depth, k)
        prepare_for_children(items, path, path.cursor.depth, k, math.inf)
    path.nodes[0].stage = FRESH


@step
def _examine(items: Items, path: Path, level: int) -> int:
    node, cursor = path.nodes[level], path.cursor
    bound = weight = 0.0
    for k in range(len(items.num_links)):
        sack = path.knapsacks[path.source[level, k], k]
        bound, weight = bound + sack.bound, weight + sack.weight
    node.stage, node.ap, node.other = DONE, 0, 0
    if bound < cursor.need:
        cursor.best_pruned = max(cursor.best_pruned, bound)
        return PAUSED
    loss, is_disjoint = choose_ratio(items, path, level), False
    if loss < _NARROW * bound or (level % 4 == 0 and not items.is_even):
        loss, is_disjoint = choose_link(items, path, level, loss)
    if loss <= _POINT * bound or level + 1 == len(path.nodes):
        choose_link(items, path, level, loss)
        node.other, cursor.best_pruned = 0, max(cursor.best_pruned, bound)
        return STUCK
    node.stage = FIRST
    is_plan = is_disjoint and weight >= cursor.need and items.curve.kind == LINEAR
    return FOUND if is_plan and _fits(path.system) else PAUSED


@step
def _enter_child(items: Items, path: Path, level: int) -> None:
    """Apply a split, and go down unless the bound falls below the need on the way."""
    node, cursor, num_aps = path.nodes[level], path.cursor, len(items.num_links)
    old, new = path.ratio[level], path.ratio[level + 1]
    k, j, cut = node.ap, node.other, node.cut
    if j >= 0 and node.child == SECOND:
        k, j, cut = j, k, 1 / cut
    elif j < 0 and node.child == FIRST:
        path.forced_to[node.device] = k
    elif j < 0:
        path.barred[node.device, k] = True
    bound = 0.0
    for i in range(num_aps):
        path.source[level + 1, i] = path.source[level, i]
        bound += path.knapsacks[path.source[level, i], i].bound
    for turn in range(num_aps):
        i = k + turn - num_aps * (k + turn >= num_aps)
        changed = j < 0 and (i == k or node.child == FIRST)
        for column in range(num_aps + 1):
            through = min(old[i, k] * cut * old[j, column], _HIGHEST_RATIO) if j >= 0 else 0.0
            changed |= through > old[i, column] and column != i
            new[i, column] = max(old[i, column], through) if column != i else 1.0
        if changed:
            bound -= path.knapsacks[path.source[level, i], i].bound
            solve_knapsack(items, path, level + 1, i)
            bound += path.knapsacks[level + 1, i].bound
            if bound * (1 + 1e-13) < cursor.need:
                cursor.best_pruned = max(cursor.best_pruned, bound * (1 + 1e-13))
                return
    for i in range(num_aps):
        if path.source[level + 1, i] == level + 1:
            prepare_for_children(items, path, level + 1, i, bound - cursor.need)
    cursor.depth = level + 1
    path.nodes[level + 1].stage = FRESH


@step
def _fits(system: Floats) -> bool:
    """Whether links with these sums of terms fit the power limits, by Gauss and Jordan."""
    num_aps = len(system)
    for k in range(num_aps):
        if not system[k, k] < 1:
            return False
        pivot, system[k, k] = 1 - system[k, k], 0.0
        for column in range(num_aps + 1):
            system[k, column] /= pivot
        for i in range(num_aps):
            if i != k:
                factor, system[i, k] = system[i, k], 0.0
                add_scaled(system[i], factor, system[k])
    most = 0.0
    for k in range(num_aps):
        most = max(most, system[k, num_aps])
    return bool(most <= 1)
