"""Redraw the channel around the gains that a network holds.

With estimation error, a link's true channel is `rho * estimate + sqrt(1 - rho^2) CN(0, mean)`, as
in the paper's Section V-B. With shadowing, its gain is also multiplied by a log-normal factor.
Assignment vary independently.

Either way a true gain is a sum of at most three terms, each a figure of the link times a random
factor. All devices share one table of factors, which leaves each device's own chances exact and
turns the sum over APs into a matrix product.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats, Ints, blocks
from apportion.model.estimation import link_terms
from apportion.model.network import Network
from apportion.one_channel.analysis.assignment import Assignment


@dataclass(frozen=True)
class Draws:
    """Random factors: (terms, draws) for a serving link, (terms * aps, draws) for the others."""

    own: Floats
    others: Floats


def num_terms(network: Network) -> int:
    """How many terms make up a true gain."""
    return 3 if network.csi_error else 1


def draw(network: Network, shadowing_db: float, count: int, rng: np.random.Generator) -> Draws:
    """`count` draws of the channel."""
    shape = (network.num_aps + 1, count)
    factors = np.ones((num_terms(network), *shape))
    if network.csi_error:
        real, imaginary = rng.normal(0.0, math.sqrt(0.5), (2, *shape))
        factors[1], factors[2] = 2 * real, real**2 + imaginary**2
    if shadowing_db:
        factors *= units.db_to_linear(shadowing_db * rng.standard_normal(shape))
    return Draws(factors[:, 0].copy(), factors[:, 1:].reshape(-1, count))


def outside_ratios(
    network: Network, links: Assignment, total_w: Floats, draws: Draws
) -> Iterator[tuple[slice, Floats]]:
    """Blocks of links, each with (links, draws) of other APs' power and noise over its own gain.

    At that ratio X, in watts, a device's SINR is power / (its AP's total - power + X).
    """
    for part in blocks(len(links.devices), max(draws.others.shape) // 4):
        devices, ap = links.take(part)
        terms, rows = _gain_terms(network, devices), np.arange(len(devices))
        own_gain = terms[rows, :, ap] @ draws.own
        terms[rows, :, ap] = 0.0
        outside = (terms * total_w).reshape(len(devices), -1) @ draws.others
        outside += network.noise_w[devices, None]
        with np.errstate(divide="ignore", over="ignore"):
            outside /= np.abs(own_gain, out=own_gain)  # Rounding can take a deep fade below 0.
        yield part, outside


def mean_gain(network: Network, shadowing_db: float) -> Floats:
    """(aps, devices) the mean of the true gains."""
    signal, error_gain, extra = link_terms(network)
    return (signal + error_gain + extra) * math.exp((shadowing_db * math.log(10) / 10) ** 2 / 2)


def _gain_terms(network: Network, devices: Ints) -> Floats:
    """(devices, terms, aps) the figures that `draw`'s factors multiply."""
    known, error_gain, extra = link_terms(network, slice(None), devices)
    unknown = error_gain + extra  # The error's variance, whichever form holds it.
    terms = [known, np.sqrt(known * unknown), unknown] if network.csi_error else [known]
    return np.ascontiguousarray(np.transpose(np.array(terms), (2, 0, 1)))
