"""The move of both searches: take a few neighbouring devices off, then refill greedily."""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import step
from apportion.compiled.rng import Stream, below, early, new_stream, uniform
from apportion.compiled.vectors import dot
from apportion.engine.links import Links
from apportion.engine.packing import Packing
from apportion.engine.regions import Region, has_room, toggle
from apportion.engine.strain import HIGHEST_LOAD, added_strain, feedback_strain, power_strain
from apportion.engine.totals import TOTAL, load_if_it_fits

_MOST_APS = 3
_MOST_REMOVED = 3
_MOST_CANDIDATES = 1024
_MOST_DRAWS = 40
_MOST_EVICTED = 500
_NOISE = 1.5


class Mover(NamedTuple):
    """Work space for moves."""

    stream: Stream
    touched: Ints  # How many APs the move is about, then those APs.
    candidates: Ints
    keys: Floats  # Each candidate's noisy strain over value, when it was last worked out.
    noise: Floats
    work: Floats  # One entry: inner products so far. Effort is measured in these, not in time.


def new_mover(seed: int) -> Mover:
    """Work space with its own random stream."""
    return Mover(
        stream=new_stream(seed),
        touched=np.zeros(_MOST_APS + 1, np.int64),
        candidates=np.empty(_MOST_CANDIDATES, np.int64),
        keys=np.empty(_MOST_CANDIDATES),
        noise=np.empty(_MOST_CANDIDATES),
        work=np.zeros(1),
    )


@step
def pick_aps(region: Region, mover: Mover) -> None:
    """Choose an AP of the region, mostly a central one, and a few of its neighbours there."""
    size, touched, stream = region.neighbours.shape[1], mover.touched, mover.stream
    slot = early(stream, size) if size < len(region.slot) else below(stream, size)
    touched[0], touched[1] = 1, region.rows[slot]
    for _ in range(below(stream, _MOST_APS) if size > 1 else 0):
        k = region.neighbours[touched[1], 1 + early(stream, size - 1)]
        if region.slot[k] >= 0 and k != touched[touched[0]]:
            touched[0] += 1
            touched[touched[0]] = k


@step
def ruin(links: Links, packing: Packing, region: Region, mover: Mover) -> tuple[float, float]:
    """Take some devices off the chosen APs. Return the changes in value and in strain."""
    value, pivots, before = 0.0, 1.0, power_strain(packing.response)
    for k in mover.touched[1 : mover.touched[0] + 1]:
        for _ in range(min(packing.num_members[k], 1 + early(mover.stream, _MOST_REMOVED))):
            link = _costly_member(links, packing, mover.stream, k)
            pivots *= toggle(links, packing, region, link)
            value -= links.value[link]
    mover.work[0] += (2 * region.journal[0] + 2) * len(region.rows)
    return value, power_strain(packing.response) - before + feedback_strain(pivots)


@step
def force_in(links: Links, packing: Packing, region: Region, mover: Mover) -> tuple[float, float]:
    """In place of `ruin`: evict devices until a valuable one fits on the first chosen AP.

    A device that takes the room of many would never get in otherwise.
    """
    k, response = mover.touched[1], packing.response
    wanted = _valuable_outsider(links, packing, mover.stream, k)
    if wanted < 0:
        return 0.0, 0.0
    snr, cost, floor = links.snr[links.device[wanted]], links.cost[wanted], links.floor[wanted]
    value, pivots, before = 0.0, 1.0, power_strain(response)
    for _ in range(_MOST_EVICTED):
        mover.work[0] += 3 * len(region.rows)
        if load_if_it_fits(response, k, snr, cost, floor) < HIGHEST_LOAD:
            pivots *= toggle(links, packing, region, wanted)
            value += links.value[wanted]
            break
        j = _in_the_way(packing, region, mover.stream, k, snr)
        if j < 0 or -value > 2 * links.value[wanted]:
            break
        link = _costly_member(links, packing, mover.stream, j)
        pivots *= toggle(links, packing, region, link)
        value -= links.value[link]
    return value, power_strain(response) - before + feedback_strain(pivots)


@step
def refill(
    links: Links, packing: Packing, region: Region, mover: Mover, caution: float, enough: float
) -> tuple[float, float]:
    """Add the links of least strain for their value, until none fits or `enough` value is added.

    A link is left out if `caution` times its strain is more than its value. Strains only grow as
    links are added, so just the best key is worked out again. Return the added value and strain.
    """
    candidates, keys, noise = mover.candidates, mover.keys, mover.noise
    count = unseen = _gather(links, packing, region, mover)
    present, value, strain = power_strain(packing.response), 0.0, 0.0
    while count and value < enough and has_room(region):
        if unseen:
            unseen -= 1
            best, runner_up = unseen, -np.inf
        else:
            best, runner_up = _two_least(keys, count)
        link = candidates[best]
        n, added = links.device[link], np.inf
        if packing.link[n] < 0:
            k, cost, floor = links.ap[link], links.cost[link], links.floor[link]
            added = added_strain(packing.response, k, links.snr[n], cost, floor, present)
            mover.work[0] += 2
        if added * caution < links.value[link]:
            keys[best] = added * noise[best]
            if keys[best] > runner_up:
                continue
            toggle(links, packing, region, link)
            mover.work[0] += 2 * len(region.rows)
            present = power_strain(packing.response)
            value += links.value[link]
            strain += added
        count -= 1
        candidates[best], keys[best], noise[best] = candidates[count], keys[count], noise[count]
    return value, strain


@step
def _valuable_outsider(links: Links, packing: Packing, stream: Stream, k: int) -> int:
    """The most valuable of a few random links from AP k to unserved devices, or -1."""
    chosen, count = -1, links.ap_start[k + 1] - links.ap_start[k]
    for _ in range(min(count, 1 + below(stream, _MOST_DRAWS))):
        link = links.by_ap[links.ap_start[k] + early(stream, count)]
        usable = packing.link[links.device[link]] < 0 and links.cost[link] < np.inf
        if usable and (chosen < 0 or links.value[link] > links.value[chosen]):
            chosen = link
    return chosen


@step
def _in_the_way(packing: Packing, region: Region, stream: Stream, k: int, snr: Floats) -> int:
    """An AP of the region, likelier the more of a device's load on AP k comes back through it."""
    chosen, most = -1, -np.inf
    for j in region.rows[:-1]:
        feedback = snr[j] * (packing.response[k, j] - (1.0 if j == k else 0.0)) * uniform(stream)
        if packing.num_members[j] and feedback > most:
            chosen, most = j, feedback
    return chosen


@step
def _costly_member(links: Links, packing: Packing, stream: Stream, k: int) -> int:
    """A random member of AP k: of several where it has many, the one that takes most power."""
    chosen, most = 0, -np.inf
    for _ in range(1 + below(stream, 1 + min(packing.num_members[k] // 2, _MOST_DRAWS))):
        link = packing.members[links.ap_start[k] + below(stream, packing.num_members[k])]
        received = dot(links.snr[links.device[link]], packing.response[TOTAL]) + links.floor[link]
        power = links.cost[link] * received / links.value[link]
        if not power <= most:
            chosen, most = link, power
    return chosen


@step
def _gather(links: Links, packing: Packing, region: Region, mover: Mover) -> int:
    """List the links worth trying: the shortlists, and those of the devices just removed."""
    count = 0
    for k in mover.touched[1 : mover.touched[0] + 1]:
        for link in region.shortlist[region.slot[k]]:
            if link < 0:
                break
            n = links.device[link]
            if packing.link[n] < 0 and not _was_removed(links, region, n):
                mover.candidates[count] = link
                count += 1
    for entry in region.journal[1 : region.journal[0] + 1]:
        n = links.device[max(entry, ~entry)]
        for link in range(links.device_start[n], links.device_start[n + 1]):
            if region.slot[links.ap[link]] >= 0 and count < _MOST_CANDIDATES:
                mover.candidates[count] = link
                count += 1
    spread = _NOISE * uniform(mover.stream)
    for i in range(count):
        draw = 1 + spread * uniform(mover.stream)
        mover.noise[i] = draw * draw / links.value[mover.candidates[i]]
    return count


@step
def _was_removed(links: Links, region: Region, n: int) -> bool:
    found = False
    for entry in region.journal[1 : region.journal[0] + 1]:
        found |= links.device[max(entry, ~entry)] == n
    return found


@step
def _two_least(keys: Floats, count: int) -> tuple[int, float]:
    """Where the least key is, and the value of the next."""
    best, least, runner_up = 0, keys[0], np.inf
    for i in range(1, count):
        if keys[i] < least:
            best, least, runner_up = i, keys[i], least
        elif keys[i] < runner_up:
            runner_up = keys[i]
    return best, runner_up
