"""The most throughput: simulated annealing over equally valuable sets and their spare power."""

import math
from typing import NamedTuple

import numpy as np

from apportion.compiled.jit import kernel, step
from apportion.compiled.rng import below, uniform
from apportion.compiled.structs import duplicate
from apportion.compiled.vectors import copy
from apportion.model.task import VALUE_TOLERANCE
from apportion.one_channel.engine.linalg.totals import TOTAL
from apportion.one_channel.engine.search.links import LinkTable
from apportion.one_channel.engine.search.moves import pick_aps, recreate, ruin
from apportion.one_channel.engine.search.packing import (
    Packing,
    Solution,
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
from apportion.one_channel.engine.throughput.reassociation import reassociate
from apportion.one_channel.engine.throughput.spare import (
    RateTerms,
    Spare,
    choose_best_user,
    describe_best_user,
    extra_rate,
    note_state,
    spare_of,
    sum_added,
    sum_outside,
    tune,
)
from apportion.one_channel.engine.throughput.walker import GUESTS, Walker, walker_at


class WalkParams(NamedTuple):
    """The moves of the search for throughput.

    Attributes:
        moves: in one visit to a region: about two for each of its APs.
        finest_step: the ratio to which a spare power is tuned: enough to rank sets, and `polish`
            does the rest.
        set_moves: the share of moves that change who is served. The others switch spare power.
        detour_penalty: the penalty weight on a detour, as in admission.
        last_temperature: as a share of the first.
    """

    moves: int = 30
    finest_step: float = 2.0
    set_moves: float = 0.8
    detour_penalty: float = 0.2
    last_temperature: float = 0.1


PARAMS = WalkParams()


class ThroughputRun(NamedTuple):
    """One run of the search."""

    work: float
    enough: float  # The value to serve; infinite for the most that has been seen.
    temperature: float  # At first, as a share of the rate that spare power adds on an average AP.
    detour_temperature: float  # In value, for detours through poorer sets; 0 for none.
    large_moves: float | None = None  # The share of moves that `reassociate`.


def walk(search: Search, rate_terms: RateTerms, run: ThroughputRun) -> None:
    """Search from the best solution, and improve it."""
    checked = search.best
    packing = search.load(checked)
    if packing is None:
        return
    walker, saved = walker_at(search, packing, rate_terms), spare_of(checked)
    for until, done in search.bursts(run.work):
        search.clock.report(f"raising the throughput: {done:.0%}")
        found = duplicate(search.best)
        _walk(walker, saved, found, run._replace(large_moves=None), run.large_moves, until)
        search.best = found
    if search.load(search.best) is None:
        search.best = checked


@kernel
def _walk(
    walker: Walker,
    saved: Spare,
    best: Solution,
    run: ThroughputRun,
    large_moves: float | None,
    until: float,
) -> None:
    """Visit random regions until the count of work reaches `until`.

    With `large_moves` None, Numba leaves that kind of move out of the kernel.
    """
    links, packing, region = walker.links, walker.packing, walker.region
    move, rate_terms, spare = walker.move, walker.rate_terms, walker.spare
    num_aps, response = len(region.slot), packing.response
    while move.counts.work < until:
        move.counts.work += open_region(links, packing, region, below(move.rng, num_aps))
        sum_outside(response, region.slot, spare)
        value, base = _served(links, packing, rate_terms)
        move.counts.num_aps = 0
        throughput = base + _retune(walker, False)
        temperature = (
            run.temperature
            * PARAMS.last_temperature ** (move.counts.work / run.work)
            * (throughput - base)
            / num_aps
        )
        for _ in range(PARAMS.moves):
            least = min(run.enough, best.score.value) * (1 - VALUE_TOLERANCE)
            begin_move(response, region)
            copy(saved.best_user, spare.best_user)
            copy(saved.power, spare.power)
            pick_aps(region, move)
            is_large = (
                large_moves is not None and value >= least and uniform(move.rng) < large_moves
            )
            gained, congestion, worth_trying = (
                (0.0, 0.0, True) if is_large else _move(walker, value, run.enough)
            )
            log_draw = math.log(uniform(move.rng))
            new_base = base + _base_change(links, region, rate_terms)
            result = -np.inf
            accepted = False
            if value + gained < least:
                accepted = (
                    run.detour_temperature > 0
                    and gained - PARAMS.detour_penalty * congestion
                    > run.detour_temperature * log_draw
                )
            elif worth_trying:
                result = new_base + (
                    reassociate(walker)
                    if large_moves is not None and is_large
                    else _retune(walker, value < least)
                )
                richer = value + gained > best.score.value * (1 + VALUE_TOLERANCE)
                if result > -np.inf and (
                    result > best.score.throughput or (richer and run.enough == np.inf)
                ):
                    best.score.value, best.score.throughput = value + gained, result
                    note_state(packing, spare, best)
                    throughput = -np.inf
                accepted = result > (
                    throughput + temperature * log_draw if value >= least else -np.inf
                )
            if accepted:
                keep_move(links, region)
                value, base, throughput = value + gained, new_base, result
            else:
                undo_move(links, packing, region)
                copy(spare.best_user, saved.best_user)
                copy(spare.power, saved.power)
        move.counts.work += close_region(response, region)


@step
def _served(links: LinkTable, packing: Packing, rate_terms: RateTerms) -> tuple[float, float]:
    """The value served, and the throughput with no spare power."""
    value = base = 0.0
    for n, link in enumerate(packing.link):
        if link >= 0:
            value += links.value[link]
            base += rate_terms.base_rate[n]
    return value, base


@step
def _base_change(links: LinkTable, region: Region, rate_terms: RateTerms) -> float:
    change = 0.0
    for entry in region.journal[: region.log.length]:
        rate = rate_terms.base_rate[links.device[max(entry, ~entry)]]
        change += rate if entry >= 0 else -rate
    return change


@step
def _move(walker: Walker, value: float, enough: float) -> tuple[float, float, bool]:
    """Change who is served, or else switch spare power on or off.

    Return the changes in value and congestion, and whether there is anything new to tune.
    """
    links, packing, region = walker.links, walker.packing, walker.region
    move, spare = walker.move, walker.spare
    move.counts.work += 1
    if value > 0.5 and uniform(move.rng) < PARAMS.set_moves:
        lost, relief = ruin(links, packing, region, move)
        wanted = enough * (1 - VALUE_TOLERANCE) - (value + lost)
        won, congestion = recreate(links, packing, region, move, 0.0, wanted)
        return won + lost, congestion + relief, changed_anything(links, packing, region)
    k, draw = move.aps[0], uniform(move.rng)
    full = (1 - packing.response[TOTAL, k]) / packing.response[k, k]
    if uniform(move.rng) < 0.5:
        for j in move.aps[: move.counts.num_aps]:
            spare.power[j] = 0.0
    spare.power[k] = 0.0 if spare.power[k] > 0 and draw < 0.5 else full * draw
    return 0.0, 0.0, True


@step
def _retune(walker: Walker, afresh: bool) -> float:
    """Choose best users and powers for the move's APs. Return the rate that they add."""
    links, packing, region = walker.links, walker.packing, walker.region
    move, rate_terms, spare = walker.move, walker.rate_terms, walker.spare
    response, num_aps = packing.response, len(region.slot)
    touched = move.aps[: move.counts.num_aps]
    sum_added(response, region.rows, spare, -1)
    for k, link in enumerate(spare.best_user):
        serving = packing.link[links.device[link]] if link >= 0 else -1
        stale = serving >= 0 and serving != link
        if stale and region.slot[k] < 0:
            return -np.inf
        for j in touched:
            stale |= j == k
        if stale or afresh:
            trial = spare.power[k] if spare.power[k] > 0 else uniform(move.rng) ** 4
            choose_best_user(links, packing, rate_terms, spare, k, trial, GUESTS)
            move.counts.work += GUESTS + 2 * packing.num_members[k]
        else:
            describe_best_user(links, packing, rate_terms, spare, k)
    extra = extra_rate(links, packing, rate_terms, spare)
    move.counts.work += 3 * num_aps
    if not len(touched):
        return extra
    for k in touched[::-1]:
        tune(links, response, region.rows, spare, k, PARAMS.finest_step)
        move.counts.work += 2 * num_aps + 30
    return extra_rate(links, packing, rate_terms, spare)
