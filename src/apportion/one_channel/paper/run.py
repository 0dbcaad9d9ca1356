"""One run of a method: short bursts of compiled work, why they ended, and what they counted."""

from collections import Counter
from collections.abc import Iterator

from apportion.base.clock import Clock

# Arithmetic operations in one burst: a few milliseconds.
_OPERATIONS = 4_000_000


class Run:
    """As a context manager, it turns Ctrl-C into the stop reason "interrupted"."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.stop_reason = "completed"
        self.counts: Counter[str] = Counter()

    def due(self) -> bool:
        """Whether to end now. Ask only while work remains."""
        if self.stop_reason != "interrupted" and self.clock.expired:
            self.stop_reason = "time-limit"
        return self.cut_short

    def bursts(self, count: int, operations_each: int) -> Iterator[slice]:
        """`range(count)` in slices of one burst each, for as long as the run may go on."""
        length = burst_length(operations_each)
        for first in range(0, count, length):
            if self.due():
                return
            yield slice(first, first + length)

    @property
    def cut_short(self) -> bool:
        """Whether the time limit or Ctrl-C has ended the work."""
        return self.stop_reason in ("interrupted", "time-limit")

    def __enter__(self) -> None:
        return None

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, KeyboardInterrupt):
            self.stop_reason = "interrupted"
        return isinstance(error, KeyboardInterrupt)


def burst_length(operations_each: int) -> int:
    """How many steps of this cost make one burst."""
    return max(1, _OPERATIONS // (operations_each + 50))
