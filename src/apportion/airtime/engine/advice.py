"""From today's settings to better ones, by no change that buys nothing.

Settings are evaluated by a search with every AP held, which depends on nothing but them. The advice
is taken as today's and searched from again, until that finds nothing worth a change. A later
solve from the new settings begins with that same last round, so it too finds nothing.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from apportion.airtime.engine.search.schedules import COOLING
from apportion.airtime.equations import rates, rules, settings
from apportion.airtime.equations.levels import sharing_of
from apportion.airtime.equations.today import Settings, held_at, set_to, today
from apportion.base.clock import Clock
from apportion.base.errors import InputError, RequiredConflict
from apportion.base.text import count, listing
from apportion.model import defaults
from apportion.model.allocation import Allocation
from apportion.model.network import Network
from apportion.model.outcome import Outcome
from apportion.model.plan import WEIGHT_TOLERANCE
from apportion.model.task import Task


class AdviceParams(NamedTuple):
    """What a change must buy, and the work spent on making sure.

    Attributes:
        changes_per_device: one more device served pays for this many changes. A large search always
            finds a device or two by luck, and those must not set off a new list each time.
        hold_effort: of the search on held settings. With more, it seldom serves another device.
        most_rounds: few networks need more than three.
        undo_work: devices times the settings evaluated in undoing one round's changes: about a
            second. On a large network, the search's own cost for a change must do.
        most_shortenings, holds_per_search: searches for as good a plan with fewer changes, within
            the same work, where one costs as much as evaluating this many settings.
        today_time, round_time: shares of what is left of a time limit.
    """

    changes_per_device: int = 5
    hold_effort: float = 0.15
    most_rounds: int = 8
    undo_work: float = 20_000
    most_shortenings: int = 4
    holds_per_search: int = 15
    today_time: float = 0.15
    round_time: float = 0.6


PARAMS = AdviceParams()

Search = Callable[[Task, Allocation | None], Outcome]
Hold = Callable[[Task], Allocation]


class _Evaluated(NamedTuple):
    """`merit` is the logarithm of the second objective, and `value` that of `Task`."""

    allocation: Allocation
    num_served: int
    value: float
    merit: float
    has_required: bool

    @property
    def settings(self) -> Settings:
        sharing = sharing_of(self.allocation)
        return Settings(sharing.ap_channel, sharing.ap_power_w)


def check_limit(network: Network) -> None:
    """Refuse a limit on changes that the other limits alone would break."""
    if network.max_changes is None:
        return
    forced = [network.ap_names[k] for k in np.flatnonzero(settings.must_change(network))]
    if len(forced) > network.max_changes:
        raise InputError(
            f"max_changes is {network.max_changes}, but {count(len(forced), 'AP')} must change, "
            f"since the channels or powers given bar today's: {listing(forced, 3)}; allow either"
        )


def advise(task: Task, search: Search, hold: Hold, given: Allocation | None) -> Outcome:
    """The bounds are those of a first search of the whole network."""
    network, request, clock = task.network, task.request, task.request.clock
    advisor, origin = _Advisor(task, hold), today(network)
    now = advisor.held(origin, clock.part(PARAMS.today_time))
    is_valid = advisor.is_valid(now)
    start = given or (now.allocation if is_valid else None)
    first = search(task.with_request(clock=clock.part(PARAMS.round_time)), start)
    found = advisor.evaluated(first.allocation)
    advisor.best, stop_reason = now if is_valid else found, first.stop_reason
    try:
        if stop_reason != "interrupted":
            stop_reason = advisor.settle(found, is_valid, search) or stop_reason
    except KeyboardInterrupt:
        stop_reason = "interrupted"
    best = advisor.best
    insists = request.method == "exact" or given is not None or stop_reason != "completed"
    if insists and found.value > best.value * (1 + WEIGHT_TOLERANCE):
        best = found
    known = bool(origin.is_known.all())
    has_headroom = known and request.objective.endswith("headroom") and now.merit < math.log(1e299)
    return replace(
        first,
        allocation=best.allocation,
        stop_reason=stop_reason,
        details={"current_headroom": math.exp(now.merit)} if has_headroom else {},
        current_served=now.num_served if known else None,
    )


class _Advisor:
    """`best` is valid at every moment."""

    best: _Evaluated

    def __init__(self, task: Task, hold: Hold) -> None:
        self._task, self._hold, self._network = task, hold, task.network
        self._tries = int(task.effort * PARAMS.undo_work / task.network.num_devices)
        self._request = replace(task.request, method=defaults.METHOD)  # Only `advise` proves.
        self._known: dict[bytes, _Evaluated] = {}

    def settle(self, found: _Evaluated, is_today: bool, search: Search) -> str | None:
        """Go round until nothing changes. Gives a stop reason if something ended that early."""
        task, origin = self._task, today(self._network)
        home = self.best.settings if is_today else origin
        for _ in range(PARAMS.most_rounds):
            rival = self._undone(self.held(found.settings), home)
            if is_today and not (self._beats(rival, self.best, home) and self.is_valid(rival)):
                return None
            if self.is_valid(rival):
                self.best = self._undone(rival, origin)
                self._shorten(search)
            if task.request.clock.expired:
                return "time-limit"
            home, is_today = self.best.settings, True
            request = replace(self._request, clock=task.request.clock.part(PARAMS.round_time))
            outcome = search(Task(set_to(self._network, home), request), self.best.allocation)
            if outcome.stop_reason != "completed":
                return outcome.stop_reason
            found = self.evaluated(outcome.allocation)
        return None

    def _shorten(self, search: Search) -> None:
        """Search under ever lower limits on changes, while that gives as good a plan."""
        origin, request = today(self._network), self._request
        fewest = int(settings.must_change(self._network).sum())
        for _ in range(min(PARAMS.most_shortenings, self._tries // PARAMS.holds_per_search)):
            limit = int(origin.changes_in(*self.best.settings).sum()) - 1
            if limit < max(fewest, 1) or request.clock.expired:
                return
            brief = replace(request, start=None, clock=request.clock.part(0.5))
            try:
                outcome = search(Task(self._network.replace(max_changes=limit), brief), None)
            except RequiredConflict:
                return
            if outcome.stop_reason == "interrupted":
                raise KeyboardInterrupt
            rival = self.held(self.evaluated(outcome.allocation).settings)
            if not self.is_valid(rival) or self._beats(self.best, rival, origin):
                return
            self.best = self._undone(rival, origin)

    def held(self, kept: Settings, clock: Clock | None = None) -> _Evaluated:
        """The best that is found on these settings."""
        key = (kept.channel * (kept.power_w > 0)).tobytes() + kept.power_w.tobytes()
        if key not in self._known:
            request, network = self._request, held_at(self._network, kept)
            options = {**request.options, "effort": self._task.effort * PARAMS.hold_effort}
            request = replace(request, options=options, start=None, clock=clock or request.clock)
            self._known[key] = self.evaluated(self._hold(Task(network, request)), network)
        return self._known[key]

    def evaluated(self, allocation: Allocation, network: Network | None = None) -> _Evaluated:
        """By the rate equations, and not by the search's own sums."""
        task, network = self._task, network or self._network
        rate, served = rates.rates_of(network, allocation)
        second = 1.0
        if task.request.objective.endswith("throughput"):
            second = float(rate.sum())
        elif task.request.objective != "served":
            second = rates.headroom(network, allocation, served)
        value = float(task.value[served].sum()) * (task.request.objective != "throughput")
        merit = math.log(min(max(second, 1e-300), 1e300))
        has_required = bool(served[task.required].all())
        return _Evaluated(allocation, int(served.sum()), value, merit, has_required)

    def is_valid(self, evaluated: _Evaluated) -> bool:
        """For the network as it was given."""
        broken = rules.broken_rules(self._network, evaluated.allocation)
        return evaluated.has_required and not broken

    def _beats(self, one: _Evaluated, other: _Evaluated, home: Settings) -> bool:
        """Whether `one` buys enough for the changes from `home` that it makes beyond `other`'s."""
        extra = int(home.changes_in(*one.settings).sum() - home.changes_in(*other.settings).sum())
        gain, rounding = one.value - other.value, WEIGHT_TOLERANCE * max(one.value, other.value)
        if abs(gain) > rounding:
            return gain > max(0, extra - 1) // PARAMS.changes_per_device + rounding
        return one.merit - other.merit > COOLING.least_gain * max(extra, 1)

    def _undone(self, evaluated: _Evaluated, home: Settings) -> _Evaluated:
        """Take back each change, or half of one, without which the plan is as good."""
        tries, clock = self._tries, self._task.request.clock
        pending = list(self._undoings(evaluated.settings, home))
        while pending and tries and not clock.expired:
            k, channel, power_w = pending.pop(0)
            fewer = Settings(evaluated.settings.channel.copy(), evaluated.settings.power_w.copy())
            fewer.channel[k], fewer.power_w[k] = channel, power_w
            if not rules.broken_rules(self._network, settings.unloaded(self._network, *fewer)):
                clock.report("taking back the changes that buy nothing")
                rival, tries = self.held(fewer), tries - 1
                if rival.has_required and not self._beats(evaluated, rival, home):
                    evaluated = rival
                    pending = sorted(self._undoings(fewer, home), key=lambda step: step[0] <= k)
        return evaluated

    def _undoings(self, now: Settings, home: Settings) -> Iterator[tuple[int, int, float]]:
        for k in np.flatnonzero(home.changes_in(*now)).tolist():
            yield k, home.channel[k], home.power_w[k]
            if now.channel[k] != home.channel[k] and 0 < now.power_w[k] != home.power_w[k] > 0:
                yield k, now.channel[k], home.power_w[k]
                yield k, home.channel[k], now.power_w[k]
