"""The APs' settings as they stand, and what counts as a change."""

from typing import NamedTuple

import numpy as np

from apportion.airtime.equations.levels import TOLERANCE, power_factors, radio_of
from apportion.base.arrays import Bools, Floats, Ints
from apportion.model.air_use import Today
from apportion.model.network import Network, per_network
from apportion.model.today import is_known


class Settings(NamedTuple):
    """(aps,) each AP's channel label, or -1 where its setting is not known, and its power."""

    channel: Ints
    power_w: Floats

    @property
    def is_known(self) -> Bools:
        """(aps,) which have a setting."""
        return self.channel >= 0

    def changes_in(self, channel: Ints, power_w: Floats) -> Bools:
        """(aps,) where other settings differ. The channel of an AP that is off means nothing."""
        moved = (channel != self.channel) & (power_w > 0)
        changed: Bools = moved | ~np.isclose(power_w, self.power_w, TOLERANCE, 0)
        return changed & self.is_known

    def listed(self) -> Today:
        """With None for what is not known."""
        known = self.is_known
        return Today(*(tuple(np.where(known, x.astype(object), np.array(None))) for x in self))


def has_today(network: Network) -> bool:
    """Whether any AP's setting is known."""
    return is_known(network.radio, network.current_channel, network.current_power_w)


@per_network
def today(network: Network) -> Settings:
    """An AP whose power is not stated is taken to be at its highest step."""
    radio, unknown = radio_of(network), [None] * network.num_aps
    steps_w = network.max_power_w[:, None] * power_factors(radio)
    full_w = steps_w[:, 0] if steps_w.size else network.max_power_w
    if not has_today(network):
        return Settings(np.full(network.num_aps, -1), full_w)
    is_implied = len(radio.channels) == 1 and not any(network.current_channel or ())
    only = radio.channels[0] if is_implied else -1
    channel = np.array([only if c is None else c for c in network.current_channel or unknown])
    if network.current_power_w is None and network.pinned_power_w is not None:
        full_w = np.where(np.isnan(network.pinned_power_w), full_w, network.pinned_power_w)
    power_w = np.array(network.current_power_w or unknown, np.float64)
    for level_w in (network.max_power_w, *steps_w.T):  # Powers that come from dBm are a little off.
        power_w = np.where(np.isclose(power_w, level_w, TOLERANCE, 0), level_w, power_w)
    return Settings(channel, np.where(np.isnan(power_w), full_w, power_w))


def set_to(network: Network, settings: Settings) -> Network:
    """The network as it will be once these settings are made."""
    return network.replace(
        current_channel=settings.listed().current_channel,
        current_power_w=settings.power_w,
        ap_channels=_still_open(network, settings),
    )


def held_at(network: Network, settings: Settings) -> Network:
    """The network in which every known setting stays, whatever the limits on it."""
    known, fixed_w = settings.is_known, network.pinned_power_w
    return network.replace(
        current_channel=settings.listed().current_channel,
        current_power_w=settings.power_w,
        max_changes=0,
        max_power_w=np.maximum(network.max_power_w, settings.power_w),
        ap_channels=network.ap_channels
        and [None if held else own for held, own in zip(known, network.ap_channels, strict=True)],
        pinned_power_w=None if fixed_w is None else np.where(known, np.nan, fixed_w),
    )


def _still_open(network: Network, settings: Settings) -> list[list[int] | None] | None:
    """An AP that leaves a channel that the radio does not list cannot come back to it."""
    if network.ap_channels is None:
        return None
    listed, labels = radio_of(network).channels, settings.channel.tolist()
    return [
        [c for c in own or () if c in (*listed, label)] or None
        for own, label in zip(network.ap_channels, labels, strict=True)
    ]
