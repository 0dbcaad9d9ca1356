"""Hold a plan's settings and association, redraw the channel, and count each device's misses."""

from functools import partial

import numpy as np

from apportion.airtime.equations import rates
from apportion.airtime.equations.levels import TOLERANCE, sharing_of
from apportion.airtime.equations.links import Medium, charged
from apportion.base.arrays import Floats, Ints
from apportion.model.fading import Trial, gain_terms, random_factors
from apportion.model.network import Network
from apportion.model.plan import Plan, allocation_of


def count_misses(network: Network, plan: Plan, trial: Trial) -> Floats:
    """(devices,) the draws in which a served device's link fails, or its AP is overloaded.

    A link that could not meet its demand in all of its AP's time fails alone, and takes none.
    """
    sharing = sharing_of(allocation_of(plan))
    ap = np.where(plan.served & (plan.demand > 0), plan.ap, -1)
    members = {int(k): np.flatnonzero(ap == k) for k in np.unique(ap[ap >= 0])}
    medium, bare = Medium(network, sharing), network.replace(margin_db=0.0)
    room = rates.room(network, sharing, TOLERANCE)
    charges, misses = charged(network, sharing).astype(np.float64), np.zeros(network.num_devices)
    sizes = (len(devices) * (1 + medium.interferes[k].sum()) for k, devices in members.items())
    for draws in trial.batches(int(max([network.num_devices, *sizes]))):
        vary = partial(_true_gains, network, trial, draws)
        load, lost = np.zeros((draws, network.num_aps)), {}
        for k, devices in members.items():
            need = rates.airtime_at(bare, medium.links(k, devices, vary=vary), devices)
            lost[k] = need > room[k]
            load[:, k] = need.sum(axis=1, where=~lost[k])
        overloaded = load @ charges > room
        for k, devices in members.items():
            misses[devices] += (lost[k] | overloaded[:, k, None]).sum(axis=0)
    return misses


def _true_gains(network: Network, trial: Trial, draws: int, aps: Ints, devices: Ints) -> Floats:
    """(draws, aps, devices), each drawn on its own."""
    shape = draws, len(aps), len(devices)
    factors = random_factors(network, trial.shadowing_db, shape, trial.rng)
    gain: Floats = np.einsum("tkn,tdkn->dkn", gain_terms(network, aps[:, None], devices), factors)
    return np.abs(gain)
