"""What each AP can be set to. It may always keep today's setting, unless a limit bars that."""

import numpy as np

from apportion.airtime.equations.channels import channels_of
from apportion.airtime.equations.levels import TOLERANCE, level_w, power_factors, radio_of
from apportion.airtime.equations.today import today
from apportion.base.arrays import Bools, Floats, Ints
from apportion.model.allocation import Allocation, TimeSharing
from apportion.model.ap_radio import radios_of
from apportion.model.network import Network, per_network


@per_network
def power_levels_w(network: Network) -> Floats:
    """(aps, steps) the settable powers, highest first; no columns where any power can be set."""
    levels_w = network.max_power_w[:, None] * power_factors(radio_of(network))
    if levels_w.size and network.current_power_w is not None:
        now_w = today(network).power_w
        own_w = np.where(now_w > 0, np.minimum(now_w, network.max_power_w), levels_w[:, 0])
        levels_w = -np.sort(-np.column_stack([levels_w, own_w]))
    return levels_w


def pinned(network: Network) -> Bools:
    """(aps,) whose power is fixed."""
    return ~np.isnan(_fixed_power_w(network))


@per_network
def full_power_w(network: Network) -> Floats:
    """(aps,) full power: the highest that each AP can be set to."""
    levels_w, fixed_w = power_levels_w(network), _fixed_power_w(network)
    highest_w = levels_w[:, 0] if levels_w.size else network.max_power_w
    return np.where(np.isnan(fixed_w), highest_w, fixed_w)


@per_network
def open_channels(network: Network) -> Bools:
    """(aps, channels) which of `channels_of` each AP may use."""
    channels, lists = channels_of(network), [radio.channels for radio in radios_of(network)]
    rows = {own: [label in own for label in channels.label.tolist()] for own in set(lists)}
    listed = np.array([rows[own] for own in lists], bool).reshape(channels.suits.shape)
    result: Bools = channels.suits & listed
    if network.max_changes == 0:
        stays = result & _todays_channel(network)
        result = np.where(stays.any(axis=1, keepdims=True), stays, result)
    return result


def must_change(network: Network) -> Bools:
    """(aps,) whose setting of today a limit bars."""
    now, full_w = today(network), full_power_w(network)
    may_stay = (open_channels(network) & _todays_channel(network)).any(axis=1)
    differs = ~np.isclose(now.power_w, full_w, TOLERANCE, 0)
    barred_power = differs & (pinned(network) | (now.power_w > full_w))
    barred: Bools = now.is_known & (barred_power | (~may_stay & (now.power_w > 0)))
    return barred


def _todays_channel(network: Network) -> Bools:
    matches: Bools = channels_of(network).label == today(network).channel[:, None]
    return matches


@per_network
def _fixed_power_w(network: Network) -> Floats:
    fixed_w = np.full(network.num_aps, np.nan)
    if network.max_changes == 0:
        now = today(network)
        fixed_w[now.is_known] = np.minimum(now.power_w, network.max_power_w)[now.is_known]
    if network.pinned_power_w is not None:
        fixed_w = np.where(np.isnan(network.pinned_power_w), fixed_w, network.pinned_power_w)
    return fixed_w


def strongest_w(network: Network, power_w: Floats) -> Floats:
    """(devices,) the strongest signal that each device receives at these (aps,) powers."""
    strongest = np.zeros(network.num_devices)
    for k in np.flatnonzero(power_w):
        np.maximum(strongest, power_w[k] * network.gain[k], out=strongest)
    return strongest


def is_strongest(network: Network, ap: Ints, power_w: Floats) -> Bools:
    """(devices,) whether each one's AP is the strongest that it receives, or as strong."""
    on, own_w = np.flatnonzero(ap >= 0), np.zeros(network.num_devices)
    own_w[on] = power_w[ap[on]] * network.gain[ap[on], on]
    return own_w >= strongest_w(network, power_w) * (1 - TOLERANCE)


def may_join(network: Network, ap: Ints, sharing: TimeSharing) -> Bools:
    """(devices,) whether the rules let each be on its AP."""
    result = ap >= 0
    if network.allowed is not None:
        result[result] = network.allowed[ap[result], np.flatnonzero(result)]
    if not radio_of(network).steering:
        result &= is_strongest(network, ap, sharing.ap_power_w)
    return result


@per_network
def must_be_covered(network: Network) -> Bools:
    """(devices,) those that hear some AP at the coverage level, at full power or today's."""
    if (coverage_dbm := radio_of(network).coverage_dbm) is None:
        return np.zeros(network.num_devices, bool)
    return strongest_w(network, resting_power_w(network)) >= level_w(coverage_dbm)


def resting_power_w(network: Network) -> Floats:
    """(aps,) today's power as far as the limits allow it, or else full power."""
    now, full_w = today(network), full_power_w(network)
    return np.where(now.is_known & ~pinned(network), np.minimum(now.power_w, full_w), full_w)


def idle_allocation(network: Network) -> Allocation:
    """Nobody is served, and only the APs that may be needed are on."""
    on = pinned(network) | today(network).is_known | must_be_covered(network).any()
    liked = open_channels(network) * (1 + _todays_channel(network))
    labels = channels_of(network).label[liked.argmax(axis=1)]
    return unloaded(network, labels, resting_power_w(network) * on)


def unloaded(network: Network, labels: Ints, power_w: Floats) -> Allocation:
    """These settings, with nobody on any AP."""
    sharing = TimeSharing(np.zeros(network.num_devices), labels, power_w)
    return Allocation.time_shared(np.full(network.num_devices, -1), sharing)
