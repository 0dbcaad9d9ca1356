"""The two kinds of move: retune an AP and let the devices respond, or force a link in."""

import math
from typing import NamedTuple

import numpy as np

from apportion.airtime.engine.search.association import (
    add_load,
    begin_move,
    enqueue,
    evict,
    marginal_price,
    member,
    net_gain,
    note,
    penalty,
    put_on,
    relieve,
    respond_all,
    spare_link_of,
    take_off,
    undo_links,
)
from apportion.airtime.engine.search.best_users import Spare, choose_best_user, price_spare_airtime
from apportion.airtime.engine.search.changes import cost_of_changes, count_changes
from apportion.airtime.engine.search.medium import (
    best_signal_w,
    called_share_of,
    change_power,
    list_hearers,
    listen,
    share_air,
    share_of,
)
from apportion.airtime.engine.search.proposals import Setting
from apportion.airtime.engine.search.shortlist import draw_link, draw_member
from apportion.airtime.engine.search.site import Site
from apportion.airtime.engine.search.state import State
from apportion.compiled.jit import inline_step, step
from apportion.compiled.rng import below
from apportion.compiled.vectors import copy


class MoveParams(NamedTuple):
    """Who is looked at again after a move.

    Attributes:
        upset: a served device whose airtime grows by this factor looks for another AP.
        refills: links that are tried for the room that a forced link leaves behind.
    """

    upset: float = 1.15
    refills: int = 4


PARAMS = MoveParams()


@step
def retune(
    site: Site,
    state: State,
    first: Setting,
    second: Setting,
    reach: int,
    threshold: float,
    spare: Spare,
) -> None:
    """Try new settings for one AP, or two. Keep them if the net gain passes `threshold`.

    Only the `reach` nearest APs have their devices' airtime worked out again.
    """
    tally = state.tally
    begin_move(state)
    before = _objective_cost(site, state)
    copy(state.saved_aps, state.aps)
    copy(state.saved_row, state.row)
    old_channel, tally.num_spares = state.aps[first.ap].channel, 0
    _set(site, state, first)
    other_channel = state.aps[second.ap].channel if second.ap >= 0 else old_channel
    if second.ap >= 0:
        _set(site, state, second)
    new_channel = second.channel if second.ap >= 0 else old_channel
    if _is_allowed(site, state, first) and _is_allowed(site, state, second):
        for j in site.neighbours[first.ap, :reach]:
            hears_first = _is_on(site, state, j, old_channel, first.channel)
            if hears_first or _is_on(site, state, j, other_channel, new_channel):
                _reprice(site, state, j)
                if spare is not None:
                    price_spare_airtime(site, state, j)
        for j in range(len(state.aps)):
            if state.aps[j].busy > tally.limit:
                relieve(site, state, j)
        _let_respond(site, state, first.ap, second.ap)
        cost = -before
        if spare is not None:
            for k in (first.ap, second.ap):
                if k >= 0:
                    choose_best_user(site, state, k)
            cost += _demand_lost(site, state)
        cost += _objective_cost(site, state)
        if net_gain(state, tally.gained, cost) > threshold:
            tally.value += tally.gained
            tally.changes += 1
            return
    undo_links(site, state)
    copy(state.aps, state.saved_aps)
    copy(state.row, state.saved_row)
    _relist(site, state, first.ap, first.channel)
    if second.ap >= 0:
        _relist(site, state, second.ap, second.channel)


@inline_step
def force_link(site: Site, state: State, k: int, threshold: float) -> None:
    """Put a random link of AP k on, evict random devices until it fits, and let those respond."""
    tally, rng = state.tally, state.rng
    tally.work += 2
    link = draw_link(site, state, k)
    if link < 0 or site.links[link].value == 0:
        return
    n, share = site.links[link].device, share_of(site, state, link)
    present = state.devices[n].link
    if present == link or share > site.rules.capacity:
        return
    if tally.seeks_throughput and 0 <= spare_link_of(site, state, n) != link:
        return
    begin_move(state)
    if present >= 0:
        take_off(site, state, n)
    put_on(site, state, link, share)
    if state.aps[k].num_members > 1 and (state.aps[k].busy > tally.limit or below(rng, 2)):
        evict(site, state, draw_member(site, state, k))
    for i in range(-1, state.aps[k].num_hearers):
        j = k if i < 0 else state.hearers[site.audible_start[k] + i]
        if state.aps[j].busy > tally.limit:
            relieve(site, state, j)
    for _ in range(PARAMS.refills if present >= 0 else 0):
        other = site.links[draw_link(site, state, site.links[present].ap)].device
        if state.devices[other].link < 0:
            enqueue(state, other)
    respond_all(site, state, state.waiting[: tally.num_waiting])
    tally.work += 6
    if net_gain(state, tally.gained, tally.paid) > threshold:
        tally.value += tally.gained
    else:
        undo_links(site, state)


@step
def switch_off_if_idle(site: Site, state: State, k: int) -> None:
    """An AP that serves nobody only disturbs, unless it is pinned, on today or covers one."""
    ap, old_w = state.aps[k], state.aps[k].power_w
    is_idle = old_w > 0 and not ap.num_members and ap.best_user < 0
    if is_idle and not site.pinned[k] and site.today[k].channel < 0:
        ap.power_w = 0.0
        if not _still_covers(site, state, k, old_w):
            ap.power_w = old_w


@step
def _set(site: Site, state: State, setting: Setting) -> None:
    k, ap = setting.ap, state.aps[setting.ap]
    old_channel, old_w, old_background = ap.channel, ap.power_w, ap.background
    if setting.channel != old_channel:
        change_power(site, state, k, old_channel, old_w, 0.0)
        old_w = 0.0
    change_power(site, state, k, setting.channel, old_w, setting.power_w)
    ap.channel, ap.power_w = setting.channel, setting.power_w
    _relist(site, state, k, old_channel)
    ap.knee += state.tally.excused * (ap.background - old_background)


@step
def _is_allowed(site: Site, state: State, made: Setting) -> bool:
    """Whether a setting that has just been made keeps the coverage and the limit on changes."""
    if made.ap < 0:
        return True
    most, old_w = site.rules.most_changes, state.saved_aps[made.ap].power_w
    if most < len(state.aps) and count_changes(site, state) > most:
        return False
    return made.power_w >= old_w or _still_covers(site, state, made.ap, old_w)


@inline_step
def _is_on(site: Site, state: State, k: int, one: int, other: int) -> bool:
    channel = state.aps[k].channel
    return share_air(site, channel, one) or share_air(site, channel, other)


@step
def _relist(site: Site, state: State, k: int, other_channel: int) -> None:
    """Bring up to date who hears whom, around an AP that was on `other_channel`."""
    list_hearers(site, state, k)
    for j in site.audible[site.audible_start[k] : site.audible_start[k + 1]]:
        if _is_on(site, state, j, other_channel, state.aps[k].channel):
            list_hearers(site, state, j)
            state.tally.work += 1 + (site.audible_start[j + 1] - site.audible_start[j]) / 8


@step
def _still_covers(site: Site, state: State, k: int, old_w: float) -> bool:
    coverage_w = site.rules.coverage_w
    if coverage_w < math.inf:
        for link in site.by_ap[site.ap_start[k] : site.ap_start[k + 1]]:
            n = site.links[link].device
            relied = site.must_cover[n] and old_w * site.links[link].gain >= coverage_w
            if relied and best_signal_w(site, state, n) < coverage_w:
                return False
    return True


@step
def _reprice(site: Site, state: State, k: int) -> None:
    """Work out the airtime of AP k's devices again. Those that it no longer reaches come off."""
    listen(site, state, k)
    rise = 0.0
    for i in range(state.aps[k].num_members - 1, -1, -1):
        link = member(site, state, k, i)
        n, share = site.links[link].device, share_of(site, state, link)
        device = state.devices[n]
        if share > site.rules.capacity:
            evict(site, state, link)
        elif share != device.share:
            if share > PARAMS.upset * device.share:
                enqueue(state, n)
            note(state, n)
            rise += share - device.share
            device.share = share
    add_load(site, state, k, rise)
    state.tally.work += 1 + state.aps[k].num_members


@step
def _let_respond(site: Site, state: State, first: int, second: int) -> None:
    """The devices that a change upset, then all that have a link to a changed AP."""
    for k in (first, second):
        if k >= 0:
            for link in site.by_ap[site.ap_start[k] : site.ap_start[k + 1]]:
                if _may_move(site, state, link):
                    enqueue(state, site.links[link].device)
            state.aps[k].best_user = -1
    respond_all(site, state, state.waiting[: state.tally.num_waiting])


@inline_step
def _may_move(site: Site, state: State, link: int) -> bool:
    """Whether a change to a link's AP calls for a look at all its device's links."""
    terms = site.links[link]
    device = state.devices[terms.device]
    state.tally.work += 1
    if device.link == link:
        return True
    if device.link >= 0:
        if not site.rules.steering:
            return called_share_of(site, state, device.link) == math.inf
        home = site.links[device.link]
        now = home.value - marginal_price(site, state, home.ap) * device.share
        return bool(_profit(site, state, link) > now)
    if not site.rules.steering:
        return True
    other = site.device_start[terms.device] + (link == site.device_start[terms.device])
    state.tally.work += 1
    return _profit(site, state, link) > 0 or (
        other < site.device_start[terms.device + 1] and _profit(site, state, other) > 0
    )


@inline_step
def _profit(site: Site, state: State, link: int) -> float:
    """A link's value less its airtime at the present penalties; not positive if it is unusable."""
    terms = site.links[np.uint64(link)]
    return float(terms.value - marginal_price(site, state, terms.ap) * share_of(site, state, link))


@step
def _objective_cost(site: Site, state: State) -> float:
    cost = cost_of_changes(state)
    for k in range(len(state.aps)):
        ap = state.aps[k]
        cost += penalty(ap, ap.busy, site.rules.capacity)
    state.tally.work += 8 + len(state.aps) / 2
    return cost


@step
def _demand_lost(site: Site, state: State) -> float:
    """Served demands are throughput too."""
    lost = 0.0
    for n in state.noted[: state.tally.num_noted]:
        dropped = (state.devices[n].old_link >= 0) - (state.devices[n].link >= 0)
        lost += site.links[site.device_start[n]].demand * dropped
    return lost
