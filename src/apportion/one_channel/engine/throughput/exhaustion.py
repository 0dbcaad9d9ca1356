"""On a tiny network, tune the spare power of every choice of links that serves enough."""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import kernel, step
from apportion.compiled.rng import uniform
from apportion.compiled.structs import duplicate
from apportion.compiled.vectors import fill
from apportion.one_channel.engine.linalg.totals import OUTSIDE, shift
from apportion.one_channel.engine.search.enumeration import choices_worth
from apportion.one_channel.engine.search.packing import Solution, enrol, withdraw
from apportion.one_channel.engine.search.workspace import Search
from apportion.one_channel.engine.throughput.polish import Sweep, new_sweep, sweep_until
from apportion.one_channel.engine.throughput.spare import RateTerms, choose_best_user, sum_added
from apportion.one_channel.engine.throughput.walker import GUESTS, Walker, walker_at


class ExhaustionParams(NamedTuple):
    """The work for each choice, and in all.

    Attributes:
        most_starts: choices times sets of APs with spare power: a few tenths of a second, and more
            than 3 APs and 7 devices can need.
        least_starts: with fewer, each is repeated from other random powers.
        work_per_ap: for one start: about four sweeps, or with maximum rates as many more as needed.
        finest_step: enough to rank the choices. The best is polished afterwards.
        burst: starts between looks at the clock.
    """

    most_starts: int = 40_000
    least_starts: int = 2_000
    work_per_ap: float = 320.0
    finest_step: float = 1.1
    burst: int = 2_000


PARAMS = ExhaustionParams()


def try_every_choice(search: Search, rate_terms: RateTerms, plain: Floats, enough: float) -> None:
    """Improve the best solution among those with `enough` value, if the choices are few."""
    patterns, need = 2**search.num_aps - 1, min(enough, search.best.score.value)
    choices = choices_worth(search, plain, need, PARAMS.most_starts // patterns)
    packing = search.load(search.empty())
    if choices is None or packing is None or not len(choices):
        return
    choices = np.tile(choices, (-(-PARAMS.least_starts // (patterns * len(choices))), 1))
    walker, sweep = walker_at(search, packing, rate_terms), new_sweep(PARAMS.finest_step, 0.0)
    is_capped = np.isfinite(rate_terms.max_sinr).any()
    work = PARAMS.work_per_ap * (search.num_aps + search.num_devices * int(is_capped))
    rows = np.append(np.arange(search.num_aps), OUTSIDE)
    for some in np.array_split(choices, -(-len(choices) * patterns // PARAMS.burst)):
        search.clock.check()
        found = duplicate(search.best)
        _try_choices(walker, rows, sweep, some, found, work)
        search.best = found


@kernel
def _try_choices(
    walker: Walker, rows: Ints, sweep: Sweep, choices: Ints, best: Solution, work: float
) -> None:
    links, packing, move = walker.links, walker.packing, walker.move
    rate_terms, spare = walker.rate_terms, walker.spare
    for choice in choices:
        for pattern in range(1, 1 << len(spare.best_user)):
            value, before = _load(walker, rows, choice), best.score.throughput
            for k in range(len(spare.best_user)):
                spare.best_user[k], spare.power[k] = -1, (pattern >> k & 1) * uniform(move.rng) ** 4
            for k in range(len(spare.best_user)):
                sum_added(packing.response, rows, spare, -1)
                if spare.power[k] > 0:
                    choose_best_user(links, packing, rate_terms, spare, k, spare.power[k], GUESTS)
            sweep.next_ap, sweep.first_throughput, move.counts.work = 0, -np.inf, 0.0
            sweep_until(links, packing, rows, rate_terms, spare, best, sweep, move.counts, work)
            if best.score.throughput != before:
                best.score.value = value


@step
def _load(walker: Walker, rows: Ints, choice: Ints) -> float:
    """Put just these links in the packing. Return their value."""
    links, packing, value = walker.links, walker.packing, 0.0
    for row in range(len(packing.response)):
        fill(packing.response[row], 0.0)
    for k in rows[:-1]:
        packing.response[k, k] = 1.0
    for n, link in enumerate(choice):
        if packing.link[n] >= 0:
            withdraw(links, packing, packing.link[n])
        if link >= 0:
            cost, floor = links.cost[link], links.floor[link]
            shift(packing.response, rows, links.ap[link], links.snr[n], cost, floor)
            enrol(links, packing, link)
            value += links.value[link]
    return value
