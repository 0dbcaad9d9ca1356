"""Slow, plain versions of the paper's equations, with one unknown a device, and small networks."""

import itertools

import numpy as np

from apportion import generate
from apportion.base.clock import Clock
from apportion.one_channel.paper import baselines
from apportion.one_channel.paper.channel import allocate, channel_of
from apportion.one_channel.paper.run import Run

# Keywords of `generate` that change the SINR or the demands.
VARIANTS = {
    "perfect": {},
    "weak": {"max_power_w": 2e-5},
    "margin": {"margin_db": 2.0},
    "scaled-error": {"csi_error": 0.05},
    "paper-error": {"csi_error": 0.01, "csi_error_form": "paper"},
}


def no_limit():
    return Run(Clock())


def equal_start(num_aps, num_devices, seed, **options):
    """A drawn network, its channel, and equal powers on the strongest APs."""
    network = generate(num_aps, num_devices, seed=seed, **options)
    channel = channel_of(network)
    ap = baselines.strongest_aps(network, channel.usable)
    return network, channel, allocate(channel, ap, baselines.equal_powers(channel, ap))


def sinr_terms(network, ap):
    """For the devices with an AP: SINR = signal * p / (coupling @ p + floor)."""
    on = np.flatnonzero(ap >= 0)
    coupling = network.gain[np.ix_(ap[on], on)].T.copy()
    signal = (1 - network.csi_error) * np.diag(coupling)
    mean = network.gain if network.large_scale_gain is None else network.large_scale_gain
    error = network.csi_error * mean[ap[on], on]
    scaled = network.csi_error_form == "scaled"
    np.fill_diagonal(coupling, error if scaled else 0)
    return signal, coupling, network.noise_w[on] + (0 if scaled else error)


def sinr(network, ap, power_w):
    signal, coupling, floor = sinr_terms(network, ap)
    return signal * power_w / (coupling @ power_w + floor)


def target(network):
    return (2**network.demand - 1) * 10 ** (network.margin_db / 10)


def least_power(network, ap):
    """The optimum of problem (13), or None if there is none or it fails test (14)."""
    on = np.flatnonzero(ap >= 0)
    if network.allowed is not None and not network.allowed[ap[on], on].all():
        return None
    signal, coupling, floor = sinr_terms(network, ap)
    need = target(network)[on] / signal
    power_w = np.linalg.solve(np.eye(len(on)) - need[:, None] * coupling, need * floor)
    fits = (np.bincount(ap[on], power_w, network.num_aps) <= network.max_power_w).all()
    return power_w.sum() if fits and (power_w > 0).all() else None


def feasible_choices(network):
    """Every feasible (ap, least total power), with nothing pruned."""
    for choice in itertools.product(range(-1, network.num_aps), repeat=network.num_devices):
        ap = np.array(choice)
        if (power_w := least_power(network, ap)) is not None:
            yield ap, power_w
