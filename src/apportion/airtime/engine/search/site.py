"""A network in the form that the search reads: its candidate links, and the rules."""

from typing import NamedTuple

import numpy as np

from apportion.airtime.engine.search.rate_lookup import RateLookup, rate_lookup
from apportion.airtime.equations import settings
from apportion.airtime.equations.ap_gain import relevant_gain, sense_levels_w
from apportion.airtime.equations.channels import channels_of
from apportion.airtime.equations.levels import (
    OVERFILL,
    TOLERANCE,
    ack_power_w,
    checks_acks,
    least_gain,
    least_sinr,
    level_w,
    radio_of,
)
from apportion.airtime.equations.today import today
from apportion.base import units
from apportion.base.arrays import Bools, Floats, Ints
from apportion.compiled.jit import kernel
from apportion.compiled.strongest import Pairs
from apportion.compiled.structs import Table, new_table
from apportion.model.ap_radio import relative_width
from apportion.model.estimation import link_terms
from apportion.model.network import Network
from apportion.model.task import Task

# The search takes half the verifier's tolerance, so that its own rounding cannot undo its plans.
_STRICTER = (1 - TOLERANCE / 2) / (1 - TOLERANCE)


class Link:
    """At power P, its SINR is signal * P / (interference + error_gain * P + floor_w)."""

    ap: int
    device: int
    gain: float
    signal: float  # 0 where the link is barred.
    error_gain: float
    floor_w: float
    value: float  # What serving by it is worth; 0 where it may not, or need not.
    demand: float  # In bit/s, so that radios of different widths compare.
    symbol_time: float  # 1 / the radio's width.
    margin: float  # The share of the SINR that counts toward the demand.
    least_time: float  # 1 / the device's maximum rate in bit/s.
    bearable_w: float  # The most interference at its AP in which the device's ACKs are heard.


class Today:
    """An AP's setting as it stands."""

    channel: int  # -1 where that is not known.
    power_w: float


class Rules(NamedTuple):
    """The radio's scalars. A level that it lacks is infinite, or 0 for the sensitivity."""

    capacity: float
    sense_w: float
    sense_low_w: float  # With the next, `sense_levels_w`.
    sense_high_w: float
    sensitivity_w: float
    coverage_w: float
    steering: bool
    least_sinr: float
    collision_share: float
    retry_share: float
    ack_power_w: float  # 0 where the radio takes ACKs for granted.
    checks_acks: bool  # Whether interference at an AP can drown them.
    needs_worst_case: bool  # Whether any rule needs the worst-case interference.
    has_overlap: bool  # Whether any two channels share air.
    most_changes: int  # Of APs, from today's settings.


class Site(NamedTuple):
    """Channels are indices into `channels_of`."""

    gain: Floats  # (aps, devices)
    ap_gain: Floats  # (aps, aps) from row to column.
    rules: Rules
    rates: RateLookup
    links: Table  # Of `Link`, by device, and the strongest first.
    device_start: Ints  # Device n has links device_start[n] to device_start[n + 1] - 1.
    by_ap: Ints  # The links again, by AP, and on each the likeliest first.
    ap_start: Ints  # AP k's stretch of by_ap.
    must_cover: Bools  # (devices,)
    full_power_w: Floats  # (aps,)
    pinned: Bools  # (aps,)
    levels_w: Floats  # (aps, steps) settable powers, highest first. No columns for any power.
    open_channels: Bools  # (aps, channels)
    overlaps: Bools  # (channels, channels) which share air.
    background: Floats  # (aps, channels) the airtime that other people's radios take.
    today: Table  # Of `Today`.
    neighbours: Ints  # (aps, aps) each AP, then the others by how much they disturb each other.
    audible: Ints  # By AP, those that it could hear or be heard by.
    audible_start: Ints


def site_of(task: Task, pairs: Pairs) -> Site:
    """The site with these links. Every AP interferes, with or without a link to a device."""
    network, radio = task.network, radio_of(task.network)
    full_w, num_aps = settings.full_power_w(network), network.num_aps
    links = _links(task, full_w, pairs)
    device_start = np.searchsorted(links["device"], np.arange(network.num_devices + 1))
    strength = links["gain"] * full_w[links["ap"]]
    by_ap = np.lexsort((-strength / strength[device_start[links["device"]]] ** 0.5, links["ap"]))
    sense_low_w, sense_high_w = sense_levels_w(network)
    channels = channels_of(network)
    rules = Rules(
        capacity=radio.max_airtime * (1 + OVERFILL),
        sense_w=level_w(radio.carrier_sense_dbm),
        sense_low_w=sense_low_w,
        sense_high_w=sense_high_w,
        sensitivity_w=level_w(radio.sensitivity_dbm, 0.0) * _STRICTER,
        coverage_w=level_w(radio.coverage_dbm),
        steering=radio.steering,
        least_sinr=least_sinr(radio) * _STRICTER,
        collision_share=radio.collision_share,
        retry_share=radio.retry_share,
        ack_power_w=0.0 if radio.device_power_dbm is None else ack_power_w(radio),
        checks_acks=checks_acks(radio),
        needs_worst_case=checks_acks(radio) or radio.retry_share > 0,
        has_overlap=bool(channels.overlaps.sum() > len(channels.label)),
        most_changes=num_aps if network.max_changes is None else min(num_aps, network.max_changes),
    )
    ap_gain = relevant_gain(network)
    heard = ap_gain * full_w[:, None] >= sense_low_w
    listener, audible = np.nonzero(heard | heard.T)
    return Site(
        gain=network.gain,
        ap_gain=ap_gain,
        rules=rules,
        rates=rate_lookup(radio.rates),
        links=links,
        device_start=device_start,
        by_ap=by_ap,
        ap_start=np.searchsorted(links["ap"][by_ap], np.arange(num_aps + 1)),
        must_cover=settings.must_be_covered(network),
        full_power_w=full_w,
        pinned=settings.pinned(network),
        levels_w=settings.power_levels_w(network).copy(),
        open_channels=settings.open_channels(network),
        overlaps=channels.overlaps,
        background=channels.background,
        today=_today(network),
        neighbours=_neighbours(network, full_w, links, device_start),
        audible=audible.copy(),
        audible_start=np.searchsorted(listener, np.arange(num_aps + 1)),
    )


def links_to(site: Site, ap: Ints) -> Ints:
    """(devices,) the link of each device to its `ap`, or -1 where none may serve it."""
    link, links = np.full(len(ap), -1), site.links
    found = np.flatnonzero((links["ap"] == ap[links["device"]]) & (links["value"] > 0))
    link[links["device"][found]] = found
    return link


def _today(network: Network) -> Table:
    now, table = today(network), new_table(Today, network.num_aps)
    table["channel"] = channels_of(network).find(now.channel)
    full_w = settings.full_power_w(network)
    table["power_w"] = np.where(np.isclose(now.power_w, full_w, TOLERANCE, 0), full_w, now.power_w)
    return table


def _links(task: Task, full_w: Floats, pairs: Pairs) -> Table:
    network, radio = task.network, radio_of(task.network)
    strength = network.gain[pairs.ap, pairs.device] * full_w[pairs.ap]
    order = np.lexsort((-strength, pairs.device))
    order = order[strength[order] > 0]
    device, ap = pairs.device[order], pairs.ap[order]
    signal, error_gain, extra_w = link_terms(network, ap, device)
    allowed = network.gain[ap, device] >= least_gain(radio)
    if network.allowed is not None:
        allowed &= network.allowed[ap, device]
    wanted = allowed & ~task.free[device] & (task.request.objective != "throughput")
    width, hz = relative_width(network)[ap], network.bandwidth_hz
    noise_w = network.noise_w[device] * width
    links = new_table(Link, len(ap))
    links["ap"], links["device"], links["gain"] = ap, device, network.gain[ap, device]
    links["signal"], links["error_gain"] = signal * allowed, error_gain
    links["floor_w"] = noise_w + extra_w
    links["value"] = task.link_values(device, ap) * wanted
    links["demand"], links["symbol_time"] = network.demand[device] * hz, 1 / (width * hz)
    links["margin"] = units.db_to_linear(-network.margin_db[device])
    with np.errstate(all="ignore"):
        links["least_time"] = 1 / (network.max_rate[device] * hz)
        bearable_w = ack_power_w(radio) * links["gain"] / (least_sinr(radio) * _STRICTER)
    links["bearable_w"] = bearable_w - noise_w
    return links


def _neighbours(network: Network, full_w: Floats, links: Table, device_start: Ints) -> Ints:
    """Two APs are close where one is about as strong as the other at the other's devices."""
    heard = np.flatnonzero(np.diff(device_start))
    home, own_w = np.zeros(network.num_devices, np.int64), np.full(network.num_devices, np.inf)
    home[heard] = links["ap"][device_start[heard]]
    own_w[heard] = links["gain"][device_start[heard]] * full_w[home[heard]]
    coupling = np.zeros((network.num_aps, network.num_aps))
    _add_coupling(network.gain, full_w, home, own_w, coupling)
    coupling = coupling + coupling.T
    np.fill_diagonal(coupling, np.inf)
    return np.argsort(-coupling, axis=1, kind="stable")


@kernel
def _add_coupling(
    gain: Floats, full_w: Floats, home: Ints, own_w: Floats, coupling: Floats
) -> None:
    for k in range(len(gain)):
        for n in range(len(home)):
            coupling[k, home[n]] += min(gain[k, n] * full_w[k] / own_w[n], 1.0)
