"""The first stage: serve as much value as possible, with the effort chosen from the size."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Ints
from apportion.model.bound import Bound
from apportion.model.plan import WEIGHT_TOLERANCE
from apportion.one_channel.engine.search.annealing import Cooling, anneal
from apportion.one_channel.engine.search.pricing import LagrangianHeuristic
from apportion.one_channel.engine.search.workspace import Search
from apportion.one_channel.engine.task import OneChannelTask


class StrategyParams(NamedTuple):
    """Which search suits a network, by the devices that fit on an average AP.

    Attributes:
        many_per_ap: from here on, prices find better totals than moves do.
        many_devices: but not where fewer than this fit in all.
        several_per_ap: from here on prices sometimes do, so both are tried.
        rounds: of pricing. Totals move by a few percent a round, and must cross decades.
        most_gains_priced: over all rounds, about half a second. But a third of them always run.
        first_price: times the devices that fit on an AP: a little under the price of a full AP with
            no interference.
        few_devices: with `stable`, up to here a full search costs little more than a repair.
        far_off: where weights differ and repairs gain this factor, a full search gains more still.
        most_repairs: short searches near the start. They stop once one gains little.
    """

    many_per_ap: int = 10
    many_devices: int = 100
    several_per_ap: int = 5
    rounds: int = 120
    most_gains_priced: float = 1e9
    first_price: float = 0.6
    few_devices: int = 64
    far_off: float = 1.05
    most_repairs: int = 30


STRATEGY = StrategyParams()


class CoolingParams(NamedTuple):
    """The first temperature and penalty of a run, in units of one device's value.

    Attributes:
        highest_temperature: a move that loses a device is then accepted about once in 400 times.
        temperature_per_ap: divided by the devices on an AP: the more there are, the less two
            choices differ.
        penalty_weight: only a link near overload, with five units of congestion, is left out.
        weighted_forcing: where weights differ, the share of moves that force a device in. A heavy
            one gets in no other way.
    """

    highest_temperature: float = 0.17
    temperature_per_ap: float = 0.9
    penalty_weight: float = 0.2
    weighted_forcing: float = 0.3


COOLING = CoolingParams()


class WorkParams(NamedTuple):
    """Inner products for each run of annealing, at effort 1. See also `_work`.

    Attributes:
        final_per_device: after pricing, which leaves only a device or two to find on each AP.
        final, least_final_per_device: what a large network gets instead. Five times as much would
            serve a thousandth more.
        after_pricing: the fixed part of the most for weights on a priced network.
        after_pricing_per_device: and the part that grows.
        repair_per_link: for one repair: about a quarter of a full search.
        repair: the fixed part of the most for one repair, which keeps a re-plan to milliseconds.
        repair_per_device: and the part that grows.
    """

    final_per_device: float = 600.0
    final: float = 6e6
    least_final_per_device: float = 120.0
    after_pricing: float = 2e6
    after_pricing_per_device: float = 400.0
    repair_per_link: float = 200.0
    repair: float = 1e5
    repair_per_device: float = 100.0


WORK = WorkParams()


def admit(task: OneChannelTask, search: Search, bound: Bound) -> None:
    """Improve `search.best`, stopping early if it reaches the bound."""
    wanted = math.inf if task.at_least is None else task.at_least - task.num_free
    if search.best.score.value >= task.value_for(wanted - 0.5):
        return
    goal = task.value_for(bound.weight) * (1 - WEIGHT_TOLERANCE)
    if not task.request.stable or search.best.score.value == 0:
        _build(task, search, bound.devices, goal)
        return
    before = search.best.score.value
    _repair(task, search, bound.devices)
    is_far_off = task.has_priorities and search.best.score.value > STRATEGY.far_off * before
    if search.num_devices <= STRATEGY.few_devices or is_far_off:
        _build(task, search, bound.devices, math.inf)
        _repair(task, search, bound.devices)


def search_from(task: OneChannelTask, search: Search, ap: Ints) -> None:
    """A short search from as much of an association as fits."""
    served = max(1, int(np.count_nonzero(ap >= 0)))
    work = task.effort * _work(_size(search, served), served) / 8
    temperature = _temperature(served / search.num_aps) / 2
    anneal(search, search.adopt(ap), Cooling(work, math.inf, temperature, COOLING.penalty_weight))


def _build(task: OneChannelTask, search: Search, limit: int, goal: float) -> None:
    per_ap = limit / max(1, int(np.count_nonzero(task.capacity.max_devices)))
    work, devices = task.effort * _work(_size(search, limit), limit), search.num_devices
    cooling = Cooling(work, goal, _temperature(per_ap), COOLING.penalty_weight)
    full_power, price = np.ones(search.num_aps), STRATEGY.first_price * per_ap
    with ThreadPoolExecutor(max(1, task.threads - 1)) as pool:
        prices = LagrangianHeuristic(search, pool, task.threads)
        if per_ap >= STRATEGY.many_per_ap and limit >= STRATEGY.many_devices:
            if search.best.score.value < goal:
                start = prices.run(full_power, price, max(10, round(task.effort * _rounds(search))))
                anneal(search, start, _final_run(task, cooling))
            most = WORK.after_pricing + WORK.after_pricing_per_device * devices
            work = min(work, task.effort * most)
        else:
            anneal(search, search.best, cooling)
            if per_ap >= STRATEGY.several_per_ap and search.best.score.value < goal:
                start = prices.run(full_power, price, STRATEGY.rounds // 2)
                cooler = cooling._replace(work=work / 4, temperature=cooling.temperature / 2)
                anneal(search, start, cooler)
        if task.has_priorities and search.best.score.value < goal:
            weighted = cooling._replace(work=work / 4, forcing=COOLING.weighted_forcing)
            _for_priorities(task, prices, weighted)
    if search.best.score.value < goal or task.has_weightless:
        search.fill_up()


def _for_priorities(task: OneChannelTask, prices: LagrangianHeuristic, cooling: Cooling) -> None:
    """Weights may span decades, so anneal at the scale of the heavy devices, then of the rest.

    Prices see which heavy devices are worth their room, which moves find only by luck.
    """
    search = prices.search
    ordinary = ~task.required & (search.best.link >= 0)
    price = max(1.0, float(task.value[ordinary].sum()) / search.num_aps)
    start = prices.run(np.ones(search.num_aps), price / 2, STRATEGY.rounds // 2)
    for heaviest in (1.0, 0.9, 0.5):
        served = task.value[~task.required & (start.link >= 0)]
        scale = float(np.quantile(served, heaviest)) if len(served) else 1.0
        heat, penalty = cooling.temperature * scale, cooling.penalty_weight * scale
        anneal(search, start, cooling._replace(temperature=heat, penalty_weight=penalty))
        start = search.best


def _repair(task: OneChannelTask, search: Search, limit: int) -> None:
    """Short searches that take only improvements, and so stay near the start, while they gain."""
    search.fill_up()
    work = task.effort * min(
        WORK.repair_per_link * _size(search, limit),
        WORK.repair + WORK.repair_per_device * search.num_devices,
    )
    light = min(1.0, float(np.quantile(task.value, 0.1))) if task.has_priorities else 1.0
    forcing = COOLING.weighted_forcing if task.has_priorities else None
    for _ in range(STRATEGY.most_repairs):
        before = search.best.score.value
        anneal(search, search.best, Cooling(work, math.inf, 0.0, 0.0, forcing))
        if search.best.score.value < before + 1.5 * light:
            break


def _rounds(search: Search) -> float:
    affordable = STRATEGY.most_gains_priced / search.links.snr.size
    return min(STRATEGY.rounds, max(STRATEGY.rounds / 3, affordable))


def _final_run(task: OneChannelTask, cooling: Cooling) -> Cooling:
    devices = task.network.num_devices
    full = WORK.final_per_device * devices
    work = min(full, max(WORK.final, WORK.least_final_per_device * devices))
    return cooling._replace(work=task.effort * work).cut_to(work / full)


def _size(search: Search, limit: int) -> int:
    """The links that matter: far more devices than fit do not make a network harder."""
    return search.num_aps * min(search.num_devices, 4 * limit)


def _work(size: int, limit: int) -> float:
    """Grows with the size, steeply while it is cheap, and slowly for the largest networks."""
    wanted = max(750.0 * size, min(4.0 * size * size, 1.5e6))
    return min(wanted, 60_000.0 * limit, 1e7 + 10_000.0 * limit)


def _temperature(per_ap: float) -> float:
    return min(COOLING.highest_temperature, COOLING.temperature_per_ap / max(per_ap, 1.0))
