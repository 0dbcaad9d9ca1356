"""Run the phases of annealing from Python, with the work chosen from the size."""

import math
from typing import NamedTuple

import numpy as np

from apportion.airtime.engine.search import annealing
from apportion.airtime.engine.search.annealing import (
    HEADROOM,
    PACKING,
    PRICING,
    THROUGHPUT,
    VALUE_TOLERANCE,
    Phase,
)
from apportion.airtime.engine.search.proposals import PARAMS as PROPOSALS
from apportion.airtime.engine.search.site import Site
from apportion.airtime.engine.search.state import Solution, duplicate, new_solution, new_state
from apportion.base.arrays import Floats, Ints
from apportion.base.clock import Clock
from apportion.compiled.bursts import Pacer


class CoolingParams(NamedTuple):
    """The first and last values of each phase. See `annealing` for what a shape means.

    Attributes:
        pricing_temperature: as a share of the value served on an average AP, since a change of
            settings moves a share of that.
        pricing_shape: soft at first, where the penalty stands in for all the devices that a move
            does not look at; then stiff, so that whole devices count.
        packing_temperature: as a share of the value of a served device.
        packing_shape: near 1, giving up a device costs little, so the search can pass through
            plans with fewer. Lower, it takes every device that fits.
        concavity: while packing, how much dearer the first of an AP's free airtime is than the
            last. Room is then gathered on a few APs, where it adds up to a whole device.
        headroom_temperature: beside the 1/2 that the busiest AP costs at a shape of 0.
        headroom_shape: from balancing all APs to relieving just the busiest.
        throughput_temperature: as a share of the rate of an average AP's lead.
    """

    pricing_temperature: tuple[float, float] = (0.04, 0.004)
    pricing_shape: tuple[float, float] = (0.5, 2.5)
    packing_temperature: tuple[float, float] = (0.05, 0.01)
    packing_shape: tuple[float, float] = (0.6, 0.4)
    concavity: float = 0.6
    headroom_temperature: tuple[float, float] = (0.03, 0.0005)
    headroom_shape: tuple[float, float] = (0.4, 0.92)
    throughput_temperature: tuple[float, float] = (0.1, 0.002)


class WorkParams(NamedTuple):
    """Links evaluated, at effort 1. Thirty million take about a second.

    Attributes:
        per_link: for each searched link. Quality still rises beyond this, but slowly.
        small_links: a network with fewer links than this gets proportionally less for each.
        least: enough to visit every setting of a tiny network many times.
        most: keeps the largest networks to under a minute.
        packing_share: of the first stage, where few devices fit on an AP and each one counts.
        forcings: forced links for each change of settings, per device on an AP. The two kinds of
            move then get about the same work.
        few_per_ap: with more than this on an AP, the packing's share falls in proportion.
        reach: while pricing, a change is followed to this many APs, and sweeps catch up with the
            rest. Following it less far loses devices. With more APs, packing keeps the settings.
        burst: between looks at the clock: a few hundredths of a second.
    """

    per_link: float = 2_500.0
    small_links: int = 900
    least: float = 1e5
    most: float = 1.5e9
    packing_share: float = 0.3
    forcings: float = 2.0
    few_per_ap: int = 10
    reach: int = 100
    burst: float = 3e6


COOLING, WORK = CoolingParams(), WorkParams()
# Interference is exact to 1e-11 where it is at least this share of all received; and to 1e-5,
# which is enough to search with, at the second.
_CAREFUL, _QUICK = 1e-5, 1e-11


def full_work(site: Site) -> float:
    """The work of the first stage."""
    links = len(site.links)
    wanted = WORK.per_link * links * min(1.0, links / WORK.small_links) ** 0.5
    return WORK.least + wanted / (1 + wanted / WORK.most)


class Annealer:
    """`best` is always within the capacity, so a time limit or Ctrl-C may end any phase."""

    def __init__(self, site: Site, seed: int, clock: Clock, ordinary: Floats) -> None:
        """`ordinary` is the (devices,) value that sets the scale: none for required devices."""
        self.site, self.clock, self._ordinary = site, clock, ordinary
        self.state, self.pacer = new_state(site, seed), Pacer()
        self.num_aps, self.num_devices = site.gain.shape
        self.best = self.blank()

    def blank(self) -> Solution:
        """Full power, with each AP in turn on the channel that its nearest neighbours use least."""
        site, channel = self.site, np.full(self.num_aps, -1)
        nearness = 1 / np.arange(1, self.num_aps + 1) ** 2
        for k, others in enumerate(site.neighbours):
            use = np.bincount(channel[others] + 1, nearness, site.open_channels.shape[1] + 1)[1:]
            channel[k] = np.where(site.open_channels[k], use, np.inf).argmin()
        return new_solution(channel, site.top_power_w, np.full(self.num_devices, -1))

    def settled(self, solution: Solution, lead_rate: Floats | None = None) -> Solution:
        """What holds of a solution by exact sums, with all that fits added and idle APs off."""
        self._load(solution, PACKING, _CAREFUL)
        result = duplicate(solution)
        annealing.finish(
            self.site, self.state, result, np.zeros(0) if lead_rate is None else lead_rate
        )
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

    def keep_channels(self, channel: Ints | None) -> None:
        """From now on, an AP leaves its `channel` only for a gain."""
        self.state.aps["home_channel"] = -1 if channel is None else channel

    def admit(self, start: Solution, work: float, goal: float, heat: float = 1.0) -> None:
        """Price airtime while the settings cool, then pack. `heat` scales the first temperature."""
        self._load(start, PACKING, _QUICK)
        per_ap, value = self._scales()
        packing = WORK.packing_share * min(1.0, WORK.few_per_ap / per_ap) ** 0.5
        first, last = (share * per_ap * value for share in COOLING.pricing_temperature)
        phase = Phase(
            PRICING,
            (1 - packing) * work,
            (heat * first, last),
            COOLING.pricing_shape,
            reach=min(self.num_aps, WORK.reach),
            goal=goal,
        )
        self.state.tally.limit, self.state.aps["price"] = math.inf, 0.0
        try:
            self._run(phase, "choosing channels and powers")
        finally:
            priced = self._present()
            self.offer(self.settled(priced))
        self._pack(priced, packing * work, goal)

    def break_ties(self, work: float, step: float) -> None:
        """Anneal at the scale of the bonuses for staying put, which differ by about `step`."""
        self._load(self.best, PACKING, _QUICK)
        phase = Phase(PACKING, work, (step / 2, step / 20), (0.0, 0.0), self._packing_reach)
        self._run(phase._replace(forcings=self._forcings()), "keeping devices where they were")

    def raise_headroom(self, work: float, moves_channels: bool) -> None:
        """Unload the busiest APs, with no loss of value."""
        self._load(self.best, HEADROOM, _QUICK)
        phase = Phase(
            HEADROOM,
            work,
            COOLING.headroom_temperature,
            COOLING.headroom_shape,
            reach=self.num_aps,
            forcings=self._forcings(),
            channel_share=PROPOSALS.channel_share * moves_channels,
        )
        self._run(phase, "raising the headroom")

    def raise_throughput(self, work: float, moves_channels: bool) -> None:
        """Carry the most, with no loss of value."""
        lead_rate = np.zeros(self.num_aps)
        self.settled(self.best, lead_rate)
        rate = max(float(lead_rate.mean()), 1e-100)
        first, last = (share * rate for share in COOLING.throughput_temperature)
        self._load(self.best, THROUGHPUT, _QUICK)
        phase = Phase(
            THROUGHPUT,
            work,
            (first, last),
            (0.0, 0.0),
            reach=self.num_aps,
            forcings=self._forcings() * bool(self.site.links["value"].any()),
            channel_share=PROPOSALS.channel_share * moves_channels,
        )
        self._run(phase, "raising the throughput")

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
        return int(4 + WORK.forcings * self._scales()[0])

    def _run(self, phase: Phase, doing: str) -> None:
        site, state = self.site, self.state
        state.tally.steps = 0
        if self.best.score.value >= phase.goal:
            return
        for until, done in self.pacer.bursts(self.clock, state.tally, phase.work, WORK.burst):
            self.clock.report(f"{doing}: {done:.0%}")
            found = duplicate(self.best)
            annealing.anneal(site, state, found, phase, until)
            self.best = found
            if found.score.value >= phase.goal:
                break

    def _load(self, solution: Solution, aim: int, least_kept: float) -> None:
        tally = self.state.tally
        tally.limit, tally.least_kept = self.site.rules.capacity, least_kept
        tally.seeks_throughput = aim == THROUGHPUT or bool((solution.lead >= 0).any())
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
