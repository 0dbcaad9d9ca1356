"""The network as kernels see it, and the paper's methods' own copy of equations (5) to (7)."""

from typing import NamedTuple

import numpy as np

from apportion.base import units
from apportion.base.arrays import Bools, Floats, Ints, frozen
from apportion.compiled.jit import kernel, step, vector_step
from apportion.compiled.vectors import fill
from apportion.model.estimation import link_terms
from apportion.model.network import Network
from apportion.one_channel.equations.links import target_sinr


class Channel(NamedTuple):
    """Read-only arrays. `signal`, `error_gain` and `extra_noise_w` are those of `LinkTerms`."""

    gain: Floats  # (aps, devices)
    signal: Floats  # (aps, devices)
    error_gain: Floats  # (aps, devices)
    extra_noise_w: Floats  # (aps, devices)
    usable: Bools  # (aps, devices) the link is allowed and heard, and its AP has power
    max_power_w: Floats  # (aps,)
    noise_w: Floats  # (devices,)
    target: Floats  # (devices,) the SINR that serves the device
    top: Floats  # (devices,) the SINR past which its rate grows no more


class Allocation(NamedTuple):
    """The paper's variables (Psi, p), and what `update_sinr` derives from them."""

    ap: Ints  # (devices,) -1 for a device with no usable link
    power_w: Floats  # (devices,)
    total_w: Floats  # (aps,) the left side of (2)
    disturbance_w: Floats  # (devices,) the denominator of (5)
    sinr: Floats  # (devices,)


def channel_of(network: Network) -> Channel:
    """Gather what the kernels need. With perfect estimates, no matrix of gains is copied."""
    signal, error_gain, extra_noise_w = link_terms(network)
    usable = (network.gain > 0) & (network.max_power_w > 0)[:, None]
    if network.allowed is not None:
        usable &= network.allowed
    zeros = np.zeros(network.gain.shape)
    return Channel(
        network.gain,
        frozen(signal),
        frozen(error_gain if isinstance(error_gain, np.ndarray) else zeros),
        frozen(extra_noise_w if isinstance(extra_noise_w, np.ndarray) else zeros),
        frozen(usable),
        network.max_power_w,
        network.noise_w,
        frozen(target_sinr(network)),
        frozen(units.rate_to_sinr(network.max_rate)),
    )


def allocate(channel: Channel, ap: Ints, power_w: Floats) -> Allocation:
    """A new allocation with copies of `ap` and `power_w`, and its SINRs worked out."""
    num_aps, num_devices = channel.gain.shape
    allocation = Allocation(
        ap.copy(), power_w.copy(), np.empty(num_aps), np.empty(num_devices), np.empty(num_devices)
    )
    _refresh(channel, allocation)
    return allocation


def satisfied(channel: Channel, allocation: Allocation) -> Bools:
    """(devices,) the set Q of equation (11)."""
    return allocation.sinr >= channel.target


def score(channel: Channel, allocation: Allocation) -> tuple[int, float]:
    """The two objectives of problem (12): |Q|, and the throughput (7) in bit/s/Hz."""
    rate = units.sinr_to_rate(np.minimum(allocation.sinr, channel.top))
    return int(np.count_nonzero(satisfied(channel, allocation))), float(rate.sum())


@kernel
def _refresh(channel: Channel, allocation: Allocation) -> None:
    update_sinr(channel, allocation)


@step
def update_sinr(channel: Channel, allocation: Allocation) -> None:
    """Equation (5) for all devices, in O(aps x devices)."""
    ap, power_w, total_w = allocation.ap, allocation.power_w, allocation.total_w
    disturbance_w, sinr = allocation.disturbance_w, allocation.sinr
    sum_siblings(ap, power_w, total_w, disturbance_w)
    for n in range(len(ap)):
        k = ap[n]
        if k >= 0:
            disturbance_w[n] *= channel.gain[k, n]
            disturbance_w[n] += estimation_error_w(channel, k, n, power_w[n])
        disturbance_w[n] += channel.noise_w[n]
    _add_other_aps(channel.gain, ap, total_w, disturbance_w)
    for n in range(len(ap)):
        sinr[n] = channel.signal[ap[n], n] * power_w[n] / disturbance_w[n] if ap[n] >= 0 else 0.0


@step
def estimation_error_w(channel: Channel, k: int, n: int, power_w: float) -> float:
    """What an imperfect estimate of link (k, n) adds to the denominator of (5)."""
    error_w: float = channel.error_gain[k, n] * power_w + channel.extra_noise_w[k, n]
    return error_w


@step
def sum_siblings(ap: Ints, value: Floats, total: Floats, siblings: Floats) -> None:
    """Sum `value` over each AP's devices, and for each device over the others on its AP.

    Two passes avoid subtracting a device from a total that it dominates.
    """
    fill(total, 0.0)
    for n in range(len(ap) - 1, -1, -1):
        siblings[n] = 0.0
        if ap[n] >= 0:
            siblings[n] = total[ap[n]]
            total[ap[n]] += value[n]
    fill(total, 0.0)
    for n in range(len(ap)):
        if ap[n] >= 0:
            siblings[n] += total[ap[n]]
            total[ap[n]] += value[n]


@vector_step
def _add_other_aps(gain: Floats, ap: Ints, total_w: Floats, disturbance_w: Floats) -> None:
    for k in range(len(total_w)):
        sent_w = total_w[k]
        for n in range(len(ap)):
            heard_w = gain[k, n] * sent_w
            disturbance_w[n] += heard_w if ap[n] != k else 0.0
