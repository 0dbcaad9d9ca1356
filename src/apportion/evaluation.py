"""The one way to make a plan from a solver's answer."""

import numpy as np

from apportion.base.arrays import frozen
from apportion.base.errors import InputError
from apportion.model.defaults import METHOD, OBJECTIVE
from apportion.model.network import Network
from apportion.model.outcome import Outcome
from apportion.model.plan import WEIGHT_TOLERANCE, Plan
from apportion.radio_models import model_of


def make_plan(
    network: Network, outcome: Outcome, method: str = METHOD, objective: str = OBJECTIVE
) -> Plan:
    """Evaluate an outcome by the radio model. Raises `InputError` if it breaks a rule."""
    model = model_of(network)
    allocation = model.checked(network, outcome.allocation)
    if problems := model.broken_rules(network, allocation):
        raise InputError(f"{method} gave an invalid plan: {problems[0]}")
    rate, served = model.rates(network, allocation)
    bound = model.trivial_bound(network) if outcome.bound is None else int(outcome.bound)
    served_weight = float(network.weight[served].sum())
    weight_bound = float(np.sort(network.weight)[network.num_devices - bound :].sum())
    if outcome.weight_bound is not None:
        weight_bound = min(weight_bound, outcome.weight_bound)
    num_served = int(np.count_nonzero(served))
    proven = served_weight >= weight_bound * (1 - WEIGHT_TOLERANCE)
    if not network.weight.any():
        proven = num_served == bound
    return Plan(
        ap=allocation.ap,
        power_w=allocation.power_w,
        rate=frozen(rate),
        served=frozen(served),
        demand=network.demand,
        num_served=num_served,
        throughput=float(rate.sum()),
        bound=bound,
        served_weight=served_weight,
        weight_bound=served_weight if proven else weight_bound,
        status="optimal" if proven and objective != "throughput" else "feasible",
        stop_reason=outcome.stop_reason,
        method=method,
        objective=objective,
        ap_names=network.ap_names,
        device_names=network.device_names,
        history=outcome.history,
        details=dict(outcome.details),
        headroom=model.headroom(network, allocation, served),
        current_served=outcome.current_served,
        **({} if (today := model.today(network)) is None else today._asdict()),
        **(allocation.sharing._asdict() if allocation.sharing else {}),
    )
