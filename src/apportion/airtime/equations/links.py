"""Who hears whom, and what that leaves of each link. Plans are judged by this code."""

from typing import NamedTuple

import numpy as np

from apportion.airtime.equations.ap_gain import relevant_gain, sense_levels_w
from apportion.airtime.equations.settings import (
    answer_w,
    least_gain,
    least_sinr,
    level_w,
    radio_of,
)
from apportion.base.arrays import Bools, Floats, Ints
from apportion.model.allocation import Turns
from apportion.model.network import Network
from apportion.model.radio import Radio


def co_channel(turns: Turns) -> Bools:
    """(aps, aps) which two different APs are on, and share a channel."""
    on = turns.ap_power_w > 0
    shared: Bools = (turns.ap_channel[:, None] == turns.ap_channel) & on[:, None] & on
    np.fill_diagonal(shared, False)
    return shared


def hears(network: Network, turns: Turns, surely: bool = False) -> Bools:
    """(aps, aps) whether AP k, the row, senses AP j, the column."""
    arrives_w = relevant_gain(network).T * turns.ap_power_w
    return co_channel(turns) & (arrives_w >= sense_levels_w(network)[surely])


def charged(network: Network, turns: Turns) -> Bools:
    """(aps, aps) whether the row's airtime counts against the column."""
    return hears(network, turns).T | np.eye(network.num_aps, dtype=bool)


class Links(NamedTuple):
    """(devices,) each device's link, while its AP sends."""

    sinr: Floats  # 0 where it is unusable, or there is none.
    tries: Floats  # The airtime that it takes, over what it would if no frame were lost.


def links_of(network: Network, ap: Ints, turns: Turns) -> Links:
    """What the APs' settings make of each device's link."""
    radio, heard, power_w = radio_of(network), hears(network, turns, surely=True), turns.ap_power_w
    partners = heard & heard.T
    interferes = co_channel(turns) & ~partners
    at_ap_w = (interferes * relevant_gain(network).T * power_w).sum(axis=1)
    cell_w = cell_power_w(radio, power_w)
    links = Links(np.zeros(network.num_devices), np.ones(network.num_devices))
    for k in np.unique(ap[ap >= 0]):
        devices, others = np.flatnonzero(ap == k), np.flatnonzero(interferes[k])
        own, noise_w = network.gain[k, devices], network.noise_w[devices]
        other = network.gain[np.ix_(others, devices)]
        interference_w = other * power_w[others, None]
        total_w, error_w = interference_w.sum(axis=0), 0.0
        if network.csi_error:
            mean = own if network.large_scale_gain is None else network.large_scale_gain[k, devices]
            sent = power_w[k] if network.csi_error_form == "scaled" else 1.0
            error_w = network.csi_error * mean * sent
        ratio = (1 - network.csi_error) * own * power_w[k] / (noise_w + total_w + error_w)
        usable = (own * power_w[k] >= level_w(radio.sensitivity_dbm, 0.0)) & (
            ratio >= least_sinr(radio)
        )
        usable &= ~(interference_w >= level_w(radio.carrier_sense_dbm)).any(axis=0)
        usable &= is_answered(radio, own, noise_w + at_ap_w[k])
        exposure_w = cell_w[others] @ other
        usable &= own * power_w[k] >= least_sinr(radio) * exposure_w
        links.sinr[devices] = usable * ratio
        links.tries[devices] = tries(radio, partners[k].sum(), exposure_w, own * power_w[k])
    return links


def is_answered(radio: Radio, gain: Floats, disturbance_w: Floats) -> Bools:
    """Whether an AP, with this much noise and interference, hears a device's acknowledgements."""
    needed = np.maximum(least_gain(radio), least_sinr(radio) * disturbance_w / answer_w(radio))
    return np.greater_equal(gain, needed)


def cell_power_w(radio: Radio, power_w: Floats) -> Floats:
    """(aps,) how loud each cell is: its devices answer from about the place of their AP."""
    if radio.device_power_dbm is None:
        return power_w
    return np.where(power_w > 0, np.maximum(power_w, answer_w(radio)), 0.0)


def tries(radio: Radio, partners: Floats, exposure_w: Floats, signal_w: Floats) -> Floats:
    """See `Links`. `exposure_w` is the interference at `cell_power_w`."""
    with np.errstate(all="ignore"):
        hit = np.where(signal_w > 0, exposure_w / signal_w, 0.0) ** 0.25 if radio.retry_share else 0
    return np.ones_like(signal_w) + radio.collision_share * partners + radio.retry_share * hit
