"""Draws of the channel, and how often a plan's devices miss their demands in them.

All devices share one table of random factors. That leaves each device's own chances exact, and
makes the sum over APs a matrix product.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats, blocks
from apportion.model.fading import Trial, gain_terms, num_terms, random_factors
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.one_channel.analysis.assignment import Assignment, served_assignment


@dataclass(frozen=True)
class Draws:
    """Random factors: (terms, draws) for a serving link, (terms * aps, draws) for the others."""

    own: Floats
    others: Floats


def draw(network: Network, shadowing_db: float, count: int, rng: np.random.Generator) -> Draws:
    """`count` draws of the channel."""
    factors = random_factors(network, shadowing_db, (network.num_aps + 1, count), rng)
    return Draws(factors[:, 0].copy(), factors[:, 1:].reshape(-1, count))


def outside_ratios(
    network: Network, links: Assignment, total_w: Floats, draws: Draws
) -> Iterator[tuple[slice, Floats]]:
    """Blocks of links, each with (links, draws) of other APs' power and noise over its own gain.

    At that ratio X, in watts, a device's SINR is power / (its AP's total - power + X).
    """
    for part in blocks(len(links.devices), max(draws.others.shape) // 4):
        devices, ap = links.take(part)
        terms = gain_terms(network, slice(None), devices).transpose(2, 0, 1).copy()
        rows = np.arange(len(devices))
        own_gain = terms[rows, :, ap] @ draws.own
        terms[rows, :, ap] = 0.0
        outside = (terms * total_w).reshape(len(devices), -1) @ draws.others
        outside += network.noise_w[devices, None]
        with np.errstate(divide="ignore", over="ignore"):
            outside /= np.abs(own_gain, out=own_gain)
        yield part, outside


def count_misses(network: Network, plan: Plan, trial: Trial) -> Floats:
    """(devices,) the draws in which a served device's rate is below its demand."""
    links, total_w = served_assignment(plan), plan.ap_power_w
    power_w = plan.power_w[links.devices]
    target = units.rate_to_sinr(network.demand[links.devices])
    # Where the channel is as planned, rounding alone must not make a miss.
    bearable = power_w / target * (1 + 1e-12) - (total_w[links.ap] - power_w)
    misses = np.zeros(network.num_devices)
    for draws in trial.batches(max(num_terms(network) * network.num_aps // 4, 128)):
        channel = draw(network, trial.shadowing_db, draws, trial.rng)
        for part, ratio in outside_ratios(network, links, total_w, channel):
            misses[links.devices[part]] += np.count_nonzero(ratio > bearable[part, None], axis=1)
    return misses
