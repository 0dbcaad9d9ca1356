"""Ruin and recreate, the move of both annealers: take a few devices off, then add greedily."""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import step
from apportion.compiled.rng import Rng, below, early, new_rng, uniform
from apportion.compiled.structs import struct_of
from apportion.compiled.vectors import dot
from apportion.one_channel.engine.linalg.totals import TOTAL, load_if_it_fits
from apportion.one_channel.engine.search.congestion import (
    HIGHEST_LOAD,
    added_congestion,
    feedback_congestion,
    power_congestion,
)
from apportion.one_channel.engine.search.links import LinkTable
from apportion.one_channel.engine.search.packing import Packing
from apportion.one_channel.engine.search.regions import Region, has_room, toggle


class MoveParams(NamedTuple):
    """The size of a move. Small moves are cheap and often accepted; a few large ones escape.

    Attributes:
        most_aps: APs that lose devices: enough for a chain of two handovers.
        most_removed: devices taken off each, which at 0.5 bit/s/Hz is all of them.
        most_candidates: the room for links to try; more than the shortlists and the removed
            devices' links.
        most_draws: entrants in a tournament for a costly member or a valuable outsider. More would
            always find the same one.
        most_evicted: devices that may make way for one. It is half the journal.
        noise: a move scales each candidate's key by up to (1 + noise)^2, so that greedy choices
            differ between moves.
    """

    most_aps: int = 3
    most_removed: int = 3
    most_candidates: int = 1024
    most_draws: int = 40
    most_evicted: int = 500
    noise: float = 1.5


PARAMS = MoveParams()


class MoveCounts:
    """The numbers that moves change."""

    num_aps: int  # How many of `MoveState.aps` the move is about.
    work: float  # Inner products so far. Effort is measured in these, not in time.


_new_counts = struct_of(MoveCounts)


class MoveState(NamedTuple):
    """Work space for moves."""

    rng: Rng
    aps: Ints  # The APs that the move is about, the central one first.
    candidates: Ints
    keys: Floats  # Each candidate's noisy congestion over value, when it was last worked out.
    noise: Floats
    counts: MoveCounts


def new_move_state(seed: int) -> MoveState:
    """Work space with its own random numbers."""
    return MoveState(
        rng=new_rng(seed),
        aps=np.zeros(PARAMS.most_aps, np.int64),
        candidates=np.empty(PARAMS.most_candidates, np.int64),
        keys=np.empty(PARAMS.most_candidates),
        noise=np.empty(PARAMS.most_candidates),
        counts=_new_counts(),
    )


@step
def pick_aps(region: Region, move: MoveState) -> None:
    """Choose an AP of the region, mostly a central one, and a few of its neighbours there."""
    size, aps, rng = region.neighbours.shape[1], move.aps, move.rng
    slot = early(rng, size) if size < len(region.slot) else below(rng, size)
    move.counts.num_aps, aps[0] = 1, region.rows[slot]
    for _ in range(below(rng, PARAMS.most_aps) if size > 1 else 0):
        k = region.neighbours[aps[0], 1 + early(rng, size - 1)]
        if region.slot[k] >= 0 and k != aps[move.counts.num_aps - 1]:
            aps[move.counts.num_aps] = k
            move.counts.num_aps += 1


@step
def ruin(
    links: LinkTable, packing: Packing, region: Region, move: MoveState
) -> tuple[float, float]:
    """Take some devices off the chosen APs. Return the changes in value and in congestion."""
    value, pivots, before = 0.0, 1.0, power_congestion(packing.response)
    for k in move.aps[: move.counts.num_aps]:
        for _ in range(min(packing.num_members[k], 1 + early(move.rng, PARAMS.most_removed))):
            link = _costly_member(links, packing, move.rng, k)
            pivots *= toggle(links, packing, region, link)
            value -= links.value[link]
    move.counts.work += (2 * region.log.length + 2) * len(region.rows)
    return value, power_congestion(packing.response) - before + feedback_congestion(pivots)


@step
def force_in(
    links: LinkTable, packing: Packing, region: Region, move: MoveState
) -> tuple[float, float]:
    """In place of `ruin`: evict devices until a valuable one fits on the first chosen AP.

    A device that takes the room of many would never get in otherwise.
    """
    k, response = move.aps[0], packing.response
    wanted = _valuable_outsider(links, packing, move.rng, k)
    if wanted < 0:
        return 0.0, 0.0
    snr, cost, floor = links.snr[links.device[wanted]], links.cost[wanted], links.floor[wanted]
    value, pivots, before = 0.0, 1.0, power_congestion(response)
    for _ in range(PARAMS.most_evicted):
        move.counts.work += 3 * len(region.rows)
        if load_if_it_fits(response, k, snr, cost, floor) < HIGHEST_LOAD:
            pivots *= toggle(links, packing, region, wanted)
            value += links.value[wanted]
            break
        j = _in_the_way(packing, region, move.rng, k, snr)
        if j < 0 or -value > 2 * links.value[wanted]:
            break
        link = _costly_member(links, packing, move.rng, j)
        pivots *= toggle(links, packing, region, link)
        value -= links.value[link]
    return value, power_congestion(response) - before + feedback_congestion(pivots)


@step
def recreate(
    links: LinkTable,
    packing: Packing,
    region: Region,
    move: MoveState,
    penalty_weight: float,
    enough: float,
) -> tuple[float, float]:
    """Add the links of least congestion for their value, until none fits or `enough` is added.

    A link is left out if its penalised congestion is more than its value. Congestion only grows as
    links are added, so just the best key is worked out again. Return the value and congestion.
    """
    candidates, keys, noise = move.candidates, move.keys, move.noise
    count = unseen = _gather(links, packing, region, move)
    present, value, congestion = power_congestion(packing.response), 0.0, 0.0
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
            added = added_congestion(packing.response, k, links.snr[n], cost, floor, present)
            move.counts.work += 2
        if added * penalty_weight < links.value[link]:
            keys[best] = added * noise[best]
            if keys[best] > runner_up:
                continue
            toggle(links, packing, region, link)
            move.counts.work += 2 * len(region.rows)
            present = power_congestion(packing.response)
            value += links.value[link]
            congestion += added
        count -= 1
        candidates[best], keys[best], noise[best] = candidates[count], keys[count], noise[count]
    return value, congestion


@step
def _valuable_outsider(links: LinkTable, packing: Packing, rng: Rng, k: int) -> int:
    """The most valuable of a few random links from AP k to unserved devices, or -1."""
    chosen, count = -1, links.ap_start[k + 1] - links.ap_start[k]
    for _ in range(min(count, 1 + below(rng, PARAMS.most_draws))):
        link = links.by_ap[links.ap_start[k] + early(rng, count)]
        usable = packing.link[links.device[link]] < 0 and links.cost[link] < np.inf
        if usable and (chosen < 0 or links.value[link] > links.value[chosen]):
            chosen = link
    return chosen


@step
def _in_the_way(packing: Packing, region: Region, rng: Rng, k: int, snr: Floats) -> int:
    """An AP of the region, likelier the more of a device's load on AP k comes back through it."""
    chosen, most = -1, -np.inf
    for j in region.rows[:-1]:
        feedback = snr[j] * (packing.response[k, j] - (1.0 if j == k else 0.0)) * uniform(rng)
        if packing.num_members[j] and feedback > most:
            chosen, most = j, feedback
    return chosen


@step
def _costly_member(links: LinkTable, packing: Packing, rng: Rng, k: int) -> int:
    """A random member of AP k: of several where it has many, the one that takes most power."""
    chosen, most = 0, -np.inf
    for _ in range(1 + below(rng, 1 + min(packing.num_members[k] // 2, PARAMS.most_draws))):
        link = packing.members[links.ap_start[k] + below(rng, packing.num_members[k])]
        received = dot(links.snr[links.device[link]], packing.response[TOTAL]) + links.floor[link]
        power = links.cost[link] * received / links.value[link]
        if not power <= most:
            chosen, most = link, power
    return chosen


@step
def _gather(links: LinkTable, packing: Packing, region: Region, move: MoveState) -> int:
    """List the links worth trying: the shortlists, and those of the devices just removed."""
    count = 0
    for k in move.aps[: move.counts.num_aps]:
        for link in region.shortlist[region.slot[k]]:
            if link < 0:
                break
            n = links.device[link]
            if packing.link[n] < 0 and not _was_removed(links, region, n):
                move.candidates[count] = link
                count += 1
    for entry in region.journal[: region.log.length]:
        n = links.device[max(entry, ~entry)]
        for link in range(links.device_start[n], links.device_start[n + 1]):
            if region.slot[links.ap[link]] >= 0 and count < PARAMS.most_candidates:
                move.candidates[count] = link
                count += 1
    spread = PARAMS.noise * uniform(move.rng)
    for i in range(count):
        draw = 1 + spread * uniform(move.rng)
        move.noise[i] = draw * draw / links.value[move.candidates[i]]
    return count


@step
def _was_removed(links: LinkTable, region: Region, n: int) -> bool:
    found = False
    for entry in region.journal[: region.log.length]:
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
