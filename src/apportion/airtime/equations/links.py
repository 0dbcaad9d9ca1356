"""The link rule: who contends, who interferes, and what that leaves of each link.

The verifier, the bounds and the proofs all use `link_quality`. The search alone has a second,
compiled form of it, in `engine/search/medium.py`. That keeps the verifier independent of the
search, so a fault in either shows as a plan that is refused.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from apportion.airtime.equations.ap_gain import gain_between_aps, relevant_gain, sense_levels_w
from apportion.airtime.equations.channels import channels_of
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
from apportion.model.ap_radio import relative_width
from apportion.model.estimation import LinkTerms, link_terms
from apportion.model.network import Network
from apportion.model.radio import Radio

Vary = Callable[[Ints, Ints], Floats]
_Values = Floats | float


class Signal(NamedTuple):
    """A block of links with no other AP on the air. All fields broadcast together."""

    power_w: _Values
    gain: Floats
    terms: LinkTerms
    noise_w: Floats  # Over the radio's width.
    width: _Values  # See `relative_width`.


class Interference(NamedTuple):
    """What the other APs on a link's channel do to it."""

    at_device_w: _Values = 0.0  # From those that its AP does not contend with.
    at_ap_w: _Values = 0.0  # The same where the ACKs arrive.
    worst_case_w: _Values = 0.0  # At the device, with each of those cells at `cell_power_w`.
    is_hidden: Bools | np.bool_ = np.False_  # Whether the device senses one of them.
    num_contenders: _Values = 0.0


class Links(NamedTuple):
    """Links while their APs send."""

    sinr: Floats  # 0 where a link is unusable, or there is none.
    transmissions: _Values = 1.0  # The expected number for each frame.
    width: _Values = 1.0


def signal_of(network: Network, aps: slice, power_w: Floats, devices: Ints | slice) -> Signal:
    """The (aps, devices) links of these APs, at (all aps,) powers."""
    width = relative_width(network)[aps, None]
    noise_w = network.noise_w[devices] * (width if (width != 1).any() else 1.0)
    terms = link_terms(network, aps, devices)
    return Signal(power_w[aps, None], network.gain[aps, devices], terms, noise_w, width)


def link_quality(radio: Radio, signal: Signal, others: Interference) -> Links:
    """The SINR and the expected transmissions. Each rule costs time only if the radio has it."""
    sinr = signal.terms.sinr(signal.power_w, signal.noise_w + others.at_device_w)
    transmissions = 1 + radio.collision_share * others.num_contenders
    if np.any(others.is_hidden):
        sinr *= np.logical_not(others.is_hidden)
    if radio.sensitivity_dbm is None and radio.least_sinr_db is None and not radio.retry_share:
        return Links(sinr, transmissions, signal.width)
    received_w, least = signal.gain * signal.power_w, least_sinr(radio)
    ack_needs_w = least * (signal.noise_w + others.at_ap_w)
    usable = signal.gain >= np.maximum(least_gain(radio), ack_needs_w / ack_power_w(radio))
    usable &= received_w >= level_w(radio.sensitivity_dbm, 0.0)
    usable &= (sinr >= least) & (received_w >= least * others.worst_case_w)
    if radio.retry_share and np.any(others.worst_case_w):
        with np.errstate(all="ignore"):
            hit = np.where(received_w > 0, others.worst_case_w / received_w, 0.0)
        transmissions = transmissions + radio.retry_share * hit**0.25
    return Links(sinr * usable, transmissions, signal.width)


def cell_power_w(radio: Radio, power_w: Floats) -> Floats:
    """(aps,) the most that each cell sends: its devices' ACKs come from about where its AP is."""
    if radio.device_power_dbm is None:
        return power_w
    return np.where(power_w > 0, np.maximum(power_w, ack_power_w(radio)), 0.0)


def co_channel(network: Network, sharing: TimeSharing) -> Bools:
    """(aps, aps) which two different APs are on, and share a channel or part of one."""
    channels, labels, on = channels_of(network), sharing.ap_channel, sharing.ap_power_w > 0
    index = channels.find(labels)
    shared: Bools = channels.overlaps[index][:, index]
    if (unknown := index < 0).any():  # Such a plan is invalid, but still gets its rates.
        shared = np.where(unknown[:, None] | unknown, labels[:, None] == labels, shared)
    shared &= on[:, None] & on
    np.fill_diagonal(shared, False)
    return shared


def hears(network: Network, sharing: TimeSharing, surely: bool = False) -> Bools:
    """(aps, aps) whether AP k, the row, senses AP j, the column. See `sense_levels_w`."""
    arrives_w = relevant_gain(network).T * sharing.ap_power_w
    return co_channel(network, sharing) & (arrives_w >= sense_levels_w(network)[surely])


def charged(network: Network, sharing: TimeSharing) -> Bools:
    """(aps, aps) whether the row's airtime counts against the column."""
    return hears(network, sharing).T | np.eye(network.num_aps, dtype=bool)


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
        network, radio = self.network, radio_of(self.network)
        stays = np.ones(network.num_aps, bool)
        stays[[] if gone is None else gone] = False
        others = np.flatnonzero(self.interferes[k] & stays)
        aps, width = np.append(k, others), float(relative_width(network)[k])
        gain = network.gain[np.ix_(aps, devices)] if vary is None else vary(aps, devices)
        own, other, power_w = gain[..., 0, :], gain[..., 1:, :], self.power_w[others]
        terms = link_terms(network, np.array(k), devices) if vary is None else LinkTerms(own)
        received_w = other * power_w[:, None]
        interference = Interference(
            at_device_w=received_w.sum(axis=-2),
            at_ap_w=gain_between_aps(network)[others, k] @ power_w if checks_acks(radio) else 0.0,
            worst_case_w=self._cell_w[others] @ other,
            is_hidden=(received_w >= level_w(radio.carrier_sense_dbm)).any(axis=-2),
            num_contenders=(self.contenders[k] & stays).sum(),
        )
        signal = Signal(self.power_w[k], own, terms, network.noise_w[devices] * width, width)
        return link_quality(radio, signal, interference)


def links_of(network: Network, ap: Ints, sharing: TimeSharing) -> Links:
    """(devices,) what the APs' settings make of each device's link."""
    medium = Medium(network, sharing)
    sinr, transmissions, width = np.zeros(len(ap)), np.ones(len(ap)), np.ones(len(ap))
    for k in np.unique(ap[ap >= 0]):
        devices = np.flatnonzero(ap == k)
        sinr[devices], transmissions[devices], width[devices] = medium.links(k, devices)
    return Links(sinr, transmissions, width)
