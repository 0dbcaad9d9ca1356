"""Spare airtime. Throughput is linear in it, so each AP gives all to its fastest link, its lead."""

from apportion.airtime.engine.search.association import led_by
from apportion.airtime.engine.search.medium import time_per_bit
from apportion.airtime.engine.search.site import Site
from apportion.airtime.engine.search.state import State
from apportion.compiled.jit import step


@step
def choose_lead(site: Site, state: State, k: int) -> None:
    """Find AP k's fastest link to a device that no other AP serves or leads."""
    ap, fastest = state.aps[k], 0.0
    ap.lead = -1
    for link in site.by_ap[site.ap_start[k] : site.ap_start[k + 1]]:
        n = site.links[link].device
        if state.devices[n].link < 0 or state.devices[n].link == link:
            rate = link_rate(site, state, link)
            if rate > fastest and led_by(site, state, n) < 0:
                ap.lead, fastest = link, rate
    state.tally.work += site.ap_start[k + 1] - site.ap_start[k]
    price_lead(site, state, k)


@step
def price_lead(site: Site, state: State, k: int) -> None:
    """Airtime costs what the lead would have carried in it. APs that take turns share it."""
    ap = state.aps[k]
    ap.slope = link_rate(site, state, ap.lead) / (1 + ap.num_hearers) if ap.lead >= 0 else 0.0


@step
def link_rate(site: Site, state: State, link: int) -> float:
    """In bit/s/Hz, while the link is in use."""
    return 1 / time_per_bit(site, state, link, 1.0)
