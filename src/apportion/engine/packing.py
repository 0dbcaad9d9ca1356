"""The state that the searches change, and the record of the best one."""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import kernel, step
from apportion.compiled.vectors import copy
from apportion.engine.links import Links
from apportion.engine.totals import Choice, load_if_it_fits, shift

# Values that differ by less than this share are equal but for rounding.
VALUE_TOLERANCE = 1e-13


class Packing(NamedTuple):
    """A feasible choice of links at its least power."""

    link: Ints  # (devices,) the serving link, or -1.
    cost: Floats  # (devices,) that link's cost; more for a device held at its top rate.
    response: Floats  # See `totals`.
    members: Ints  # AP k's serving links, from links.ap_start[k] on.
    place: Ints  # (devices,) where in `members` the serving link is.
    num_members: Ints  # (aps,)


class Record(NamedTuple):
    """All that is needed to turn a state into powers."""

    link: Ints
    cost: Floats
    total: Floats  # (aps,) totals that cover what the links need, and the spare power.
    lead: Ints  # (aps,) the link that gets each AP's spare power, or -1.
    spare: Floats  # (aps,)
    score: Floats  # The value served, and the throughput where that has been searched.


def record_of(links: Links, link: Ints, total: Floats) -> Record:
    """The record of these links, with no spare power."""
    serving = link[link >= 0]
    cost = np.zeros(len(link))
    cost[link >= 0] = links.cost[serving]
    score = np.array([links.value[serving].sum(), -np.inf])
    return Record(link, cost, total, np.full(len(total), -1), np.zeros(len(total)), score)


def choice_of(links: Links, record: Record) -> Choice:
    """A record's links, by device."""
    on = record.link >= 0
    ap, floor = np.full(len(on), -1), np.ones(len(on))
    ap[on], floor[on] = links.ap[record.link[on]], links.floor[record.link[on]]
    return Choice(ap, record.cost, floor)


def packing_of(links: Links, record: Record, response: Floats) -> Packing:
    """The state that a record describes, given its responses."""
    serving = links.by_ap[record.link[links.device[links.by_ap]] == links.by_ap]
    ap = links.ap[serving]
    count = np.bincount(ap, minlength=len(record.total))
    places = np.arange(len(ap)) + (links.ap_start[:-1] - count.cumsum() + count)[ap]
    members, place = np.empty_like(links.by_ap), np.empty_like(record.link)
    members[places], place[links.device[serving]] = serving, places
    return Packing(record.link.copy(), record.cost.copy(), response, members, place, count)


@step
def note_links(packing: Packing, record: Record) -> None:
    """Write a packing's links into a record."""
    copy(record.link, packing.link)
    copy(record.cost, packing.cost)


@step
def enrol(links: Links, packing: Packing, link: int) -> None:
    """Mark a link as serving."""
    k, n = links.ap[link], links.device[link]
    packing.link[n] = link
    packing.cost[n] = links.cost[link]
    packing.place[n] = links.ap_start[k] + packing.num_members[k]
    packing.members[packing.place[n]] = link
    packing.num_members[k] += 1


@step
def withdraw(links: Links, packing: Packing, link: int) -> None:
    """Mark a link as not serving."""
    k, n = links.ap[link], links.device[link]
    packing.link[n] = -1
    packing.cost[n] = 0.0
    packing.num_members[k] -= 1
    last = packing.members[links.ap_start[k] + packing.num_members[k]]
    packing.members[packing.place[n]] = last
    packing.place[links.device[last]] = packing.place[n]


@kernel
def insert_in_order(links: Links, packing: Packing, rows: Ints, order: Ints, most: int) -> int:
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
