"""Plans in which every served device meets a stated chance of outage."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from apportion.base import validation
from apportion.base.clock import Progress
from apportion.base.errors import InputError, RequiredConflict
from apportion.base.text import listing
from apportion.evaluation import make_plan
from apportion.model import defaults
from apportion.model.network import Network
from apportion.model.outcome import Outcome
from apportion.model.plan import Interrupted, Plan
from apportion.model.request import Request, start_clock
from apportion.one_channel.analysis.assignment import spread
from apportion.planning.inputs import check_offered, checked_shadowing_db
from apportion.planning.outage.constraints import ChanceConstraints
from apportion.planning.outage.search import ChanceConstrainedSearch


def solve_for_outage(
    network: Network,
    outage: float,
    *,
    shadowing_db: float | None = None,
    method: str = defaults.METHOD,
    objective: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    start: Plan | None = None,
    stable: bool = False,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Plan:
    """A plan in which each served device misses its demand with a chance of at most `outage`.

    The channel varies as in `stress`: by the network's `csi_error`, by `shadowing_db`, or by both.
    Each device's chance is evaluated on random draws, with 99.9% confidence. The plan is valid for
    `network` as it stands, and its bound is the network's own, which has no chance constraints.
    The other arguments and the errors are those of `solve`, but for the paper's methods, the
    objective "throughput" and `stable`, which are refused.
    """
    check_offered(network, "outage")
    objective = defaults.OBJECTIVE if objective is None else objective
    if not 0 < validation.number("outage", outage) < 1:
        raise InputError(f"outage is {outage!r}; give a chance between 0 and 1, such as 0.05")
    outage = float(outage)
    shadowing_db = checked_shadowing_db(network, shadowing_db)
    validation.choice("with an outage, method", method, defaults.ENGINE_METHODS)
    validation.choice("with an outage, objective", objective, defaults.OBJECTIVES[:2])
    if stable:
        raise InputError("a plan for an outage cannot also be stable; leave one of the two out")
    clock = start_clock(time_limit, progress)
    seed = validation.whole_number("seed", seed)
    constraints = ChanceConstraints(network, outage, shadowing_db, seed, clock)
    request = Request(seed=seed, options=options or {}, clock=clock)
    search = ChanceConstrainedSearch(constraints, request)
    try:
        search.run(method, start)
        if objective != "served":
            search.spend_spare_power()
        stop_reason = "time-limit" if search.was_hurried else "completed"
    except KeyboardInterrupt:
        if search.best is None:
            raise KeyboardInterrupt from None  # The engine's own plan would not meet the chance.
        stop_reason = "interrupted"
    if search.best is None:
        raise _required_conflict(network, outage)
    outcome = Outcome(
        spread(network, search.best.links, search.best.power_w),
        bound=None if search.nominal is None else search.nominal.bound,
        weight_bound=None if search.nominal is None else search.nominal.weight_bound,
        stop_reason=stop_reason,
        details={"outage": outage, "shadowing_db": shadowing_db},
    )
    plan = make_plan(network, outcome, method, objective)
    if stop_reason == "interrupted":
        raise Interrupted(plan)
    return plan


def _required_conflict(network: Network, outage: float) -> RequiredConflict:
    devices = np.flatnonzero(network.required & (network.demand > 0)).tolist()
    return RequiredConflict(
        f"found no plan that holds the outage of the required devices to {outage:g}: "
        f"{listing([network.device_names[n] for n in devices])}. They fit without that promise, "
        "and it is not proven that they cannot with it; allow a higher outage, or require fewer",
        tuple(devices),
    )
