"""The figures of the report, as plain data. Tables go by column, which keeps the file small."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats
from apportion.base.text import count, printable
from apportion.model.allocation import sum_by_ap
from apportion.model.explanation import Explanation
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.radio_models import model_of
from apportion.views.reasons import reasons_for, rounded_down

_MOST_DISPLACED = 12


class Headline(NamedTuple):
    """One figure at the top of the page."""

    label: str
    value: str
    unit: str
    note: str


def subtitle(network: Network, plan: Plan) -> str:
    """The size of the network, and the settings that shaped the plan."""
    parts = [
        f"{count(network.num_aps, 'AP')} and {count(network.num_devices, 'device')}",
        f"method {plan.method}",
        f"objective {plan.objective}",
    ]
    if network.margin_db.any():
        even = np.ptp(network.margin_db) == 0
        parts.append(f"margin {'' if even else 'up to '}{network.margin_db.max():g} dB")
    if network.csi_error:
        parts.append(f"estimation error {network.csi_error:g}")
    if "outage" in plan.details:
        parts.append(f"outage at most {100 * plan.details['outage']:g}%")
    if plan.stop_reason != "completed":
        parts.append(f"search ended: {plan.stop_reason}")
    return printable(" · ".join(parts))


def headlines(network: Network, plan: Plan) -> list[Headline]:
    """Served, bound, weight where there are priorities, throughput and power."""
    gap, power_w = plan.bound - plan.num_served, plan.ap_power_w
    left_out = network.num_devices - plan.num_served
    cards = [
        Headline(
            "Served",
            f"{plan.num_served:,}",
            f"of {network.num_devices:,}",
            f"{count(left_out, 'device')} left out" if left_out else "Every demand is met",
        ),
        Headline(
            "Bound",
            f"{plan.bound:,}",
            "",
            f"No plan serves more; this one is within {gap:,}"
            if gap
            else "Proven: no plan serves more",
        ),
        Headline(
            "Throughput",
            f"{plan.throughput:,.2f}",
            "bit/s/Hz",
            f"{plan.throughput * network.bandwidth_hz / 1e6:,.4g} Mbit/s "
            f"in {network.bandwidth_hz / 1e3:,g} kHz",
        ),
        Headline(
            "Power",
            f"{units.w_to_dbm(float(power_w.sum())):.1f}" if power_w.any() else "off",
            "dBm" if power_w.any() else "",
            f"In all, from {np.count_nonzero(power_w):,} of {count(network.num_aps, 'AP')}",
        ),
    ]
    if _has_priorities(network):
        proven = plan.served_weight >= plan.weight_bound
        note = "Proven best" if proven else f"No plan serves more than {plan.weight_bound:,.6g}"
        total = f"of {network.weight.sum():,.6g}"
        cards.insert(2, Headline("Weight served", f"{plan.served_weight:,.6g}", total, note))
    return cards


def page_data(network: Network, plan: Plan, explanations: Sequence[Explanation]) -> dict[str, Any]:
    """All that the page's scripts draw."""
    outcomes = {"served": ("Served", "It gets at least its demand."), **reasons_for(plan)}
    return {
        "outcomes": [
            {"key": key, "label": label, "meaning": meaning}
            for key, (label, meaning) in outcomes.items()
        ],
        "hasPriorities": _has_priorities(network),
        "aps": _aps(network, plan),
        "devices": _devices(network, plan) | _reasons(plan, explanations, list(outcomes)),
    }


def _aps(network: Network, plan: Plan) -> dict[str, Any]:
    bins = network.num_aps + 1
    budget_w = np.where(network.max_power_w > 0, network.max_power_w, np.inf)
    return {
        "name": [printable(name) for name in network.ap_names],
        "served": np.bincount(plan.ap[plan.served] + 1, minlength=bins)[1:].tolist(),
        "load": _short(model_of(network).ap_load(network, plan)),
        "throughput": _short(sum_by_ap(network.num_aps, plan.ap, plan.rate)),
        "powerDbm": _short(units.w_to_dbm(plan.ap_power_w)),
        "budgetShare": _short(plan.ap_power_w / budget_w),
        **_places(network.ap_positions_m),
    }


def _devices(network: Network, plan: Plan) -> dict[str, Any]:
    return {
        "name": [printable(name) for name in network.device_names],
        "demand": _short(network.demand),
        "rate": _short(plan.rate),
        "powerDbm": _short(units.w_to_dbm(plan.power_w)),
        "weight": _short(network.weight),
        "required": network.required.astype(int).tolist(),
        **_places(network.device_positions_m),
    }


def _reasons(plan: Plan, explanations: Sequence[Explanation], keys: list[str]) -> dict[str, Any]:
    """An unserved device's `ap` is the one that its explanation is about."""
    size = len(plan.ap)
    columns: dict[str, list[Any]] = {
        "outcome": [0] * size,
        "ap": [None if ap < 0 else ap for ap in plan.ap.tolist()],
        **{name: [None] * size for name in ("budgetAp", "maxDemand", "displaces", "numDisplaced")},
    }
    for why in explanations:
        columns["outcome"][why.device] = keys.index(why.reason)
        columns["ap"][why.device] = why.ap
        columns["budgetAp"][why.device] = why.budget_ap
        columns["maxDemand"][why.device] = float(rounded_down(why.max_demand))
        if why.displaces is not None:
            columns["displaces"][why.device] = why.displaces[:_MOST_DISPLACED]
            columns["numDisplaced"][why.device] = len(why.displaces)
    return columns


def _has_priorities(network: Network) -> bool:
    return bool(network.num_devices and np.ptp(network.weight) > 0)


def _places(positions_m: Floats | None) -> dict[str, Any]:
    if positions_m is None:
        return {}
    return {"x": _short(positions_m[:, 0], 10), "y": _short(positions_m[:, 1], 10)}


def _short(values: Floats, digits: int = 5) -> list[float | None]:
    """Only the digits that a reader sees; None for what is not finite."""
    finite = np.isfinite(values).tolist()
    return [
        float(f"{x:.{digits}g}") if ok else None
        for x, ok in zip(values.tolist(), finite, strict=True)
    ]
