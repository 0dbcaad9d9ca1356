"""The links worth forcing in or out: those whose reduced cost at the last prices is small."""

import math

from apportion.airtime.engine.search.association import member
from apportion.airtime.engine.search.medium import called_share_of
from apportion.airtime.engine.search.site import Site
from apportion.airtime.engine.search.state import State
from apportion.compiled.jit import inline_step, step
from apportion.compiled.rng import below, early

# Whole devices waste under one device's room on an AP, so a link that wastes much more is no help.
_MOST_REDUCED_COST = 0.5
# One draw in this many ignores the shortlist, since prices say little where devices are few.
_ANY = 8
_TRIES = 4


@step
def draw_up_shortlists(site: Site, state: State, value: float) -> None:
    """List the links of devices that have a close second choice. `value` is a typical device's."""
    for k in range(len(state.aps)):
        state.aps[k].num_shortlisted = 0
    for n in range(len(state.devices)):
        first, last = site.device_start[n], site.device_start[n + 1]
        best, second = 0.0, -math.inf
        for link in range(first, last):
            profit = _profit(site, state, link)
            best, second = max(best, profit), max(second, min(best, profit))
        state.tally.work += last - first
        for link in range(first, last if second > best - _MOST_REDUCED_COST * value else first):
            if _profit(site, state, link) > best - _MOST_REDUCED_COST * value:
                k = site.links[link].ap
                state.shortlist[site.ap_start[k] + state.aps[k].num_shortlisted] = link
                state.aps[k].num_shortlisted += 1


@inline_step
def draw_link(site: Site, state: State, k: int) -> int:
    """A link of AP k, or -1 if it has none."""
    first, count = site.ap_start[k], state.aps[k].num_shortlisted
    if count and below(state.rng, _ANY):
        return int(state.shortlist[first + below(state.rng, count)])
    count = site.ap_start[k + 1] - first
    return int(site.by_ap[first + early(state.rng, count)]) if count else -1


@inline_step
def draw_member(site: Site, state: State, k: int) -> int:
    """A serving link of AP k, but for the last that came on. It must have two."""
    newest = member(site, state, k, state.aps[k].num_members - 1)
    for _ in range(_TRIES if state.aps[k].num_shortlisted else 0):
        link = draw_link(site, state, k)
        if state.devices[site.links[link].device].link == link != newest:
            return link
    return member(site, state, k, below(state.rng, state.aps[k].num_members - 1))


@step
def _profit(site: Site, state: State, link: int) -> float:
    k, share = site.links[link].ap, called_share_of(site, state, link)
    if site.links[link].value == 0 or not share <= site.rules.capacity:
        return -math.inf
    price = state.aps[k].price
    for i in range(state.aps[k].num_hearers):
        price += state.aps[state.hearers[site.audible_start[k] + i]].price
    return float(site.links[link].value - price * share)
