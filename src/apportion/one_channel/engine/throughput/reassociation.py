"""A large move for throughput: each served device goes where it costs the best users least.

A best user's rate is convex in its share of its AP. So good plans keep a few APs nearly empty, and
let the others carry the demands. Moves of a device or two cannot change which APs those are.
"""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats
from apportion.compiled.jit import step
from apportion.compiled.rng import uniform
from apportion.compiled.vectors import add_scaled, dot, fill
from apportion.one_channel.engine.linalg.totals import TOTAL, load_if_it_fits
from apportion.one_channel.engine.search.congestion import HIGHEST_LOAD
from apportion.one_channel.engine.search.regions import REGIONS, toggle
from apportion.one_channel.engine.throughput.spare import (
    choose_best_user,
    describe_best_user,
    extra_rate,
    sum_added,
    tune,
)
from apportion.one_channel.engine.throughput.walker import GUESTS, Walker


class ReassociationParams(NamedTuple):
    """The size of the move.

    Attributes:
        rounds: of new prices, handovers and new powers. Most moves settle sooner.
        bias: the most by which an AP's price is raised to empty it, or lowered to fill it.
        hopeless: a move ends once this share of the rate is lost, after its biased round.
        finest_step: the ratio to which spare powers are tuned.
    """

    rounds: int = 6
    bias: float = 300.0
    hopeless: float = 0.06
    finest_step: float = 1.5


PARAMS = ReassociationParams()


@step
def reassociate(walker: Walker) -> float:
    """Empty or fill each of the move's APs, let all settle, and return the added rate."""
    region, move, spare, price = walker.region, walker.move, walker.spare, walker.price
    extra = before = _describe_best_users(walker)
    for done in range(PARAMS.rounds):
        if not done:
            _switch_spare(walker)
            _describe_best_users(walker)
        _set_prices(walker)
        for k in move.aps[: move.counts.num_aps * (done == 0)]:
            price[k] *= PARAMS.bias ** (uniform(move.rng) * (1.0 if spare.power[k] > 0 else -0.25))
        moved = 0
        for k in region.rows[:-1]:
            moved += _hand_over(walker, k)
        last, extra = extra, _tune_region(walker)
        if done and (extra < before * (1 - PARAMS.hopeless) or not (moved or extra > last * 1.002)):
            break
    return extra


@step
def _switch_spare(walker: Walker) -> None:
    links, packing, region = walker.links, walker.packing, walker.region
    move, rate_terms, spare = walker.move, walker.rate_terms, walker.spare
    for k in move.aps[: move.counts.num_aps]:
        if spare.power[k] > 0 and uniform(move.rng) < 0.5:
            spare.power[k] = 0.0
        else:
            level = packing.response[TOTAL, k] + spare.added[k]
            trial = level * 4 ** (2 * uniform(move.rng) - 1) if level else uniform(move.rng) ** 4
            choose_best_user(links, packing, rate_terms, spare, k, trial, GUESTS)
            spare.power[k] = trial * (spare.best_user[k] >= 0)
        sum_added(packing.response, region.rows, spare, -1)


@step
def _describe_best_users(walker: Walker) -> float:
    links, packing, region = walker.links, walker.packing, walker.region
    move, rate_terms, spare = walker.move, walker.rate_terms, walker.spare
    sum_added(packing.response, region.rows, spare, -1)
    for k in range(len(spare.best_user)):
        describe_best_user(links, packing, rate_terms, spare, k)
    move.counts.work += 3 * len(spare.best_user)
    return extra_rate(links, packing, rate_terms, spare)


@step
def _set_prices(walker: Walker) -> None:
    """The rate that the best users lose for each unit of power that an AP's devices need."""
    links, packing, region = walker.links, walker.packing, walker.region
    move, spare, price = walker.move, walker.spare, walker.price
    harm = walker.harm
    terms, worth_of_limits = spare.terms, 0.0
    fill(harm, 0.0)
    for k, link in enumerate(spare.best_user):
        if link >= 0 and spare.power[k] > 0:
            snr = links.snr[links.device[link]]
            received = terms.least[k] + dot(snr, spare.added)
            left = received - terms.own[k] * (terms.cost[k] * received + spare.power[k])
            slope = (1 - terms.own[k] * terms.cost[k]) / max(left, 1e-15 * received) - 1 / received
            add_scaled(harm, slope, snr)
            worth_of_limits += slope * terms.least[k]
    _add_limit_prices(harm, spare.added, spare.tightness, worth_of_limits)
    for k in region.rows[:-1]:
        price[k] = dot(harm, packing.response[k])
    move.counts.work += 3 * len(spare.best_user)


@step
def _add_limit_prices(harm: Floats, added: Floats, tightness: Floats, worth: float) -> None:
    """What scaling up all spare power would be `worth` is owed to the limits that nearly bind."""
    fullest, total = 1e-300, 1e-300
    for k in range(len(harm)):
        fullest = max(fullest, added[k] * tightness[k])
    for k in range(len(harm)):
        total += (added[k] * tightness[k] / fullest) ** 4 * added[k]
    for k in range(len(harm)):
        harm[k] += worth / total * (added[k] * tightness[k] / fullest) ** 4


@step
def _hand_over(walker: Walker, k: int) -> int:
    """Move an AP's members, but for its best user, to their cheapest APs. Count those moved."""
    links, packing, region = walker.links, walker.packing, walker.region
    move, spare, price = walker.move, walker.spare, walker.price
    moved = 0
    for place in range(packing.num_members[k] - 1, -1, -1):
        old = packing.members[links.ap_start[k] + place]
        n, new, least = links.device[old], old, price[k] * links.cost[old]
        for link in range(links.device_start[n], links.device_start[n + 1]):
            j = links.ap[link]
            if price[j] * links.cost[link] < least and region.slot[j] >= 0:
                new, least = link, price[j] * links.cost[link]
        move.counts.work += 1
        is_best_user = old == spare.best_user[k] and spare.power[k] > 0
        if new == old or is_best_user or region.log.length + 2 > REGIONS.longest_move:
            continue
        toggle(links, packing, region, old)
        cost, floor = links.cost[new], links.floor[new]
        fits = load_if_it_fits(packing.response, links.ap[new], links.snr[n], cost, floor)
        toggle(links, packing, region, new if fits < HIGHEST_LOAD else old)
        moved += int(fits < HIGHEST_LOAD)
        move.counts.work += 4 * len(region.rows)
    return moved


@step
def _tune_region(walker: Walker) -> float:
    links, packing, region = walker.links, walker.packing, walker.region
    move, rate_terms, spare = walker.move, walker.rate_terms, walker.spare
    _describe_best_users(walker)
    for k in region.rows[:-1]:
        level = packing.response[TOTAL, k] + spare.added[k]
        trial = spare.power[k] or level or uniform(move.rng) ** 4
        choose_best_user(links, packing, rate_terms, spare, k, trial, GUESTS)
        move.counts.work += GUESTS + 2 * packing.num_members[k]
    extra_rate(links, packing, rate_terms, spare)
    for k in region.rows[:-1]:
        tune(links, packing.response, region.rows, spare, k, PARAMS.finest_step)
        move.counts.work += 2 * len(spare.best_user) + 30
    extra = extra_rate(links, packing, rate_terms, spare)
    return extra if np.isfinite(extra) else -np.inf
