"""Throughput is linear in spare airtime, so each AP gives all of it to its best user."""

from apportion.airtime.engine.search.association import spare_link_of
from apportion.airtime.engine.search.medium import time_per_bit
from apportion.airtime.engine.search.site import Site
from apportion.airtime.engine.search.state import State
from apportion.base.arrays import Floats
from apportion.compiled.jit import kernel, step

# True where the objective is throughput. With None, Numba leaves this module out of a kernel.
Spare = bool | None


@kernel
def complete_best_users(site: Site, state: State, rate: Floats) -> None:
    """Give each AP a best user if it has none, and write the rate of each into `rate`."""
    for k in range(len(rate)):
        ap = state.aps[k]
        if ap.best_user < 0:
            choose_best_user(site, state, k)
        rate[k] = link_rate(site, state, ap.best_user) if ap.best_user >= 0 else 0.0
        if rate[k] == 0:
            ap.best_user = -1


@step
def choose_best_user(site: Site, state: State, k: int) -> None:
    """Find AP k's fastest link to a device that no other AP sends to."""
    ap, fastest = state.aps[k], 0.0
    ap.best_user = -1
    for link in site.by_ap[site.ap_start[k] : site.ap_start[k + 1]]:
        n = site.links[link].device
        if state.devices[n].link < 0 or state.devices[n].link == link:
            rate = link_rate(site, state, link)
            if rate > fastest and spare_link_of(site, state, n) < 0:
                ap.best_user, fastest = link, rate
    state.tally.work += site.ap_start[k + 1] - site.ap_start[k]
    price_spare_airtime(site, state, k)


@step
def price_spare_airtime(site: Site, state: State, k: int) -> None:
    """Airtime costs what the best user would have carried in it. APs that contend share it."""
    ap = state.aps[k]
    rate = link_rate(site, state, ap.best_user) if ap.best_user >= 0 else 0.0
    ap.slope = rate / (1 + ap.num_hearers)


@step
def link_rate(site: Site, state: State, link: int) -> float:
    """In bit/s, while the link is in use."""
    return 1 / time_per_bit(site, state, link, 1.0)
