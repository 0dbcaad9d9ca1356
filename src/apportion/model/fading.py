"""Redraw the channel around the gains that a network holds.

With estimation error, a link's true channel is `rho * estimate + sqrt(1 - rho^2) CN(0, mean)`, as
in the paper's Section V-B. With shadowing, its gain is also multiplied by a log-normal factor.
Either way a true gain is a sum of at most three products: a term of the link and a random factor.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats, Ints, blocks
from apportion.base.clock import Clock
from apportion.model.estimation import link_terms
from apportion.model.network import Network


class Trial(NamedTuple):
    """A Monte-Carlo test of a plan: how many channels to draw, and from what."""

    draws: int
    shadowing_db: float
    rng: np.random.Generator
    clock: Clock

    def batches(self, width: int) -> Iterator[int]:
        """The number of draws in each batch, where one draw takes `width` cells."""
        for batch in blocks(self.draws, width):
            self.clock.report(f"{batch.start:,} of {self.draws:,} draws")
            yield batch.stop - batch.start


def num_terms(network: Network) -> int:
    """How many products make up a true gain."""
    return 3 if network.csi_error else 1


def gain_terms(network: Network, aps: slice | Ints, devices: slice | Ints) -> Floats:
    """(terms, ...) for a block of links."""
    known, error_gain, extra_noise_w = link_terms(network, aps, devices)
    variance = error_gain + extra_noise_w  # Of the error, whichever form holds it.
    return np.array([known, np.sqrt(known * variance), variance] if network.csi_error else [known])


def random_factors(
    network: Network, shadowing_db: float, shape: tuple[int, ...], rng: np.random.Generator
) -> Floats:
    """(terms, *shape) independent draws. Rounding can take the sum for a deep fade below 0."""
    factors = np.ones((num_terms(network), *shape))
    if network.csi_error:
        real, imaginary = rng.normal(0.0, math.sqrt(0.5), (2, *shape))
        factors[1], factors[2] = 2 * real, real**2 + imaginary**2
    if shadowing_db:
        factors *= units.db_to_linear(shadowing_db * rng.standard_normal(shape))
    return factors


def mean_gain(network: Network, shadowing_db: float) -> Floats:
    """(aps, devices) the mean of the true gains."""
    known, error_gain, extra_noise_w = link_terms(network)
    shadowing = math.exp((shadowing_db * math.log(10) / 10) ** 2 / 2)
    return (known + error_gain + extra_noise_w) * shadowing
