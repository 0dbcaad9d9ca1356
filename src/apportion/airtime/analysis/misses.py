"""Hold a plan's settings and association, redraw the channel, and count each device's misses."""

import math
from functools import partial

import numpy as np

from apportion.airtime.equations import rates
from apportion.airtime.equations.levels import TOLERANCE, radio_of, sharing_of
from apportion.airtime.equations.links import Medium, charged
from apportion.base import units
from apportion.base.arrays import Floats, Ints, blocks
from apportion.base.clock import Clock
from apportion.model.estimation import link_terms
from apportion.model.network import Network
from apportion.model.plan import Plan, allocation_of


def count_misses(
    network: Network,
    plan: Plan,
    shadowing_db: float,
    draws: int,
    rng: np.random.Generator,
    clock: Clock,
) -> Floats:
    """(devices,) the draws in which a served device's link fails, or its AP is overloaded.

    A link that could not meet its demand in all of its AP's time fails alone, and takes none.
    """
    sharing, ap = (
        sharing_of(allocation_of(plan)),
        np.where(plan.served & (plan.demand > 0), plan.ap, -1),
    )
    members = {int(k): np.flatnonzero(ap == k) for k in np.unique(ap[ap >= 0])}
    medium, bare = Medium(network, sharing), network.replace(margin_db=0.0)
    room = radio_of(network).max_airtime * (1 + TOLERANCE) - rates.taken_by_neighbours(
        network, sharing
    )
    charges, misses = charged(network, sharing).astype(np.float64), np.zeros(network.num_devices)
    sizes = (len(devices) * (1 + medium.interferes[k].sum()) for k, devices in members.items())
    for batch in blocks(draws, int(max([network.num_devices, *sizes]))):
        clock.report(f"{batch.start:,} of {draws:,} draws")
        vary = partial(_true_gains, network, shadowing_db, batch.stop - batch.start, rng)
        load, lost = np.zeros((batch.stop - batch.start, network.num_aps)), {}
        for k, devices in members.items():
            links = medium.links(k, devices, vary=vary)
            need = rates.airtime_at(bare, links.sinr, devices) * links.transmissions
            lost[k] = need > room[k]
            load[:, k] = need.sum(axis=1, where=~lost[k])
        overloaded = load @ charges > room
        for k, devices in members.items():
            misses[devices] += (lost[k] | overloaded[:, k, None]).sum(axis=0)
    return misses


def _true_gains(
    network: Network,
    shadowing_db: float,
    draws: int,
    rng: np.random.Generator,
    aps: Ints,
    devices: Ints,
) -> Floats:
    """(draws, aps, devices), each the estimate plus a complex normal error, under shadowing."""
    known, error_gain, extra = link_terms(network, aps[:, None], devices)
    shape = (draws, *known.shape)
    gain = np.broadcast_to(known, shape)
    if network.csi_error:
        real, imaginary = np.sqrt(error_gain + extra) * rng.normal(0.0, math.sqrt(0.5), (2, *shape))
        gain = (np.sqrt(known) + real) ** 2 + imaginary**2
    if shadowing_db:
        gain = gain * units.db_to_linear(shadowing_db * rng.standard_normal(shape))
    return gain
