"""The gains between APs, estimated from the survey where the network does not state them."""

import numpy as np

from apportion.airtime.equations.levels import level_w, needs_ap_gain, radio_of
from apportion.base import units
from apportion.base.arrays import Floats, frozen
from apportion.base.validation import SMALLEST
from apportion.model.ap_radio import radios_of
from apportion.model.locating import nearest_points
from apportion.model.network import Network, per_network


def is_estimated(network: Network) -> bool:
    """Whether a plan rests on an estimate."""
    return needs_ap_gain(radio_of(network)) and network.ap_gain is None and network.num_aps > 1


def sense_levels_w(network: Network) -> tuple[float, float]:
    """What one AP must receive from another to defer to it, and to count as its contender.

    They differ by twice the carrier-sense margin, which allows for the error of an estimate.
    """
    radio = radio_of(network)
    margin = float(units.db_to_linear(radio.doubt_db)) if is_estimated(network) else 1.0
    sense_w = level_w(radio.carrier_sense_dbm)
    return sense_w / margin, sense_w * margin


def relevant_gain(network: Network) -> Floats:
    """`gain_between_aps`, or zeros where the radio has no use for it."""
    if needs_ap_gain(radio_of(network)):
        return gain_between_aps(network)
    return frozen(np.zeros((network.num_aps, network.num_aps)))


def gain_between_aps(network: Network) -> Floats:
    """(aps, aps) the gain from AP j to AP k, with 0 on the diagonal."""
    return _estimate(network) if network.ap_gain is None else network.ap_gain


@per_network
def _estimate(network: Network) -> Floats:
    """What the survey points nearest to one AP receive from the other, averaged in dB, both ways.

    A link that was not heard counts as 10 dB under the faintest that was, or else as noise. Two
    radios of one AP hear each other without loss.
    """
    gain, num_aps = network.gain, network.num_aps
    heard = gain > 0
    if not heard.any():
        return np.zeros((num_aps, num_aps))
    at_noise = network.noise_w.min() / max(network.max_power_w.max(), SMALLEST)
    unheard = max(min(gain.min(where=heard, initial=np.inf) / 10, at_noise), SMALLEST)
    mean_log = np.full((num_aps, num_aps), np.log(unheard))
    for k in range(num_aps):
        if len(near := nearest_points(gain[k])):
            mean_log[:, k] = np.log(np.maximum(gain[:, near], unheard)).mean(axis=1)
    estimate: Floats = np.exp((mean_log + mean_log.T) / 2)
    parent = np.unique([radio.ap for radio in radios_of(network)], return_inverse=True)[1]
    estimate[parent[:, None] == parent] = 1.0
    np.fill_diagonal(estimate, 0.0)
    return estimate
