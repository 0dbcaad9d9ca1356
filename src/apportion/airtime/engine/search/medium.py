"""What the APs' settings do to a link: interference, who contends, and the time for a bit.

This is the search's own form of `equations/links.py`, which evaluates its plans independently.
"""

import math

import numpy as np

from apportion.airtime.engine.search.rate_lookup import time_at
from apportion.airtime.engine.search.site import Site
from apportion.airtime.engine.search.state import State
from apportion.airtime.equations.levels import TOLERANCE
from apportion.base.arrays import Floats
from apportion.compiled.jit import inline_step, step
from apportion.compiled.vectors import add_scaled, fill

_PASS_WORK = 1 / 32  # A vector pass over this share of a device costs as much as one link.


@inline_step
def share_of(site: Site, state: State, link: int) -> float:
    """The airtime that meets a link's demand; infinite where it is unusable."""
    return float(site.links[link].demand * time_per_bit(site, state, link, site.links[link].margin))


@step
def called_share_of(site: Site, state: State, link: int) -> float:
    """`share_of`, for loops that are not hot enough to be worth compiling a copy of it."""
    return share_of(site, state, link)


@inline_step
def time_per_bit(site: Site, state: State, link: int, margin: float) -> float:
    """1 / the link's rate in bit/s, at this share of its SINR."""
    terms, rules = site.links[link], site.rules
    ap, n = state.aps[np.uint64(terms.ap)], np.uint64(terms.device)  # Unsigned: no wrapping.
    own_w = ap.power_w * terms.gain
    if own_w < rules.sensitivity_w or own_w == 0:
        return math.inf
    if rules.checks_acks and ap.interference_w > terms.bearable_w:
        return math.inf
    if not rules.steering and _prefers_another(site, state, terms.device, own_w):
        return math.inf
    row = np.uint64(state.row[np.uint64(ap.channel)])
    others_w, worst_case_w = state.received_w[row, n] - own_w, 0.0
    if rules.needs_worst_case:
        worst_case_w = (
            state.worst_case_w[row, n] - cell_w(rules.ack_power_w, ap.power_w) * terms.gain
        )
    if rules.sense_w < math.inf:
        hidden = state.num_sensed[row, n] - (own_w >= rules.sense_w)
        for i in range(ap.num_contenders):
            j = state.hearers[site.audible_start[terms.ap] + i]
            contender_w = state.aps[j].power_w * site.gain[j, n]
            others_w -= contender_w
            worst_case_w -= cell_w(rules.ack_power_w, state.aps[j].power_w) * site.gain[j, n]
            hidden -= contender_w >= rules.sense_w
        if hidden:
            return math.inf
    tally = state.tally
    if others_w + terms.floor_w < tally.least_kept * state.received_w[row, n]:
        others_w = _interference_w(site, state, terms.ap, site.gain, terms.device, 0.0)
    others_w = max(others_w, 0.0)
    sinr = terms.signal * ap.power_w / (others_w + terms.error_gain * ap.power_w + terms.floor_w)
    if sinr < rules.least_sinr:
        return math.inf
    transmissions = 1 + rules.collision_share * ap.num_contenders
    if rules.needs_worst_case:
        if max(worst_case_w, 0.0) < tally.least_worst_case * state.worst_case_w[row, n]:
            worst_case_w = _interference_w(
                site, state, terms.ap, site.gain, terms.device, rules.ack_power_w
            )
        if own_w < rules.least_sinr * worst_case_w:
            return math.inf
        transmissions += rules.retry_share * math.sqrt(math.sqrt(max(worst_case_w, 0.0) / own_w))
    time = time_at(site.rates, margin * sinr) * terms.symbol_time
    return float(max(time, terms.least_time) * transmissions)


@inline_step
def cell_w(ack_power_w: float, power_w: float) -> float:
    """The most that a cell sends, its devices' ACKs included."""
    return max(power_w, ack_power_w) if power_w > 0 else 0.0


@step
def listen(site: Site, state: State, k: int) -> None:
    """Sum the interference at AP k, where the radio has a rule on that."""
    if site.rules.checks_acks:
        state.aps[k].interference_w = _interference_w(site, state, k, site.ap_gain, k, 0.0)
        state.tally.work += len(state.aps) / 16


@inline_step
def share_air(site: Site, channel: int, other: int) -> bool:
    """Whether two channels are one, or overlap."""
    return channel == other or (site.rules.has_overlap and site.overlaps[channel, other])


@inline_step
def hears(site: Site, state: State, k: int, j: int) -> bool:
    """Whether AP k senses AP j."""
    listener, sender = state.aps[k], state.aps[j]
    shared = share_air(site, listener.channel, sender.channel) and listener.power_w > 0
    return bool(shared and sender.power_w * site.ap_gain[j, k] >= site.rules.sense_low_w)


@inline_step
def contend(site: Site, state: State, k: int, j: int) -> bool:
    """Whether each of two APs on one channel surely hears the other."""
    there_w = state.aps[k].power_w * site.ap_gain[k, j]
    return bool(min(there_w, state.aps[j].power_w * site.ap_gain[j, k]) >= site.rules.sense_high_w)


@step
def list_hearers(site: Site, state: State, k: int) -> None:
    """Find who hears AP k, and how busy it is with those that it hears."""
    ap, first = state.aps[k], site.audible_start[k]
    ap.num_hearers = ap.num_contenders = 0
    ap.background = site.background[k, ap.channel] * (ap.power_w > 0)
    ap.busy = ap.load + ap.background
    for j in site.audible[first : site.audible_start[k + 1]]:
        if share_air(site, state.aps[j].channel, ap.channel):
            ap.busy += state.aps[j].load * hears(site, state, k, j)
            if hears(site, state, j, k):
                mutual = contend(site, state, k, j)
                place = ap.num_contenders if mutual else ap.num_hearers
                state.hearers[first + ap.num_hearers] = state.hearers[first + place]
                state.hearers[first + place] = j
                ap.num_hearers += 1
                ap.num_contenders += mutual


@step
def change_power(
    site: Site, state: State, k: int, channel: int, old_w: float, new_w: float
) -> None:
    """Change what AP k adds to a channel, and to those that overlap it."""
    for other in range(len(site.overlaps)):
        if site.overlaps[channel, other]:
            _change_row(site, state, k, other, old_w, new_w)


@step
def _change_row(site: Site, state: State, k: int, channel: int, old_w: float, new_w: float) -> None:
    """Write what a channel would carry into a spare row, and swap the two. The old row stays."""
    state.tally.num_spares += 1
    slot = len(state.row) - state.tally.num_spares
    old, new, gain = state.row[channel], state.row[slot], site.gain[k]
    state.row[channel], state.row[slot] = new, old
    before, after, rise_w = state.received_w[old], state.received_w[new], new_w - old_w
    for n in range(len(gain)):
        after[n] = before[n] + rise_w * gain[n]
    before, after = state.worst_case_w[old], state.worst_case_w[new]
    rise_w = cell_w(site.rules.ack_power_w, new_w) - cell_w(site.rules.ack_power_w, old_w)
    for n in range(len(after)):
        after[n] = before[n] + rise_w * gain[n]
    was, sensed, sense_w = state.num_sensed[old], state.num_sensed[new], site.rules.sense_w
    for n in range(len(sensed)):
        sensed[n] = was[n] + (new_w * gain[n] >= sense_w) - (old_w * gain[n] >= sense_w)
    state.tally.work += _PASS_WORK * len(gain)


@step
def sum_received(site: Site, state: State) -> None:
    """Work out what each device receives afresh, free of the drift of changes."""
    for row in state.row:
        fill(state.received_w[row], 0.0)
        fill(state.worst_case_w[row], 0.0)
        fill(state.num_sensed[row], 0)
    for k in range(len(state.aps)):
        for channel in range(len(site.overlaps)):
            if site.overlaps[state.aps[k].channel, channel]:
                _add_to_row(site, state, k, state.row[channel])
    if not site.rules.steering:
        _find_unlisted(site, state, state.unlisted_w)
    state.tally.changes = 0
    state.tally.work += _PASS_WORK * site.gain.size


@step
def _add_to_row(site: Site, state: State, k: int, row: int) -> None:
    power_w, gain = state.aps[k].power_w, site.gain[k]
    add_scaled(state.received_w[row], power_w, gain)
    if site.rules.needs_worst_case:
        add_scaled(state.worst_case_w[row], cell_w(site.rules.ack_power_w, power_w), gain)
    sensed, sense_w = state.num_sensed[row], site.rules.sense_w
    for n in range(len(sensed)):
        sensed[n] += power_w * gain[n] >= sense_w


@inline_step
def best_signal_w(site: Site, state: State, n: int) -> float:
    """The strongest signal among a device's links."""
    strongest = 0.0
    for link in range(site.device_start[n], site.device_start[n + 1]):
        strongest = max(strongest, state.aps[site.links[link].ap].power_w * site.links[link].gain)
    return strongest


@step
def _find_unlisted(site: Site, state: State, strongest_w: Floats) -> None:
    fill(strongest_w, 0.0)
    for k in range(len(state.aps)):
        power_w, gain = state.aps[k].power_w, site.gain[k]
        for n in range(len(gain)):
            strongest_w[n] = max(strongest_w[n], power_w * gain[n])
    for n in range(len(strongest_w)):
        if best_signal_w(site, state, n) >= strongest_w[n]:
            strongest_w[n] = 0.0


@inline_step
def _prefers_another(site: Site, state: State, n: int, own_w: float) -> bool:
    equal_w = own_w * (1 + TOLERANCE / 2)
    for link in range(site.device_start[n], site.device_start[n + 1]):
        terms = site.links[np.uint64(link)]
        if state.aps[np.uint64(terms.ap)].power_w * terms.gain > equal_w:
            return True
    return bool(state.unlisted_w[n] > equal_w)


@step
def _interference_w(
    site: Site, state: State, k: int, gain: Floats, at: int, ack_power_w: float
) -> float:
    """At the receiver in column `at` of `gain`. Summed term by term, it has no cancellation."""
    total_w = 0.0
    for j in range(len(state.aps)):
        shared = j != k and share_air(site, state.aps[j].channel, state.aps[k].channel)
        if shared and not contend(site, state, k, j):
            total_w += cell_w(ack_power_w, state.aps[j].power_w) * gain[j, at]
    return total_w
