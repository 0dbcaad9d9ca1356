"""Run several methods on one network."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from apportion.base.clock import Progress, labelled, now
from apportion.base.errors import InputError
from apportion.model.network import Network
from apportion.model.plan import Interrupted, Plan
from apportion.solving import solve


class Result(NamedTuple):
    """A method's plan, and the seconds that it took, compiling aside."""

    plan: Plan
    seconds: float


class Refusal(NamedTuple):
    """A method that cannot take the network, and what it says."""

    method: str
    reason: str


def compare(
    network: Network,
    methods: Sequence[str],
    *,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Iterator[Result | Refusal]:
    """Solve with each method, giving each `time_limit` seconds.

    After Ctrl-C, the interrupted method's best plan is yielded before the interrupt goes on.
    """
    for method in methods:
        report = labelled(method, progress)
        report("starting")
        started = now()
        try:
            plan = solve(network, method=method, time_limit=time_limit, seed=seed, progress=report)
        except Interrupted as stop:
            yield Result(stop.plan, now() - started)
            raise
        except InputError as error:
            yield Refusal(method, str(error))
        else:
            yield Result(plan, now() - started)
