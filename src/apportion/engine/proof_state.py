"""What the two provers share: the question, and the state of a search that can be resumed."""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.engine.scaling import SHAVING, Scaled

# Why a prover returned.
PAUSED = 0  # Its burst is over.
EXHAUSTED = 1  # No further choice reaches the need.
FOUND = 2  # The choice at the present depth reaches the need.
IN_DOUBT = 3  # These devices reach the need, and fit unless budgets forbid it.

# The entries of `Tree.marks`.
NEED = 0  # The weight that a choice must reach.
MISSED = 1  # The highest bound among the branches cut off for being below the need.
WORK = 2  # Inner products so far.


class Question(NamedTuple):
    """Which of these devices fit together? See `scaling` for the units."""

    snr: Floats
    cost: Floats  # Shaved.
    floor: Floats
    weight: Floats
    forced: Bools  # Devices that every choice must hold.


class Tree(NamedTuple):
    """The path of a depth-first search. Level d has d devices on."""

    depth: Ints  # One entry; -1 once exhausted.
    marks: Floats
    response: Floats  # (levels, aps + 1, aps) see `totals`.
    ap: Ints  # (levels, devices)
    weight: Floats  # (levels,)
    options: Ints  # (levels, width) the devices or links that may still be added.
    num_options: Ints  # (levels,)
    keys: Floats  # (levels, width) what ranks each option; NaN first until worked out.
    rows: Ints  # All the APs.
    scratch: Floats  # (3, aps)


def question_of(block: Scaled, weight: Floats, forced: Bools) -> Question:
    """The question about a block of devices."""
    return Question(block.snr, block.cost * (1 - SHAVING), block.floor, weight, forced)


def subset(question: Question, devices: Ints) -> Question:
    """The question about some of the devices."""
    return Question._make(array[devices] for array in question)


def new_tree(question: Question, levels: int, width: int) -> Tree:
    """Work space for choices of fewer than `levels` devices."""
    num_devices, num_aps = question.snr.shape
    tree = Tree(
        depth=np.zeros(1, np.int64),
        marks=np.zeros(3),
        response=np.empty((levels, num_aps + 1, num_aps)),
        ap=np.empty((levels, num_devices), np.int64),
        weight=np.zeros(levels),
        options=np.empty((levels, width), np.int64),
        num_options=np.zeros(levels, np.int64),
        keys=np.empty((levels, width)),
        rows=np.arange(num_aps),
        scratch=np.empty((3, num_aps)),
    )
    tree.response[0], tree.ap[0] = np.eye(num_aps + 1, num_aps), -1
    return tree


def restart(tree: Tree, options: Ints, need: float) -> None:
    """Go back to the root, with these options."""
    tree.depth[0], tree.num_options[0] = 0, len(options)
    tree.options[0, : len(options)] = options
    tree.keys[0, 0] = np.nan
    tree.marks[NEED], tree.marks[MISSED] = need, -np.inf
