"""What APs report under a radio, as keywords of `Network` and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats
from apportion.controller.messages import AccessPoint
from apportion.model import defaults
from apportion.model.network import Network
from apportion.model.radio import Radio


def air_keywords(
    aps: Mapping[str, AccessPoint], radio: Radio, max_power_w: Floats
) -> dict[str, Any]:
    """A report was acknowledged, so what does not fit the present limits is left aside."""
    pinned_w = np.array([ap.pinned_power_w for ap in aps.values()], np.float64)
    open_to = [
        sorted({*(ap.allowed_channels or ())} & {*radio.channels, ap.channel}) or None
        for ap in aps.values()
    ]
    neighbours = [
        {
            "channels": sorted(set(other.channels)),
            "airtime": defaults.NEIGHBOUR_AIRTIME if other.airtime is None else other.airtime,
            "heard_by": [name],
        }
        for name, ap in aps.items()
        for other in (ap.neighbours if radio.carrier_sense_dbm is not None else None) or ()
    ]
    channels = [ap.channel for ap in aps.values()]
    return {
        "radio": radio,
        "ap_gain": _ap_gain(aps),
        "current_channel": None if set(channels) <= {None} else channels,
        "ap_channels": open_to if any(open_to) else None,
        "pinned_power_w": None if np.isnan(pinned_w).all() else np.minimum(pinned_w, max_power_w),
        "neighbours": neighbours,
    }


def air_fields(network: Network, k: int) -> dict[str, Any]:
    """The part of AP k's body that only a radio has."""
    body: dict[str, Any] = {}
    if network.current_channel:
        body["channel"] = network.current_channel[k]
    if network.ap_gain is not None:
        body["hears_db"] = links_db(network, network.ap_gain[:, k])
    if network.ap_channels and (own := network.ap_channels[k]):
        body["allowed_channels"] = list(own)
    if network.pinned_power_w is not None and not np.isnan(network.pinned_power_w[k]):
        body["pinned_power_w"] = float(network.pinned_power_w[k])
    near = [other for other in network.neighbours or () if network.ap_names[k] in other.heard_by]
    body["neighbours"] = [
        {"channels": list(other.channels), "airtime": other.airtime} for other in near
    ] or None
    return body


def links_db(network: Network, gain: Floats) -> dict[str, float]:
    """(aps,) gains as a body holds them: in decibels, by name, and only those that are heard."""
    links = zip(network.ap_names, units.linear_to_db(gain).tolist(), strict=True)
    return {name: db for name, db in links if db > -np.inf}


def _ap_gain(aps: Mapping[str, AccessPoint]) -> Floats | None:
    """A link that one end reports holds both ways. None while a pair has no report at all."""
    if sum(ap.hears_db is None for ap in aps.values()) > 1 or len(aps) < 2:
        return None
    index = {name: k for k, name in enumerate(aps)}
    gain_db = np.full((len(aps), len(aps)), -np.inf)
    for k, ap in enumerate(aps.values()):
        for name, level_db in (ap.hears_db or {}).items():
            if name in index:
                gain_db[index[name], k] = level_db
    return units.db_to_linear(np.where(np.isinf(gain_db), gain_db.T, gain_db))
