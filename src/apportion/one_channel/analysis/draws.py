"""Draws of the channel, for the SINRs of the paper's model.

All devices share one table of random factors. That leaves each device's own chances exact, and
makes the sum over APs a matrix product.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from apportion.base.arrays import Floats, blocks
from apportion.model.fading import gain_terms, random_factors
from apportion.model.network import Network
from apportion.one_channel.analysis.assignment import Assignment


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
