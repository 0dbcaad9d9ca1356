"""Between the search's solutions and allocations."""

import numpy as np

from apportion.airtime.engine.search.annealer import Annealer
from apportion.airtime.engine.search.site import Site, links_to
from apportion.airtime.engine.search.state import Solution, new_solution
from apportion.airtime.equations import rates
from apportion.airtime.equations.channels import channels_of
from apportion.airtime.equations.levels import TOLERANCE, radio_of
from apportion.airtime.equations.links import charged
from apportion.base.arrays import Floats, Ints
from apportion.model.allocation import Allocation, TimeSharing, taken
from apportion.model.network import Network


def solution_from(
    network: Network, annealer: Annealer, allocation: Allocation, ap: Ints
) -> Solution:
    """The association `ap`, on the settings of an allocation as far as the rules allow them."""
    site, blank = annealer.site, annealer.blank()
    channel, power_w = blank.channel, blank.power_w
    if (sharing := allocation.sharing) is not None:
        kept = (sharing.ap_channel[:, None] == channels_of(network).label) & site.open_channels
        channel = np.where(kept.any(axis=1), kept.argmax(axis=1), channel)
        power_w = _settable(site, np.where(sharing.ap_channel >= 0, sharing.ap_power_w, power_w))
        raised = site.links["ap"][site.device_start[annealer.uncovered(power_w)]]
        power_w[raised] = site.full_power_w[raised]
        if not annealer.is_within_changes(channel, power_w):
            channel, power_w = blank.channel, blank.power_w
    return new_solution(channel, power_w, links_to(site, ap))


def allocation_from(network: Network, annealer: Annealer, uses_spare: bool) -> Allocation:
    """The best solution. Each device gets the airtime that it needs, and best users the rest."""
    site, spare_rate = annealer.site, np.zeros(network.num_aps)
    if uses_spare:
        solution = annealer.settled(annealer.best, spare_rate)
    else:  # Settling switches idle APs off last, so only a second pass uses the room that frees.
        solution = annealer.settled(annealer.settled(annealer.best))
    ap, labels = taken(site.links["ap"], solution.link, -1), channels_of(network).label
    sharing = TimeSharing(np.zeros(len(ap)), labels[solution.channel], solution.power_w)
    needed = np.where(ap >= 0, rates.needed_airtime(network, ap, sharing), 0.0)
    sharing.airtime[:] = rates.rounded_up(needed)
    if (rates.busy(network, ap, sharing) > radio_of(network).max_airtime).any():
        exact = Allocation.time_shared(ap, sharing._replace(airtime=needed))
        is_enough = rates.rates_of(network, exact)[1]
        sharing.airtime[is_enough] = needed[is_enough]  # A full AP has no room to round up.
    if uses_spare:
        _give_out_spare(network, site, solution.best_user, spare_rate, ap, sharing)
    return Allocation.time_shared(ap, sharing)


def _settable(site: Site, power_w: Floats) -> Floats:
    """The nearest power that each AP can be set to."""
    power_w = np.minimum(power_w, site.full_power_w)
    if site.levels_w.size:
        nearest = np.abs(site.levels_w - power_w[:, None]).argmin(axis=1)
        power_w = np.where(power_w > 0, site.levels_w[np.arange(len(power_w)), nearest], 0.0)
    return np.where(site.pinned, site.full_power_w, power_w)


def _give_out_spare(
    network: Network,
    site: Site,
    best_user: Ints,
    best_user_rate: Floats,
    ap: Ints,
    sharing: TimeSharing,
) -> None:
    """The fastest best users first, each up to what its AP and all that hear it have left."""
    affected = charged(network, sharing)
    left = radio_of(network).max_airtime * (1 - 1e-13) - rates.busy(network, ap, sharing)
    for k in np.argsort(-best_user_rate, kind="stable")[: np.count_nonzero(best_user_rate)]:
        if (spare := left[affected[k]].min()) > TOLERANCE:
            n = site.links["device"][best_user[k]]
            ap[n] = k
            sharing.airtime[n] += spare
            left[affected[k]] -= spare
