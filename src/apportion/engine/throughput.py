"""The third stage: the most throughput, with the effort chosen from the size."""

import math

import numpy as np

from apportion.base.units import rate_to_sinr
from apportion.engine.conflicts import Referee
from apportion.engine.packing import VALUE_TOLERANCE, Record
from apportion.engine.polish import polish
from apportion.engine.proof_state import question_of
from apportion.engine.regions import REGION_APS
from apportion.engine.scaling import scaled
from apportion.engine.search import Search
from apportion.engine.spare import Radios
from apportion.engine.task import Task
from apportion.engine.throughput_search import Course, walk

_DETOUR_HEAT = 0.2
_HEAT = 0.25
_MOST_GAINS_TO_BALANCE = 1 << 21
_SWITCHING_HEAT = 3.0  # Whole patterns of APs on and off lie far apart.


def choose_sets(task: Task, search: Search, radios: Radios) -> None:
    """Search among the sets that serve as much.

    With demands ignored, whole patterns of APs compete, and a small network starts several times.
    """
    start = search.best
    for _ in range(1 + search.num_aps // 4 if task.seeks_pattern else 1):
        best, search.best = search.best, start
        try:
            for course in _courses(task, int(np.count_nonzero(start.link >= 0))):
                walk(search, radios, course)
        finally:
            if best.score[1] > search.best.score[1]:
                search.best = best


def share_out(task: Task, search: Search, radios: Radios, admitted: Record) -> None:
    """Tune the powers of the chosen set.

    Low top rates hide how much power a set leaves over, since `choose_sets` gives it to one device
    an AP. So the set that was `admitted` before it is tuned too, as it was and on the APs that
    suit its top rates.
    """
    _polish(task, search, radios)
    if not task.is_capped:
        return
    for rival in (admitted, _suited_to_top_rates(task, search, admitted)):
        chosen = search.best
        if rival.score[0] >= chosen.score[0] * (1 - VALUE_TOLERANCE):
            try:
                search.best = rival
                _polish(task, search, radios)
            finally:
                search.best = max(chosen, search.best, key=lambda record: record.score[1])


def _suited_to_top_rates(task: Task, search: Search, record: Record) -> Record:
    """The same devices, each on the AP that it would take if all asked for their top rates."""
    network, ap = task.network, search.association(record)
    on = np.flatnonzero(ap >= 0)
    if not 0 < len(on) * network.num_aps <= _MOST_GAINS_TO_BALANCE:
        return search.empty()
    top = np.where(np.isfinite(network.max_rate), rate_to_sinr(network.max_rate), 0.0)
    block = scaled(network, np.maximum(task.target, top), on)
    referee = Referee(question_of(block, task.weight[on], task.required[on]), search.clock)
    reachable = np.flatnonzero(np.isfinite(block.cost).any(axis=1))
    referee.judge(reachable, 100)
    ap[on[reachable]] = referee.balance.ap[reachable]
    return search.adopt(ap)


def _polish(task: Task, search: Search, radios: Radios) -> None:
    """Top rates take a sweep for each device of an AP that reaches one."""
    sweep = search.num_aps * (4.0 * search.num_aps + 60) + len(search.links.ap)
    if task.is_capped:
        sweeps = 20 + 2 * search.num_devices / search.num_aps
    else:
        sweeps = 1.0 if task.request.stable and search.num_devices > 200 else 20.0
    polish(search, radios, sweep * min(sweeps, max(2.0, 2e10 / sweep / search.num_aps)))


def _courses(task: Task, served: int) -> list[Course]:
    num_aps, stable = task.network.num_aps, task.request.stable
    work = task.effort * min(1500.0 * task.network.gain.size, 4e6, 6e8 / num_aps)
    if task.request.objective == "throughput":
        work = max(work, task.effort * 2000.0 * min(num_aps, 30) ** 2)
        return [Course(work / 2, math.inf, heat, 0.0) for heat in (_SWITCHING_HEAT, _HEAT)]
    if stable:
        work /= 500 if served > 100 else 4
    elif served > 10 * num_aps:  # So full that little power is spare, whichever set is served.
        work /= 10
    if task.at_least is not None:
        count = max(task.at_least - task.num_free, int(task.required.sum()))
        return [Course(work, task.value_for(count), _HEAT, 0.0)]
    if num_aps <= REGION_APS and served <= 100 and not stable:
        detours = Course(0.7 * work, math.inf, _HEAT, _DETOUR_HEAT)
        return [detours, Course(0.3 * work, math.inf, _HEAT, 0.0)]
    return [Course(work, math.inf, _HEAT, 0.0)]  # A larger network seldom returns from a detour.
