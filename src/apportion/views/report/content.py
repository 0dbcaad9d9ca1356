"""The figures of the report, as plain data. Tables go by column, which keeps the file small."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats
from apportion.base.text import abridged, count, printable
from apportion.model.allocation import sum_by_ap
from apportion.model.explanation import Explanation
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.radio_models import model_of
from apportion.views.reasons import reasons_for, remedy, rounded_down
from apportion.views.report.air import air_data, ap_places_m
from apportion.views.report.figures import short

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
            (f"{count(left_out, 'device')} left out" if left_out else "Every demand is met")
            + (
                "" if plan.current_served is None else f"; today {plan.current_served:,} are served"
            ),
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
    if network.radio is not None:
        cards[2:] = _radio_headlines(network, plan)
    if _has_priorities(network):
        proven = plan.served_weight >= plan.weight_bound
        note = "Proven best" if proven else f"No plan serves more than {plan.weight_bound:,.6g}"
        total = f"of {network.weight.sum():,.6g}"
        cards.insert(2, Headline("Weight served", f"{plan.served_weight:,.6g}", total, note))
    return cards


def _radio_headlines(network: Network, plan: Plan) -> list[Headline]:
    growth = math.floor(100 * (min(plan.headroom or 1, 1e6) - 1) + 1e-6)
    mbit_s = plan.throughput * network.bandwidth_hz / 1e6
    cards = [
        Headline(
            "Traffic", f"{mbit_s:,.{0 if mbit_s >= 100 else 2}f}", "Mbit/s", "The sum of all rates"
        ),
        Headline(
            "Headroom",
            f"{growth:,}%" if plan.throughput else "-",
            "",
            "How much all served demands could grow",
        ),
    ]
    if plan.current_channel and (use := model_of(network).air_use(network, plan)):
        total = f"of {count(network.num_aps, 'AP')}"
        cards.append(
            Headline("Changes", f"{use.changed.sum():,}", total, "To a channel or a power")
        )
    return cards


def page_data(network: Network, plan: Plan, explanations: Sequence[Explanation]) -> dict[str, Any]:
    """All that the page's scripts draw."""
    outcomes = {"served": ("Served", "It gets at least its demand."), **reasons_for(plan)}
    devices = _devices(network, plan) | _reasons(plan, explanations, list(outcomes))
    if network.radio is not None:
        devices |= _in_turns(network, plan, explanations, devices)
    return {
        "air": air_data(network, plan),
        "outcomes": [
            {"key": key, "label": label, "meaning": meaning}
            for key, (label, meaning) in outcomes.items()
        ],
        "hasPriorities": _has_priorities(network),
        "aps": _aps(network, plan),
        "devices": devices,
    }


def _aps(network: Network, plan: Plan) -> dict[str, Any]:
    bins = network.num_aps + 1
    max_power_w = np.where(network.max_power_w > 0, network.max_power_w, np.inf)
    return {
        "name": [printable(name) for name in network.ap_names],
        "served": np.bincount(plan.ap[plan.served] + 1, minlength=bins)[1:].tolist(),
        "load": short(model_of(network).ap_load(network, plan)),
        "throughput": short(sum_by_ap(network.num_aps, plan.ap, plan.rate)),
        "powerDbm": short(units.w_to_dbm(plan.ap_power_w)),
        "powerShare": short(plan.ap_power_w / max_power_w),
        **_places(ap_places_m(network)),
    }


def _devices(network: Network, plan: Plan) -> dict[str, Any]:
    return {
        "name": [abridged(name) for name in network.device_names],
        "demand": short(network.demand),
        "rate": short(plan.rate),
        "powerDbm": short(units.w_to_dbm(plan.power_w)),
        "weight": short(network.weight),
        "required": network.required.astype(int).tolist(),
        **_places(network.device_positions_m),
    }


def _reasons(plan: Plan, explanations: Sequence[Explanation], keys: list[str]) -> dict[str, Any]:
    """An unserved device's `ap` is the one that its explanation is about."""
    size = len(plan.ap)
    columns: dict[str, list[Any]] = {
        "outcome": [0] * size,
        "ap": [None if ap < 0 else ap for ap in plan.ap.tolist()],
        **{name: [None] * size for name in ("budgetAps", "maxDemand", "displaces", "numDisplaced")},
    }
    for why in explanations:
        columns["outcome"][why.device] = keys.index(why.reason)
        columns["ap"][why.device] = why.ap
        columns["budgetAps"][why.device] = why.budget_aps or None
        columns["maxDemand"][why.device] = float(rounded_down(why.max_demand))
        if why.displaces is not None:
            columns["displaces"][why.device] = why.displaces[:_MOST_DISPLACED]
            columns["numDisplaced"][why.device] = len(why.displaces)
    return columns


def _in_turns(
    network: Network, plan: Plan, explanations: Sequence[Explanation], devices: dict[str, Any]
) -> dict[str, Any]:
    """Under a radio, rates are in Mbit/s."""
    scale, remedies = network.bandwidth_hz / 1e6, [""] * network.num_devices
    most = devices["maxDemand"]
    for why in explanations:
        remedies[why.device] = remedy(network, why)
        most[why.device] = float(rounded_down(why.max_demand * scale))
    assert plan.airtime is not None
    return {
        "demand": short(network.demand * scale),
        "rate": short(plan.rate * scale),
        "airtime": short(plan.airtime, 3),
        "remedy": remedies,
    }


def _has_priorities(network: Network) -> bool:
    return bool(network.num_devices and np.ptp(network.weight) > 0)


def _places(positions_m: Floats | None) -> dict[str, Any]:
    if positions_m is None:
        return {}
    return {"x": short(positions_m[:, 0], 10), "y": short(positions_m[:, 1], 10)}
