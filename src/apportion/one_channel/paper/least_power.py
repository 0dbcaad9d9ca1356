"""Problem (13) and test (14): the least powers that meet given SINRs under one association.

At the optimum of (13) every constraint is tight, so it is a linear system. A device's power is a
fixed share of all that it hears, and summing over each AP's devices leaves one unknown an AP:
`total = A total + u`. That has a positive solution exactly when elimination on I - A meets only
positive pivots.
"""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import kernel, step
from apportion.model.network import Network
from apportion.one_channel.equations.rules import within_max_power
from apportion.one_channel.paper.channel import Channel, allocate, satisfied

# Aim this share above each SINR, so that rounding cannot leave a device short.
PADDING = 1e-9
# The power for a smaller SINR could round to zero.
_LEAST_SINR = 1e-100


class Response(NamedTuple):
    """Powers that are linear in t, the scale of the other devices' powers: `base + t * slope`."""

    base_w: Floats  # (devices,)
    slope_w: Floats  # (devices,)
    base_total_w: Floats  # (aps,)
    slope_total_w: Floats  # (aps,) the other devices' own power included


class _Links(NamedTuple):
    """One item for each device in the problem. It needs `cost * (all it hears + floor_w)` watts."""

    device: Ints
    ap: Ints
    tolerance: Floats
    cost: Floats
    floor_w: Floats


def tolerances(channel: Channel, target: Floats, aps: Ints | slice, devices: Ints) -> Floats:
    """The interference and noise that links can bear for each watt sent, at (devices,) SINRs."""
    with np.errstate(over="ignore"):
        return channel.signal[aps, devices] / target[devices] - channel.error_gain[aps, devices]


def least_powers(channel: Channel, ap: Ints, target: Floats, others_w: Floats) -> Response | None:
    """Solve (13) for the devices with `ap >= 0`; None if no powers, however large, will do.

    `target` is (devices,) SINRs, and `others_w` is (aps,) what each AP sends to other devices.
    """
    on = np.flatnonzero(ap >= 0)
    serving = ap[on]
    tolerance = tolerances(channel, np.maximum(target, _LEAST_SINR), serving, on)
    if not (tolerance > 0).all():
        return None
    cost = 1 / (tolerance + channel.gain[serving, on])
    floor_w = channel.noise_w[on] + channel.extra_noise_w[serving, on]
    system = np.eye(len(others_w), len(others_w) + 2)
    system[:, -1] = others_w
    links = _Links(on, serving, tolerance, cost, floor_w)
    solved = _solve(channel.gain, links, np.zeros(len(others_w)), system)
    if not (solved and np.isfinite(system).all()):
        return None
    base_total_w, slope_total_w = totals_w = system[:, -2:].T
    heard_w = totals_w @ channel.gain
    base_w, slope_w = np.zeros((2, len(ap)))
    base_w[on], slope_w[on] = cost * (heard_w[0, on] + floor_w), cost * heard_w[1, on]
    return Response(base_w, slope_w, base_total_w, slope_total_w)


def serving_powers(network: Network, channel: Channel, ap: Ints) -> Floats | None:
    """(devices,) least powers that pass (14) and serve all with `ap >= 0` in float64, or None."""
    for padding in (PADDING, 1e-13, 0.0):
        target = channel.target * (1 + padding)
        response = least_powers(channel, ap, target, np.zeros(network.num_aps))
        if response is not None:
            power_w = within_max_power(network, ap, response.base_w)
            if satisfied(channel, allocate(channel, ap, power_w))[ap >= 0].all():
                return power_w
    return None


@kernel
def _solve(gain: Floats, links: _Links, load: Floats, system: Floats) -> bool:
    """Complete `system` from [I | 0 | others] to [I - A | u | others], and reduce it."""
    num_aps = len(system)
    for i in range(len(links.ap)):
        k, n, cost = links.ap[i], links.device[i], links.cost[i]
        system[k, num_aps] += cost * links.floor_w[i]
        for j in range(num_aps):
            system[k, j] -= cost * gain[j, n]
        if cost * gain[k, n] > 0.5:  # 1 - share would cancel at a high SINR.
            system[k, k] = cost * links.tolerance[i] - load[k]
        load[k] += cost * gain[k, n]
    return _reduce(system)


@step
def _reduce(system: Floats) -> bool:
    """Gauss-Jordan elimination. Only pivots are differences, so tiny totals stay accurate."""
    num_rows, num_columns = system.shape
    for k in range(num_rows):
        pivot = system[k, k]
        if not pivot > 0:
            return False
        for j in range(k, num_columns):
            system[k, j] /= pivot
        for row in range(num_rows):
            factor = system[row, k]
            if row != k and factor != 0:
                for j in range(k, num_columns):
                    system[row, j] -= factor * system[k, j]
    return True
