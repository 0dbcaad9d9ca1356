"""`solve` and `check`: choose a method, run it, and evaluate its answer."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from apportion.base import validation
from apportion.base.clock import Progress
from apportion.base.errors import InputError, RequiredConflict
from apportion.evaluation import make_plan
from apportion.model import defaults
from apportion.model.matching import Start, match_plan
from apportion.model.network import Network, arguments, check_network
from apportion.model.outcome import Outcome, better
from apportion.model.plan import Interrupted, Plan
from apportion.model.radio_model import RadioModel
from apportion.model.request import Request, start_clock
from apportion.radio_models import model_of, models

_announced: set[str] = set()
_OWN_TIME = 0.7  # Of a time limit, for the search for throughput alone.


def solve(
    network: Network,
    *,
    method: str = defaults.METHOD,
    objective: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    start: Plan | None = None,
    stable: bool = False,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Plan a network. Overload is never an error: the plan serves as many devices as it can.

    Args:
        method: "auto", "exact", or a baseline: without a radio one of the paper's six, and with
            one "full-power", "openwifi-rrm" or "load-aware".
        objective: "served-then-throughput", "served" or "throughput". Under a radio there is also
            "served-then-headroom", and that is the default; else the first is.
        time_limit: the most seconds to search. Compiling does not count.
        seed: the same network, options and seed give the same plan, unless time runs out, on one
            kind of CPU and with the same versions of the libraries.
        start: a plan to search from. Its APs and devices are matched by name, so it may come
            from an earlier state of the network.
        stable: among plans that serve as much weight, prefer one that drops and hands over few
            of the devices that `start` serves. `plan.details` counts both for any `start`.
        options: the method's own settings, such as {"effort": 4} for the engine.
        progress: called now and then with a few words on what the search is doing.

    Raises:
        InputError: an argument is wrong, or the method cannot honour it.
        RequiredConflict: no plan was found that serves all required devices.
        Interrupted: Ctrl-C was pressed. Its `plan` is the best so far.
    """
    check_network(network)
    if stable and start is None:
        raise InputError("stable=True needs a plan to stay close to; pass it as start")
    model = model_of(network)
    objective = model.objectives[0] if objective is None else objective
    request = Request(
        clock=start_clock(time_limit, progress),
        method=_offered("method", method, model),
        objective=_offered("objective", objective, model),
        seed=validation.whole_number("seed", seed),
        start=None if start is None else _checked_start(network, start),
        stable=stable,
        options=options or {},
    )
    _announce(network, model)
    plan = make_plan(network, _outcome(network, model, request), method, objective)
    if request.start is not None:
        changes = request.start.changes(plan.ap, plan.served)
        plan = replace(plan, details={**plan.details, **changes})
    if plan.stop_reason == "interrupted":
        raise Interrupted(plan)
    return plan


@dataclass(frozen=True)
class Check:
    """Whether everyone can be served.

    Attributes:
        answer: "feasible", "infeasible" (proven) or "unknown".
        plan: a plan that serves everyone, where the answer is "feasible".
        conflict: where it is "infeasible", the indices of devices that are proven not to
            fit together, as few as were found.
    """

    answer: str
    plan: Plan | None = None
    conflict: tuple[int, ...] = ()


def check(
    network: Network,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Check:
    """Decide problem (8): can every device be served at once?

    Without a `time_limit` it gives up, as "unknown", after some seconds' worth of work.
    """
    check_network(network)
    model = model_of(network)
    request = Request(
        clock=start_clock(time_limit, progress),
        objective=model.objectives[0],
        seed=validation.whole_number("seed", seed),
    )
    _announce(network, model)
    decision = model.serve_everyone(network, request)
    if decision.allocation is None:
        return Check("infeasible", None, decision.devices) if decision.proven else Check("unknown")
    outcome = model.solve(network.replace(weight=None, required=None), request, decision.allocation)
    outcome = replace(outcome, weight_bound=None)
    plan = make_plan(network, outcome, request.method, request.objective)
    return Check("feasible", plan) if plan.served.all() else Check("unknown")


def _outcome(network: Network, model: RadioModel, request: Request) -> Outcome:
    """A search for throughput alone can lose to one that serves demands first, so those run too."""
    if request.objective != "throughput" or request.method not in defaults.ENGINE_METHODS:
        return model.solve(network, request)
    rivals = [name for name in model.objectives if name.startswith("served-then")]
    outcome = model.solve(network, replace(request, clock=request.clock.part(_OWN_TIME)))
    for done, objective in enumerate(rivals):
        if outcome.stop_reason == "interrupted" or request.clock.expired:
            break
        clock = request.clock.part(1 / (len(rivals) - done))
        other = replace(request, method=defaults.METHOD, objective=objective, clock=clock)
        try:
            rival = model.solve(network, other)
        except RequiredConflict:
            break
        except KeyboardInterrupt:
            return replace(outcome, stop_reason="interrupted")
        outcome = better(network, "throughput", model.rates, outcome, rival)
    return outcome


def _announce(network: Network, model: RadioModel) -> None:
    """Each assumption is a warning the first time, so that a long study says it once."""
    for assumption in model.assumptions(network):
        level = logging.INFO if assumption in _announced else logging.WARNING
        logging.getLogger("apportion").log(level, "Note: %s.", assumption)
        _announced.add(assumption)


def _offered(name: str, value: str, model: RadioModel) -> str:
    """`name` is "method" or "objective". One that only another model has is refused as such."""
    offered = getattr(model, f"{name}s")
    if value not in offered:
        for other in models():
            if value in getattr(other, f"{name}s"):
                remedy = f"Here, choose one of {', '.join(offered)}"
                raise InputError(f"{name} {value!r} works only {other.where}. {remedy}")
    return validation.choice(name, value, offered)


def _checked_start(network: Network, start: Plan) -> Start:
    if not isinstance(start, Plan):
        raise InputError(f"start is of type {type(start).__name__}; pass a Plan")
    unnamed = network.num_devices and arguments(network)["device_names"] is None
    if unnamed and start.device_names != network.device_names:
        raise InputError(
            f"start is a plan for other devices ({len(start.ap):,} of them; the network has "
            f"{network.num_devices:,}); give the network device_names to match them by"
        )
    matched = match_plan(network, start)
    is_own = model_of(network).is_own(matched.allocation)
    return matched if is_own else replace(matched, is_like_for_like=False)
