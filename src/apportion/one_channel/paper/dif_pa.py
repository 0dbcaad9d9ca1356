"""Algorithm 3, DIF-PA: problem (28), the most throughput with the satisfied devices pinned."""

import numpy as np

from apportion.base import units
from apportion.base.arrays import Bools, Floats, Ints
from apportion.model.allocation import sum_by_ap
from apportion.one_channel.paper.baselines import equal_powers
from apportion.one_channel.paper.channel import Allocation, Channel, allocate, satisfied
from apportion.one_channel.paper.fixed_point import iterate
from apportion.one_channel.paper.least_power import least_powers
from apportion.one_channel.paper.options import PowerOptions
from apportion.one_channel.paper.run import Run


def dif_pa(channel: Channel, before: Allocation, options: PowerOptions, run: Run) -> Allocation:
    """Pin the devices that `before` satisfies at xi (26c), and power the others by (35a).

    The others start again from equal powers: Algorithm 2 leaves most of them near zero, where
    alpha is near zero too and (35a) cannot revive them. If the pinned devices do not fit at xi
    even alone, the powers stay as they were.
    """
    ap, pinned = before.ap, satisfied(channel, before)
    pinned_rate = units.sinr_to_rate(channel.target) * (1 + options.rate_padding)
    pinned_sinr = units.rate_to_sinr(pinned_rate)
    free_w = equal_powers(channel, ap) if options.restart else before.power_w
    start = feasible_point(channel, ap, free_w, pinned, pinned_sinr)
    if start is None:
        return before
    iterate(channel, start, pinned, pinned_rate, options, run)
    return feasible_point(channel, ap, start.power_w, pinned, pinned_sinr) or before


def feasible_point(
    channel: Channel, ap: Ints, free_w: Floats, pinned: Bools, pinned_sinr: Floats
) -> Allocation | None:
    """Meet (28b) and (28c) exactly, or return None. All arrays are (devices,).

    Lemma 4 needs such a start. The end needs it too: the iteration only approaches (28c), and no
    multiplier restrains (35b), so pinned devices can overdraw an AP. This solves (35b) outright,
    and scales `free_w`, the other devices' powers, down by one factor to fit the power limits.
    """
    free_w = np.where(pinned, 0.0, free_w)
    others_w = sum_by_ap(len(channel.max_power_w), ap, free_w)
    pinned_ap = np.where(pinned & (pinned_sinr > 0), ap, -1)
    response = least_powers(channel, pinned_ap, pinned_sinr, others_w)
    if response is None:
        return None
    room_w = channel.max_power_w - response.base_total_w
    if (room_w < 0).any():
        return None
    over = response.slope_total_w > room_w
    scale = (room_w[over] / response.slope_total_w[over]).min(initial=1.0)
    return allocate(channel, ap, response.base_w + scale * (response.slope_w + free_w))
