"""The most throughput: simulated annealing over equally valuable sets and their spare power."""

import math
from typing import NamedTuple

import numpy as np

from apportion.compiled.jit import kernel, step
from apportion.compiled.rng import below, uniform
from apportion.compiled.vectors import copy
from apportion.engine.links import Links
from apportion.engine.moves import Mover, pick_aps, refill, ruin
from apportion.engine.packing import VALUE_TOLERANCE, Packing, Record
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
from apportion.engine.spare import (
    Radios,
    Spare,
    choose_lead,
    describe_lead,
    extra_rate,
    note_state,
    spare_of,
    sum_added,
    sum_afar,
    tune,
)
from apportion.engine.totals import TOTAL

_MOVES = 30  # In one visit to a region.
_GUESTS = 12  # Links of an AP that are tried as its lead, besides those that serve.
_FEW_APS = 8  # Up to here, every AP is tuned again after each move.
_COARSE = 2.0
_AFRESH = 0.1


class Course(NamedTuple):
    """One run of the search."""

    work: float
    enough: float  # The value to serve; infinite for the most that has been seen.
    heat: float  # At first, as a share of the rate that spare power adds on an average AP.
    wander: float  # The heat, in value, of detours through poorer sets; 0 for none.


class _Walker(NamedTuple):
    """All that a walk changes, and what it reads."""

    links: Links
    packing: Packing
    region: Region
    mover: Mover
    radios: Radios
    spare: Spare


def walk(search: Search, radios: Radios, course: Course) -> None:
    """Search from the best record, and improve it."""
    safe = search.best
    packing = search.load(safe)
    if packing is None:
        return
    walker = _Walker(search.links, packing, search.region, search.mover, radios, spare_of(safe))
    saved = spare_of(safe)
    for until, done in search.bursts(course.work):
        search.clock.report(f"raising the throughput: {done:.0%}")
        found = duplicate(search.best)
        _walk(walker, saved, found, course, until)
        search.best = found
    if search.load(search.best) is None:
        search.best = safe


@kernel
def _walk(walker: _Walker, saved: Spare, best: Record, course: Course, until: float) -> None:
    """Visit random regions until the count of work reaches `until`."""
    links, packing, region, mover, radios, spare = walker
    num_aps, response = len(region.slot), packing.response
    while mover.work[0] < until:
        mover.work[0] += open_region(links, packing, region, below(mover.stream, num_aps))
        sum_afar(response, region.slot, spare)
        value, base = _served(links, packing, radios)
        mover.touched[0] = 0
        throughput = base + _retune(walker, False)
        heat = course.heat * 0.1 ** (mover.work[0] / course.work) * (throughput - base) / num_aps
        for _ in range(_MOVES):
            least = min(course.enough, best.score[0]) * (1 - VALUE_TOLERANCE)
            begin_move(response, region)
            copy(saved.lead, spare.lead)
            copy(saved.power, spare.power)
            gained, strain, worth_trying = _move(walker, value, course.enough)
            luck = math.log(uniform(mover.stream))
            new_base, result, accepted = base + _base_change(links, region, radios), -np.inf, False
            if value + gained < least:
                accepted = course.wander > 0 and gained - 0.2 * strain > course.wander * luck
            elif worth_trying:
                result = new_base + _retune(walker, value < least)
                richer = value + gained > best.score[0] * (1 + VALUE_TOLERANCE)
                if result > -np.inf and (
                    result > best.score[1] or (richer and course.enough == np.inf)
                ):
                    best.score[0], best.score[1] = value + gained, result
                    note_state(packing, spare, best)
                    throughput = -np.inf
                accepted = result > (throughput + heat * luck if value >= least else -np.inf)
            if accepted:
                keep_move(links, region)
                value, base, throughput = value + gained, new_base, result
            else:
                undo_move(links, packing, region)
                copy(spare.lead, saved.lead)
                copy(spare.power, saved.power)
        mover.work[0] += close_region(response, region)


@step
def _served(links: Links, packing: Packing, radios: Radios) -> tuple[float, float]:
    """The value served, and the throughput with no spare power."""
    value = base = 0.0
    for n, link in enumerate(packing.link):
        if link >= 0:
            value += links.value[link]
            base += radios.base_rate[n]
    return value, base


@step
def _base_change(links: Links, region: Region, radios: Radios) -> float:
    change = 0.0
    for entry in region.journal[1 : region.journal[0] + 1]:
        rate = radios.base_rate[links.device[max(entry, ~entry)]]
        change += rate if entry >= 0 else -rate
    return change


@step
def _move(walker: _Walker, value: float, enough: float) -> tuple[float, float, bool]:
    """Change who is served, or else switch spare power on or off.

    Return the changes in value and strain, and whether there is anything new to tune.
    """
    links, packing, region, mover, _, spare = walker
    pick_aps(region, mover)
    mover.work[0] += 1
    if value > 0.5 and uniform(mover.stream) < 0.8:
        lost, relief = ruin(links, packing, region, mover)
        wanted = enough * (1 - VALUE_TOLERANCE) - (value + lost)
        won, strain = refill(links, packing, region, mover, 0.0, wanted)
        return won + lost, strain + relief, changed_anything(links, packing, region)
    k, draw = mover.touched[1], uniform(mover.stream)
    full = (1 - packing.response[TOTAL, k]) / packing.response[k, k]
    if uniform(mover.stream) < 0.5:
        for j in mover.touched[1 : mover.touched[0] + 1]:
            spare.power[j] = 0.0
    if value == 0 and uniform(mover.stream) < _AFRESH:  # Begin a new pattern from one AP.
        for j in region.rows[:-1]:
            spare.power[j] = 0.0
        mover.touched[0] = 1
    spare.power[k] = 0.0 if spare.power[k] > 0 and draw < 0.5 else full * draw
    return 0.0, 0.0, True


@step
def _retune(walker: _Walker, afresh: bool) -> float:
    """Choose leads and powers for the move's APs, or for all. Return the rate that they add."""
    links, packing, region, mover, radios, spare = walker
    response, num_aps = packing.response, len(region.slot)
    touched = mover.touched[1 : mover.touched[0] + 1]
    sum_added(response, region.rows, spare, -1)
    for k, link in enumerate(spare.lead):
        serving = packing.link[links.device[link]] if link >= 0 else -1
        stale = serving >= 0 and serving != link
        if stale and region.slot[k] < 0:
            return -np.inf
        for j in touched:
            stale |= j == k
        if stale or afresh:
            trial = spare.power[k] if spare.power[k] > 0 else uniform(mover.stream) ** 4
            choose_lead(links, packing, radios, spare, k, trial, _GUESTS)
            mover.work[0] += _GUESTS + 2 * packing.num_members[k]
        else:
            describe_lead(links, packing, radios, spare, k)
    extra = extra_rate(links, packing, radios, spare)
    mover.work[0] += 3 * num_aps
    if not len(touched):
        return extra
    for i in range(len(touched) + (num_aps if num_aps <= _FEW_APS else 0)):
        k = touched[len(touched) - 1 - i] if i < len(touched) else i - len(touched)
        tune(links, response, region.rows, spare, k, _COARSE)
        mover.work[0] += 2 * num_aps + 30
    return extra_rate(links, packing, radios, spare)
