"""Random numbers for kernels: SplitMix64, with its state passed in."""

import numpy as np
from numpy.typing import NDArray

from apportion.compiled.jit import step

Rng = NDArray[np.uint64]


def new_rng(seed: int) -> Rng:
    """The state of one generator."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@step
def uniform(rng: Rng) -> float:
    """A number strictly between 0 and 1."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@step
def below(rng: Rng, count: int) -> int:
    """One of 0 to count - 1, each as likely."""
    return int(uniform(rng) * count)


@step
def early(rng: Rng, count: int) -> int:
    """One of 0 to count - 1, the first ones far more often."""
    draw = uniform(rng)
    return int(draw * draw * count)
