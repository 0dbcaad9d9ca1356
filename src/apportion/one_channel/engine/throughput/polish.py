"""The last step for throughput: fine coordinate ascent on spare power, up to maximum rates."""

import math
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Ints
from apportion.compiled.jit import kernel, step
from apportion.compiled.structs import duplicate, struct_of
from apportion.one_channel.engine.linalg.scaling import PADDING
from apportion.one_channel.engine.linalg.totals import OUTSIDE, load_if_it_fits, shift
from apportion.one_channel.engine.search.links import LinkTable
from apportion.one_channel.engine.search.moves import MoveCounts
from apportion.one_channel.engine.search.packing import Packing, Solution, enrol
from apportion.one_channel.engine.search.workspace import Search
from apportion.one_channel.engine.throughput.spare import (
    RateTerms,
    Spare,
    best_user_sinr,
    choose_best_user,
    describe_best_user,
    extra_rate,
    note_state,
    spare_of,
    sum_added,
    tune,
)


class PolishParams(NamedTuple):
    """When the ascent has converged.

    Attributes:
        finest_step: the ratio to which a spare power is tuned. Near an optimum, throughput then
            errs by about a millionth.
        settled: a sweep that gains less than this share of the throughput is the last.
        near_max: a best user this near its maximum SINR is held there, since tuning approaches the
            kink only slowly.
    """

    finest_step: float = 1.002
    settled: float = 1e-7
    near_max: float = 0.98


PARAMS = PolishParams()


class Sweep:
    """Where a sweep over the APs stands between bursts."""

    next_ap: int
    first_throughput: float
    held_a_user: bool
    finest_step: float
    slack: float  # The end is kept even if it falls short of the best by this share.


_new_sweep = struct_of(Sweep)


def new_sweep(finest_step: float, slack: float) -> Sweep:
    """A sweep that is about to begin."""
    return _new_sweep(first_throughput=-np.inf, finest_step=finest_step, slack=slack)


def polish(search: Search, rate_terms: RateTerms, work: float) -> None:
    """Sweep over the APs until the best solution stops improving, or the work is done."""
    packing = search.load(search.best)
    if packing is None:
        return
    spare, rows = spare_of(search.best), np.append(np.arange(search.num_aps), OUTSIDE)
    sweep = new_sweep(PARAMS.finest_step, PARAMS.settled)
    for until, _ in search.bursts(work):
        search.clock.report("polishing the powers")
        found = duplicate(search.best)
        settled = _sweep_kernel(
            search.links, packing, rows, rate_terms, spare, found, sweep, search.move.counts, until
        )
        search.best = found
        if settled:
            break


@step
def sweep_until(
    links: LinkTable,
    packing: Packing,
    rows: Ints,
    rate_terms: RateTerms,
    spare: Spare,
    best: Solution,
    sweep: Sweep,
    counts: MoveCounts,
    until: float,
) -> bool:
    """Tune one AP after another. Return whether a whole sweep has changed nothing."""
    num_aps, settled = len(spare.best_user), False
    throughput = _throughput(links, packing, rows, rate_terms, spare)
    while counts.work < until and not settled:
        k = sweep.next_ap
        trial = spare.power[k] if spare.power[k] > 0 else 0.01
        choose_best_user(links, packing, rate_terms, spare, k, trial, len(links.ap))
        tune(links, packing.response, rows, spare, k, sweep.finest_step)
        counts.work += 4 * num_aps + 60 + links.ap_start[k + 1] - links.ap_start[k]
        if _hold_at_max_rate(links, packing, rows, spare, k):
            _throughput(links, packing, rows, rate_terms, spare)
            sweep.held_a_user = True
        sweep.next_ap = (k + 1) % num_aps
        if sweep.next_ap == 0:
            throughput = _throughput(links, packing, rows, rate_terms, spare)
            settled = (
                throughput <= sweep.first_throughput * (1 + PARAMS.settled)
                and not sweep.held_a_user
            )
            sweep.first_throughput, sweep.held_a_user = throughput, False
    # A best user that was just held may have left the others a little over a power limit.
    tune(links, packing.response, rows, spare, sweep.next_ap, sweep.finest_step)
    throughput = _throughput(links, packing, rows, rate_terms, spare)
    if throughput >= best.score.throughput * (1 - sweep.slack):
        best.score.throughput = throughput
        note_state(packing, spare, best)
    return settled


_sweep_kernel = kernel(sweep_until)


@step
def _throughput(
    links: LinkTable, packing: Packing, rows: Ints, rate_terms: RateTerms, spare: Spare
) -> float:
    """Bring all the terms up to date, and sum the rates."""
    sum_added(packing.response, rows, spare, -1)
    for k in range(len(spare.best_user)):
        describe_best_user(links, packing, rate_terms, spare, k)
    total = extra_rate(links, packing, rate_terms, spare)
    for n, link in enumerate(packing.link):
        if link >= 0:
            held = packing.cost[n] != links.cost[link]
            total += math.log2(1 + rate_terms.max_sinr[n]) if held else rate_terms.base_rate[n]
    return total


@step
def _hold_at_max_rate(links: LinkTable, packing: Packing, rows: Ints, spare: Spare, k: int) -> bool:
    """If AP k's best user is at its maximum rate, hold it there as if that were its demand.

    It then follows the interference like any served device, and frees the rest of the spare power.
    """
    link, terms = spare.best_user[k], spare.terms
    if link < 0 or not best_user_sinr(links, spare, k) >= PARAMS.near_max * terms.top[k]:
        return False
    n, floor = links.device[link], links.floor[link]
    cost = (1 + PADDING) / (terms.signal[k] / terms.top[k] + terms.own[k])
    more = cost - packing.cost[n]
    if not (more > 0 and load_if_it_fits(packing.response, k, links.snr[n], more, floor) < 1):
        return False
    shift(packing.response, rows, k, links.snr[n], more, floor)
    if packing.link[n] < 0:
        enrol(links, packing, link)
    packing.cost[n] = cost
    spare.best_user[k], spare.power[k] = -1, 0.0
    return True
