"""Seeded random networks that are awkward in the ways that break solvers."""

import numpy as np

from apportion import Network, generate


def awkward(seed, most_aps=3, most_devices=8):
    """By turns: the paper's model, binding power limits, ties, and gains across 20 orders."""
    rng = np.random.default_rng(seed)
    shape = num_aps, num_devices = rng.integers(1, most_aps + 1), rng.integers(1, most_devices + 1)
    kind = seed % 4
    if kind < 2:
        gain = generate(*shape, seed=seed, radius_m=(300, 2500)[kind]).gain
    elif kind == 2:
        gain = 10.0 ** rng.integers(-14, -11, shape)[:, rng.integers(num_devices, size=num_devices)]
    else:
        gain = 10 ** rng.uniform(-20, 0, shape)
    mixed = rng.choice([0, 0.05, 0.3, 0.5, 1, 2, 5], num_devices)
    return Network(
        gain * (rng.random(shape) < rng.choice([0.7, 1])),
        demand=mixed if rng.random() < 0.5 else rng.choice([0.3, 0.5, 1]),
        max_power_w=rng.choice([0, 1e-3, 0.2, 0.2, 5], num_aps) if rng.random() < 0.4 else 0.2,
        noise_w=10 ** rng.uniform(-16, -14, num_devices) if rng.random() < 0.3 else None,
        allowed=rng.random(shape) < 0.7 if rng.random() < 0.3 else None,
        margin_db=rng.choice([0, 0, 0, 2]),
        max_rate=rng.choice([0.4, 1, 3, np.inf], num_devices) if rng.random() < 0.3 else None,
        csi_error=rng.choice([0, 0, 0, 0.03]),
        csi_error_form=str(rng.choice(["scaled", "paper"])),
    )


def with_priorities(network, seed):
    """The same network with weights, and sometimes required devices."""
    rng, size = np.random.default_rng([seed, 1]), network.num_devices
    weight = rng.choice([0, 1, 1, 2, 10], size) if seed % 2 else rng.uniform(0.1, 5, size)
    return network.replace(weight=weight, required=rng.random(size) < rng.choice([0, 0.25]))


def is_decidable(network):
    """Past an SNR of about 1e12, noise is below the rounding that a proof must allow for."""
    return (network.gain * network.max_power_w[:, None] / network.noise_w).max() < 1e11
