"""Who hears whom, and what that leaves of each link. Plans are evaluated by this code."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from apportion.airtime.equations.ap_gain import gain_between_aps, relevant_gain, sense_levels_w
from apportion.airtime.equations.channels import share_air
from apportion.airtime.equations.levels import (
    ack_power_w,
    checks_acks,
    least_gain,
    least_sinr,
    level_w,
    radio_of,
)
from apportion.base.arrays import Bools, Floats, Ints
from apportion.model.allocation import TimeSharing
from apportion.model.network import Network
from apportion.model.radio import Radio

Vary = Callable[[Ints, Ints], Floats]


def co_channel(network: Network, sharing: TimeSharing) -> Bools:
    """(aps, aps) which two different APs are on, and share a channel or part of one."""
    on = sharing.ap_power_w > 0
    shared: Bools = share_air(radio_of(network), sharing.ap_channel) & on[:, None] & on
    np.fill_diagonal(shared, False)
    return shared


def hears(network: Network, sharing: TimeSharing, surely: bool = False) -> Bools:
    """(aps, aps) whether AP k, the row, senses AP j, the column."""
    arrives_w = relevant_gain(network).T * sharing.ap_power_w
    return co_channel(network, sharing) & (arrives_w >= sense_levels_w(network)[surely])


def charged(network: Network, sharing: TimeSharing) -> Bools:
    """(aps, aps) whether the row's airtime counts against the column."""
    return hears(network, sharing).T | np.eye(network.num_aps, dtype=bool)


class Links(NamedTuple):
    """(devices,) each device's link, while its AP sends."""

    sinr: Floats  # 0 where it is unusable, or there is none.
    transmissions: Floats  # The airtime that it takes, over what it would if no frame were lost.


class Medium:
    """Who contends and who interferes, under the APs' settings."""

    def __init__(self, network: Network, sharing: TimeSharing) -> None:
        self.network, self.power_w = network, sharing.ap_power_w
        self._cell_w = cell_power_w(radio_of(network), self.power_w)
        heard = hears(network, sharing, surely=True)
        self.contenders: Bools = heard & heard.T
        self.interferes: Bools = co_channel(network, sharing) & ~self.contenders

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
        if checks_acks(radio):
            noise_w = noise_w + gain_between_aps(network)[others, k] @ self.power_w[others]
        usable &= hears_ack(radio, own, noise_w)
        worst_case_w = self._cell_w[others] @ other
        usable &= own * power_w >= least_sinr(radio) * worst_case_w
        num_contenders = (self.contenders[k] & stays).sum()
        return Links(
            usable * ratio, transmissions(radio, num_contenders, worst_case_w, own * power_w)
        )


def links_of(network: Network, ap: Ints, sharing: TimeSharing) -> Links:
    """What the APs' settings make of each device's link."""
    medium = Medium(network, sharing)
    links = Links(np.zeros(network.num_devices), np.ones(network.num_devices))
    for k in np.unique(ap[ap >= 0]):
        devices = np.flatnonzero(ap == k)
        links.sinr[devices], links.transmissions[devices] = medium.links(k, devices)
    return links


def hears_ack(radio: Radio, gain: Floats, disturbance_w: Floats) -> Bools:
    """Whether an AP, with this much noise and interference, hears a device's acknowledgements."""
    needed = np.maximum(least_gain(radio), least_sinr(radio) * disturbance_w / ack_power_w(radio))
    return np.greater_equal(gain, needed)


def cell_power_w(radio: Radio, power_w: Floats) -> Floats:
    """(aps,) how strong each cell is: its devices answer from about the place of their AP."""
    if radio.device_power_dbm is None:
        return power_w
    return np.where(power_w > 0, np.maximum(power_w, ack_power_w(radio)), 0.0)


def transmissions(
    radio: Radio, contenders: Floats, worst_case_w: Floats, signal_w: Floats
) -> Floats:
    """See `Links`. `worst_case_w` is the interference at `cell_power_w`."""
    with np.errstate(all="ignore"):
        hit = (
            np.where(signal_w > 0, worst_case_w / signal_w, 0.0) ** 0.25 if radio.retry_share else 0
        )
    return np.ones_like(signal_w) + radio.collision_share * contenders + radio.retry_share * hit
