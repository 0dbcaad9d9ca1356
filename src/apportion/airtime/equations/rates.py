"""The rate equations that judge every plan under a radio. No solver uses them to search."""

import math

import numpy as np

from apportion.airtime.equations.ap_gain import gain_between_aps
from apportion.airtime.equations.settings import TOLERANCE, least_gain, level_w, radio_of, turns_of
from apportion.base import units
from apportion.base.arrays import Bools, Floats, Ints
from apportion.model.allocation import Allocation, Turns, sum_by_ap
from apportion.model.network import Network
from apportion.model.radio import Radio


def co_channel(turns: Turns) -> Bools:
    """(aps, aps) which two different APs are on, and share a channel."""
    on = turns.ap_power_w > 0
    shared: Bools = (turns.ap_channel[:, None] == turns.ap_channel) & on[:, None] & on
    np.fill_diagonal(shared, False)
    return shared


def hears(network: Network, turns: Turns) -> Bools:
    """(aps, aps) whether AP k, the row, senses AP j, the column."""
    if (sense_dbm := radio_of(network).carrier_sense_dbm) is None:
        return np.zeros((network.num_aps, network.num_aps), bool)
    arrives_w = gain_between_aps(network).T * turns.ap_power_w
    return co_channel(turns) & (arrives_w >= level_w(sense_dbm))


def charged(network: Network, turns: Turns) -> Bools:
    """(aps, aps) whether the row's airtime counts against the column."""
    return hears(network, turns).T | np.eye(network.num_aps, dtype=bool)


def sinr(network: Network, ap: Ints, turns: Turns) -> Floats:
    """(devices,) each link's SINR while its AP sends; 0 where it is unusable, or there is none."""
    radio, heard, power_w = radio_of(network), hears(network, turns), turns.ap_power_w
    interferes = co_channel(turns) & ~(heard & heard.T)
    result = np.zeros(network.num_devices)
    for k in np.unique(ap[ap >= 0]):
        devices, others = np.flatnonzero(ap == k), np.flatnonzero(interferes[k])
        own = network.gain[k, devices]
        interference = network.gain[np.ix_(others, devices)] * power_w[others, None]
        disturbance = network.noise_w[devices] + interference.sum(axis=0)
        if network.csi_error:
            mean = own if network.large_scale_gain is None else network.large_scale_gain[k, devices]
            sent = power_w[k] if network.csi_error_form == "scaled" else 1.0
            disturbance += network.csi_error * mean * sent
        usable = own * power_w[k] >= level_w(radio.sensitivity_dbm, 0.0)
        usable &= own >= least_gain(radio)
        usable &= ~(interference >= level_w(radio.carrier_sense_dbm)).any(axis=0)
        result[devices] = usable * (1 - network.csi_error) * own * power_w[k] / disturbance
    return result


def link_rate(radio: Radio, ratio: Floats) -> Floats:
    """The bit/s/Hz that a link carries while it is in use, at an SINR."""
    if radio.rates is None:
        return units.sinr_to_rate(ratio)
    least_db, rate = np.transpose(radio.rates)
    step = np.searchsorted(units.db_to_linear(least_db) * (1 - TOLERANCE), ratio, side="right")
    rates: Floats = np.append(0.0, rate)[step]
    return rates


def dependable_rate(network: Network, ratio: Floats) -> Floats:
    """(..., devices) the link rate that is left with each device's margin taken off its SINR."""
    faded = ratio / units.db_to_linear(network.margin_db)
    return np.minimum(link_rate(radio_of(network), faded), network.max_rate)


def retry_factor(network: Network, ap: Ints, turns: Turns) -> Floats:
    """(devices,) what collisions with the APs that its own takes turns with add to its airtime."""
    heard = hears(network, turns)
    partners = np.append((heard & heard.T).sum(axis=1), 0)
    factor: Floats = 1 + radio_of(network).collision_share * partners[ap]
    return factor


def airtime_at(network: Network, ratio: Floats) -> Floats:
    """(..., devices) what meets each demand at an SINR, with no collisions; or else infinite."""
    with np.errstate(all="ignore"):
        return np.where(network.demand > 0, network.demand / dependable_rate(network, ratio), 0.0)


def needed_airtime(network: Network, ap: Ints, turns: Turns) -> Floats:
    """(devices,) what meets each demand on its AP; infinite where nothing does."""
    return airtime_at(network, sinr(network, ap, turns)) * retry_factor(network, ap, turns)


def rates_of(network: Network, allocation: Allocation) -> tuple[Floats, Bools]:
    """Each rate, and whether it would meet the demand even with the margin used up."""
    turns = turns_of(allocation)
    ratio = sinr(network, allocation.ap, turns)
    useful = turns.airtime / retry_factor(network, allocation.ap, turns)
    rate = useful * np.minimum(link_rate(radio_of(network), ratio), network.max_rate)
    return rate, useful * dependable_rate(network, ratio) >= network.demand


def busy(network: Network, ap: Ints, turns: Turns) -> Floats:
    """(aps,) each AP's own airtime, plus that of every AP that it hears."""
    own = sum_by_ap(network.num_aps, ap, turns.airtime)
    total: Floats = own + (hears(network, turns) * own).sum(axis=1)
    return total


def needed_busy(network: Network, allocation: Allocation, served: Bools) -> Floats:
    """(aps,) `busy`, if the served devices had just the airtime that they need."""
    turns = turns_of(allocation)
    needed = needed_airtime(network, allocation.ap, turns)
    return busy(network, allocation.ap, turns._replace(airtime=np.where(served, needed, 0.0)))


def headroom(network: Network, allocation: Allocation, served: Bools) -> float:
    """The factor by which all served demands could grow, on the same APs and settings."""
    busiest = float(needed_busy(network, allocation, served).max(initial=0.0))
    return radio_of(network).max_airtime / busiest if busiest else math.inf
