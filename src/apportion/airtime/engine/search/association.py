"""Put devices on APs and take them off, with the penalties that this costs, and undo it."""

import math

import numpy as np

from apportion.airtime.engine.search.medium import hears, share_of
from apportion.airtime.engine.search.site import Site
from apportion.airtime.engine.search.state import Ap, State
from apportion.base.arrays import Ints
from apportion.compiled.jit import inline_step, step

_LEAST_GAIN = 1e-12  # A smaller gain is rounding, and no reason to move a device.


@inline_step
def penalty(ap: Ap, busy: float, capacity: float) -> float:
    """What an AP that is this busy takes off the objective."""
    excess = max(0.0, busy - ap.knee)
    return ap.slope * (busy - capacity) + 0.5 * ap.stiffness * excess * excess


@inline_step
def marginal_price(site: Site, state: State, k: int) -> float:
    """The penalty on a little more airtime for AP k, for each unit."""
    price = 0.0
    for i in range(-1, state.aps[k].num_hearers):
        ap = state.aps[np.uint64(k if i < 0 else state.hearers[site.audible_start[k] + i])]
        price += ap.slope + ap.stiffness * max(0.0, ap.busy - ap.knee)
    return price


@inline_step
def net_gain(state: State, value: float, cost: float) -> float:
    """A change in value less its cost. In the second stage, value alone decides if it changes."""
    if not state.tally.least_change:
        return value - cost
    return -cost if abs(value) <= state.tally.least_change else value * math.inf


@inline_step
def begin_move(state: State) -> None:
    """Start a move that `undo_links` can take back."""
    tally = state.tally
    tally.move += 1
    tally.num_noted = tally.num_waiting = 0
    tally.gained = tally.paid = 0.0


@inline_step
def note(state: State, n: int) -> None:
    """Remember a device's link and share, before the move first changes them."""
    device, tally = state.devices[n], state.tally
    if device.noted_in != tally.move:
        device.noted_in, device.old_link, device.old_share = tally.move, device.link, device.share
        state.noted[tally.num_noted] = n
        tally.num_noted += 1


@inline_step
def add_load(site: Site, state: State, k: int, share: float) -> None:
    """Charge airtime to AP k and to all that hear it."""
    state.aps[k].load += share
    for i in range(-1, state.aps[k].num_hearers):
        ap = state.aps[k if i < 0 else state.hearers[site.audible_start[k] + i]]
        state.tally.paid += _rise(ap, ap.busy, share)
        ap.busy += share


@inline_step
def put_on(site: Site, state: State, link: int, share: float) -> None:
    """Serve a device that is off by this link."""
    terms = site.links[link]
    note(state, terms.device)
    device, ap = state.devices[terms.device], state.aps[terms.ap]
    device.link, device.share = link, share
    device.place = site.ap_start[terms.ap] + ap.num_members
    state.members[device.place] = link
    ap.num_members += 1
    add_load(site, state, terms.ap, share)
    state.tally.gained += terms.value
    state.tally.paid -= terms.demand * state.tally.seeks_throughput


@inline_step
def take_off(site: Site, state: State, n: int) -> None:
    """Stop serving a device that is on."""
    note(state, n)
    device = state.devices[n]
    terms = site.links[device.link]
    state.aps[terms.ap].num_members -= 1
    last = state.members[site.ap_start[terms.ap] + state.aps[terms.ap].num_members]
    state.members[device.place] = last
    state.devices[site.links[last].device].place = device.place
    add_load(site, state, terms.ap, -device.share)
    device.link, device.share = -1, 0.0
    state.tally.gained -= terms.value
    state.tally.paid += terms.demand * state.tally.seeks_throughput


@step
def undo_links(site: Site, state: State) -> None:
    """Put every device back as it was at `begin_move`."""
    for n in state.noted[: state.tally.num_noted]:
        device = state.devices[n]
        if device.link != device.old_link:
            if device.link >= 0:
                take_off(site, state, n)
            if device.old_link >= 0:
                put_on(site, state, device.old_link, device.old_share)
        device.share = device.old_share


@inline_step
def respond(site: Site, state: State, n: int) -> None:
    """Give a device the link that gains most at the present penalties, or none."""
    device, tally = state.devices[n], state.tally
    present, old_share = device.link, device.share
    home = site.links[present].ap if present >= 0 else -1
    only = spare_link_of(site, state, n) if tally.seeks_throughput else -1
    best, best_share, best_value, best_cost = -1, 0.0, 0.0, 0.0
    for link in range(site.device_start[n], site.device_start[n + 1]):
        terms = site.links[np.uint64(link)]
        if terms.value == 0 or (only >= 0 and link != only):
            continue
        share = share_of(site, state, link)
        if share <= site.rules.capacity:
            cost = _cost(site, state, terms.ap, share, home, old_share)
            carried = terms.demand * tally.seeks_throughput
            cost -= carried + _LEAST_GAIN * (link == present) * (1 + carried)
            if cost < math.inf and net_gain(state, terms.value - best_value, cost - best_cost) > 0:
                best, best_share, best_value, best_cost = link, share, terms.value, cost
    tally.work += 1 + site.device_start[n + 1] - site.device_start[n]
    if best != present or best_share != old_share:
        if present >= 0:
            take_off(site, state, n)
        if best >= 0:
            put_on(site, state, best, best_share)


@step
def respond_all(site: Site, state: State, devices: Ints) -> None:
    """`respond` for each of these devices."""
    for n in devices:
        respond(site, state, n)


@inline_step
def spare_link_of(site: Site, state: State, n: int) -> int:
    """The link by which a device gets an AP's spare airtime, or -1."""
    for link in range(site.device_start[n], site.device_start[n + 1]):
        if state.aps[site.links[link].ap].best_user == link:
            return link
    return -1


@step
def relieve(site: Site, state: State, k: int) -> None:
    """While AP k is over the limit, evict whoever takes most of its time for their value."""
    while state.aps[k].busy > state.tally.limit:
        worst, most = -1, -1.0
        for i in range(site.audible_start[k] - 1, site.audible_start[k + 1]):
            j = k if i < site.audible_start[k] else site.audible[i]
            if j == k or hears(site, state, k, j):
                for place in range(state.aps[j].num_members):
                    link = member(site, state, j, place)
                    burden = state.devices[site.links[link].device].share / site.links[link].value
                    if burden > most:
                        worst, most = link, burden
                state.tally.work += state.aps[j].num_members / 4
        if worst < 0:
            return
        evict(site, state, worst)


@inline_step
def evict(site: Site, state: State, link: int) -> None:
    """Take a device off this link, and let it wait to look for another."""
    take_off(site, state, site.links[link].device)
    enqueue(state, site.links[link].device)


@inline_step
def enqueue(state: State, n: int) -> None:
    """Have a device respond before the move ends."""
    if state.tally.num_waiting < len(state.waiting):
        state.waiting[state.tally.num_waiting] = n
        state.tally.num_waiting += 1


@inline_step
def member(site: Site, state: State, k: int, i: int) -> int:
    """The i-th of AP k's serving links."""
    return int(state.members[np.uint64(site.ap_start[k] + i)])


@inline_step
def _cost(site: Site, state: State, k: int, share: float, home: int, old_share: float) -> float:
    """The penalty of more airtime on AP k, for a device that would leave `old_share` on `home`."""
    cost = 0.0
    for i in range(-1, state.aps[k].num_hearers):
        j = k if i < 0 else state.hearers[site.audible_start[k] + i]
        ap = state.aps[np.uint64(j)]
        relieved = j == home or (
            home >= 0 and len(site.audible) > 0 and hears(site, state, j, home)
        )
        busy = ap.busy - old_share * relieved
        cost += _rise(ap, busy, share) if busy + share <= state.tally.limit else math.inf
    return cost


@inline_step
def _rise(ap: Ap, busy: float, share: float) -> float:
    before, after = max(0.0, busy - ap.knee), max(0.0, busy + share - ap.knee)
    return ap.slope * share + 0.5 * ap.stiffness * (after - before) * (after + before)
