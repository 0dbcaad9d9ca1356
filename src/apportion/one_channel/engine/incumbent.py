"""The best plan of one solve, whether a proof or the search found it."""

import math

import numpy as np

from apportion.base.arrays import Ints
from apportion.base.clock import Clock
from apportion.model.allocation import Allocation
from apportion.model.bound import Bound
from apportion.model.task import VALUE_TOLERANCE
from apportion.one_channel.engine.linalg.least_power import choice_in, least_powers
from apportion.one_channel.engine.linalg.scaling import PADDING
from apportion.one_channel.engine.search import admission
from apportion.one_channel.engine.search.columns import COLUMNS, promising_links
from apportion.one_channel.engine.search.links import choose_links
from apportion.one_channel.engine.search.packing import choice_of
from apportion.one_channel.engine.search.powers import powers_of
from apportion.one_channel.engine.search.regions import REGIONS
from apportion.one_channel.engine.search.workspace import Search
from apportion.one_channel.engine.task import OneChannelTask
from apportion.one_channel.engine.throughput.stage import seeks_pattern


class Incumbent:
    """Builds the search only on demand, since a proof alone solves the smallest networks."""

    def __init__(self, task: OneChannelTask) -> None:
        self.task = task
        self._given: Allocation | None = None
        self._search: Search | None = None
        self._added: list[Ints] = []

    def take(self, allocation: Allocation) -> None:
        """Keep a plan from outside the search that is at least as good as the best so far."""
        self._given, self._search = allocation, None

    def take_association(self, ap: Ints) -> bool:
        """The same for a choice of links that a proof found, if real powers can meet it."""
        block = self.task.block
        allocation = least_powers(self.task.network, block.snr, choice_in(block, ap))
        if allocation is not None:
            self.take(allocation)
        return allocation is not None

    def search(self, clock: Clock) -> Search:
        """The search, started from the best association at hand."""
        if self._search is None:
            task, starts = self.task, self._starts()
            region_aps = task.network.num_aps if seeks_pattern(task) else REGIONS.aps
            search = Search(
                choose_links(task, [*starts, *self._added]), task.request.seed, Clock(), region_aps
            )
            for ap in starts:
                search.offer(search.adopt(ap))
            self._search = search
        self._search.clock = clock
        return self._search

    def admit(self, bound: Bound, clock: Clock) -> None:
        """Search for more value, and again with more links for as long as those bring some."""
        task, wanted = self.task, -math.inf
        admission.admit(task, self.search(clock), bound)
        while wanted < self.weight < bound.weight and self.is_searchable and not self.was_hurried:
            search, wanted = self.search(clock), self.weight * (1 + COLUMNS.least_gain)
            is_enough = search.best.score.value >= task.enough_value * (1 - VALUE_TOLERANCE)
            if not is_enough and (columns := promising_links(task, search)) is not None:
                self._added.append(columns)
                self.take(self.allocation(least=False))
                admission.admit(task, self.search(clock), bound)

    @property
    def weight(self) -> float:
        """The weight served."""
        return float(self.task.weight[self._association() >= 0].sum())

    @property
    def was_hurried(self) -> bool:
        """Whether the time limit has shortened the search."""
        return self._search is not None and self._search.pacer.hurried

    @property
    def is_searchable(self) -> bool:
        """Whether the search holds the best plan. It cannot hold one that fits only exactly."""
        if self._search is None or self._given is None:
            return self._search is not None
        given = self.task.value[self._given.ap >= 0].sum()
        given = min(given, self.task.enough_value)
        return bool(self._search.best.score.value >= given * (1 - VALUE_TOLERANCE))

    def allocation(self, least: bool) -> Allocation:
        """APs and powers; with `least`, the least powers to the last digits."""
        network = self.task.network
        if self._search is None or not self.is_searchable:
            return self._given or Allocation.empty(network.num_devices)
        links, best = self._search.links, self._search.best
        if least:
            choice = choice_of(links, best)
            choice = choice._replace(cost=choice.cost / (1 + PADDING))
            ap = self._search.association(best)
            if (allocation := least_powers(network, links.snr, choice, ap)) is not None:
                return allocation
        return powers_of(network, links, best)

    def _association(self) -> Ints:
        if self._search is not None and self.is_searchable:
            return self._search.association(self._search.best)
        return np.full(self.task.network.num_devices, -1) if self._given is None else self._given.ap

    def _starts(self) -> list[Ints]:
        """The caller's start, the plan that was given, and the two merged."""
        start, given = self.task.start, None if self._given is None else self._given.ap
        if start is None or given is None:
            return [ap for ap in (start, given) if ap is not None]
        return [start, np.where(given >= 0, given, start), given]
