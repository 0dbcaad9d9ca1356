"""The engine's entry: one run of its stages, or the better of two where runs differ much."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from apportion.base.clock import Clock
from apportion.engine.feasibility import serve_required
from apportion.engine.powers import Allocation
from apportion.engine.regions import REGION_APS
from apportion.engine.stages import run_stages
from apportion.engine.task import Task
from apportion.model.network import Network
from apportion.model.plan import Outcome, make_plan
from apportion.model.request import Request

_OUT_OF_REACH = 50.0  # bit/s/Hz
_MOST_GAINS_FOR_TWO_RUNS = 100_000


def run(network: Network, request: Request, given: Allocation | None = None) -> Outcome:
    """Solve by method "auto" or "exact", from a `given` plan if there is one."""
    if request.objective == "throughput" and np.isfinite(network.max_rate).any():
        return _most_capped_throughput(network, request)
    task = Task(network, request)
    if given is None and task.required.any():
        given = serve_required(network, request)
    return _better_of_two(task, given) if _is_rugged(task) else run_stages(task, given)


def _is_rugged(task: Task) -> bool:
    """With a few devices on each of many APs, the best sets are few and lie far apart."""
    network, request = task.network, task.request
    return (
        network.num_aps > REGION_APS
        and network.gain.size <= _MOST_GAINS_FOR_TWO_RUNS
        and 1 < min(task.room.places.sum(), network.num_devices) / network.num_aps < 5
        and request.method == "auto"
        and request.objective != "throughput"
        and request.start is None
        and task.at_least is None
    )


def _better_of_two(task: Task, given: Allocation | None) -> Outcome:
    """Both runs always happen, side by side if there is a second thread, so plans agree."""
    network, request = task.network, task.request
    clock = Clock(request.clock.remaining / (1 if task.threads > 1 else 2))
    other = Task(network, replace(request, seed=request.seed + 2**64, clock=clock))
    if task.threads == 1:
        task.request = replace(request, clock=request.clock.part(0.5))

    def run_other() -> Outcome:
        clock.restart()
        return run_stages(other, given)

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(run_other) if task.threads > 1 else None
        try:
            first = run_stages(task, given)
            try:
                if first.stop_reason != "interrupted":
                    second = (future or pool.submit(run_other)).result()
                    return _better(network, request.objective, first, second)
            except KeyboardInterrupt:
                return replace(first, stop_reason="interrupted")
            return first
        finally:
            clock.halt()


def _most_capped_throughput(network: Network, request: Request) -> Outcome:
    """Low top rates make throughput a matter of who reaches theirs, so try it that way too."""
    direct = run_stages(Task(network, replace(request, clock=request.clock.part(0.5))))
    if direct.stop_reason == "interrupted":
        return direct
    top = np.where(network.max_rate < _OUT_OF_REACH, network.max_rate, 0.0)
    at_top = network.replace(demand=top, weight=top, required=None, margin_db=0.0)
    plain = Request(seed=request.seed, options=request.options, clock=request.clock)
    return _better(network, request.objective, direct, run_stages(Task(at_top, plain)))


def _better(network: Network, objective: str, first: Outcome, second: Outcome) -> Outcome:
    """The better powers of the two, with the first's bounds."""

    def merit(outcome: Outcome) -> tuple[float, ...]:
        plan = make_plan(network, replace(outcome, bound=0), "auto")
        if objective == "throughput":
            return (plan.throughput,)
        weight = float(f"{plan.served_weight:.11e}")  # Equal but for rounding is equal.
        return weight, plan.throughput if objective != "served" else plan.num_served

    best = max(first, second, key=merit)
    stop_reason = (first if second.stop_reason == "completed" else second).stop_reason
    return replace(first, ap=best.ap, power_w=best.power_w, stop_reason=stop_reason)
