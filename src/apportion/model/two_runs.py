"""Two independent runs of a search, of which the better is kept."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

from apportion.base.clock import Clock
from apportion.model.outcome import Outcome
from apportion.model.task import Task

_Task = TypeVar("_Task", bound=Task)


def better_of_two(
    task: _Task, run: Callable[[_Task], Outcome], choose: Callable[[Outcome, Outcome], Outcome]
) -> Outcome:
    """Both runs always happen, side by side if there is a second thread, so plans agree."""
    request = task.request
    clock = Clock(request.clock.remaining / (1 if task.threads > 1 else 2))
    other = task.with_request(seed=request.seed + 2**64, clock=clock)
    if task.threads == 1:
        task = task.with_request(clock=request.clock.part(0.5))

    def run_other() -> Outcome:
        clock.restart()
        return run(other)

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(run_other) if task.threads > 1 else None
        try:
            first = run(task)
            try:
                if first.stop_reason != "interrupted":
                    return choose(first, (future or pool.submit(run_other)).result())
            except KeyboardInterrupt:
                return replace(first, stop_reason="interrupted")
            return first
        finally:
            clock.halt()
