"""Search a few neighbouring APs at a time.

While only the APs of one region gain or lose devices, only their rows of `response` are needed,
so an update costs (region x aps) and not (aps x aps). Closing the region brings the other rows up
to date in one pass. The search is still exact: it tracks every AP's total throughout.
"""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.compiled.jit import kernel, step
from apportion.compiled.structs import struct_of
from apportion.compiled.vectors import add_scaled, copy, dot, fill
from apportion.one_channel.engine.linalg.totals import OUTSIDE, TOTAL, shift
from apportion.one_channel.engine.search.links import LinkTable
from apportion.one_channel.engine.search.packing import Packing, enrol, withdraw


class RegionParams(NamedTuple):
    """The size of a region, and of what is kept for it.

    Attributes:
        aps: in a region: an AP and two rings of neighbours. An update costs in proportion.
        shortlist: unserved devices that a move tries on each AP: several times its evictions.
        few_members: the devices of an AP with this few are shortlisted for other APs too, since one
            move can free them all.
        few_links: a device with this few links says little about which APs are close, so the APs
            that it only hears count too.
        longest_scan: links looked at for one shortlist, which bounds the cost of opening a region.
        longest_move: the room in a move's journal: the most evictions, and as many links added.
    """

    aps: int = 16
    shortlist: int = 16
    few_members: int = 4
    few_links: int = 4
    longest_scan: int = 4096
    longest_move: int = 1024


REGIONS = RegionParams()


class MoveLog:
    """How much of the journal is in use."""

    length: int


_new_log = struct_of(MoveLog)


class Region(NamedTuple):
    """The open region, and the journal of one move in it."""

    neighbours: Ints  # (aps, region) each AP, then those that most share its devices.
    rows: Ints  # The region's APs, then OUTSIDE.
    slot: Ints  # (aps,) each AP's place in `rows`, or -1.
    shortlist: Ints  # (region, length) each AP's cheapest other links, ended by -1.
    keys: Floats  # Scratch.
    change: Floats  # (region, aps) how the region's rows of A have changed since it opened.
    changed: Bools  # (region,) which of them have.
    saved: Floats  # (region + 2, aps) `rows` and the totals, as they were before the move.
    journal: Ints  # Each link that the move added, or ~link for one removed.
    log: MoveLog


def new_region(links: LinkTable, most_aps: int) -> Region:
    """Work space for regions of up to this many APs."""
    num_aps = links.snr.shape[1]
    size = min(num_aps, most_aps)
    affinity = np.zeros((num_aps, num_aps))
    _add_affinity(links, affinity)
    np.fill_diagonal(affinity, np.inf)
    return Region(
        neighbours=np.argsort(-affinity, axis=1, kind="stable")[:, :size].copy(),
        rows=np.append(np.arange(size), OUTSIDE),
        slot=np.full(num_aps, -1),
        shortlist=np.empty((size, REGIONS.shortlist + 1), np.int64),
        keys=np.empty(max(size, REGIONS.shortlist + 1)),
        change=np.zeros((size, num_aps)),
        changed=np.zeros(size, bool),
        saved=np.empty((size + 2, num_aps)),
        journal=np.zeros(REGIONS.longest_move + 1, np.int64),
        log=_new_log(),
    )


@step
def open_region(links: LinkTable, packing: Packing, region: Region, centre: int) -> int:
    """Open the region around an AP. Return how many links that looked at."""
    seen = 0
    for slot in range(region.neighbours.shape[1]):
        k = region.rows[slot] = region.neighbours[centre, slot]
        region.slot[k] = slot
        fill(region.change[slot], 0.0)
        region.changed[slot] = False
    for slot in range(region.neighbours.shape[1]):
        seen += _draw_up_shortlist(links, packing, region, slot)
    return seen


@step
def close_region(response: Floats, region: Region) -> int:
    """Update the rows outside by M' = M + M' (A' - A) M. Return how many products that took."""
    products = 0
    for j in range(len(region.slot)):
        if region.slot[j] < 0:
            for slot in range(len(region.change)):
                if region.changed[slot]:
                    region.keys[slot] = dot(region.change[slot], response[j])
            for slot in range(len(region.change)):
                if region.changed[slot]:
                    add_scaled(response[j], region.keys[slot], response[region.rows[slot]])
                    products += 2
    for slot in range(len(region.change)):
        region.slot[region.rows[slot]] = -1
    return products


@step
def begin_move(response: Floats, region: Region) -> None:
    """Remember the state, for `undo_move`."""
    region.log.length = 0
    for slot, j in enumerate(region.rows):
        copy(region.saved[slot], response[j])
    copy(region.saved[TOTAL], response[TOTAL])


@step
def has_room(region: Region) -> bool:
    """Whether the move can note another step."""
    return bool(region.log.length < REGIONS.longest_move)


@step
def toggle(links: LinkTable, packing: Packing, region: Region, link: int) -> float:
    """Remove a link that serves, or add one that fits. Return the update's pivot."""
    n, cost = links.device[link], links.cost[link]
    if packing.link[n] == link:
        withdraw(links, packing, link)
        region.journal[region.log.length] = ~link
        cost = -cost
    else:
        enrol(links, packing, link)
        region.journal[region.log.length] = link
    region.log.length += 1
    k = links.ap[link]
    return shift(packing.response, region.rows, k, links.snr[n], cost, links.floor[link])


@step
def changed_anything(links: LinkTable, packing: Packing, region: Region) -> bool:
    """Whether the move did more than put back what it took off."""
    net_added = 0
    for entry in region.journal[: region.log.length]:
        if entry < 0 and packing.link[links.device[~entry]] != ~entry:
            return True
        net_added += 1 if entry >= 0 else -1
    return net_added != 0


@step
def keep_move(links: LinkTable, region: Region) -> None:
    """Make the move final."""
    for entry in region.journal[: region.log.length]:
        link = max(entry, ~entry)
        slot, cost = region.slot[links.ap[link]], links.cost[link]
        snr = links.snr[links.device[link]]
        add_scaled(region.change[slot], cost if entry >= 0 else -cost, snr)
        region.changed[slot] = True


@step
def undo_move(links: LinkTable, packing: Packing, region: Region) -> None:
    """Go back to the state at `begin_move`, exactly."""
    for place in range(region.log.length - 1, -1, -1):
        entry = region.journal[place]
        if entry >= 0:
            withdraw(links, packing, entry)
        else:
            enrol(links, packing, ~entry)
    for slot, j in enumerate(region.rows):
        copy(packing.response[j], region.saved[slot])
    copy(packing.response[TOTAL], region.saved[TOTAL])


@step
def _draw_up_shortlist(links: LinkTable, packing: Packing, region: Region, slot: int) -> int:
    """List the unserved devices that need least of an AP's power, by insertion sort."""
    k, shortlist, keys = region.rows[slot], region.shortlist[slot], region.keys
    length = seen = 0
    for link in links.by_ap[links.ap_start[k] : links.ap_start[k + 1]]:
        n = links.device[link]
        if links.cost[link] == np.inf or _is_settled(links, packing, region, packing.link[n]):
            continue
        if seen == REGIONS.longest_scan:
            break
        seen += 1
        received = dot(links.snr[n], packing.response[TOTAL]) + links.floor[link]
        key = links.cost[link] * received / links.value[link]
        place = length
        while place and key < keys[place - 1]:
            keys[place], shortlist[place] = keys[place - 1], shortlist[place - 1]
            place -= 1
        keys[place], shortlist[place] = key, link
        length = min(length + 1, REGIONS.shortlist)
    shortlist[length] = -1
    return seen + int(links.ap_start[k + 1] - links.ap_start[k]) // 16


@step
def _is_settled(links: LinkTable, packing: Packing, region: Region, serving: int) -> bool:
    """Whether a device is served, and unlikely to be freed while this region is open."""
    if serving < 0:
        return False
    k = links.ap[serving]
    return bool(region.slot[k] < 0 or packing.num_members[k] > REGIONS.few_members)


@kernel
def _add_affinity(links: LinkTable, affinity: Floats) -> None:
    """Two APs are close where devices hear them about equally, and stronger than the others."""
    for n in range(len(links.snr)):
        snr, aps = links.snr[n], links.ap[links.device_start[n] : links.device_start[n + 1]]
        strongest = 0.0
        for k in aps:
            strongest = max(strongest, snr[k])
        barred = len(aps) <= REGIONS.few_links  # Then the APs that it may not use say where it is.
        for k in aps:
            for i in range(len(snr) if barred else len(aps)):
                j = i if barred else aps[i]
                affinity[k, j] += np.sqrt(min(snr[k], snr[j]) / strongest)
