"""The figures of the report, as plain data. Tables go by column, which keeps the file small."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats
from apportion.base.text import abridged, count, printable, rounded_down
from apportion.model.allocation import sum_by_ap
from apportion.model.explanation import Explanation
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.model.wording import Headline
from apportion.radio_models import model_of
from apportion.solving import solve
from apportion.views.facts import has_priorities, reasons_for, served_by_ap

_MOST_DISPLACED = 12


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
    left_out = network.num_devices - plan.num_served
    served = f"{count(left_out, 'device')} left out" if left_out else "Every demand is met"
    if plan.current_served is not None:
        served += f"; today {plan.current_served:,} are served"
    bound = "Proven: no plan serves more"
    if gap := plan.bound - plan.num_served:
        bound = f"No plan serves more; this one is within {gap:,}"
    cards = [
        Headline("Served", f"{plan.num_served:,}", f"of {network.num_devices:,}", served),
        Headline("Bound", f"{plan.bound:,}", "", bound),
        *model_of(network).wording.headlines(network, plan),
    ]
    if has_priorities(network):
        proven = plan.served_weight >= plan.weight_bound
        note = "Proven best" if proven else f"No plan serves more than {plan.weight_bound:,.6g}"
        total = f"of {network.weight.sum():,.6g}"
        cards.insert(2, Headline("Weight served", f"{plan.served_weight:,.6g}", total, note))
    return cards


def page_data(network: Network, plan: Plan, explanations: Sequence[Explanation]) -> dict[str, Any]:
    """All that the page's scripts draw."""
    outcomes = {"served": ("Served", "It gets at least its demand."), **reasons_for(network, plan)}
    return {
        "air": _air(network, plan),
        "outcomes": [
            {"key": key, "label": label, "meaning": meaning}
            for key, (label, meaning) in outcomes.items()
        ],
        "hasPriorities": has_priorities(network),
        "aps": _aps(network, plan),
        "devices": _devices(network, plan) | _reasons(network, plan, explanations, list(outcomes)),
    }


def _air(network: Network, plan: Plan) -> dict[str, Any] | None:
    """Channels, airtime and contention, planned and today. None for a model without airtime."""
    model = model_of(network)
    if (use := model.air_use(network, plan)) is None:
        return None
    before = None
    if (today := model.as_it_stands(network)) is not None:
        today = today.replace(required=None)
        before = _air_state(today, solve(today, objective=plan.objective))
    return {"maxAirtime": use.limit, "planned": _air_state(network, plan), "today": before}


def _air_state(network: Network, plan: Plan) -> dict[str, Any]:
    use = model_of(network).air_use(network, plan)
    assert use is not None
    assert plan.ap_channel is not None
    ap = np.where(plan.served, plan.ap, -1)
    settings = zip(plan.ap_channel.tolist(), plan.ap_power_w, strict=True)
    return {
        "channel": [channel if power_w else None for channel, power_w in settings],
        "powerDbm": _rounded(units.w_to_dbm(plan.ap_power_w)),
        "served": served_by_ap(plan).tolist(),
        **{part: _rounded(getattr(use, part), 3) for part in ("own", "shared", "neighbours")},
        "hears": [np.flatnonzero(row).tolist() for row in use.hears],
        "changed": use.changed.astype(int).tolist(),
        "ap": [None if k < 0 else k for k in ap.tolist()],
        "isServed": plan.served.astype(int).tolist(),
    }


def _aps(network: Network, plan: Plan) -> dict[str, Any]:
    max_power_w = np.where(network.max_power_w > 0, network.max_power_w, np.inf)
    return {
        "name": [printable(name) for name in network.ap_names],
        "served": served_by_ap(plan).tolist(),
        "load": _rounded(model_of(network).ap_load(network, plan)),
        "throughput": _rounded(sum_by_ap(network.num_aps, plan.ap, plan.rate)),
        "powerDbm": _rounded(units.w_to_dbm(plan.ap_power_w)),
        "powerShare": _rounded(plan.ap_power_w / max_power_w),
        **_places(model_of(network).ap_positions_m(network)),
    }


def _devices(network: Network, plan: Plan) -> dict[str, Any]:
    scale = model_of(network).wording.rate_unit(network)[1]
    return {
        "name": [abridged(name) for name in network.device_names],
        "demand": _rounded(network.demand * scale),
        "rate": _rounded(plan.rate * scale),
        "airtime": None if plan.airtime is None else _rounded(plan.airtime, 3),
        "powerDbm": _rounded(units.w_to_dbm(plan.power_w)),
        "weight": _rounded(network.weight),
        "required": network.required.astype(int).tolist(),
        **_places(network.device_positions_m),
    }


def _reasons(
    network: Network, plan: Plan, explanations: Sequence[Explanation], keys: list[str]
) -> dict[str, Any]:
    """An unserved device's `ap` is the one that its explanation is about."""
    size, wording = len(plan.ap), model_of(network).wording
    scale = wording.rate_unit(network)[1]
    columns: dict[str, list[Any]] = {
        "outcome": [0] * size,
        "ap": [None if ap < 0 else ap for ap in plan.ap.tolist()],
        **{name: [None] * size for name in ("budgetAps", "maxDemand", "displaces", "numDisplaced")},
        "remedy": [""] * size,
    }
    for why in explanations:
        columns["outcome"][why.device] = keys.index(why.reason)
        columns["ap"][why.device] = why.ap
        columns["budgetAps"][why.device] = why.budget_aps or None
        columns["maxDemand"][why.device] = float(rounded_down(why.max_demand * scale))
        columns["remedy"][why.device] = wording.explanation_fields(network, why).get("remedy", "")
        if why.displaces is not None:
            columns["displaces"][why.device] = why.displaces[:_MOST_DISPLACED]
            columns["numDisplaced"][why.device] = len(why.displaces)
    return columns


def _places(positions_m: Floats | None) -> dict[str, Any]:
    if positions_m is None:
        return {}
    return {"x": _rounded(positions_m[:, 0], 10), "y": _rounded(positions_m[:, 1], 10)}


def _rounded(values: Floats, digits: int = 5) -> list[float | None]:
    """Only the digits that a reader sees; None for what is not finite."""
    return [float(f"{x:.{digits}g}") if math.isfinite(x) else None for x in values.tolist()]
