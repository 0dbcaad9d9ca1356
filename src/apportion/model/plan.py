"""The plan, and the one way to make it from a solver's answer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from apportion.base import validation
from apportion.base.arrays import Bools, Floats, Ints, frozen
from apportion.base.errors import InputError
from apportion.base.summaries import html_table
from apportion.model import defaults, rates
from apportion.model.limits import per_ap_limit
from apportion.model.network import Network

# Total weights that differ by less than this share are equal but for rounding.
WEIGHT_TOLERANCE = 1e-12


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan:
    """Who is served, by which AP and at what power.

    Attributes:
        ap: (devices,) index of the serving AP, -1 for none.
        power_w, rate, served, demand: (devices,) arrays; rates are in bit/s/Hz.
        num_served, throughput: the count, and the sum of all rates as in equation (7).
        bound: a proven upper limit on the number that any plan can serve.
        served_weight, weight_bound: the total weight served, and a proven limit on it.
        status: "optimal" where the first objective is proven, else "feasible".
        stop_reason: why the search ended, such as "completed", "time-limit" or "interrupted".
        method, objective: what was asked for.
        history: (number served, throughput) after each iteration, for methods that iterate.
        details: counts that the method reports, such as "nodes" or "handovers".
    """

    ap: Ints
    power_w: Floats
    rate: Floats
    served: Bools
    demand: Floats
    num_served: int
    throughput: float
    bound: int
    served_weight: float
    weight_bound: float
    status: str
    stop_reason: str
    method: str
    objective: str
    ap_names: tuple[str, ...]
    device_names: tuple[str, ...]
    history: tuple[tuple[int, float], ...] = ()
    details: Mapping[str, float] = field(default_factory=dict)

    @property
    def ap_power_w(self) -> Floats:
        """(aps,) the total power of each AP."""
        return rates.ap_power_w(len(self.ap_names), self.ap, self.power_w)

    def __repr__(self) -> str:
        return (
            f"<Plan: {self.num_served:,} of {len(self.ap):,} devices served "
            f"(bound {self.bound:,}, {self.status}), throughput {self.throughput:.4g} bit/s/Hz>"
        )

    def _repr_html_(self) -> str:
        facts = {
            "Served": f"{self.num_served:,} of {len(self.ap):,}",
            "Bound": f"{self.bound:,}",
            "Status": f"{self.status} ({self.stop_reason})",
            "Throughput": f"{self.throughput:.4g} bit/s/Hz",
            "Power": f"{self.power_w.sum():.3g} W",
        }
        return html_table(f"Plan by {self.method}", facts)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve. `plan` is the best plan found until then."""

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self.plan = plan


@dataclass(frozen=True)
class Outcome:
    """What a method hands back. A bound that it leaves out becomes the per-AP limit."""

    ap: ArrayLike
    power_w: ArrayLike
    bound: int | None = None
    weight_bound: float | None = None
    stop_reason: str = "completed"
    history: tuple[tuple[int, float], ...] = ()
    details: Mapping[str, float] = field(default_factory=dict)


def make_plan(
    network: Network, outcome: Outcome, method: str, objective: str = defaults.OBJECTIVE
) -> Plan:
    """Judge an outcome by the rate equations. Raises `InputError` if it breaks a rule."""
    ap, power_w = allocation(network, outcome.ap, outcome.power_w)
    if problems := broken_rules(network, ap, power_w):
        raise InputError(f"{method} gave an invalid plan: {problems[0]}")
    rate, served = rates.rates_and_served(network, ap, power_w)
    bound = per_ap_limit(network) if outcome.bound is None else outcome.bound
    served_weight = float(network.weight[served].sum())
    weight_bound = float(np.sort(network.weight)[network.num_devices - bound :].sum())
    if outcome.weight_bound is not None:
        weight_bound = min(weight_bound, outcome.weight_bound)
    num_served = int(np.count_nonzero(served))
    proven = served_weight >= weight_bound * (1 - WEIGHT_TOLERANCE)
    if not network.weight.any():
        proven = num_served == bound
    return Plan(
        ap=ap,
        power_w=power_w,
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
    )


def allocation(network: Network, ap: ArrayLike, power_w: ArrayLike) -> tuple[Ints, Floats]:
    """Read-only copies of `ap` and `power_w`, checked for shape and range."""
    devices = (network.num_devices,)
    index = validation.floats("ap", ap, devices, low=-1, high=network.num_aps - 1)
    whole = index.astype(np.int64)
    if (odd := np.flatnonzero(whole != index)).size:
        raise InputError(f"ap[{odd[0]}] is {index[odd[0]]}; give an AP's index, or -1 for none")
    return frozen(whole), validation.floats("power_w", power_w, devices, high=1e300)


def broken_rules(network: Network, ap: Ints, power_w: Floats) -> list[str]:
    """Each way in which an allocation breaks a budget or uses a link that it may not."""
    total = rates.ap_power_w(network.num_aps, ap, power_w)
    problems = [
        f"AP {network.ap_names[k]!r} sends {float(total[k])!r} W, "
        f"over its budget of {float(network.max_power_w[k])!r} W"
        for k in np.flatnonzero(total > network.max_power_w)
    ]
    problems += [
        f"device {network.device_names[n]!r} has power but no AP"
        for n in np.flatnonzero((ap < 0) & (power_w > 0))
    ]
    if network.allowed is not None:
        on = np.flatnonzero(ap >= 0)
        problems += [
            f"AP {network.ap_names[ap[n]]!r} is not allowed to serve {network.device_names[n]!r}"
            for n in on[~network.allowed[ap[on], on]]
        ]
    return problems


def within_budgets(network: Network, ap: Ints, power_w: Floats) -> Floats:
    """`power_w`, scaled down on each AP that is over its budget, if only by rounding."""
    shrink = 1.0
    while True:
        total = rates.ap_power_w(network.num_aps, ap, power_w)
        over = total > network.max_power_w
        if not over.any():
            return power_w
        scale = np.ones(network.num_aps + 1)
        scale[:-1][over] = shrink * network.max_power_w[over] / total[over]
        power_w = power_w * scale[ap]
        shrink *= shrink * (1 - 2**-52)
