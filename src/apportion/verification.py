"""Check a plan against a network, trusting nothing that the plan says.

The equations that it asks the model for are the one place where a rule is written a second time:
no search shares them, so a fault in a search cannot pass as a valid plan.
"""

import math
from dataclasses import dataclass

import numpy as np

from apportion.base.errors import InputError
from apportion.model.network import Network
from apportion.model.plan import WEIGHT_TOLERANCE, Plan, allocation_of
from apportion.radio_models import model_of

# Stated rates may differ by this much, since another machine may round another way.
_RATE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Verdict:
    """What `verify` found. It is true when there are no `problems`."""

    problems: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether the plan is valid."""
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok


def verify(network: Network, plan: Plan) -> Verdict:
    """Recompute a plan from its decisions, and list all that is wrong with it.

    This checks the rules of the radio, power limits, allowed links, required devices, and the
    stated rates, served devices and totals. It checks that the bound and status fit the plan, but
    does not prove the bound again.
    """
    if mismatch := _other_network(network, plan):
        return Verdict((mismatch,))
    if len(odd := np.flatnonzero(~(np.asarray(plan.power_w) >= 0))):
        name, power_w = network.device_names[odd[0]], plan.power_w[odd[0]]
        return Verdict((f"device {name!r} has a power of {power_w} W; it must be 0 or more",))
    model = model_of(network)
    try:
        allocation = model.checked(network, allocation_of(plan))
    except InputError as error:
        return Verdict((str(error),))
    rate, served = model.rates(network, allocation)
    names = network.device_names
    problems = model.broken_rules(network, allocation)
    problems += [
        f"device {names[n]!r} is called {'served' if plan.served[n] else 'unserved'}, but gets "
        f"{rate[n]:.12g} bit/s/Hz for a demand of {network.demand[n]:.12g}"
        + (f" with a margin of {network.margin_db[n]:g} dB" if network.margin_db[n] else "")
        for n in np.flatnonzero(plan.served != served)
    ]
    problems += [
        f"device {names[n]!r} gets {rate[n]:.12g} bit/s/Hz, not the stated {plan.rate[n]:.12g}"
        for n in np.flatnonzero(~(np.abs(plan.rate - rate) <= _RATE_TOLERANCE * rate))
    ]
    if plan.objective != "throughput":
        problems += [
            f"device {names[n]!r} is required, but not served"
            for n in np.flatnonzero(network.required & ~served)
        ]
    headroom, stated = model.headroom(network, allocation, served), plan.headroom or 0
    if headroom is not None and not math.isclose(stated, headroom, rel_tol=_RATE_TOLERANCE):
        problems.append(f"the headroom is {headroom:.12g}, not the stated {plan.headroom}")
    return Verdict((*problems, *_wrong_totals(plan, int(served.sum()), float(rate.sum()))))


def _other_network(network: Network, plan: Plan) -> str | None:
    for kind, stated, actual in (
        ("AP", plan.ap_names, network.ap_names),
        ("device", plan.device_names, network.device_names),
    ):
        if len(stated) != len(actual):
            return f"the plan has {len(stated):,} {kind}s, but the network has {len(actual):,}"
        if tuple(stated) != actual:
            ours, theirs = next((a, b) for a, b in zip(stated, actual, strict=True) if a != b)
            return f"the plan has {kind} {ours!r} where the network has {theirs!r}"
    if set(map(np.shape, (plan.power_w, plan.rate, plan.served))) != {(network.num_devices,)}:
        return "the plan does not give one power, rate and served flag for each device"
    return None


def _wrong_totals(plan: Plan, num_served: int, throughput: float) -> list[str]:
    problems = []
    if plan.num_served != num_served:
        problems.append(f"{num_served:,} devices are served, not the stated {plan.num_served:,}")
    if not math.isclose(plan.throughput, throughput, rel_tol=_RATE_TOLERANCE):
        problems.append(f"the throughput is {throughput:.12g}, not {plan.throughput:.12g}")
    if plan.bound < num_served:
        problems.append(f"the bound of {plan.bound:,} is below the {num_served:,} served")
    gap = plan.served_weight < plan.weight_bound * (1 - WEIGHT_TOLERANCE)
    if plan.status == "optimal" and gap:
        problems.append("the plan is called optimal, but does not reach its bound")
    return problems
