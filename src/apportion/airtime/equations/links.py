"""Who hears whom, and what that leaves of each link. Plans are judged by this code."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from apportion.airtime.equations.ap_gain import gain_between_aps, relevant_gain, sense_levels_w
from apportion.airtime.equations.channels import share_air
from apportion.airtime.equations.levels import (
    answer_w,
    checks_answers,
    least_gain,
    least_sinr,
    level_w,
    radio_of,
)
from apportion.base.arrays import Bools, Floats, Ints
from apportion.model.allocation import Turns
from apportion.model.network import Network
from apportion.model.radio import Radio

Vary = Callable[[Ints, Ints], Floats]


def co_channel(network: Network, turns: Turns) -> Bools:
    """(aps, aps) which two different APs are on, and share a channel or part of one."""
    on = turns.ap_power_w > 0
    shared: Bools = share_air(radio_of(network), turns.ap_channel) & on[:, None] & on
    np.fill_diagonal(shared, False)
    return shared


def hears(network: Network, turns: Turns, surely: bool = False) -> Bools:
    """(aps, aps) whether AP k, the row, senses AP j, the column."""
    arrives_w = relevant_gain(network).T * turns.ap_power_w
    return co_channel(network, turns) & (arrives_w >= sense_levels_w(network)[surely])


def charged(network: Network, turns: Turns) -> Bools:
    """(aps, aps) whether the row's airtime counts against the column."""
    return hears(network, turns).T | np.eye(network.num_aps, dtype=bool)


class Links(NamedTuple):
    """(devices,) each device's link, while its AP sends."""

    sinr: Floats  # 0 where it is unusable, or there is none.
    tries: Floats  # The airtime that it takes, over what it would if no frame were lost.


class Medium:
    """Who takes turns and who interferes, under the APs' settings."""

    def __init__(self, network: Network, turns: Turns) -> None:
        self.network, self.power_w = network, turns.ap_power_w
        self._cell_w = cell_power_w(radio_of(network), self.power_w)
        heard = hears(network, turns, surely=True)
        self.partners: Bools = heard & heard.T
        self.interferes: Bools = co_channel(network, turns) & ~self.partners

    def links(
        self, k: int, devices: Ints, gone: Ints | None = None, vary: Vary | None = None
    ) -> Links:
        """AP k's links to these devices, if the APs that are `gone` left its channel.

        `vary` gives (draws, aps, devices) true gains for some APs, in place of the estimates.
        """
        network, radio, power_w = self.network, radio_of(self.network), self.power_w[k]
        stays = np.ones(network.num_aps, bool)
        stays[[] if gone is None else gone] = False
        others = np.flatnonzero(self.interferes[k] & stays)
        aps, noise_w = np.append(k, others), network.noise_w[devices]
        gain = network.gain[np.ix_(aps, devices)] if vary is None else vary(aps, devices)
        own, other = gain[..., 0, :], gain[..., 1:, :]
        interference_w = other * self.power_w[others, None]
        total_w, error, error_w = interference_w.sum(axis=-2), 0.0, np.zeros(1)
        if network.csi_error and vary is None:
            mean = own if network.large_scale_gain is None else network.large_scale_gain[k, devices]
            error = network.csi_error
            error_w = error * mean * (power_w if network.csi_error_form == "scaled" else 1.0)
        ratio = (1 - error) * own * power_w / (noise_w + total_w + error_w)
        usable = (own * power_w >= level_w(radio.sensitivity_dbm, 0.0)) & (
            ratio >= least_sinr(radio)
        )
        usable &= ~(interference_w >= level_w(radio.carrier_sense_dbm)).any(axis=-2)
        if checks_answers(radio):
            noise_w = noise_w + gain_between_aps(network)[others, k] @ self.power_w[others]
        usable &= is_answered(radio, own, noise_w)
        exposure_w = self._cell_w[others] @ other
        usable &= own * power_w >= least_sinr(radio) * exposure_w
        num_partners = (self.partners[k] & stays).sum()
        return Links(usable * ratio, tries(radio, num_partners, exposure_w, own * power_w))


def links_of(network: Network, ap: Ints, turns: Turns) -> Links:
    """What the APs' settings make of each device's link."""
    medium = Medium(network, turns)
    links = Links(np.zeros(network.num_devices), np.ones(network.num_devices))
    for k in np.unique(ap[ap >= 0]):
        devices = np.flatnonzero(ap == k)
        links.sinr[devices], links.tries[devices] = medium.links(k, devices)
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
