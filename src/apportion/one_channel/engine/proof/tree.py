"""The state of a depth-first search that can be resumed, for both branching rules."""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.structs import struct_of
from apportion.one_channel.engine.proof.problem import ProblemData

# Why a search returned.
PAUSED = 0  # Its burst is over.
EXHAUSTED = 1  # No further choice reaches the need.
FOUND = 2  # The choice at the present depth reaches the need.
UNDECIDED = 3  # These devices reach the need, and fit unless power limits forbid it.


class Cursor:
    """Where a search stands."""

    depth: int  # -1 once exhausted.
    need: float  # The weight that a choice must reach.
    best_pruned: float  # The highest bound among the branches cut off for being below the need.
    work: float  # Inner products so far.


_new_cursor = struct_of(Cursor)


class Tree(NamedTuple):
    """The path of a depth-first search. Level d has d devices on."""

    cursor: Cursor
    response: Floats  # (levels, aps + 1, aps) see `totals`.
    ap: Ints  # (levels, devices)
    weight: Floats  # (levels,)
    options: Ints  # (levels, width) the devices or links that may still be added.
    num_options: Ints  # (levels,)
    keys: Floats  # (levels, width) what ranks each option; NaN first until worked out.
    rows: Ints  # All the APs.
    noise: Floats  # (aps,) scratch: the dual uplink's noise at each AP,
    price: Floats  # the prices that it leads to,
    harm: Floats  # and the priced interference.


def new_tree(problem: ProblemData, levels: int, width: int) -> Tree:
    """Work space for choices of fewer than `levels` devices."""
    num_devices, num_aps = problem.snr.shape
    tree = Tree(
        cursor=_new_cursor(),
        response=np.empty((levels, num_aps + 1, num_aps)),
        ap=np.empty((levels, num_devices), np.int64),
        weight=np.zeros(levels),
        options=np.empty((levels, width), np.int64),
        num_options=np.zeros(levels, np.int64),
        keys=np.empty((levels, width)),
        rows=np.arange(num_aps),
        noise=np.empty(num_aps),
        price=np.empty(num_aps),
        harm=np.empty(num_aps),
    )
    tree.response[0], tree.ap[0] = np.eye(num_aps + 1, num_aps), -1
    return tree


def restart(tree: Tree, options: Ints, need: float) -> None:
    """Go back to the root, with these options."""
    tree.cursor.depth, tree.num_options[0] = 0, len(options)
    tree.options[0, : len(options)] = options
    tree.keys[0, 0] = np.nan
    tree.cursor.need, tree.cursor.best_pruned = need, -np.inf
