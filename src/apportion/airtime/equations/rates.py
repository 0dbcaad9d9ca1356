"""The verifier's rate equations under a radio, which evaluate every plan."""

import math

import numpy as np

from apportion.airtime.equations.channels import channels_of
from apportion.airtime.equations.levels import ROUNDING_ERROR, TOLERANCE, radio_of, sharing_of
from apportion.airtime.equations.links import Links, hears, links_of
from apportion.airtime.equations.today import today
from apportion.base import units
from apportion.base.arrays import Bools, Floats, Ints
from apportion.model.air_use import AirUse
from apportion.model.allocation import Allocation, TimeSharing, sum_by_ap
from apportion.model.network import Network
from apportion.model.radio import Radio

_ALL = slice(None)


def link_rate(radio: Radio, sinr: Floats) -> Floats:
    """The bit/s/Hz that a link carries while it is in use, at an SINR."""
    if radio.rates is None:
        return units.sinr_to_rate(sinr)
    least_db, rate = np.transpose(radio.rates)
    step = np.searchsorted(units.db_to_linear(least_db) * (1 - TOLERANCE), sinr, side="right")
    rates: Floats = np.append(0.0, rate)[step]
    return rates


def peak_rate(network: Network, links: Links, devices: Ints | slice = _ALL) -> Floats:
    """(..., devices) what each link carries in a unit of airtime, in the unit of the demands."""
    rate = link_rate(radio_of(network), links.sinr) * links.width
    return np.minimum(rate, network.max_rate[devices]) / links.transmissions


def dependable_rate(network: Network, links: Links, devices: Ints | slice = _ALL) -> Floats:
    """`peak_rate`, with each device's margin taken off its SINR."""
    faded = links.sinr / units.db_to_linear(network.margin_db[devices])
    return peak_rate(network, links._replace(sinr=faded), devices)


def airtime_at(network: Network, links: Links, devices: Ints | slice = _ALL) -> Floats:
    """(..., devices) what meets each demand on these links; infinite where nothing does."""
    demand = network.demand[devices]
    with np.errstate(all="ignore"):
        return np.where(demand > 0, demand / dependable_rate(network, links, devices), 0.0)


def needed_airtime(network: Network, ap: Ints, sharing: TimeSharing) -> Floats:
    """(devices,) `airtime_at` each device's own link."""
    return airtime_at(network, links_of(network, ap, sharing))


def rounded_up(airtime: Floats) -> Floats:
    """Enough more than `needed_airtime` that `rates_of` cannot round below the demand."""
    return np.where(airtime > 0, np.nextafter(airtime * (1 + ROUNDING_ERROR), np.inf), 0.0)


def rates_of(network: Network, allocation: Allocation) -> tuple[Floats, Bools]:
    """Each rate, and whether it would meet the demand even with the margin used up."""
    sharing = sharing_of(allocation)
    links = links_of(network, allocation.ap, sharing)
    useful, links = sharing.airtime / links.transmissions, links._replace(transmissions=1.0)
    served = useful * dependable_rate(network, links) >= network.demand
    return useful * peak_rate(network, links), served


def taken_by_neighbours(network: Network, sharing: TimeSharing) -> Floats:
    """(aps,) the airtime that other people's radios take from each AP that is on."""
    channels = channels_of(network)
    index = channels.find(sharing.ap_channel)
    taken: Floats = channels.background[np.arange(network.num_aps), index]
    return taken * ((sharing.ap_power_w > 0) & (index >= 0))


def room(network: Network, sharing: TimeSharing, slack: float) -> Floats:
    """(aps,) the airtime that neighbours leave, if the limit may be passed by the share `slack`."""
    return radio_of(network).max_airtime * (1 + slack) - taken_by_neighbours(network, sharing)


def air_use(network: Network, ap: Ints, sharing: TimeSharing) -> AirUse:
    """Where each AP's time goes."""
    own, heard = sum_by_ap(network.num_aps, ap, sharing.airtime), hears(network, sharing)
    changed = today(network).changes_in(sharing.ap_channel, sharing.ap_power_w)
    neighbours, limit = taken_by_neighbours(network, sharing), radio_of(network).max_airtime
    return AirUse(own, (heard * own).sum(axis=1), neighbours, heard, changed, limit)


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
