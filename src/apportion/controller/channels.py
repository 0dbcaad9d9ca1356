"""A new channel disconnects all of an AP's devices, so it must bring a stated gain."""

from collections.abc import Callable

import numpy as np

from apportion.model.ap_radio import radios_of
from apportion.model.matching import positions
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.radio_models import model_of

_Channels = list[int | None]


def home_channels(network: Network, last: Plan | None) -> _Channels:
    """Each AP's channel in the last plan, unless it has since reported another. None if free."""
    home: _Channels = list(network.current_channel or [None] * network.num_aps)
    if last is not None and last.ap_channel is not None:
        for k, old in enumerate(positions(network.ap_names, last.ap_names).tolist()):
            before = last.current_channel[old] if last.current_channel and old >= 0 else None
            if old >= 0 and last.ap_power_w[old] > 0 and home[k] in (None, before):
                home[k] = int(last.ap_channel[old])
    return [
        c if c in radio.channels else None
        for c, radio in zip(home, radios_of(network), strict=True)
    ]


def kept_on(network: Network, channels: _Channels) -> Network:
    """The network in which each AP with a channel in this list has only that."""
    limits = network.ap_channels or [None] * network.num_aps
    return network.replace(
        ap_channels=[own if c is None else [c] for c, own in zip(channels, limits, strict=True)]
    )


def better_channels(
    network: Network, kept: Plan, least_gain: float, search: Callable[[Network], Plan]
) -> _Channels | None:
    """Few other channels that serve this share more weight, and more than any one device has."""
    assert kept.ap_channel is not None
    assert network.radio is not None
    gain = max(least_gain * kept.served_weight, network.weight.max() * (1 + 1e-9))
    needed = kept.served_weight + gain
    fewest_unserved = network.num_devices - model_of(network).trivial_bound(network)
    if np.sort(network.weight)[fewest_unserved:].sum() < needed:
        return None
    now = kept.ap_channel.tolist()
    limits = [
        own and [c for c in own if c in (*network.radio.channels, now[k])]
        for k, own in enumerate(network.ap_channels or [None] * network.num_aps)
    ]
    plan = search(network.replace(current_channel=now, ap_channels=limits))
    assert plan.ap_channel is not None
    return plan.ap_channel.tolist() if plan.served_weight >= needed else None
