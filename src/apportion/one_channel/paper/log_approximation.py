"""Algorithm 2, the log approximation for problem (15), and the fallback of Remark 4."""

import numpy as np

from apportion.base.arrays import Floats
from apportion.one_channel.paper.channel import Allocation, Channel, allocate, score
from apportion.one_channel.paper.fixed_point import iterate
from apportion.one_channel.paper.options import PowerOptions
from apportion.one_channel.paper.run import Run


def first_powers(
    channel: Channel, start: Allocation, options: PowerOptions, run: Run
) -> Allocation:
    """Algorithm 2's powers; or Remark 4's, if those satisfy a demand and Algorithm 2's none."""
    shared = most_throughput(channel, start, options, run)
    alone = strongest_alone(channel, start)
    return alone if score(channel, alone)[0] > score(channel, shared)[0] else shared


def most_throughput(
    channel: Channel, start: Allocation, options: PowerOptions, run: Run
) -> Allocation:
    """Algorithm 2: solve (24), move the approximation (20) to its answer, and repeat.

    Each sweep maximises a lower bound on (24) that is tight where it starts. So the throughput
    never falls (Lemma 3) and the power limits hold, wherever the iteration is stopped.
    """
    allocation = allocate(channel, start.ap, start.power_w)
    nobody = np.zeros(len(start.ap), bool)
    iterate(channel, allocation, nobody, np.zeros(len(nobody)), options, run)
    return allocation


def strongest_alone(channel: Channel, start: Allocation) -> Allocation:
    """Remark 4: a whole power limit for the device that gets furthest past its target, alone."""
    power_w: Floats = np.zeros(len(start.ap))
    on = np.flatnonzero((start.ap >= 0) & (channel.target > 0))
    if len(on):
        link = start.ap[on], on
        max_power_w = channel.max_power_w[start.ap[on]]
        floor_w = channel.noise_w[on] + channel.extra_noise_w[link]
        floor_w += channel.error_gain[link] * max_power_w
        with np.errstate(over="ignore"):
            best = np.argmax(channel.signal[link] * max_power_w / floor_w / channel.target[on])
        power_w[on[best]] = max_power_w[best]
    return allocate(channel, start.ap, power_w)
