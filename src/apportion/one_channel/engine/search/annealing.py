"""Serve the most: simulated annealing on value less congestion, over ruin-and-recreate moves."""

import math
from typing import NamedTuple

import numpy as np

from apportion.compiled.jit import kernel
from apportion.compiled.rng import below, uniform
from apportion.compiled.structs import duplicate
from apportion.compiled.vectors import copy
from apportion.model.task import VALUE_TOLERANCE
from apportion.one_channel.engine.linalg.totals import TOTAL
from apportion.one_channel.engine.search.links import LinkTable
from apportion.one_channel.engine.search.moves import MoveState, force_in, pick_aps, recreate, ruin
from apportion.one_channel.engine.search.packing import (
    Packing,
    Solution,
    note_links,
)
from apportion.one_channel.engine.search.regions import (
    Region,
    begin_move,
    changed_anything,
    close_region,
    keep_move,
    open_region,
    undo_move,
)
from apportion.one_channel.engine.search.workspace import Search


class AnnealingParams(NamedTuple):
    """How a run cools, and how long it stays in a region.

    Attributes:
        last_temperature: as a share of the first. The best solution is kept aside, so a run need
            not freeze.
        last_penalty: the same for the penalty weight, so that value decides at the end.
        least_moves: moves in one visit to a region: about two for each of its APs.
        links_per_move: one more move for this many links scanned on opening it, which keeps the
            opening a small share of the work.
        most_chill: a run that is cut short has no time to melt and freeze, so it is up to this much
            cooler, with a penalty as much higher.
    """

    last_temperature: float = 0.4
    last_penalty: float = 0.25
    least_moves: int = 30
    links_per_move: int = 40
    most_chill: float = 0.4


PARAMS = AnnealingParams()


class Cooling(NamedTuple):
    """One run of annealing. The temperature and the penalty weight fall geometrically."""

    work: float
    goal: float  # A value that nothing can beat; reaching it ends the run.
    temperature: float  # In units of value.
    penalty_weight: float  # The value of one unit of congestion.
    forcing: float | None = None  # The share of moves that force a device in.

    def cut_to(self, share: float) -> "Cooling":
        """The cooling that suits a run with only this share of the work that it wants."""
        chill = max(min(share, 1.0), PARAMS.most_chill)
        return self._replace(
            temperature=self.temperature * chill, penalty_weight=self.penalty_weight / chill
        )


def anneal(search: Search, start: Solution, cooling: Cooling) -> Solution:
    """Search from a solution. Offer the best that turns up to `search`, and return it."""
    packing = search.load(start)
    if packing is None:
        return search.empty()
    found, spent = search.solution(packing), 0.0
    try:
        for until, done in search.bursts(cooling.work):
            search.clock.report(
                f"serving more devices: {np.count_nonzero(found.link >= 0):,} so far, {done:.0%}"
            )
            value = float(search.links.value[packing.link[packing.link >= 0]].sum())
            found, spent = duplicate(found), spent + until - done * cooling.work
            paced = cooling.cut_to(spent / until) if search.pacer.hurried else cooling
            state = search.links, packing, search.region, search.move
            _walk(*state, found, paced._replace(forcing=None), cooling.forcing, value, until)
            if found.score.value >= cooling.goal:
                break
        checked = search.adopt(search.association(found))
    except BaseException:
        search.offer(found)
        raise
    search.offer(checked)
    return checked


@kernel
def _walk(
    links: LinkTable,
    packing: Packing,
    region: Region,
    move: MoveState,
    best: Solution,
    cooling: Cooling,
    forcing: float | None,
    value: float,
    until: float,
) -> None:
    """Visit random regions until the count of work reaches `until`.

    With `forcing` None, Numba leaves that kind of move out of the kernel.
    """
    while move.counts.work < until and best.score.value < cooling.goal:
        opening = open_region(links, packing, region, below(move.rng, len(region.slot)))
        move.counts.work += opening
        done = move.counts.work / cooling.work
        temperature = cooling.temperature * PARAMS.last_temperature**done
        penalty_weight = cooling.penalty_weight * PARAMS.last_penalty**done
        for _ in range(PARAMS.least_moves + opening // PARAMS.links_per_move):
            begin_move(packing.response, region)
            pick_aps(region, move)
            if forcing is not None and uniform(move.rng) < forcing:
                lost, relief = force_in(links, packing, region, move)
            else:
                lost, relief = ruin(links, packing, region, move)
            won, congestion = recreate(links, packing, region, move, penalty_weight, np.inf)
            if value + (won + lost) > best.score.value * (1 + VALUE_TOLERANCE):
                best.score.value = value + (won + lost)
                note_links(packing, best)
                copy(best.total, packing.response[TOTAL])
            merit = won + lost - penalty_weight * (congestion + relief)
            accepted = merit > temperature * math.log(uniform(move.rng))
            if accepted and changed_anything(links, packing, region):
                keep_move(links, region)
                value += won + lost
            else:
                undo_move(links, packing, region)
        move.counts.work += close_region(packing.response, region)
