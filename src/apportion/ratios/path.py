"""The path of one depth-first search, which can be paused, and can give work away."""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.compiled.structs import Table, new_table, struct_of
from apportion.ratios.items import Items

# Each split about halves one of K^2 / 2 ranges, and few proofs go a quarter as deep.
_LEVELS = 400

FRESH, FIRST, SECOND, DONE = 0, 1, 2, 3  # A node's stage: which child is next.


class Node:
    """A split of the ratio q[other] / q[ap] at `cut`; or, where `other` is -1, on one link."""

    stage: int
    child: int  # The one that the path goes on to: `FIRST` or `SECOND`.
    ap: int
    other: int
    cut: float
    device: int


class Knapsack:
    """One AP at one level. A pool is a table of the links that may still matter."""

    pool: int  # The level that made the pool in use, or -1 for that of all links.
    end: int  # The pools of this AP so far fill its arena up to here.
    key: float  # That of the first link that does not fit: a share for each unit of weight.
    weight: float  # Of those that fit.
    bound: float
    start: int  # If this level made a pool: where it lies in the arena,
    length: int
    rest: float  # a key that no link outside it is below,
    parent: int  # and the pool that it was drawn from,
    is_of_core: bool  # which was the core, or came from that.


class Cursor:
    """Where a search stands."""

    depth: int
    top: int  # The search is over once it returns above this level.
    need: float  # The weight that a plan must reach.
    best_pruned: float  # The highest bound that was cut off, or that could not be split.
    num_splits: int  # On links, along the path.
    work: float  # Links evaluated.


_new_cursor = struct_of(Cursor)


class Path(NamedTuple):
    """Only the knapsacks that a split changes are worked out again."""

    cursor: Cursor
    nodes: Table  # (levels,)
    ratio: Floats  # (levels, aps, aps + 1) lower limits on q[j] / q[k], closed under products.
    source: Ints  # (levels, aps) the level that holds each AP's knapsack.
    knapsacks: Table  # (levels, aps)
    arena: Floats  # (aps, rows, links) the pools, that of all links first.
    slope: Floats  # (levels, aps, aps + 1) the weight lost for each unit of a ratio.
    barred: Bools  # (devices, aps)
    forced_to: Ints  # (devices,) an AP, or -1.
    loads: Floats  # (aps, links) the next three are of each AP's pool, as last worked out.
    shares: Floats
    keys: Floats
    order: Ints  # (links,) scratch.
    ap: Ints  # (devices,) where `choose_link` last found each taken, or -1,
    profit: Floats  # and what that AP would lose with it.
    system: Floats  # (aps, aps + 1) scratch.


def new_path(items: Items) -> Path:
    """A path with no work."""
    num_aps, num_rows, longest = items.table.shape
    arena = np.empty((num_aps, num_rows, longest * 9 // 4))
    arena[:, :, :longest] = items.table
    return Path(
        cursor=_new_cursor(depth=-1),
        nodes=new_table(Node, _LEVELS),
        ratio=np.empty((_LEVELS, num_aps, num_aps + 1)),
        source=np.empty((_LEVELS, num_aps), np.int64),
        knapsacks=new_table(Knapsack, _LEVELS * num_aps).reshape(_LEVELS, num_aps),
        arena=arena,
        slope=np.empty((_LEVELS, num_aps, num_aps + 1)),
        barred=np.zeros((items.num_devices, num_aps), bool),
        forced_to=np.full(items.num_devices, -1),
        loads=np.empty((num_aps, longest)),
        shares=np.empty((num_aps, longest)),
        keys=np.empty((num_aps, longest)),
        order=np.empty(longest, np.int64),
        ap=np.empty(items.num_devices, np.int64),
        profit=np.empty(items.num_devices),
        system=np.empty((num_aps, num_aps + 1)),
    )


def is_idle(path: Path) -> bool:
    """Whether its part of the tree is finished."""
    return bool(path.cursor.depth < path.cursor.top)


def open_level(path: Path) -> int | None:
    """The highest level whose second child it could give away."""
    top, depth = int(path.cursor.top), int(path.cursor.depth)
    waiting = np.flatnonzero(path.nodes["stage"][top : max(top, depth)] == SECOND)
    return top + int(waiting[0]) if len(waiting) else None


def hand_over(giver: Path, level: int, taker: Path) -> None:
    """Let an idle path search the second child at one of another's levels."""
    for name in ("nodes", "ratio", "source", "knapsacks", "slope"):
        getattr(taker, name)[: level + 1] = getattr(giver, name)[: level + 1]
    for k, source in enumerate(giver.source[level].tolist()):
        end = giver.knapsacks[source, k].end
        taker.arena[k, :, :end] = giver.arena[k, :, :end]
    clear_links(taker)
    above = taker.nodes[:level]
    for child, ap, device in above[above["other"] < 0][["child", "ap", "device"]].tolist():
        if child == FIRST:
            taker.forced_to[device] = ap
        else:
            taker.barred[device, ap] = True
    taker.cursor.num_splits = int(np.count_nonzero(taker.nodes["other"][: level + 1] < 0))
    taker.cursor.top = taker.cursor.depth = level
    taker.cursor.need = giver.cursor.need
    giver.nodes[level].stage = DONE


def clear_links(path: Path) -> None:
    """Forget every decision on a link."""
    path.barred[:], path.forced_to[:] = False, -1
    path.cursor.num_splits = 0
