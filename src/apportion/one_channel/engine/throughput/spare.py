"""Spare power: who gets it on each AP, and how much.

At fixed totals a rate is convex in its device's power, so each AP gives all that it can spare to
one device, its best user. The others follow the interference at exactly their demands.
"""

import math
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.base.units import rate_to_sinr, sinr_to_rate
from apportion.compiled.jit import step, vector_step
from apportion.compiled.vectors import add_scaled, copy, dot, fill, scale
from apportion.model.estimation import known_share, link_terms
from apportion.model.network import Network
from apportion.one_channel.engine.linalg.totals import OUTSIDE, TOTAL
from apportion.one_channel.engine.search.links import LinkTable
from apportion.one_channel.engine.search.packing import Packing, Solution, note_links


class BestUserTerms(NamedTuple):
    """(aps,) arrays on each AP's best user.

    With R all that it receives, and P = cost * R + spare its power, a best user's SINR is
    signal * P / (R - own * P), up to top.
    """

    cost: Floats
    signal: Floats
    own: Floats
    top: Floats
    least: Floats  # R with no spare power anywhere.
    rest: Floats  # What the spare power of all APs but the one being tuned adds to R.
    heard: Floats  # What a unit of that AP's spare power adds to R.
    scale: Floats  # 1 / (1 + SINR) when last refreshed, which keeps long products in range.


class RateTerms(NamedTuple):
    """What turns power into rate."""

    rho_squared: float  # rho^2: the share of a channel that its estimate has right.
    error_gain: Floats  # (links,) the estimation error that a link's own power causes.
    max_sinr: Floats  # (devices,) where a device reaches its maximum rate.
    base_rate: Floats  # (devices,) its rate when served with nothing to spare.


class Spare(NamedTuple):
    """Each AP's spare power."""

    best_user: Ints  # (aps,) the link that gets it, or -1. It need not be one that serves.
    power: Floats  # (aps,)
    added: Floats  # (aps,) what all spare power adds to each total.
    tightness: Floats  # (aps,) 1 / what each power limit leaves over the least total.
    terms: BestUserTerms


def rate_terms_of(network: Network, links: LinkTable, target: Floats) -> RateTerms:
    """The rate terms of a network's links."""
    ap = links.network_ap[links.ap]
    error_gain = link_terms(network, ap, links.device).error_gain
    return RateTerms(
        rho_squared=known_share(network),
        error_gain=error_gain * network.max_power_w[ap] / network.noise_w[links.device],
        max_sinr=rate_to_sinr(network.max_rate),
        base_rate=np.minimum(sinr_to_rate(target), network.max_rate),
    )


def spare_of(solution: Solution) -> Spare:
    """A solution's spare power, in arrays of its own."""
    added, tightness, *terms = np.zeros((2 + len(BestUserTerms._fields), len(solution.best_user)))
    return Spare(
        solution.best_user.copy(), solution.spare.copy(), added, tightness, BestUserTerms(*terms)
    )


@step
def note_state(packing: Packing, spare: Spare, solution: Solution) -> None:
    """Write a packing and its spare power into a solution. `added` must be complete."""
    note_links(packing, solution)
    copy(solution.best_user, spare.best_user)
    copy(solution.spare, spare.power)
    copy(solution.total, packing.response[TOTAL])
    add_scaled(solution.total, 1.0, spare.added)


@step
def sinr_of(power: float, received: float, signal: float, own: float) -> float:
    """A device's SINR. Past 1e15 the difference below would be all rounding error."""
    return signal * power / max(received - own * power, 1e-15 * received)


@step
def sum_outside(response: Floats, slot: Ints, spare: Spare) -> None:
    """Work out the OUTSIDE row for a region that has just opened."""
    fill(response[OUTSIDE], 0.0)
    for k in range(len(slot)):
        if slot[k] < 0 and spare.power[k] > 0:
            add_scaled(response[OUTSIDE], spare.power[k], response[k])


@step
def sum_added(response: Floats, rows: Ints, spare: Spare, but: int) -> None:
    """Work out `added` afresh, leaving out one AP's spare power."""
    copy(spare.added, response[OUTSIDE])
    for k in rows[:-1]:
        if k != but and spare.power[k] > 0:
            add_scaled(spare.added, spare.power[k], response[k])


@step
def describe_best_user(
    links: LinkTable, packing: Packing, rate_terms: RateTerms, spare: Spare, k: int
) -> None:
    """Fill in the terms of AP k's best user, and the AP's tightness."""
    link, terms, total = spare.best_user[k], spare.terms, packing.response[TOTAL]
    spare.tightness[k] = 1 / max(1 - total[k], 1e-300)
    terms.cost[k] = terms.signal[k] = terms.own[k] = terms.top[k] = 0.0
    terms.least[k] = terms.scale[k] = 1.0
    if link >= 0:
        n = links.device[link]
        terms.cost[k] = packing.cost[n]
        terms.signal[k] = rate_terms.rho_squared * links.snr[n, k]
        terms.own[k] = links.snr[n, k] - rate_terms.error_gain[link]
        terms.top[k] = rate_terms.max_sinr[n]
        terms.least[k] = dot(links.snr[n], total) + links.floor[link]


@step
def best_user_sinr(links: LinkTable, spare: Spare, k: int) -> float:
    """The SINR of AP k's best user, past its maximum rate too. `added` must be complete."""
    terms = spare.terms
    received = terms.least[k] + dot(links.snr[links.device[spare.best_user[k]]], spare.added)
    power = terms.cost[k] * received + spare.power[k]
    return sinr_of(power, received, terms.signal[k], terms.own[k])


@step
def extra_rate(links: LinkTable, packing: Packing, rate_terms: RateTerms, spare: Spare) -> float:
    """The throughput that spare power adds. `added` must be complete."""
    extra = 0.0
    for k, link in enumerate(spare.best_user):
        if link >= 0:
            level = 1 + min(best_user_sinr(links, spare, k), spare.terms.top[k])
            spare.terms.scale[k] = 1 / level
            n = links.device[link]
            extra += math.log2(level) - (rate_terms.base_rate[n] if packing.link[n] >= 0 else 0.0)
    return extra


@step
def choose_best_user(
    links: LinkTable,
    packing: Packing,
    rate_terms: RateTerms,
    spare: Spare,
    k: int,
    trial: float,
    depth: int,
) -> None:
    """Find who gains most from `trial` spare power on AP k. `added` must be complete.

    The candidates are the AP's members, and the unserved among its first `depth` links, but for
    those that get spare power from another AP.
    """
    start, members = links.ap_start[k], packing.num_members[k]
    spare.best_user[k], most = -1, 1.0
    for i in range(members + min(depth, links.ap_start[k + 1] - start)):
        link = packing.members[start + i] if i < members else links.by_ap[start + i - members]
        n = links.device[link]
        if i >= members and packing.link[n] >= 0:
            continue
        snr, top = links.snr[n], rate_terms.max_sinr[n]
        received = dot(snr, packing.response[TOTAL]) + dot(snr, spare.added)
        received += links.floor[link] + snr[k] * (trial - spare.power[k])
        power, signal = packing.cost[n] * received, rate_terms.rho_squared * snr[k]
        own = snr[k] - rate_terms.error_gain[link]
        before = sinr_of(power, received, signal, own)
        gain = (1 + min(sinr_of(power + trial, received, signal, own), top)) / (1 + before)
        if gain > most and before < top:
            rival = _rival_ap(links, spare, k, n)
            if i < members or rival < 0 or spare.power[rival] == 0:
                spare.best_user[k], most = link, gain
    if spare.best_user[k] < 0:
        spare.power[k] = 0.0
    else:
        rival = _rival_ap(links, spare, k, links.device[spare.best_user[k]])
        if rival >= 0 and spare.power[rival] == 0:
            spare.best_user[rival] = -1
            describe_best_user(links, packing, rate_terms, spare, rival)
    describe_best_user(links, packing, rate_terms, spare, k)


@step
def tune(
    links: LinkTable, response: Floats, rows: Ints, spare: Spare, k: int, finest: float
) -> None:
    """Set AP k's spare power to the best found, to within a factor of `finest`.

    Each trial scales all spare power until a power limit binds, since more all round never hurts.
    """
    terms, own = spare.terms, response[k]
    sum_added(response, rows, spare, k)
    for j, link in enumerate(spare.best_user):
        terms.rest[j] = terms.heard[j] = 0.0
        if link >= 0:
            snr = links.snr[links.device[link]]
            terms.rest[j], terms.heard[j] = dot(snr, spare.added), dot(snr, own)
    best = _best_power(spare, own, k, finest) if spare.best_user[k] >= 0 else 0.0
    spare.power[k] = best
    factor = _room_factor(spare, own, best)
    add_scaled(spare.added, best, own)
    scale(spare.added, factor)
    scale(spare.power, factor)
    scale(response[OUTSIDE], factor)


@step
def _best_power(spare: Spare, own: Floats, k: int, finest: float) -> float:
    """Try off, the present power, the maximum and the interference level; then pattern search."""
    terms, present = spare.terms, spare.power[k]
    full = max(0.0, (1 / spare.tightness[k] - spare.added[k]) / own[k])
    level = (terms.least[k] + terms.rest[k]) / terms.signal[k]
    best, most = present, -np.inf
    for power in (present, full, min(level, 1.0)):
        merit = _merit(spare, own, k, power) if power > 0 else -np.inf
        if merit > most:
            best, most = power, merit
    off, worthwhile = _merit(spare, own, k, 0.0), 1 + 1e-3 * (finest - 1) ** 2
    ratio, misses = 3.0, 0
    for _ in range(60):
        merit = _merit(spare, own, k, best * ratio)
        if merit > most * worthwhile:
            best, most, misses = best * ratio, merit, 1  # The way back is known to be worse.
        elif not misses:
            ratio, misses = 1 / ratio, 1
        else:
            ratio, misses = math.sqrt(max(ratio, 1 / ratio)), 0
            if ratio < finest or off > most:
                break
    return best if most > off else 0.0


@vector_step
def _merit(spare: Spare, own: Floats, k: int, trial: float) -> float:
    """A number that grows with the throughput when AP k has `trial` spare power."""
    terms, powers = spare.terms, spare.power
    powers[k] = trial
    factor, product = _room_factor(spare, own, trial), 1.0
    for j in range(len(powers)):
        received = terms.least[j] + factor * (terms.rest[j] + trial * terms.heard[j])
        power = terms.cost[j] * received + factor * powers[j]
        sinr = sinr_of(power, received, terms.signal[j], terms.own[j])
        product *= (1 + min(sinr, terms.top[j])) * terms.scale[j]
    return product


@step
def _room_factor(spare: Spare, own: Floats, trial: float) -> float:
    """By how much all spare power can be scaled before a power limit binds."""
    fullest = 0.0
    for j in range(len(own)):
        fullest = max(fullest, (spare.added[j] + trial * own[j]) * spare.tightness[j])
    return 1 / fullest if fullest > 1e-100 else 0.0


@step
def _rival_ap(links: LinkTable, spare: Spare, k: int, n: int) -> int:
    """The AP besides k whose best user is device n, or -1."""
    for link in range(links.device_start[n], links.device_start[n + 1]):
        if links.ap[link] != k and spare.best_user[links.ap[link]] == link:
            return int(links.ap[link])
    return -1
