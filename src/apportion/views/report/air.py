"""What the report shows under a radio: channels, airtime and turns, planned and today."""

from typing import Any

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats
from apportion.model.locating import nearest_points
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.radio_models import model_of
from apportion.solving import solve
from apportion.views.report.figures import short


def air_data(network: Network, plan: Plan) -> dict[str, Any] | None:
    """None in the paper's model."""
    if network.radio is None:
        return None
    today = model_of(network).as_it_stands(network)
    before = None
    if today is not None:
        today = today.replace(required=None)
        before = _state(today, solve(today, objective=plan.objective))
    return {
        "maxAirtime": network.radio.max_airtime,
        "planned": _state(network, plan),
        "today": before,
    }


def ap_places_m(network: Network) -> Floats | None:
    """Under a radio, an AP of no stated place is drawn amid the points where it is strongest."""
    points_m = network.device_positions_m
    if (
        network.ap_positions_m is not None
        or network.radio is None
        or points_m is None
        or not len(points_m)
    ):
        return network.ap_positions_m
    near = [nearest_points(gain) for gain in network.gain]
    return np.reshape(
        [points_m[some if len(some) else slice(None)].mean(axis=0) for some in near],
        (-1, points_m.shape[1]),
    )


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
