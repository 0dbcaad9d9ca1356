"""The last step for throughput: fine coordinate ascent on spare power, with top rates honoured."""

import math

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import kernel, step
from apportion.engine.links import Links
from apportion.engine.packing import Packing, Record, enrol
from apportion.engine.scaling import PADDING
from apportion.engine.search import Search, duplicate
from apportion.engine.spare import (
    OWN,
    SIGNAL,
    TOP,
    Radios,
    Spare,
    choose_lead,
    describe_lead,
    extra_rate,
    lead_sinr,
    note_state,
    spare_of,
    sum_added,
    tune,
)
from apportion.engine.totals import AFAR, load_if_it_fits, shift

_FINE = 1.002
_SETTLED = 1e-7  # A sweep that gains less than this share of the throughput is the last.
_NEAR_TOP = 0.98


def polish(search: Search, radios: Radios, work: float) -> None:
    """Sweep over the APs until the best record stops improving, or the work is done."""
    packing = search.load(search.best)
    if packing is None:
        return
    spare, rows = spare_of(search.best), np.append(np.arange(search.num_aps), AFAR)
    # The next AP, the throughput when this sweep began, and whether a lead has been held since.
    sweep = np.array([0.0, -np.inf, 0.0])
    for until, _ in search.bursts(work):
        search.clock.report("polishing the powers")
        found = duplicate(search.best)
        settled = _sweep(
            search.links, packing, rows, radios, spare, found, sweep, search.mover.work, until
        )
        search.best = found
        if settled:
            break


@kernel
def _sweep(
    links: Links,
    packing: Packing,
    rows: Ints,
    radios: Radios,
    spare: Spare,
    best: Record,
    sweep: Floats,
    work: Floats,
    until: float,
) -> bool:
    """Tune one AP after another. Return whether a whole sweep has changed nothing."""
    num_aps, settled = len(spare.lead), False
    throughput = _throughput(links, packing, rows, radios, spare)
    while work[0] < until and not settled:
        k = int(sweep[0])
        trial = spare.power[k] if spare.power[k] > 0 else 0.01
        choose_lead(links, packing, radios, spare, k, trial, len(links.ap))
        tune(links, packing.response, rows, spare, k, _FINE)
        work[0] += 4 * num_aps + 60 + links.ap_start[k + 1] - links.ap_start[k]
        if _hold_at_top(links, packing, rows, spare, k):
            _throughput(links, packing, rows, radios, spare)
            sweep[2] = 1
        sweep[0] = (k + 1) % num_aps
        if sweep[0] == 0:
            throughput = _throughput(links, packing, rows, radios, spare)
            settled = throughput <= sweep[1] * (1 + _SETTLED) and not sweep[2]
            sweep[1], sweep[2] = throughput, 0
    # A lead that was just held may have left the others a little over a budget.
    tune(links, packing.response, rows, spare, int(sweep[0]), _FINE)
    throughput = _throughput(links, packing, rows, radios, spare)
    if throughput >= best.score[1] * (1 - _SETTLED):
        best.score[1] = throughput
        note_state(packing, spare, best)
    return settled


@step
def _throughput(links: Links, packing: Packing, rows: Ints, radios: Radios, spare: Spare) -> float:
    """Bring all the terms up to date, and sum the rates."""
    sum_added(packing.response, rows, spare, -1)
    for k in range(len(spare.lead)):
        describe_lead(links, packing, radios, spare, k)
    total = extra_rate(links, packing, radios, spare)
    for n, link in enumerate(packing.link):
        if link >= 0:
            held = packing.cost[n] != links.cost[link]
            total += math.log2(1 + radios.top_sinr[n]) if held else radios.base_rate[n]
    return total


@step
def _hold_at_top(links: Links, packing: Packing, rows: Ints, spare: Spare, k: int) -> bool:
    """If AP k's lead is at its top rate, hold it there as if that were its demand.

    It then follows the interference like any served device, and frees the rest of the spare power.
    """
    link, terms = spare.lead[k], spare.terms
    if link < 0 or not lead_sinr(links, spare, k) >= _NEAR_TOP * terms[TOP, k]:
        return False
    n, floor = links.device[link], links.floor[link]
    cost = (1 + PADDING) / (terms[SIGNAL, k] / terms[TOP, k] + terms[OWN, k])
    more = cost - packing.cost[n]
    if not (more > 0 and load_if_it_fits(packing.response, k, links.snr[n], more, floor) < 1):
        return False
    shift(packing.response, rows, k, links.snr[n], more, floor)
    if packing.link[n] < 0:
        enrol(links, packing, link)
    packing.cost[n] = cost
    spare.lead[k], spare.power[k] = -1, 0.0
    return True
