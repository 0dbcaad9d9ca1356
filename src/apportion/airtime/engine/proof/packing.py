"""Solve a small assignment problem exactly: depth first, pruned by the dual's prices."""

from typing import NamedTuple

import numpy as np

from apportion.airtime.engine.proof.dual import Assignment, best_profit, worth_on
from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import kernel, step
from apportion.compiled.vectors import dot

NONE, FOUND, GAVE_UP = 0, 1, 2


class _Path(NamedTuple):
    """Level d has decided the first d devices of `order`."""

    order: Ints
    options: Ints  # (devices, aps + 1) each device's APs, the most profitable first; -1 is out.
    tried: Ints  # (devices + 1,) how many of them each level has tried.
    busy: Floats  # (devices + 1, aps)
    weight: Floats  # (devices + 1,)
    dual: Floats  # (devices + 1,) the dual value, less the reduced costs of the choices so far.
    weight_left: Floats  # (devices + 1,) that of the undecided devices.


def find_assignment(
    problem: Assignment, price: Floats, need: float, most_nodes: int
) -> tuple[int, Ints, int]:
    """Look for an assignment of weight `need` or more. Give the result, its APs, and the nodes."""
    num_devices, num_aps = problem.airtime.shape
    link_price, usable = problem.charges @ price, np.isfinite(problem.airtime)
    cost = np.where(usable, np.where(usable, problem.airtime, 0.0) * link_price, np.inf)
    worth = problem.worth
    out = np.where(worth.forced, np.inf, worth.weight)
    options = np.argsort(np.column_stack([cost + 1e-9 * problem.airtime, out]), kind="stable")
    order = np.lexsort((-problem.airtime.min(axis=1), ~worth.forced))
    weight = ((worth.weight + worth.bonus * (worth.home >= 0)) * usable.any(axis=1))[order]
    path = _Path(
        order=order,
        options=np.where(options == num_aps, -1, options),
        tried=np.zeros(num_devices + 1, np.int64),
        busy=np.zeros((num_devices + 1, num_aps)),
        weight=np.zeros(num_devices + 1),
        dual=np.zeros(num_devices + 1),
        weight_left=np.append(weight[::-1].cumsum()[::-1], 0.0),
    )
    ap = np.full(num_devices, -1)
    result, nodes = _search(problem, path, price, link_price, ap, need, most_nodes)
    return result, ap, nodes


@kernel
def _search(
    problem: Assignment,
    path: _Path,
    price: Floats,
    link_price: Floats,
    ap: Ints,
    need: float,
    most_nodes: int,
) -> tuple[int, int]:
    size = path.dual[0] = dot(problem.capacity, price)
    for n in range(len(ap)):
        profit = best_profit(problem, link_price, n)[1]
        path.dual[0] += profit
        size += abs(profit)
    path.dual[0] += 1e-12 * size if size < np.inf else 0.0
    depth = nodes = 0
    while depth >= 0:
        if depth == len(ap):
            if path.weight[depth] >= need:
                return FOUND, nodes
            depth -= 1
        elif path.tried[depth] == path.options.shape[1]:
            depth -= 1
        elif nodes == most_nodes:
            return GAVE_UP, nodes
        else:
            n, nodes = path.order[depth], nodes + 1
            ap[n] = path.options[n, path.tried[depth]]
            path.tried[depth] += 1
            if _descend(problem, path, link_price, depth, ap[n], need):
                depth += 1
                path.tried[depth] = 0
    return NONE, nodes


@step
def _descend(
    problem: Assignment, path: _Path, link_price: Floats, depth: int, k: int, need: float
) -> bool:
    """Fill in the next level, with its device on AP k. Say if that can still reach `need`."""
    n = path.order[depth]
    airtime, weight = (problem.airtime[n, k], worth_on(problem, n, k)) if k >= 0 else (0.0, 0.0)
    if airtime == np.inf or (k < 0 and problem.worth.forced[n]):
        return False
    for j in range(len(link_price)):
        path.busy[depth + 1, j] = path.busy[depth, j] + airtime * problem.charges[k, j]
        if path.busy[depth + 1, j] > problem.capacity[j]:
            return False
    profit = weight - airtime * link_price[k]
    path.dual[depth + 1] = path.dual[depth] + profit - best_profit(problem, link_price, n)[1]
    path.weight[depth + 1] = path.weight[depth] + weight
    reach = path.weight[depth + 1] + path.weight_left[depth + 1]
    return bool(min(path.dual[depth + 1], reach) >= need)
