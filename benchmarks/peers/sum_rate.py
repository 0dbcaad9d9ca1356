"""The most throughput where AP n serves only device n: WMMSE, and trying every on/off pattern.

Powers here are shares of the power limits, in arrays of (..., links).
"""

import numpy as np

from apportion import Network, Plan
from apportion.base.arrays import Floats, blocks
from apportion.evaluation import make_plan
from apportion.model.allocation import Allocation
from apportion.model.outcome import Outcome
from benchmarks.peers.powers import full_power_snr

_MOST_ROUNDS = 1000
_SETTLED = 1e-7


def wmmse(network: Network, num_starts: int = 1, seed: int = 0) -> Plan:
    """The best of several runs: the first from full power, the others from random powers."""
    snr = full_power_snr(network)
    starts = 10.0 ** -np.random.default_rng(seed).uniform(0, 4, (num_starts, len(snr)))
    starts[0] = 1
    return _plan(network, _best(snr, _iterate(snr, starts)), "WMMSE")


def on_off(network: Network) -> Plan:
    """The best of all 2^links patterns, improved by WMMSE where that is possible."""
    snr = full_power_snr(network)
    bits = np.arange(len(snr))
    leaders = [
        _best(snr, (np.arange(part.start, part.stop)[:, None] >> bits & 1).astype(float))
        for part in blocks(2 ** len(snr), len(snr))
    ]
    pattern = _best(snr, np.array(leaders))
    return _plan(network, _best(snr, np.array([pattern, _iterate(snr, pattern)])), "on/off")


def _iterate(snr: Floats, power: Floats) -> Floats:
    """Update the receivers, the weights and the amplitudes in turn, until no rate sum moves."""
    direct, total = np.sqrt(snr.diagonal()), 0.0
    for _ in range(_MOST_ROUNDS):
        weight = 1 + _sinr(snr, power)
        before, total = total, np.log2(weight).sum(axis=-1)
        if np.all(total - before <= _SETTLED * total):
            break
        receiver = direct * np.sqrt(power) / (power @ snr + 1)
        price = (weight * receiver**2) @ snr.T
        power = np.minimum(weight * receiver * direct / price, 1) ** 2
        power[power < 1e-30] = 0  # Subnormal numbers would slow the peer down.
    return power


def _sinr(snr: Floats, power: Floats) -> Floats:
    return power * snr.diagonal() / (power @ (snr - np.diag(snr.diagonal())) + 1)


def _best(snr: Floats, powers: Floats) -> Floats:
    return powers[np.log1p(_sinr(snr, powers)).sum(axis=1).argmax()]


def _plan(network: Network, power: Floats, method: str) -> Plan:
    outcome = Outcome(Allocation(np.arange(network.num_devices), power * network.max_power_w))
    return make_plan(network, outcome, method, "throughput")
