"""Run the phases of annealing from Python, with the work chosen from the size."""

import math

import numpy as np

from apportion.airtime.engine.search import annealing
from apportion.airtime.engine.search.annealing import HEADROOM, PACKING, PRICING, THROUGHPUT, Phase
from apportion.airtime.engine.search.best_users import complete_best_users
from apportion.airtime.engine.search.proposals import PARAMS as PROPOSALS
from apportion.airtime.engine.search.schedules import COOLING, WORK
from apportion.airtime.engine.search.site import Site
from apportion.airtime.engine.search.state import Solution, new_solution, new_state
from apportion.airtime.equations.today import Settings
from apportion.base.arrays import Floats, Ints
from apportion.base.clock import Clock
from apportion.compiled.bursts import Pacer
from apportion.compiled.structs import duplicate
from apportion.model.task import VALUE_TOLERANCE

# Interference is exact to 1e-11 where it is at least this share of all received; and to 1e-5,
# which is enough to search with, at the second.
_CAREFUL, _QUICK = 1e-5, 1e-11


class Annealer:
    """`best` is always within the capacity, so a time limit or Ctrl-C may end any phase."""

    def __init__(self, site: Site, seed: int, clock: Clock, ordinary: Floats) -> None:
        """`ordinary` is the (devices,) value that sets the scale: none for required devices."""
        self.site, self.clock, self._ordinary = site, clock, ordinary
        self.state, self.pacer = new_state(site, seed), Pacer()
        self.num_aps, self.num_devices = site.gain.shape
        self._is_held = site.rules.most_changes == 0 and bool((site.today["channel"] >= 0).all())
        self.best = self.blank()
        self.keep(None)

    def blank(self) -> Solution:
        """Today's settings; or full power, and the channel that the nearest APs use least."""
        site, now = self.site, self.site.today
        stays = (now["channel"] >= 0) & site.open_channels[np.arange(self.num_aps), now["channel"]]
        channel = np.where(stays, now["channel"], -1)
        nearness = 1 / np.arange(1, self.num_aps + 1) ** 2
        for k in np.flatnonzero(~stays):
            use = np.bincount(channel[site.neighbours[k]] + 1, nearness, len(site.overlaps) + 1)[1:]
            use = use @ site.overlaps + site.background[k]
            channel[k] = np.where(site.open_channels[k], use, np.inf).argmin()
        is_set = (now["channel"] >= 0) & ~site.pinned
        power_w = np.where(is_set, np.minimum(now["power_w"], site.full_power_w), site.full_power_w)
        return new_solution(channel, power_w, np.full(self.num_devices, -1))

    def settled(self, solution: Solution, best_user_rate: Floats | None = None) -> Solution:
        """What holds of a solution by exact sums, with all that fits added and idle APs off."""
        self._load(solution, PACKING, _CAREFUL)
        result = duplicate(solution)
        if best_user_rate is not None:
            complete_best_users(self.site, self.state, best_user_rate)
        annealing.finish(self.site, self.state, result)
        return result

    def offer(self, solution: Solution) -> None:
        """Keep a solution if it serves more than the best."""
        best = self.best.score.value
        if solution.score.value > best + VALUE_TOLERANCE * abs(best):
            self.best = solution

    def all_value(self) -> float:
        """The value if every device had its most valuable link."""
        most = np.zeros(self.num_devices)
        np.maximum.at(most, self.site.links["device"], self.site.links["value"])
        return float(most.sum())

    def uncovered(self, power_w: Floats) -> Ints:
        """The devices that must be covered, and have no link that does so at these powers."""
        links, lost = self.site.links, self.site.must_cover.copy()
        covers = links["gain"] * power_w[links["ap"]] >= self.site.rules.coverage_w
        lost[links["device"][covers]] = False
        return np.flatnonzero(lost)

    def is_within_changes(self, channel: Ints, power_w: Floats) -> bool:
        """Whether these settings keep the limit on changes from today's."""
        now = Settings(self.site.today["channel"], self.site.today["power_w"])
        return int(now.changes_in(channel, power_w).sum()) <= self.site.rules.most_changes

    def keep(self, home: Solution | None) -> None:
        """From now on, an AP leaves its setting in `home`, or else today's, only for a gain."""
        aps, now, self._is_stable = self.state.aps, self.site.today, home is not None
        aps["home_channel"] = now["channel"] if home is None else home.channel
        aps["home_power_w"] = now["power_w"] if home is None else home.power_w

    def admit(self, start: Solution, work: float, goal: float, heat: float = 1.0) -> None:
        """Price airtime while the settings cool, then pack. `heat` scales the first temperature."""
        self._load(start, PACKING, _QUICK)
        per_ap, value = self._scales()
        packing = WORK.packing_share * min(1.0, WORK.few_per_ap / per_ap) ** 0.5
        first, last = (share * per_ap * value for share in COOLING.pricing_temperature)
        starts = self._starts(WORK.restart_aps)
        each, reach = (1 - packing) * work / starts, min(self.num_aps, WORK.reach)
        phase = Phase(PRICING, each, (heat * first, last), COOLING.pricing_shape, reach, goal=goal)
        runs = [self._price(start, phase) for _ in range(starts)]
        _, priced, self.state.aps["price"] = max(runs, key=lambda found: found[0])
        self._pack(priced, packing * work, goal)

    def break_ties(self, work: float, step: float) -> None:
        """Anneal at the scale of the bonuses for staying put, which differ by about `step`."""
        self._load(self.best, PACKING, _QUICK)
        phase = Phase(PACKING, work, (step / 2, step / 20), (0.0, 0.0), self._packing_reach)
        self._run(phase._replace(forcings=self._forcings()), "keeping devices where they were")

    def raise_headroom(self, work: float, moves_channels: bool, may_overload: bool) -> None:
        """Unload the busiest APs, with no loss of value.

        Where nobody is waiting to be served, the search `may_overload` an AP on its way.
        """
        cooling = COOLING.headroom_temperature, COOLING.headroom_shape
        phase = Phase(HEADROOM, work, *cooling, self.num_aps, WORK.least_forcings)
        self._improve(phase, moves_channels, may_overload, "raising the headroom")

    def raise_throughput(self, work: float, moves_channels: bool) -> None:
        """Carry the most, with no loss of value."""
        best_user_rate = np.zeros(self.num_aps)
        self.settled(self.best, best_user_rate)
        rate = max(float(best_user_rate.mean()), 1e-100)
        first, last = (share * rate for share in COOLING.throughput_temperature)
        phase = Phase(THROUGHPUT, work, (first, last), (0.0, 0.0), self.num_aps)
        phase = phase._replace(value=rate * self.num_aps)
        phase = phase._replace(forcings=self._forcings() * bool(self.site.links["value"].any()))
        self._improve(phase, moves_channels, False, "raising the throughput")

    def _improve(self, phase: Phase, moves_channels: bool, may_overload: bool, doing: str) -> None:
        """The second stage. With few APs it starts again from the best, and hotter each time."""
        (first, last), starts = phase.temperature, self._starts(WORK.reheat_aps)
        phase = phase._replace(
            work=phase.work / starts,
            channel_share=PROPOSALS.channel_share * moves_channels,
            relief_share=PROPOSALS.relief_share,
        )
        for start in range(starts):
            self._load(self.best, phase.aim, _QUICK)
            if may_overload:
                self.state.tally.limit = math.inf
            self._run(phase._replace(temperature=(first * COOLING.reheating**start, last)), doing)

    def _starts(self, aps: int) -> int:
        return max(1, min(WORK.most_starts, aps // self.num_aps))

    def _price(self, start: Solution, phase: Phase) -> tuple[float, Solution, Floats]:
        """Anneal with overload at a price. Give the value that fits, the end state, and prices."""
        self._load(start, PACKING, _QUICK)
        self.state.tally.limit, self.state.aps["price"] = math.inf, 0.0
        try:
            self._run(phase, "choosing channels and powers")
        finally:
            priced = self._present()
            self.offer(fitting := self.settled(priced))
        return fitting.score.value, priced, self.state.aps["price"].copy()

    def _pack(self, start: Solution, work: float, goal: float) -> None:
        """Anneal within the capacity, at the last prices."""
        self._load(start, PACKING, _QUICK)
        value, (first, last) = self._scales()[1], COOLING.packing_temperature
        phase = Phase(
            PACKING,
            work,
            (first * value, last * min(value, 1.0)),
            COOLING.packing_shape,
            reach=self._packing_reach,
            forcings=self._forcings(),
            channel_share=PROPOSALS.packing_channel_share,
            goal=goal,
            value=value,
            concavity=COOLING.concavity,
        )
        self._run(phase, "serving more devices")

    @property
    def _packing_reach(self) -> int:
        """Within the capacity, a change must be followed to every AP, or not be made."""
        return self.num_aps if self.num_aps <= WORK.reach else 0

    def _forcings(self) -> int:
        return int(WORK.least_forcings + WORK.forcings * self._scales()[0])

    def _run(self, phase: Phase, doing: str) -> None:
        site, state = self.site, self.state
        state.tally.steps = 0
        state.tally.channel_cost, state.tally.power_cost = self._change_costs(phase)
        if self._is_held:
            phase = phase._replace(reach=0, forcings=max(phase.forcings, WORK.least_forcings))
        if self.best.score.value >= phase.goal:
            return
        for until, done in self.pacer.bursts(self.clock, state.tally, phase.work, WORK.burst):
            self.clock.report(f"{doing}: {done:.0%}")
            found = duplicate(self.best)
            annealing.anneal(site, state, found, phase, until, phase.aim == THROUGHPUT or None)
            self.best = found
            if found.score.value >= phase.goal:
                break

    def _change_costs(self, phase: Phase) -> tuple[float, float]:
        if self._is_stable:
            unit = phase.value / self.num_aps if phase.aim == THROUGHPUT else 1.0
            return COOLING.stable_costs[0] * unit, COOLING.stable_costs[1] * unit
        cost = COOLING.least_gain * phase.value
        if phase.aim <= PACKING:
            per_ap, value = self._scales()
            cost = value * (COOLING.change_cost + COOLING.change_cost_share * per_ap)
        return cost, cost

    def _load(self, solution: Solution, aim: int, least_kept: float) -> None:
        tally = self.state.tally
        tally.limit, tally.least_kept = self.site.rules.capacity, least_kept
        tally.least_worst_case = least_kept * (least_kept == _CAREFUL)  # It is often truly 0.
        tally.seeks_throughput = aim == THROUGHPUT or bool((solution.best_user >= 0).any())
        tally.least_change = VALUE_TOLERANCE * max(solution.score.value, 1.0) * (aim > PACKING)
        annealing.load(self.site, self.state, solution)

    def _present(self) -> Solution:
        aps = self.state.aps
        return new_solution(aps["channel"], aps["power_w"], self.state.devices["link"])

    def _scales(self) -> tuple[float, float]:
        """The devices served on an average AP, and the mean value of an ordinary one."""
        served = self.state.devices["link"] >= 0
        values = self._ordinary[served & (self._ordinary > 0)]
        mean = float(values.mean()) if len(values) else 1.0
        return max(1.0, np.count_nonzero(served) / self.num_aps), mean
