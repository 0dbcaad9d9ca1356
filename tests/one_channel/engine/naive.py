"""Slow, plain versions of what the engine does, in watts and with one unknown for each device."""

import itertools

import numpy as np
from scipy.optimize import minimize

from apportion.model.allocation import Allocation
from apportion.one_channel.equations.rates import rates_of


def least_power_w(network, ap):
    """Problem (13) as an N x N linear system, for perfect estimates. None if it is infeasible."""
    on = np.flatnonzero(ap >= 0)
    heard = network.gain[ap[on]][:, on].T
    own = np.diag(heard).copy()
    if not own.all():
        return None
    target = 2 ** network.demand[on] - 1
    coupling = (heard - np.diag(own)) * (target / own)[:, None]
    if np.abs(np.linalg.eigvals(coupling)).max(initial=0) >= 1 - 1e-12:
        return None
    power_w = np.zeros(len(ap))
    power_w[on] = np.linalg.solve(np.eye(len(on)) - coupling, target * network.noise_w[on] / own)
    totals = np.bincount(ap[on], power_w[on], network.num_aps)
    return power_w if (totals <= network.max_power_w).all() else None


def feasible_associations(network):
    """Every association that fits."""
    for ap in itertools.product(range(-1, network.num_aps), repeat=network.num_devices):
        if least_power_w(network, np.array(ap)) is not None:
            yield np.array(ap)


def most_throughput(network, ap, starts=6):
    """The best that a general solver finds over all the powers of an association's devices."""
    on, rng, best = np.flatnonzero(ap >= 0), np.random.default_rng(0), 0.0

    first = np.log(least_power_w(network, ap)[on])

    def rate(log_power):
        power_w = np.zeros(len(ap))
        power_w[on] = np.exp(log_power)
        return rates_of(network, Allocation(ap, power_w))[0][on]

    def slack(log_power):
        used = np.bincount(ap[on], np.exp(log_power), network.num_aps) / network.max_power_w
        return np.concatenate([rate(log_power) - network.demand[on], 1 - used])

    for attempt in range(starts):
        result = minimize(
            lambda x: -rate(x).sum(),
            rng.uniform(-8, -3, len(on)) if attempt else first,
            method="SLSQP",
            bounds=[(-40, 2)] * len(on),
            constraints={"type": "ineq", "fun": slack},
        )
        if slack(result.x).min() > -1e-6:
            best = max(best, -result.fun)
    return best
