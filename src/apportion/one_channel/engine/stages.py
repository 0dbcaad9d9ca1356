"""One run of the engine: admission, then proof or bounds, then throughput."""

from collections.abc import Iterator
from contextlib import contextmanager

from apportion.base.clock import OutOfTime
from apportion.model.allocation import Allocation
from apportion.model.outcome import Outcome
from apportion.one_channel.engine.incumbent import Incumbent
from apportion.one_channel.engine.search.enumeration import settle_ties
from apportion.one_channel.engine.task import OneChannelTask
from apportion.one_channel.engine.throughput.spare import rate_terms_of
from apportion.one_channel.engine.throughput.stage import choose_sets, share_out
from apportion.one_channel.engine.tightening import PROOF, Tightener

# Shares of the time that is left. The number served comes first, but each later step needs some.
_ADMISSION_TIME = 0.85
_SET_CHOICE_TIME = 0.7
# More than throughput needs, and as much again for each million links. A long proof gets the rest.
_THROUGHPUT_SECONDS = 2.0


def run_stages(task: OneChannelTask, given: Allocation | None = None) -> Outcome:
    """Solve, from a `given` plan if there is one."""
    network, request, solve = task.network, task.request, _Solve(task)
    if given is not None:
        solve.best.take(given)
    try:
        if request.objective != "throughput" and solve.tightener.bound.devices:
            solve.admit()
        if request.objective != "served" and network.gain.size:
            solve.raise_throughput()
    except KeyboardInterrupt:
        if task.start is not None and not solve.best.is_searchable:
            raise  # The caller's own plan is better than any at hand.
        solve.stop_reason = "interrupted"
    return solve.outcome()


class _Solve:
    """Whenever it stops, `outcome` gives the best plan so far and a valid bound."""

    def __init__(self, task: OneChannelTask) -> None:
        self.task = task
        self.best = Incumbent(task)
        self.tightener = Tightener(self.best)
        self.stop_reason = "completed"

    def admit(self) -> None:
        """Serve the most weight, and prove or bound how much that can be."""
        task, tightener, request = self.task, self.tightener, self.task.request
        clock = request.clock.part(self._admission_share())
        if task.network.num_devices <= PROOF.tiny_devices and task.start is None:
            with self._stage():
                tightener.prove_cheaply(clock)
        if not tightener.is_proven or task.has_tie_breaks:
            with self._stage():
                self.best.admit(tightener.bound, clock)
            before = self.best.weight
            with self._stage():
                tightener.tighten(clock)
            if task.has_tie_breaks and self.best.weight > before:
                with self._stage():
                    self.best.admit(tightener.bound, clock)
        if request.stable and task.start is not None:
            with self._stage():
                ceiling = task.value_for(tightener.bound.weight) + task.weightless_value
                settle_ties(self.best.search(clock), task.value, ceiling)
        hopeless = request.method == "exact" and not (tightener.can_prove or tightener.is_proven)
        if hopeless and self.stop_reason == "completed":
            self.stop_reason = "too-large-to-prove"

    def raise_throughput(self) -> None:
        """Search among the sets that are as good, and give out the spare power."""
        task, clock = self.task, self.task.request.clock
        search = self.best.search(clock.part(_SET_CHOICE_TIME))
        if self.best.is_searchable and len(search.links.ap):
            rate_terms = rate_terms_of(task.network, search.links, task.target)
            admitted = search.best
            with self._stage():
                choose_sets(task, search, rate_terms)
            with self._stage():
                share_out(task, self.best.search(clock), rate_terms, admitted)

    def outcome(self) -> Outcome:
        """The best plan so far."""
        least = self.task.request.objective == "served" and self.stop_reason == "completed"
        return self.task.outcome(
            self.best.allocation(least), self.tightener.bound, self.stop_reason
        )

    def _admission_share(self) -> float:
        request = self.task.request
        if request.objective == "served":
            return 1.0
        enough = _THROUGHPUT_SECONDS * self.task.effort * (1 + self.task.network.gain.size / 1e6)
        return max(_ADMISSION_TIME, 1 - enough / max(request.clock.remaining, enough))

    @contextmanager
    def _stage(self) -> Iterator[None]:
        try:
            yield
        except OutOfTime:
            self.stop_reason = "time-limit"
        if self.best.was_hurried:
            self.stop_reason = "time-limit"
