"""Serve the most: simulated annealing on value less strain, over ruin-and-refill moves."""

import math
from typing import NamedTuple

import numpy as np

from apportion.compiled.jit import kernel
from apportion.compiled.rng import below, uniform
from apportion.compiled.vectors import copy
from apportion.engine.links import Links
from apportion.engine.moves import Mover, force_in, pick_aps, refill, ruin
from apportion.engine.packing import VALUE_TOLERANCE, Packing, Record, note_links
from apportion.engine.regions import (
    Region,
    begin_move,
    changed_anything,
    close_region,
    keep_move,
    open_region,
    undo_move,
)
from apportion.engine.search import Search, duplicate
from apportion.engine.totals import TOTAL

_LEAST_MOVES = 30


class Schedule(NamedTuple):
    """One run of annealing. Heat and caution fall geometrically to a fraction of their start."""

    work: float
    goal: float  # A value that nothing can beat; reaching it ends the run.
    heat: float  # In units of value.
    caution: float  # The value of one unit of strain.
    forcing: float = 0.0  # The share of moves that force a device in.


def anneal(search: Search, start: Record, schedule: Schedule) -> Record:
    """Search from a record. Offer the best that turns up to `search`, and return it."""
    packing = search.load(start)
    if packing is None:
        return search.empty()
    found = search.record(packing)
    try:
        for until, done in search.bursts(schedule.work):
            search.clock.report(
                f"serving more devices: {np.count_nonzero(found.link >= 0):,} so far, {done:.0%}"
            )
            value = float(search.links.value[packing.link[packing.link >= 0]].sum())
            found = duplicate(found)
            _walk(search.links, packing, search.region, search.mover, found, schedule, value, until)
            if found.score[0] >= schedule.goal:
                break
    except BaseException:
        search.offer(found)
        raise
    checked = search.adopt(search.association(found))
    search.offer(checked)
    return checked


@kernel
def _walk(
    links: Links,
    packing: Packing,
    region: Region,
    mover: Mover,
    best: Record,
    schedule: Schedule,
    value: float,
    until: float,
) -> None:
    """Visit random regions until the count of work reaches `until`."""
    while mover.work[0] < until and best.score[0] < schedule.goal:
        opening = open_region(links, packing, region, below(mover.stream, len(region.slot)))
        mover.work[0] += opening
        done = mover.work[0] / schedule.work
        heat, caution = schedule.heat * 0.4**done, schedule.caution * 0.25**done
        for _ in range(_LEAST_MOVES + opening // 40):
            begin_move(packing.response, region)
            pick_aps(region, mover)
            if uniform(mover.stream) < schedule.forcing:
                lost, relief = force_in(links, packing, region, mover)
            else:
                lost, relief = ruin(links, packing, region, mover)
            won, strain = refill(links, packing, region, mover, caution, np.inf)
            if value + (won + lost) > best.score[0] * (1 + VALUE_TOLERANCE):
                best.score[0] = value + (won + lost)
                note_links(packing, best)
                copy(best.total, packing.response[TOTAL])
            merit = won + lost - caution * (strain + relief)
            accepted = merit > heat * math.log(uniform(mover.stream))
            if accepted and changed_anything(links, packing, region):
                keep_move(links, region)
                value += won + lost
            else:
                undo_move(links, packing, region)
        mover.work[0] += close_region(packing.response, region)
