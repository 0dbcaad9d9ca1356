"""A scheduled radio on one channel, for the prover on ratios.

Every rule but the rates and the airtime is left out, which can only raise the bound.
"""

import numpy as np

from apportion.airtime.equations import limits, settings
from apportion.airtime.equations.channels import channels_of
from apportion.airtime.equations.levels import TOLERANCE, radio_of
from apportion.base import units
from apportion.base.arrays import Floats, Ints
from apportion.model.ap_radio import relative_width
from apportion.model.estimation import link_terms
from apportion.model.network import Network
from apportion.ratios.items import SHANNON, TABLE, Curve, Items, items_of
from apportion.ratios.prover import is_within_reach


def suits_ratios(network: Network) -> bool:
    """Whether the APs are few, and each interferes with every other."""
    is_scheduled, labels = radio_of(network).carrier_sense_dbm is None, channels_of(network).label
    shares_all = is_scheduled and len(labels) == 1
    return shares_all and is_within_reach(network.num_aps, network.num_devices)


def ratio_items(network: Network, aps: Ints, weight: Floats) -> Items:
    """The problem of these APs. A link's load is 1 / its SINR, with the margin taken off."""
    full_w, capacity = settings.full_power_w(network), limits.capacity(network)
    airtime = limits.usable_airtime(network, limits.lone_links(network))[aps]
    width = relative_width(network)[0]  # With one channel, all are alike.
    airtime[:, weight <= 0] = np.inf
    terms, devices = [], [np.flatnonzero(np.isfinite(row)) for row in airtime]
    for row, (k, usable) in enumerate(zip(aps.tolist(), devices, strict=True)):
        signal, error_gain, extra_w = link_terms(network, np.array(k), usable)
        heard_w = network.gain[aps][:, usable] * full_w[aps, None]
        heard_w[row] = error_gain * full_w[k]
        wanted_w = signal * full_w[k] / units.db_to_linear(network.margin_db[usable])
        terms.append(np.vstack([heard_w, network.noise_w[usable] * width + extra_w]) / wanted_w)
    with np.errstate(all="ignore"):
        curve = _curve(network), network.demand / (capacity * width), width / network.max_rate
    return items_of(terms, devices, weight, limits.max_devices(airtime, capacity), curve)


def _curve(network: Network) -> Curve:
    if (rates := radio_of(network).rates) is None:
        return Curve(SHANNON)
    least_db, rate = np.transpose(rates)
    return Curve(TABLE, units.db_to_linear(-least_db) / (1 - 2 * TOLERANCE), 1 / rate)
