"""The iteration that Algorithms 2 and 3 share: the log approximation and the fixed point (35).

With no device pinned, (35a) is the optimality condition of the convex problem (24), so the same
sweep solves that too. The factor B cancels, and `multiplier` holds ln(2) theta.
"""

import math
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.compiled.jit import kernel, step, vector_step
from apportion.compiled.vectors import copy, fill
from apportion.one_channel.paper.channel import Allocation, Channel, sum_siblings, update_sinr
from apportion.one_channel.paper.options import PowerOptions
from apportion.one_channel.paper.run import Run, burst_length

# A device with less SINR is off. Its power would only sink on into slow subnormal numbers.
_SILENT_SINR = 1e-60
_MULTIPLIER_STEPS = 100
_MULTIPLIER_TOLERANCE = 1e-12
# The items of `Iteration.counts`. The first counts within the present approximation.
_SWEEP, _APPROXIMATION, _SWEEPS, _SWEEP_LIMIT_HITS, _APPROXIMATION_LIMIT_HITS = range(5)
_REPORTED = ("approximations", "sweeps", "sweep_limit_hits", "approximation_limit_hits")


class _Rule(NamedTuple):
    """The options that end the two loops, in a form that kernels can take."""

    power_tolerance: float
    sweep_tolerance: float
    max_approximations: int
    max_sweeps: int


class Iteration(NamedTuple):
    """The state of the two loops, so that they can pause after any sweep."""

    pinned: Bools  # (devices,) the set Q*
    pinned_rate: Floats  # (devices,) xi of (26c), in nat/s/Hz
    pinned_sinr: Floats  # (devices,) the right side of (34)
    alpha: Floats  # (devices,) equation (20)
    anchor_w: Floats  # (devices,) p[i - 1]
    before_w: Floats  # (devices,) p(s)
    sensitivity: Floats  # (devices,) alpha over the denominator of (5)
    price: Floats  # (devices,) the first sum in the denominator of (35a)
    multiplier: Floats  # (aps,)
    room_w: Floats  # (aps,) the power that pinned devices leave
    spent_w: Floats  # (aps,)
    slope: Floats  # (aps,)
    counts: Ints


_PER_DEVICE = ("pinned_sinr", "alpha", "anchor_w", "before_w", "sensitivity", "price")
_PER_AP = ("multiplier", "room_w", "spent_w", "slope")


def iterate(
    channel: Channel,
    allocation: Allocation,
    pinned: Bools,
    pinned_rate: Floats,
    options: PowerOptions,
    run: Run,
) -> Iteration:
    """Lines 2 to 11 of Algorithm 3, on `allocation` in place. `pinned_rate` is in bit/s/Hz."""
    num_aps, num_devices = channel.gain.shape
    state = Iteration(
        pinned=pinned,
        pinned_rate=pinned_rate * math.log(2),
        counts=np.zeros(5, np.int64),
        **{name: np.zeros(num_devices) for name in _PER_DEVICE},
        **{name: np.zeros(num_aps) for name in _PER_AP},
    )
    rule = _Rule(*(getattr(options, name) for name in _Rule._fields))
    sweeps = burst_length((num_aps + 20) * num_devices)
    while not run.due() and not _advance(channel, allocation, state, rule, sweeps):
        pass
    run.counts.update(dict(zip(_REPORTED, state.counts[_APPROXIMATION:].tolist(), strict=True)))
    return state


@kernel
def _advance(
    channel: Channel, allocation: Allocation, state: Iteration, rule: _Rule, sweeps: int
) -> bool:
    """Make up to `sweeps` sweeps, and say whether the outer loop has ended."""
    counts, power_w = state.counts, allocation.power_w
    for _ in range(sweeps):
        if counts[_SWEEP] == 0:
            _approximate(allocation, state)
        _sweep(channel, allocation, state)
        counts[_SWEEP] += 1
        counts[_SWEEPS] += 1
        if not _near(state.before_w, power_w, rule.sweep_tolerance):
            if counts[_SWEEP] < rule.max_sweeps:
                continue
            counts[_SWEEP_LIMIT_HITS] += 1
        counts[_SWEEP] = 0
        counts[_APPROXIMATION] += 1
        if _near(state.anchor_w, power_w, rule.power_tolerance):
            return True
        if counts[_APPROXIMATION] >= rule.max_approximations:
            counts[_APPROXIMATION_LIMIT_HITS] += 1
            return True
    return False


@step
def _near(before_w: Floats, after_w: Floats, tolerance: float) -> bool:
    change = size = 0.0
    for n in range(len(before_w)):
        change += (after_w[n] - before_w[n]) ** 2
        size += after_w[n] ** 2
    return change <= tolerance * tolerance * size


@step
def _approximate(allocation: Allocation, state: Iteration) -> None:
    """Equation (20) at the present powers, and the SINR that (34) then asks of pinned devices."""
    for n in range(len(allocation.ap)):
        sinr = allocation.sinr[n]
        if state.pinned[n] and math.log1p(sinr) < state.pinned_rate[n]:
            sinr = math.expm1(state.pinned_rate[n])  # From below, (34) overshoots without bound.
        state.anchor_w[n] = allocation.power_w[n]
        state.alpha[n] = sinr / (1 + sinr) if sinr > _SILENT_SINR else 0.0
        state.pinned_sinr[n] = 0.0
        if state.pinned[n] and state.pinned_rate[n] > 0 and state.alpha[n] > 0:
            # exp((xi - beta) / alpha), with beta written out.
            shortfall = state.pinned_rate[n] - math.log1p(sinr)
            state.pinned_sinr[n] = sinr * math.exp(shortfall / state.alpha[n])


@step
def _sweep(channel: Channel, allocation: Allocation, state: Iteration) -> None:
    """Equation (38): every power from (35a) or (35b), at multipliers that keep the limits."""
    ap, power_w = allocation.ap, allocation.power_w
    _price_interference(channel, allocation, state)
    copy(state.room_w, channel.max_power_w)
    for n in range(len(ap)):
        state.before_w[n] = power_w[n]
        if state.pinned_sinr[n] > 0:
            wanted_w = state.pinned_sinr[n] * allocation.disturbance_w[n]
            power_w[n] = wanted_w / channel.signal[ap[n], n]
            state.room_w[ap[n]] -= power_w[n]
        else:
            power_w[n] = 0.0
    _share_room(allocation, state)
    update_sinr(channel, allocation)


@step
def _price_interference(channel: Channel, allocation: Allocation, state: Iteration) -> None:
    """What a watt for each device costs the approximated rates through their denominators."""
    ap, sensitivity = allocation.ap, state.sensitivity
    at_home, elsewhere = state.before_w, state.slope  # Both are free until later in the sweep.
    for n in range(len(ap)):
        sensitivity[n] = state.alpha[n] / allocation.disturbance_w[n]
        at_home[n] = sensitivity[n] * channel.gain[ap[n], n] if ap[n] >= 0 else 0.0
    sum_siblings(ap, at_home, elsewhere, state.price)
    _price_other_aps(channel.gain, ap, sensitivity, elsewhere)
    for n in range(len(ap)):
        if ap[n] >= 0:
            state.price[n] += elsewhere[ap[n]] + sensitivity[n] * channel.error_gain[ap[n], n]


@vector_step
def _price_other_aps(gain: Floats, ap: Ints, sensitivity: Floats, elsewhere: Floats) -> None:
    for k in range(len(elsewhere)):
        price = 0.0
        for n in range(len(ap)):
            harm = gain[k, n] * sensitivity[n]
            price += harm if ap[n] != k else 0.0
        elsewhere[k] = price


@step
def _share_room(allocation: Allocation, state: Iteration) -> None:
    """Equation (35a), with each multiplier where the update (39) would come to rest.

    That is zero if the AP's powers then fit, else the value at which they fill its room. Newton's
    method on the reciprocal of their sum, which is concave, climbs to it without overshooting.
    """
    ap, multiplier, room_w = allocation.ap, state.multiplier, state.room_w
    fill(multiplier, 0.0)
    for n in range(len(ap)):
        if _is_free(state, ap, n):
            alone = state.alpha[n] / room_w[ap[n]] - state.price[n]
            if alone > multiplier[ap[n]]:
                multiplier[ap[n]] = alone
    for _ in range(_MULTIPLIER_STEPS):
        _spend(allocation, state)
        settled = True
        for k in range(len(room_w)):
            if room_w[k] > 0 and state.spent_w[k] > room_w[k] * (1 + _MULTIPLIER_TOLERANCE):
                excess = state.spent_w[k] / room_w[k] - 1
                multiplier[k] += excess * state.spent_w[k] / state.slope[k]
                settled = False
        if settled:
            break


@step
def _spend(allocation: Allocation, state: Iteration) -> None:
    """The powers (35a), their sum on each AP, and how fast that falls with the multiplier."""
    ap = allocation.ap
    fill(state.spent_w, 0.0)
    fill(state.slope, 0.0)
    for n in range(len(ap)):
        if _is_free(state, ap, n):
            inverse = 1 / (state.price[n] + state.multiplier[ap[n]])
            allocation.power_w[n] = state.alpha[n] * inverse
            state.spent_w[ap[n]] += allocation.power_w[n]
            state.slope[ap[n]] += allocation.power_w[n] * inverse


@step
def _is_free(state: Iteration, ap: Ints, n: int) -> bool:
    free: bool = state.alpha[n] > 0 and not state.pinned[n] and state.room_w[ap[n]] > 0
    return free
