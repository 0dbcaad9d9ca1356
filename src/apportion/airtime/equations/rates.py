"""The rate equations that evaluate every plan under a radio. No solver uses them to search."""

import math

import numpy as np

from apportion.airtime.equations.channels import neighbour_airtime
from apportion.airtime.equations.levels import TOLERANCE, radio_of, sharing_of
from apportion.airtime.equations.links import hears, links_of
from apportion.airtime.equations.today import today
from apportion.base import units
from apportion.base.arrays import Bools, Floats, Ints
from apportion.model.air_use import AirUse
from apportion.model.allocation import Allocation, TimeSharing, sum_by_ap
from apportion.model.network import Network
from apportion.model.radio import Radio

_ALL = slice(None)


def link_rate(radio: Radio, ratio: Floats) -> Floats:
    """The bit/s/Hz that a link carries while it is in use, at an SINR."""
    if radio.rates is None:
        return units.sinr_to_rate(ratio)
    least_db, rate = np.transpose(radio.rates)
    step = np.searchsorted(units.db_to_linear(least_db) * (1 - TOLERANCE), ratio, side="right")
    rates: Floats = np.append(0.0, rate)[step]
    return rates


def dependable_rate(network: Network, ratio: Floats, devices: Ints | slice = _ALL) -> Floats:
    """(..., devices) the link rate that is left with each device's margin taken off its SINR."""
    faded = ratio / units.db_to_linear(network.margin_db[devices])
    return np.minimum(link_rate(radio_of(network), faded), network.max_rate[devices])


def airtime_at(network: Network, ratio: Floats, devices: Ints | slice = _ALL) -> Floats:
    """(..., devices) what meets each demand at an SINR, if no frame is lost; or else infinite."""
    demand = network.demand[devices]
    with np.errstate(all="ignore"):
        return np.where(demand > 0, demand / dependable_rate(network, ratio, devices), 0.0)


def needed_airtime(network: Network, ap: Ints, sharing: TimeSharing) -> Floats:
    """(devices,) what meets each demand on its AP; infinite where nothing does."""
    links = links_of(network, ap, sharing)
    return airtime_at(network, links.sinr) * links.transmissions


def rates_of(network: Network, allocation: Allocation) -> tuple[Floats, Bools]:
    """Each rate, and whether it would meet the demand even with the margin used up."""
    sharing = sharing_of(allocation)
    ratio, num_tries = links_of(network, allocation.ap, sharing)
    useful = sharing.airtime / num_tries
    rate = useful * np.minimum(link_rate(radio_of(network), ratio), network.max_rate)
    return rate, useful * dependable_rate(network, ratio) >= network.demand


def taken_by_neighbours(network: Network, sharing: TimeSharing) -> Floats:
    """(aps,) the airtime that other people's radios take from each AP that is on."""
    labels, column = np.unique(sharing.ap_channel, return_inverse=True)
    taken: Floats = neighbour_airtime(network, labels)[np.arange(network.num_aps), column]
    return taken * (sharing.ap_power_w > 0)


def air_use(network: Network, ap: Ints, sharing: TimeSharing) -> AirUse:
    """Where each AP's time goes."""
    own, heard = sum_by_ap(network.num_aps, ap, sharing.airtime), hears(network, sharing)
    changed = today(network).changes_in(sharing.ap_channel, sharing.ap_power_w)
    return AirUse(
        own, (heard * own).sum(axis=1), taken_by_neighbours(network, sharing), heard, changed
    )


def busy(network: Network, ap: Ints, sharing: TimeSharing) -> Floats:
    """(aps,) each AP's own airtime, plus that of every AP and neighbour that it hears."""
    return air_use(network, ap, sharing).busy


def needed_use(network: Network, allocation: Allocation, served: Bools) -> AirUse:
    """`air_use`, if the served devices had just the airtime that they need."""
    sharing = sharing_of(allocation)
    needed = needed_airtime(network, allocation.ap, sharing)
    return air_use(network, allocation.ap, sharing._replace(airtime=np.where(served, needed, 0.0)))


def headroom(network: Network, allocation: Allocation, served: Bools) -> float:
    """The factor by which all served demands could grow, on the same APs and settings."""
    use = needed_use(network, allocation, served)
    load, room = use.own + use.shared, radio_of(network).max_airtime - use.neighbours
    with np.errstate(over="ignore"):
        return float((room[load > 0] / load[load > 0]).min(initial=math.inf))
