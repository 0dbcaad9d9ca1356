"""What `solve` asks of a method."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from apportion.base import validation
from apportion.base.clock import Clock, Progress
from apportion.base.errors import InputError
from apportion.model import defaults
from apportion.model.matching import Start
from apportion.model.network import Network


@dataclass(frozen=True)
class Request:
    """The checked arguments of one solve.

    A method that Ctrl-C stops returns its best outcome so far, with the stop reason "interrupted".
    """

    method: str = defaults.METHOD
    objective: str = defaults.OBJECTIVE
    seed: int = 0
    start: Start | None = None
    stable: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)
    clock: Clock = field(default_factory=Clock)

    def accept_options(self, known: Collection[str]) -> None:
        """Refuse any option that the method does not have."""
        for name in self.options:
            if name not in known:
                remedy = f"it takes {', '.join(known)}" if known else "it takes none"
                raise InputError(f"method {self.method!r} has no option {name!r}; {remedy}")

    def unheeded_by_baselines(self, network: Network, has_priorities: bool = False) -> str | None:
        """What a method with no start, and perhaps no priorities, would have to pass over."""
        if self.start is not None:
            return "makes its own start, and cannot honour start or stable"
        if not has_priorities and (network.weight != network.weight[:1]).any():
            return "treats all devices alike, and cannot honour unequal weights"
        if not has_priorities and (network.required & (network.demand > 0)).any():
            return "treats all devices alike, and cannot honour required devices"
        return None


def start_clock(time_limit: float | None, progress: Progress | None) -> Clock:
    """A clock from a caller's unchecked `time_limit`."""
    limit = None if time_limit is None else validation.number("time_limit", time_limit)
    return Clock(limit, progress)
