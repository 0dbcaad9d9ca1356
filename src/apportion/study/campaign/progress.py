"""How far a campaign is, and how long it has left."""

import time

from apportion.base.clock import Progress
from apportion.study.campaign.backlog import Backlog

_EVERY_SECONDS = 0.2


class Meter:
    """Reports on a backlog. The pace is measured from the first rows on, after workers start."""

    def __init__(self, backlog: Backlog, total_rows: int, progress: Progress | None) -> None:
        self._backlog, self._total, self._progress = backlog, total_rows, progress
        self._reported_at = -_EVERY_SECONDS
        self._first: tuple[float, float] | None = None
        self.failed = 0

    def report(self) -> None:
        """Tell the callback, unless it was told a moment ago."""
        now, left = time.monotonic(), self._backlog.rows_left
        if self._progress is None or (left and now - self._reported_at < _EVERY_SECONDS):
            return
        self._reported_at = now
        words = [f"{self._total - left:,} of {self._total:,} rows"]
        if self.failed:
            words.append(f"{self.failed:,} failed")
        if left and (seconds := self._seconds_left(now)) is not None:
            words.append(f"{duration(seconds)} left")
        self._progress(", ".join(words))

    def _seconds_left(self, now: float) -> float | None:
        done, left = self._backlog.work_seconds()
        if done and self._first is None:
            self._first = now, done
        if self._first is None or done <= self._first[1]:
            return None
        return left * (now - self._first[0]) / (done - self._first[1])


def duration(seconds: float) -> str:
    """Such as "40 s", "3 min 20 s" or "2 h 5 min"."""
    minutes, rest = divmod(max(1, round(seconds)), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours:,} h {minutes} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"
