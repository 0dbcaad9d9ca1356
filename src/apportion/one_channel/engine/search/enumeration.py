"""List a tiny network's feasible choices of links, depth first.

Proofs look only at the weight served. This settles what they leave: the ties.
"""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import kernel, step
from apportion.compiled.structs import struct_of
from apportion.compiled.vectors import copy
from apportion.model.task import VALUE_TOLERANCE
from apportion.one_channel.engine.linalg.totals import load_if_it_fits, shift
from apportion.one_channel.engine.search.links import LinkTable, in_network
from apportion.one_channel.engine.search.workspace import Search


class EnumerationParams(NamedTuple):
    """The size that is attempted.

    Attributes:
        most_devices: with more, the choices are too many to end.
        most_nodes: some hundredths of a second, and more than 4 APs and 8 devices can need.
    """

    most_devices: int = 16
    most_nodes: int = 1_000_000


PARAMS = EnumerationParams()


class Cursor:
    """Where the search stands."""

    depth: int  # -1 once it has ended.
    nodes: int


_new_cursor = struct_of(Cursor)


class _Path(NamedTuple):
    """Level d has decided the first d devices."""

    cursor: Cursor
    rows: Ints  # All the APs.
    link: Ints  # (devices,)
    plain: Floats  # (devices,) each one's value with no bonus for staying.
    tried: Ints  # (levels,) of the next device's links, and then of leaving it out; -1 at first.
    response: Floats  # (levels, aps + 2, aps)
    value: Floats  # (levels,)
    room: Floats  # (levels,) the plain value that a bound leaves for the undecided devices,
    plain_left: Floats  # the plain value that they have,
    bonus_left: Floats  # and their best bonuses.


def choices_worth(search: Search, plain: Floats, need: float, most: int) -> Ints | None:
    """(choices, devices) the links of each choice that just reaches a value; None if too many."""
    if search.num_devices > PARAMS.most_devices:
        return None
    path, found = _new_path(search, plain, np.inf), np.empty((most, search.num_devices), np.int64)
    count = _list_choices(search.links, path, need * (1 - VALUE_TOLERANCE), found)
    return found[:count] if path.cursor.depth < 0 else None


def settle_ties(search: Search, plain: Floats, ceiling: float) -> None:
    """Find the choice of most value, bonuses included. None has more plain value than `ceiling`."""
    if search.num_devices > PARAMS.most_devices:
        return
    links, path = search.links, _new_path(search, plain, ceiling)
    found, value = np.empty((1, search.num_devices), np.int64), search.best.score.value
    while _list_choices(links, path, value * (1 + VALUE_TOLERANCE) + 1e-300, found):
        value = float(path.value[path.cursor.depth])
        search.offer(search.adopt(in_network(links, np.append(links.ap, -1)[found[0]])))


def _new_path(search: Search, plain: Floats, ceiling: float) -> _Path:
    links, levels, num_aps = search.links, search.num_devices + 1, search.num_aps
    best = np.zeros(levels)
    np.maximum.at(best, links.device, links.value * np.isfinite(links.cost))
    usable = np.append(plain, 0.0) * (best > 0)
    return _Path(
        cursor=_new_cursor(),
        rows=np.arange(num_aps),
        link=np.full(search.num_devices, -1),
        plain=plain,
        tried=np.full(levels, -1),
        response=np.tile(np.eye(num_aps + 2, num_aps), (levels, 1, 1)),
        value=np.zeros(levels),
        room=np.full(levels, ceiling),
        plain_left=usable[::-1].cumsum()[::-1].copy(),
        bonus_left=(best - usable)[::-1].cumsum()[::-1].copy(),
    )


@kernel
def _list_choices(links: LinkTable, path: _Path, need: float, found: Ints) -> int:
    """Go on until `found` is full, or the search or its nodes end. Return how many it holds."""
    cursor, count = path.cursor, 0
    while cursor.depth >= 0 and count < len(found) and cursor.nodes < PARAMS.most_nodes:
        n = cursor.depth
        reach = path.value[n] + min(path.plain_left[n], path.room[n]) + path.bonus_left[n]
        if path.tried[n] < 0:
            path.tried[n] = 0
            if path.value[n] >= need:
                copy(found[count], path.link)
                count += 1
        elif n == len(path.link):
            cursor.depth -= 1
        elif (
            path.value[n] >= need
            or reach < need
            or links.device_start[n] + path.tried[n] > links.device_start[n + 1]
        ):
            path.link[n] = -1
            cursor.depth -= 1
        else:
            link = links.device_start[n] + path.tried[n]
            path.tried[n] += 1
            cursor.nodes += 1
            _descend(links, path, n, link if link < links.device_start[n + 1] else -1)
    return count


@step
def _descend(links: LinkTable, path: _Path, n: int, link: int) -> None:
    """Go down with device n on a link, if that fits, or with -1 on none."""
    old, new = path.response[n], path.response[n + 1]
    k, snr, cost, floor = 0, links.snr[n], 0.0, 0.0
    if link >= 0:
        k, cost, floor = links.ap[link], links.cost[link], links.floor[link]
        if not load_if_it_fits(old, k, snr, cost, floor) < 1:
            return
    for row in range(len(old)):
        copy(new[row], old[row])
    path.value[n + 1], path.room[n + 1] = path.value[n], path.room[n]
    if link >= 0:
        shift(new, path.rows, k, snr, cost, floor)
        path.value[n + 1] += links.value[link]
        path.room[n + 1] -= path.plain[n]
    path.link[n], path.tried[n + 1], path.cursor.depth = link, -1, n + 1
