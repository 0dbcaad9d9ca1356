"""What the report shows under a radio: channels, airtime and contention, planned and today."""

from typing import Any

import numpy as np

from apportion.base import units
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.radio_models import model_of
from apportion.solving import solve
from apportion.views.report.figures import short


def air_data(network: Network, plan: Plan) -> dict[str, Any] | None:
    """None for a model without airtime."""
    model = model_of(network)
    if (use := model.air_use(network, plan)) is None:
        return None
    before = None
    if (today := model.as_it_stands(network)) is not None:
        today = today.replace(required=None)
        before = _state(today, solve(today, objective=plan.objective))
    return {"maxAirtime": use.limit, "planned": _state(network, plan), "today": before}


def _state(network: Network, plan: Plan) -> dict[str, Any]:
    use = model_of(network).air_use(network, plan)
    assert use is not None
    assert plan.ap_channel is not None
    ap = np.where(plan.served, plan.ap, -1)
    settings = zip(plan.ap_channel.tolist(), plan.ap_power_w, strict=True)
    return {
        "channel": [channel if power_w else None for channel, power_w in settings],
        "powerDbm": short(units.w_to_dbm(plan.ap_power_w)),
        "served": np.bincount(ap + 1, minlength=network.num_aps + 1)[1:].tolist(),
        **{part: short(getattr(use, part), 3) for part in ("own", "shared", "neighbours")},
        "hears": [np.flatnonzero(row).tolist() for row in use.hears],
        "changed": use.changed.astype(int).tolist(),
        "ap": [None if k < 0 else k for k in ap.tolist()],
        "isServed": plan.served.astype(int).tolist(),
    }
