"""Branch on links, dropping those that stop fitting.

Loads on one AP add exactly, so each AP bounds what it can still take as a knapsack does. This
rule is exact whatever binds, and the faster one when far more devices ask than fit.
A link is numbered device * aps + ap.
"""

import numpy as np

from apportion.base.arrays import Ints
from apportion.compiled.jit import kernel, step
from apportion.compiled.vectors import copy
from apportion.one_channel.engine.linalg.totals import load_if_it_fits, shift
from apportion.one_channel.engine.proof.problem import ProblemData
from apportion.one_channel.engine.proof.tree import (
    EXHAUSTED,
    FOUND,
    PAUSED,
    Tree,
)


def usable_links(problem: ProblemData) -> Ints:
    """The root's options: the links of finite cost, in order of AP."""
    ap, device = np.nonzero(np.isfinite(problem.cost.T))
    links: Ints = device * problem.snr.shape[1] + ap
    return links


@kernel
def branch_on_links(problem: ProblemData, tree: Tree, choices: Ints, until: float) -> int:
    """Go on until there is something to report. `choices` is (devices,) scratch."""
    if tree.cursor.depth == 0 and np.isnan(tree.keys[0, 0]):
        _keep_fitting(problem, tree, 0, 0)
    while tree.cursor.depth >= 0:
        if tree.cursor.work >= until:
            return PAUSED
        depth = tree.cursor.depth
        place = _choose(problem, tree, depth, choices)
        if place < 0 or depth + 1 == len(tree.weight):
            tree.cursor.depth -= 1
            continue
        _descend(problem, tree, depth, place)
        if tree.weight[depth + 1] >= tree.cursor.need and _holds_forced(
            problem, tree.ap[depth + 1]
        ):
            return FOUND
    return EXHAUSTED


@step
def _choose(problem: ProblemData, tree: Tree, depth: int, choices: Ints) -> int:
    """The place of the link to branch on, or -1 if the level cannot reach the need."""
    num_aps, options = len(tree.rows), tree.options[depth, : tree.num_options[depth]]
    tree.cursor.work += len(options) // 2 + 4
    for n in range(len(choices)):
        choices[n] = 0
    for link in options:
        choices[link // num_aps] += 1
    by_devices, scarcest, fewest = 0.0, -1, np.inf
    for n in range(len(choices)):
        forced = problem.forced[n] and tree.ap[depth, n] < 0
        if choices[n]:
            by_devices += problem.weight[n]
            scarcity = choices[n] - (1e6 if forced else 0.0)
            if scarcity < fewest:
                scarcest, fewest = n, scarcity
        elif forced:
            return -1
    by_aps, place = _bound_by_aps(problem, tree, depth)
    bound = tree.weight[depth] + min(by_devices, by_aps)
    if bound < tree.cursor.need:
        tree.cursor.best_pruned = max(tree.cursor.best_pruned, bound)
        return -1
    if fewest < 0 or by_devices <= by_aps:
        place = -1
        for i, link in enumerate(options):
            lighter = place < 0 or tree.keys[depth, i] < tree.keys[depth, place]
            if link // num_aps == scarcest and lighter:
                place = i
    return place


@step
def _bound_by_aps(problem: ProblemData, tree: Tree, depth: int) -> tuple[float, int]:
    """Sum each AP's knapsack bound. Also give the best link of the AP with least to spare."""
    num_aps, options, loads = len(tree.rows), tree.options[depth], tree.keys[depth]
    count, first, bound, place, least_spare = tree.num_options[depth], 0, 0.0, -1, np.inf
    while first < count:
        k, last, room, taken = options[first] % num_aps, first, 1.0, 0
        relaxed, lightest, heaviest = 0.0, np.inf, 0.0
        while last < count and options[last] % num_aps == k:
            weight = problem.weight[options[last] // num_aps]
            lightest, heaviest = min(lightest, weight), max(heaviest, weight)
            if room > 0:
                relaxed += weight * min(1.0, room / loads[last])
                room -= loads[last]
                taken += room > 0
            last += 1
        bound += taken * heaviest if lightest == heaviest else relaxed
        spare = (last - first) / max(taken, 1)
        if spare < least_spare:
            place, least_spare = first, spare
        first = last
    return bound, place


@step
def _descend(problem: ProblemData, tree: Tree, depth: int, place: int) -> None:
    """Take a link out of this level's options, and go to a level where it serves."""
    options, loads = tree.options[depth], tree.keys[depth]
    n, k = divmod(options[place], len(tree.rows))
    tree.num_options[depth] -= 1
    for i in range(place, tree.num_options[depth]):
        options[i], loads[i] = options[i + 1], loads[i + 1]
    response = tree.response[depth + 1]
    for j in range(len(response)):
        copy(response[j], tree.response[depth, j])
    shift(response, tree.rows, k, problem.snr[n], problem.cost[n, k], problem.floor[n, k])
    copy(tree.ap[depth + 1], tree.ap[depth])
    tree.ap[depth + 1, n] = k
    tree.weight[depth + 1] = tree.weight[depth] + problem.weight[n]
    tree.cursor.depth += 1
    _keep_fitting(problem, tree, depth, depth + 1)


@step
def _keep_fitting(problem: ProblemData, tree: Tree, source: int, depth: int) -> None:
    """List the options of `source` that fit at `depth`, by AP and then by load over weight."""
    num_aps, weight = len(tree.rows), problem.weight
    options, loads, count = tree.options[depth], tree.keys[depth], 0
    tree.cursor.work += 3 * (tree.num_options[source] + num_aps)
    for link in tree.options[source, : tree.num_options[source]]:
        n, k = divmod(link, num_aps)
        if tree.ap[depth, n] >= 0:
            continue
        cost, floor = problem.cost[n, k], problem.floor[n, k]
        load = load_if_it_fits(tree.response[depth], k, problem.snr[n], cost, floor)
        if load < 1:
            place = count
            while place and options[place - 1] % num_aps == k:
                if weight[options[place - 1] // num_aps] * load >= weight[n] * loads[place - 1]:
                    break
                options[place], loads[place] = options[place - 1], loads[place - 1]
                place -= 1
            options[place], loads[place] = link, load
            count += 1
    tree.num_options[depth] = count


@step
def _holds_forced(problem: ProblemData, ap: Ints) -> bool:
    holds = True
    for n in range(len(ap)):
        holds &= ap[n] >= 0 or not problem.forced[n]
    return holds
