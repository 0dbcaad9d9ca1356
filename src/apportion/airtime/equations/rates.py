"""The rate equations that judge every plan under a radio. No solver uses them to search."""

import math

import numpy as np

from apportion.airtime.equations.links import hears, links_of
from apportion.airtime.equations.settings import (
    TOLERANCE,
    radio_of,
    turns_of,
)
from apportion.base import units
from apportion.base.arrays import Bools, Floats, Ints
from apportion.model.allocation import Allocation, Turns, sum_by_ap
from apportion.model.network import Network
from apportion.model.radio import Radio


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


def airtime_at(network: Network, ratio: Floats) -> Floats:
    """(..., devices) what meets each demand at an SINR, if no frame is lost; or else infinite."""
    with np.errstate(all="ignore"):
        return np.where(network.demand > 0, network.demand / dependable_rate(network, ratio), 0.0)


def needed_airtime(network: Network, ap: Ints, turns: Turns) -> Floats:
    """(devices,) what meets each demand on its AP; infinite where nothing does."""
    links = links_of(network, ap, turns)
    return airtime_at(network, links.sinr) * links.tries


def rates_of(network: Network, allocation: Allocation) -> tuple[Floats, Bools]:
    """Each rate, and whether it would meet the demand even with the margin used up."""
    turns = turns_of(allocation)
    ratio, num_tries = links_of(network, allocation.ap, turns)
    useful = turns.airtime / num_tries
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
