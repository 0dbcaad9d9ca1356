"""The state that the searches change, and a copy of the best one."""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import kernel, step
from apportion.compiled.structs import struct_of
from apportion.compiled.vectors import copy
from apportion.one_channel.engine.linalg.totals import Choice, load_if_it_fits, shift
from apportion.one_channel.engine.search.links import LinkTable


class Packing(NamedTuple):
    """A feasible choice of links at its least power."""

    link: Ints  # (devices,) the serving link, or -1.
    cost: Floats  # (devices,) that link's cost; more for a device held at its maximum rate.
    response: Floats  # See `totals`.
    members: Ints  # AP k's serving links, from links.ap_start[k] on.
    place: Ints  # (devices,) where in `members` the serving link is.
    num_members: Ints  # (aps,)


class Score:
    """What a solution is worth."""

    value: float
    throughput: float  # Minus infinity until that has been searched.


_new_score = struct_of(Score)


class Solution(NamedTuple):
    """All that is needed to turn a state into powers."""

    link: Ints
    cost: Floats
    total: Floats  # (aps,) totals that cover what the links need, and the spare power.
    best_user: Ints  # (aps,) the link that gets each AP's spare power, or -1.
    spare: Floats  # (aps,)
    score: Score


def solution_of(links: LinkTable, link: Ints, total: Floats) -> Solution:
    """The solution of these links, with no spare power."""
    serving = link[link >= 0]
    cost = np.zeros(len(link))
    cost[link >= 0] = links.cost[serving]
    score = _new_score(value=links.value[serving].sum(), throughput=-np.inf)
    return Solution(link, cost, total, np.full(len(total), -1), np.zeros(len(total)), score)


def choice_of(links: LinkTable, solution: Solution) -> Choice:
    """A solution's links, by device."""
    on = solution.link >= 0
    ap, floor = np.full(len(on), -1), np.ones(len(on))
    ap[on], floor[on] = links.ap[solution.link[on]], links.floor[solution.link[on]]
    return Choice(ap, solution.cost, floor)


def packing_of(links: LinkTable, solution: Solution, response: Floats) -> Packing:
    """The state that a solution describes, given its responses."""
    serving = links.by_ap[solution.link[links.device[links.by_ap]] == links.by_ap]
    ap = links.ap[serving]
    count = np.bincount(ap, minlength=len(solution.total))
    slots = np.arange(len(ap)) + (links.ap_start[:-1] - count.cumsum() + count)[ap]
    members, place = np.empty_like(links.by_ap), np.empty_like(solution.link)
    members[slots], place[links.device[serving]] = serving, slots
    return Packing(solution.link.copy(), solution.cost.copy(), response, members, place, count)


@step
def note_links(packing: Packing, solution: Solution) -> None:
    """Write a packing's links into a solution."""
    copy(solution.link, packing.link)
    copy(solution.cost, packing.cost)


@step
def enrol(links: LinkTable, packing: Packing, link: int) -> None:
    """Mark a link as serving."""
    k, n = links.ap[link], links.device[link]
    packing.link[n] = link
    packing.cost[n] = links.cost[link]
    packing.place[n] = links.ap_start[k] + packing.num_members[k]
    packing.members[packing.place[n]] = link
    packing.num_members[k] += 1


@step
def withdraw(links: LinkTable, packing: Packing, link: int) -> None:
    """Mark a link as not serving."""
    k, n = links.ap[link], links.device[link]
    packing.link[n] = -1
    packing.cost[n] = 0.0
    packing.num_members[k] -= 1
    last = packing.members[links.ap_start[k] + packing.num_members[k]]
    packing.members[packing.place[n]] = last
    packing.place[links.device[last]] = packing.place[n]


@kernel
def insert_in_order(links: LinkTable, packing: Packing, rows: Ints, order: Ints, most: int) -> int:
    """Add each link of `order` that fits, up to `most` of them. Return how many were tried."""
    for tried, link in enumerate(order):
        if not most:
            return tried
        k, n, cost, floor = links.ap[link], links.device[link], links.cost[link], links.floor[link]
        if (
            packing.link[n] < 0
            and load_if_it_fits(packing.response, k, links.snr[n], cost, floor) < 1
        ):
            shift(packing.response, rows, k, links.snr[n], cost, floor)
            enrol(links, packing, link)
            most -= 1
    return len(order)
