"""The engine's entry: one run of its stages, or the better of two where runs differ much."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from apportion.model.allocation import Allocation
from apportion.model.network import Network
from apportion.model.outcome import Outcome, better
from apportion.model.request import Request
from apportion.model.required import serve_required
from apportion.model.two_runs import better_of_two
from apportion.one_channel.engine.feasibility import serve_everyone
from apportion.one_channel.engine.search.regions import REGIONS
from apportion.one_channel.engine.stages import run_stages
from apportion.one_channel.engine.task import OneChannelTask
from apportion.one_channel.equations.rates import rates_of
from apportion.one_channel.equations.rules import broken_rules


class DriverParams(NamedTuple):
    """When a second run is worth its time.

    Attributes:
        rugged_per_ap: with fewer devices than this on each of many APs, two runs end far apart.
        most_gains_for_two_runs: on a larger network, the luck of its many areas averages out.
        unreachable_rate: no link carries this many bit/s/Hz, so a higher maximum rate is none.
    """

    rugged_per_ap: int = 5
    most_gains_for_two_runs: int = 100_000
    unreachable_rate: float = 50.0


PARAMS = DriverParams()


def run(network: Network, request: Request, given: Allocation | None = None) -> Outcome:
    """Solve by method "auto" or "exact", from a `given` plan if there is one."""
    outcome = _search(network, request, given)
    if (start := _rival_start(network, request, outcome)) is None:
        return outcome
    return better(network, request.objective, rates_of, outcome, Outcome(start))


def _search(network: Network, request: Request, given: Allocation | None) -> Outcome:
    if request.objective == "throughput" and np.isfinite(network.max_rate).any():
        return _most_capped_throughput(network, request)
    task = OneChannelTask(network, request)
    if given is None and task.required.any():
        given = serve_required(network, request, serve_everyone)
    if not _is_rugged(task):
        return run_stages(task, given)
    choose = partial(better, network, request.objective, rates_of)
    return better_of_two(task, partial(run_stages, given=given), choose)


def _rival_start(network: Network, request: Request, outcome: Outcome) -> Allocation | None:
    """The start, if it still holds. The search takes only its APs, so its powers may be better."""
    start = request.start
    if start is None or request.objective == "served" or "serve_at_least" in request.options:
        return None
    if (allocation := start.unchanged(network, broken_rules)) is None:
        return None
    served, found = (rates_of(network, x)[1] for x in (allocation, outcome.allocation))
    holds = (served >= start.served | network.required).all() and served.sum() >= found.sum()
    return allocation if holds or request.objective == "throughput" else None


def _is_rugged(task: OneChannelTask) -> bool:
    """With a few devices on each of many APs, the best sets are few and lie far apart."""
    network, request = task.network, task.request
    fitting = min(int(task.capacity.max_devices.sum()), network.num_devices)
    return (
        REGIONS.aps < network.num_aps < fitting < PARAMS.rugged_per_ap * network.num_aps
        and network.gain.size <= PARAMS.most_gains_for_two_runs
        and request.method == "auto"
        and request.objective != "throughput"
        and request.start is None
        and task.at_least is None
    )


def _most_capped_throughput(network: Network, request: Request) -> Outcome:
    """Low maximum rates make throughput a matter of who reaches theirs, so try it that way too."""
    direct = run_stages(OneChannelTask(network, replace(request, clock=request.clock.part(0.5))))
    if direct.stop_reason == "interrupted":
        return direct
    top = np.where(network.max_rate < PARAMS.unreachable_rate, network.max_rate, 0.0)
    at_top = network.replace(demand=top, weight=top, required=None, margin_db=0.0)
    plain = Request(seed=request.seed, options=request.options, clock=request.clock)
    return better(
        network, request.objective, rates_of, direct, run_stages(OneChannelTask(at_top, plain))
    )
