"""The plan: a solver's answer, once it has been evaluated."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import cast

from apportion.base.arrays import Bools, Floats, Ints
from apportion.base.text import html_table
from apportion.model.allocation import Allocation, TimeSharing, sum_by_ap

# Total weights that differ by less than this share are equal but for rounding.
WEIGHT_TOLERANCE = 1e-12


class _ApPower:
    """A field that is a decision under a radio, and otherwise follows from the devices' powers."""

    def __get__(self, plan: Plan | None, owner: type) -> Floats:
        if plan is None:
            return cast(Floats, None)  # The field's default.
        if plan.airtime is None:
            return sum_by_ap(len(plan.ap_names), plan.ap, plan.power_w)
        return cast(Floats, vars(plan)["_ap_power_w"])

    def __set__(self, plan: Plan, power_w: Floats | None) -> None:
        vars(plan)["_ap_power_w"] = power_w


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
        ap_power_w: (aps,) each AP's total power. Under a radio, what it sends at while it sends.

    Under a radio, `power_w` is a mean over time, and these are not None:
        ap_channel: (aps,) channel labels.
        airtime: (devices,) the share of its AP's time that each device gets.
        headroom: the factor by which all served demands could grow together; infinite for none.

    Where the network has today's settings too:
        current_channel, current_power_w: (aps,) those settings, with None where unknown.
        current_served: how many are served under them, if all are known and the engine has run.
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
    ap_power_w: _ApPower = _ApPower()
    ap_channel: Ints | None = None
    airtime: Floats | None = None
    headroom: float | None = None
    current_channel: tuple[int | None, ...] | None = None
    current_power_w: tuple[float | None, ...] | None = None
    current_served: int | None = None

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
        if self.headroom is not None:
            facts["Headroom"] = f"{self.headroom:.3g} times the served demands"
        return html_table(f"Plan by {self.method}", facts)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve. `plan` is the best plan found until then."""

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self.plan = plan


def allocation_of(plan: Plan) -> Allocation:
    """The decisions in a plan."""
    if plan.airtime is None:
        return Allocation(plan.ap, plan.power_w)
    sharing = TimeSharing(plan.airtime, cast(Ints, plan.ap_channel), plan.ap_power_w)
    return Allocation(plan.ap, plan.power_w, sharing)
