"""One run of the search: admission, then the second objective."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from apportion.airtime.engine.candidates import CANDIDATES, first_links, promising_links
from apportion.airtime.engine.conversion import allocation_from, solution_from
from apportion.airtime.engine.search.annealer import Annealer
from apportion.airtime.engine.search.schedules import WORK, full_work
from apportion.airtime.engine.search.site import links_to, site_of
from apportion.airtime.engine.search.state import new_solution
from apportion.airtime.equations.limits import least_airtime
from apportion.base.arrays import Bools
from apportion.base.clock import Clock, OutOfTime
from apportion.compiled.strongest import Pairs
from apportion.model.allocation import Allocation, taken
from apportion.model.plan import WEIGHT_TOLERANCE
from apportion.model.task import Task


class StageParams(NamedTuple):
    """How the stages share the work, as parts of that of admission.

    Attributes:
        second_stage: for headroom or throughput in an overloaded network, where little is spare.
        roomy_second_stage: the same where everyone is served, so that admission ended early.
        few_full_aps: headroom in an overloaded network needs room on every full AP at once. With
            more APs than this that is ever less likely, and gets less work.
        repair: with `stable`, for the search near the start, and again for breaking ties.
        repair_heat: that search stays cool, so that it changes little without a gain.
        few_devices: with `stable`, up to here a full search is tried too.
    """

    second_stage: float = 0.15
    roomy_second_stage: float = 0.8
    few_full_aps: int = 10
    repair: float = 0.1
    repair_heat: float = 0.3
    few_devices: int = 100


PARAMS = StageParams()


class Run:
    """Whenever it stops, `allocation` gives the best plan so far."""

    def __init__(
        self, task: Task, given: Allocation | None = None, every_link: bool = False
    ) -> None:
        """A prover needs `every_link`, or the search could not take up the plans that it finds."""
        self.task, self.stop_reason = task, "completed"
        request = task.request
        self._given = [] if given is None else [(given, given.ap)]
        if request.start is not None:
            served_by = np.where(request.start.served, request.start.allocation.ap, -1)
            self._given.insert(0, (request.start.allocation, served_by))
        self._links = [first_links(task, every_link)]
        self._links += [Pairs.of(ap) for _, ap in self._given]
        self._stable = request.stable and task.start is not None
        self.annealer = self._new_annealer(request.clock)
        self._work = task.effort * full_work(self.annealer.site)
        for start in self._starts or [self.annealer.blank()]:
            self.annealer.offer(self.annealer.settled(start))

    def _new_annealer(self, clock: Clock) -> Annealer:
        task = self.task
        site = site_of(task, Pairs.union(self._links))
        annealer = Annealer(site, task.request.seed, clock, task.value * ~task.required)
        self._starts = [solution_from(task.network, annealer, *start) for start in self._given]
        return annealer

    def _add_links(self, for_headroom: bool) -> bool:
        """Go on with the links that the best plan's prices favour. Say whether there are any."""
        old = self.annealer
        if old.pacer.hurried or not (more := promising_links(self.task, old, for_headroom)):
            return False
        self._links.append(more)
        new = self._new_annealer(old.clock)
        link = links_to(new.site, taken(old.site.links["ap"], old.best.link, -1))
        new.best = new.settled(new_solution(old.best.channel, old.best.power_w, link))
        new.best.score.merit = old.best.score.merit
        new.keep(self._starts[0] if self._stable else None)
        self.annealer = new
        return True

    @property
    def served(self) -> Bools:
        """(devices,) whom the best plan serves, but for those with no demand."""
        return self.annealer.best.link >= 0

    def admit(self, most_weight: float, clock: Clock) -> None:
        """Serve the most value, stopping early on reaching a bound on the weight."""
        task, wanted = self.task, -math.inf
        with self._stage(clock):
            self._admit(most_weight, self._work, bool(self._starts))
            while wanted < (weight := task.weight[self.served].sum()) < most_weight:
                wanted = weight * (1 + CANDIDATES.least_gain)
                if self._add_links(for_headroom=False):
                    self._admit(most_weight, CANDIDATES.effort * self._work, from_best=True)

    def _admit(self, most_weight: float, work: float, from_best: bool) -> None:
        task, annealer = self.task, self.annealer
        goal = task.value_for(most_weight) * (1 - WEIGHT_TOLERANCE)
        if task.has_tie_breaks:  # Then only serving everyone, each on its best link, is the end.
            goal = annealer.all_value() * (1 - WEIGHT_TOLERANCE)
        if self._stable:
            annealer.keep(self._starts[0])
            annealer.admit(annealer.best, PARAMS.repair * self._work, goal, PARAMS.repair_heat)
            self.stay_close()
        if not self._stable or task.network.num_devices <= PARAMS.few_devices or self._is_far_off():
            annealer.keep(None)
            annealer.admit(annealer.best if from_best else annealer.blank(), work, goal)
            self.stay_close()

    def try_from(self, allocation: Allocation, clock: Clock | None = None) -> None:
        """Take what holds of a proof's guess. With a clock, search briefly from it."""
        annealer = self.annealer
        start = solution_from(self.task.network, annealer, allocation, allocation.ap)
        annealer.offer(settled := annealer.settled(start))
        if clock is not None:
            annealer.clock = clock
            annealer.admit(settled, PARAMS.repair * self._work, math.inf, PARAMS.repair_heat)

    def stay_close(self) -> None:
        """With `stable`, undo the changes that buy nothing."""
        if self._stable:
            self.annealer.keep(self._starts[0])
            self.annealer.break_ties(PARAMS.repair * self._work, self.task.stay_bonus)

    def improve(self, clock: Clock) -> None:
        """Search for the second objective among plans that serve as much."""
        objective, wanted = self.task.request.objective, -math.inf
        roomy = objective == "throughput" or self._serves_all_in_range()
        self._improve(clock, roomy)
        may_add = roomy and objective == "served-then-headroom"
        while (
            may_add and self.stop_reason == "completed" and wanted < self.annealer.best.score.merit
        ):
            wanted = self.annealer.best.score.merit + CANDIDATES.least_gain  # Of a logarithm.
            if self._add_links(for_headroom=True):
                self._improve(clock, roomy)

    def _improve(self, clock: Clock, roomy: bool) -> None:
        task, annealer = self.task, self.annealer
        for_headroom = task.request.objective == "served-then-headroom"
        work = self._work * (PARAMS.roomy_second_stage if roomy else PARAMS.second_stage)
        if for_headroom and not roomy:
            work *= min(1.0, PARAMS.few_full_aps / annealer.num_aps)
        work = max(work, task.effort * WORK.least) * (PARAMS.repair if self._stable else 1.0)
        admitted = annealer.best = annealer.settled(annealer.best)
        with self._stage(clock):
            if for_headroom:
                annealer.raise_headroom(work, not self._stable, roomy and not self._stable)
            else:
                annealer.raise_throughput(work, not self._stable)
        annealer.best = annealer.settled(annealer.best)
        annealer.offer(admitted)

    def allocation(self) -> Allocation:
        """The best plan so far."""
        uses_spare = self.task.request.objective.endswith("throughput")
        return allocation_from(self.task.network, self.annealer, uses_spare)

    def _serves_all_in_range(self) -> bool:
        return bool(self.served[np.isfinite(least_airtime(self.task.network))].all())

    def _is_far_off(self) -> bool:
        """Whether the start says too little to stay close to, or leaves out a required device."""
        start = self.task.request.start
        return (
            start is None
            or start.allocation.sharing is None
            or not self.served[self.task.required].all()
        )

    @contextmanager
    def _stage(self, clock: Clock) -> Iterator[None]:
        self.annealer.clock = clock
        try:
            yield
        except OutOfTime:
            self.stop_reason = "time-limit"
        if self.annealer.pacer.hurried:
            self.stop_reason = "time-limit"
