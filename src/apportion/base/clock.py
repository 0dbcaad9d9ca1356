"""Time limits and progress. Time spent compiling or loading kernels does not count."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[str], None]


class _Pauses(threading.local):
    seconds = 0.0
    depth = 0  # Pauses nest.
    since = 0.0


_pauses = _Pauses()


def now() -> float:
    """Seconds on a clock that stands still while this thread compiles or loads a kernel."""
    return (_pauses.since if _pauses.depth else time.perf_counter()) - _pauses.seconds


def pause() -> None:
    """Stop this thread's clock until the matching `resume`."""
    if not _pauses.depth:
        _pauses.since = time.perf_counter()
    _pauses.depth += 1


def resume() -> None:
    """End the last `pause`, if there is one."""
    if _pauses.depth == 1:
        _pauses.seconds += time.perf_counter() - _pauses.since
    _pauses.depth = max(0, _pauses.depth - 1)


@contextmanager
def paused() -> Iterator[None]:
    """Keep the time spent in this block off the clock."""
    pause()
    try:
        yield
    finally:
        resume()


def labelled(label: str, progress: Progress | None) -> Progress:
    """A callback that passes each report on to `progress`, with `label` before it."""
    return lambda text: progress(f"{label}, {text}") if progress else None


class OutOfTime(Exception):
    """The time limit has passed."""


class Clock:
    """One solve's time limit, and where its progress goes. Look at it between kernel bursts."""

    def __init__(self, time_limit: float | None = None, progress: Progress | None = None) -> None:
        self.time_limit = math.inf if time_limit is None else time_limit
        self._progress = progress
        self._started = now()
        self._halted = False
        self._whole: Clock | None = None

    @property
    def remaining(self) -> float:
        """Seconds left; infinite with no limit."""
        if self._halted or (self._whole is not None and self._whole.expired):
            return 0.0
        return max(0.0, self.time_limit - (now() - self._started))

    @property
    def expired(self) -> bool:
        """Whether the time is up."""
        return self.remaining <= 0

    def check(self) -> None:
        """Raise `OutOfTime` once the limit has passed."""
        if self.expired:
            raise OutOfTime

    def part(self, share: float) -> "Clock":
        """A clock for one stage, which runs out after this share of the time that is left."""
        part = Clock(share * self.remaining, self._progress)
        part._whole = self
        return part

    def restart(self) -> None:
        """Start again. A clock made for another thread must be started there."""
        self._started = now()

    def halt(self) -> None:
        """Make the time run out now, from any thread."""
        self._halted = True

    def report(self, text: str) -> None:
        """Say in a few words what the solve is doing."""
        if self._progress is not None:
            self._progress(text)
