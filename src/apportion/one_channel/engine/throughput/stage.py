"""The third stage: the most throughput, with the effort chosen from the size."""

import math
from typing import NamedTuple

import numpy as np

from apportion.base.units import rate_to_sinr
from apportion.model.task import VALUE_TOLERANCE
from apportion.one_channel.engine.linalg.scaling import scaled
from apportion.one_channel.engine.proof.oracle import FeasibilityOracle
from apportion.one_channel.engine.proof.problem import problem_data
from apportion.one_channel.engine.search.packing import Solution
from apportion.one_channel.engine.search.regions import REGIONS
from apportion.one_channel.engine.search.workspace import Search
from apportion.one_channel.engine.task import OneChannelTask
from apportion.one_channel.engine.throughput.annealing import ThroughputRun, walk
from apportion.one_channel.engine.throughput.exhaustion import try_every_choice
from apportion.one_channel.engine.throughput.polish import polish
from apportion.one_channel.engine.throughput.spare import RateTerms


class ThroughputParams(NamedTuple):
    """Temperatures and work of the search for throughput.

    Attributes:
        per_gain: inner products of a run, at effort 1,
        cheap: or twice that up to here, where it takes milliseconds and adds half a percent.
        most, most_times_aps: the most, which is a few tenths of a second.
        temperature: as a share of what spare power adds on an average AP.
        pattern_aps: with demands ignored, up to this many APs form one region, with restarts.
        detour_temperature: in value, a little above that of admission.
        detour_devices: a larger plan seldom returns from a detour through poorer sets.
        full_per_ap: with more devices on an AP, little power is spare whichever set is served, so a
            tenth of the work will do.
        stable_devices: with `stable`, a larger plan gets a token search, to re-plan quickly.
        most_gains_to_reassociate: for trying the APs that suit maximum rates, which holds three
            matrices of this size.
        most_polishing: multiplications: some seconds.
        roomy_large_moves, roomy_temperature: where everyone is served, a first run has this share
            of moves that reassociate, and is hot enough to trade one nearly empty AP for another.
        roomy_work: that run gets this many times the usual work, which admission has not needed,
        roomy_aps: or less with fewer APs than this.
    """

    per_gain: float = 1500.0
    cheap: float = 7e5
    most: float = 4e6
    most_times_aps: float = 6e8
    temperature: float = 0.25
    pattern_aps: int = 32
    detour_temperature: float = 0.2
    detour_devices: int = 100
    full_per_ap: int = 10
    stable_devices: int = 100
    most_gains_to_reassociate: int = 1 << 21
    most_polishing: float = 2e10
    roomy_large_moves: float = 0.5
    roomy_temperature: float = 1.5
    roomy_work: float = 6.0
    roomy_aps: int = 20


PARAMS = ThroughputParams()


def seeks_pattern(task: OneChannelTask) -> bool:
    """Whether demands are ignored on so few APs that all are switched on and off together."""
    return task.request.objective == "throughput" and task.network.num_aps <= PARAMS.pattern_aps


def choose_sets(task: OneChannelTask, search: Search, rate_terms: RateTerms) -> None:
    """Search among the sets that serve as much.

    With demands ignored, whole patterns of APs compete, and a small network starts several times.
    """
    start = search.best
    for _ in range(1 + search.num_aps // 4 if seeks_pattern(task) else 1):
        best, search.best = search.best, start
        try:
            for run in _runs(task, int(np.count_nonzero(start.link >= 0))):
                walk(search, rate_terms, run)
        finally:
            if best.score.throughput > search.best.score.throughput:
                search.best = best
    if task.at_least is not None:
        try_every_choice(search, rate_terms, task.value, task.enough_value)


def share_out(
    task: OneChannelTask, search: Search, rate_terms: RateTerms, admitted: Solution
) -> None:
    """Tune the powers of the chosen set.

    Low maximum rates hide how much power a set leaves over, since `choose_sets` gives it to one
    device an AP. So the set that was `admitted` before it is tuned too, as it was and on the APs
    that suit its maximum rates.
    """
    _polish(task, search, rate_terms)
    if not task.is_capped:
        return
    for rival in (admitted, _suited_to_max_rates(task, search, admitted)):
        chosen = search.best
        if rival.score.value >= chosen.score.value * (1 - VALUE_TOLERANCE):
            try:
                search.best = rival
                _polish(task, search, rate_terms)
            finally:
                search.best = max(
                    chosen, search.best, key=lambda solution: solution.score.throughput
                )


def _suited_to_max_rates(task: OneChannelTask, search: Search, solution: Solution) -> Solution:
    """The same devices, each on the AP that it would take if all asked for their maximum rates."""
    network, ap = task.network, search.association(solution)
    on = np.flatnonzero(ap >= 0)
    if not 0 < len(on) * network.num_aps <= PARAMS.most_gains_to_reassociate:
        return search.empty()
    top = np.where(np.isfinite(network.max_rate), rate_to_sinr(network.max_rate), 0.0)
    block = scaled(network, np.maximum(task.target, top), on)
    oracle = FeasibilityOracle(
        problem_data(block, task.weight[on], task.required[on]), search.clock
    )
    reachable = np.flatnonzero(np.isfinite(block.cost).any(axis=1))
    oracle.decide(reachable, 100)
    ap[on[reachable]] = oracle.iterates.ap[reachable]
    return search.adopt(ap)


def _polish(task: OneChannelTask, search: Search, rate_terms: RateTerms) -> None:
    """Maximum rates take a sweep for each device of an AP that reaches one."""
    sweep = search.num_aps * (4.0 * search.num_aps + 60) + len(search.links.ap)
    sweeps = 20 + (2 * search.num_devices / search.num_aps if task.is_capped else 0.0)
    affordable = max(2.0, PARAMS.most_polishing / sweep / search.num_aps)
    if _is_full(task, int(np.count_nonzero(search.best.link >= 0))):
        affordable = max(1.0, affordable / 10)
    polish(search, rate_terms, sweep * min(sweeps, affordable))


def _is_full(task: OneChannelTask, served: int) -> bool:
    is_overloaded = served < np.isfinite(task.capacity.least_share).sum() and task.at_least is None
    return bool(is_overloaded and served > PARAMS.full_per_ap * task.network.num_aps)


def _runs(task: OneChannelTask, served: int) -> list[ThroughputRun]:
    num_aps, stable = task.network.num_aps, task.request.stable
    gains = task.network.gain.size
    wanted = max(PARAMS.per_gain * gains, min(2 * PARAMS.per_gain * gains, PARAMS.cheap))
    work = task.effort * min(wanted, PARAMS.most, PARAMS.most_times_aps / num_aps)
    if task.request.objective == "throughput":
        work = max(work, task.effort * 2000.0 * min(num_aps, 30) ** 2)
        return [ThroughputRun(work / 2, math.inf, PARAMS.temperature, 0.0)] * 2
    run = ThroughputRun(work, task.enough_value, PARAMS.temperature, 0.0)
    if stable:
        work /= 500 if served > PARAMS.stable_devices else 4
        return [run._replace(work=work)]
    if served == np.isfinite(task.capacity.least_share).sum() and task.at_least is None:
        hot = run._replace(
            work=work * PARAMS.roomy_work * min(1.0, num_aps / PARAMS.roomy_aps) ** 1.5,
            temperature=PARAMS.roomy_temperature,
            large_moves=PARAMS.roomy_large_moves,
        )
        return [hot, run._replace(temperature=PARAMS.temperature / 2, large_moves=0.0)]
    if served > PARAMS.full_per_ap * num_aps:
        run = run._replace(work=work / 10)
    if num_aps <= REGIONS.aps and served <= PARAMS.detour_devices and task.at_least is None:
        detours = run._replace(work=0.7 * run.work, detour_temperature=PARAMS.detour_temperature)
        return [detours, run._replace(work=0.3 * run.work)]
    return [run]
