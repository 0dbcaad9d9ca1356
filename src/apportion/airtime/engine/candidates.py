"""Which links the search gets: the strongest at first, then any that its plan's prices favour.

The second part is column generation. At the best plan's settings, every link that was left out is
priced, and the search goes on with those that would be clearly cheaper than a device's own.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from apportion.airtime.engine.search.annealer import Annealer
from apportion.airtime.engine.search.site import Site
from apportion.airtime.equations import limits, rates, settings
from apportion.airtime.equations.channels import channels_of
from apportion.airtime.equations.levels import TOLERANCE, radio_of
from apportion.airtime.equations.links import Medium, charged
from apportion.base.arrays import Floats, Ints
from apportion.base.validation import SMALLEST
from apportion.compiled.strongest import Pairs, strongest_aps
from apportion.model.allocation import TimeSharing, taken
from apportion.model.network import Network
from apportion.model.task import Task


class CandidateParams(NamedTuple):
    """How many links are searched, and when more are worth another search.

    Attributes:
        per_device: the strongest links to begin with, and the most that a round adds. The work of a
            move grows with their square.
        per_unsteered_device: more, to hold whichever AP is strongest at the planned powers.
        fillings: an AP that could be turned up gets the links that would fill it this many times,
            so that it has a choice.
        most_cost: a link is added if it costs less than this share of what its device pays now.
            Prices are too rough to act on a smaller difference.
        displaced: an AP's price holds for its spare airtime and about this much more.
        least_gain: the share of all priced airtime that the new links must save together, and of
            the objective that a round must add for another to follow.
        effort: of a round of admission, beside the first. It starts from a good plan.
        most_terms: interference terms in a round: a tenth of a second. On a network with more,
            each AP prices the devices for which it is nearest to being the strongest.
        least_devices: that each AP prices, however large the network.
    """

    per_device: int = 5
    per_unsteered_device: int = 8
    fillings: float = 2.0
    most_cost: float = 0.7
    displaced: float = 0.1
    least_gain: float = 0.01
    effort: float = 0.3
    most_terms: float = 2e7
    least_devices: int = 100


CANDIDATES = CandidateParams()


def first_links(task: Task, every_link: bool) -> Pairs:
    """The strongest at full power and at today's. A barred AP still attracts and covers devices."""
    network, radio = task.network, radio_of(task.network)
    full_w, today_w = settings.full_power_w(network), settings.resting_power_w(network)
    count = CANDIDATES.per_device if radio.steering else CANDIDATES.per_unsteered_device
    if every_link or count >= network.num_aps:
        return Pairs.of(np.tile(np.arange(network.num_aps), (network.num_devices, 1)))
    rules = [network.allowed if radio.steering else None]
    rules += [None] * (rules[0] is not None and radio.coverage_dbm is not None)
    could_rise = np.flatnonzero(today_w < full_w)
    powers = [full_w, today_w] if len(could_rise) else [full_w]
    parts = [
        Pairs.of(strongest_aps(network.gain, w, count, rule)) for w in powers for rule in rules
    ]
    if len(could_rise):
        strongest_w = settings.strongest_w(network, today_w)
        parts += [_won_at_full_power(task, k, strongest_w) for k in could_rise.tolist()]
    return Pairs.union(parts)


def _won_at_full_power(task: Task, k: int, strongest_w: Floats) -> Pairs:
    """The cheapest of the devices whose strongest AP this one would be, if it alone changed."""
    network = task.network
    devices = np.flatnonzero(network.gain[k] * settings.full_power_w(network)[k] > strongest_w)
    links = limits.lone_links(network, slice(k, k + 1), devices)
    airtime = rates.airtime_at(network, links, devices)[0]
    order = np.argsort(airtime / task.value[devices], kind="stable")
    capacity = limits.capacity(network)
    order = order[airtime[order] <= capacity]
    order = order[airtime[order].cumsum() <= CANDIDATES.fillings * capacity]
    return Pairs(devices[order], np.full(len(order), k))


def promising_links(task: Task, annealer: Annealer, for_headroom: bool) -> Pairs | None:
    """The links to add, or None if those that were left out would bring too little."""
    network, site, state = task.network, annealer.site, annealer.state
    if len(site.links) == network.gain.size:
        return None
    best = annealer.settled(annealer.best)
    ap, busy = taken(site.links["ap"], best.link, -1), state.aps["busy"]
    labels, airtime = channels_of(network).label, state.devices["share"]
    charges = charged(network, TimeSharing(airtime, labels[best.channel], best.power_w))
    spare = np.where(charges, site.rules.capacity - busy, np.inf).min(axis=1)
    # For headroom, only the busiest APs have a price to speak of, and nobody new is admitted.
    price = charges @ (busy**4 if for_headroom else state.aps["price"] * (busy > 0))
    cost_now = np.where(ap >= 0, price[ap] * airtime, task.value * ~(task.free | for_headroom))
    channel, power_w = _with_idle_aps(network, ap, best.channel, best.power_w)
    medium = Medium(network, TimeSharing(airtime, labels[channel], power_w))
    offers, most_saved = [], np.zeros(network.num_devices)
    for k, devices, need in _left_out(site, medium, settings.strongest_w(network, best.power_w)):
        cheap = price[k] * need < CANDIDATES.most_cost * cost_now[devices]
        devices, need = devices[cheap], need[cheap]
        offers.append((devices, np.full(len(devices), k), price[k] * need, need))
        saved = cost_now[devices] - price[k] * need
        order = np.argsort(-saved / need, kind="stable")
        fitting = order[need[order].cumsum() - need[order] <= spare[k] + CANDIDATES.displaced]
        np.maximum.at(most_saved, devices[fitting], saved[fitting])
    if most_saved.sum() <= CANDIDATES.least_gain * cost_now[ap >= 0].sum():
        return None
    device, new_ap, cost, need = map(np.concatenate, zip(*offers, strict=True))
    order = np.lexsort((need, cost, device))
    rank = np.arange(len(order)) - np.searchsorted(device[order], device[order])
    chosen = order[rank < CANDIDATES.per_device]
    return Pairs(device[chosen], new_ap[chosen])


def _with_idle_aps(
    network: Network, ap: Ints, channel: Ints, power_w: Floats
) -> tuple[Ints, Floats]:
    """The settings with each idle AP at full power, if it has a channel where it harms nobody much.

    Its harm is its signal over their own, summed over the served devices: at most 1 for each.
    """
    served, full_w = np.flatnonzero(ap >= 0), settings.full_power_w(network)
    own_w = network.gain[ap[served], served] * power_w[ap[served]]
    overlaps = channels_of(network).overlaps
    channel, power_w, woken = channel.copy(), power_w.copy(), np.zeros(len(overlaps))
    for k in np.setdiff1d(np.flatnonzero(full_w), ap).tolist():
        each = np.minimum(network.gain[k, served] * full_w[k] / own_w, 1.0)
        harm = np.bincount(channel[ap[served]], each, len(overlaps)) @ overlaps
        if len(clear := np.flatnonzero((harm < 1) & settings.open_channels(network)[k])):
            channel[k], power_w[k] = clear[(harm + woken)[clear].argmin()], full_w[k]
            woken[channel[k]] += 1
    return channel, power_w


def _left_out(
    site: Site, medium: Medium, strongest_w: Floats
) -> Iterator[tuple[int, Ints, Floats]]:
    """Each AP that is on, the devices that it could serve but has no link to, and their needs."""
    network = medium.network
    most = max(CANDIDATES.least_devices, int(CANDIDATES.most_terms / network.num_aps**2))
    for k in np.flatnonzero(medium.power_w).tolist():
        closeness = medium.power_w[k] * network.gain[k] / np.maximum(strongest_w, SMALLEST)
        may_join = closeness > (0.0 if site.rules.steering else 1 - TOLERANCE)
        may_join[site.links["device"][site.by_ap[site.ap_start[k] : site.ap_start[k + 1]]]] = False
        devices = np.flatnonzero(
            may_join if network.allowed is None else may_join & network.allowed[k]
        )
        if len(devices) > most:
            devices = devices[np.argpartition(-closeness[devices], most)[:most]]
        need = rates.airtime_at(network, medium.links(k, devices), devices)
        usable = (need > 0) & (need <= site.rules.capacity)
        yield k, devices[usable], need[usable]
