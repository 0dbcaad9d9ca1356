"""Algorithm 4, CG-APA: the coalition game for problem (41), at fixed powers."""

import math

import numpy as np

from apportion.base.arrays import Bools, Ints
from apportion.compiled.jit import inline_step, kernel, step
from apportion.one_channel.paper.channel import (
    Allocation,
    Channel,
    allocate,
    estimation_error_w,
    satisfied,
    update_sinr,
)
from apportion.one_channel.paper.run import Run, burst_length

# Smaller relative gains in (43), and smaller excesses over a power limit (40b), are only rounding.
_ROUNDING = 1e-12


def cg_apa(channel: Channel, start: Allocation, run: Run) -> Allocation:
    """Move one device at a time to another AP, until no move raises the throughput.

    A move must keep the power limits (40b), and the demands of all whom `start` satisfies (42).
    """
    num_aps, num_devices = channel.gain.shape
    game = allocate(channel, start.ap, start.power_w)
    protected = satisfied(channel, game)
    turns = burst_length(5 * num_aps * num_devices)
    place = np.zeros(3, np.int64)
    while not run.due() and not _play(channel, game, protected, place, turns):
        pass
    run.counts["moves"] += int(place[2])
    return allocate(channel, game.ap, game.power_w)


@kernel
def _play(channel: Channel, game: Allocation, protected: Bools, place: Ints, turns: int) -> bool:
    """Give up to `turns` devices their turn, and say whether the game is over.

    `place` holds the next player, how many in a row have stayed put, and the moves so far.
    """
    for _ in range(turns):
        if place[1] >= len(game.ap):
            return True
        n = place[0]
        moved = game.power_w[n] > 0 and _take_turn(channel, game, protected, n)
        place[0] = (n + 1) % len(game.ap)
        place[1] = 0 if moved else place[1] + 1
        place[2] += moved
    return False


@step
def _take_turn(channel: Channel, game: Allocation, protected: Bools, n: int) -> bool:
    """Lines 6 to 15: device n tries every AP. Say whether it moved."""
    home, power_w = game.ap[n], game.power_w[n]
    game.ap[n], game.power_w[n] = -1, 0.0
    update_sinr(channel, game)  # With n taken out, each trial only adds interference.
    game.power_w[n] = power_w
    best, most = home, -1.0
    for k in range(len(game.total_w)):
        fits = game.total_w[k] + power_w <= channel.max_power_w[k] * (1 + _ROUNDING)
        if k == home or not (fits and channel.usable[k, n]):
            continue
        if _keeps_demands(channel, game, protected, n, k):
            if most < 0:
                most = _throughput(channel, game, n, home)
            throughput = _throughput(channel, game, n, k)
            if throughput > most * (1 + _ROUNDING):
                best, most = k, throughput
    game.ap[n] = best
    moved: bool = best != home
    return moved


@step
def _keeps_demands(channel: Channel, game: Allocation, protected: Bools, n: int, k: int) -> bool:
    """Condition (42), with device n on AP k."""
    for m in range(len(protected)):
        if protected[m] and _trial_sinr(channel, game, n, k, m) < channel.target[m]:
            return False
    return True


@step
def _throughput(channel: Channel, game: Allocation, n: int, k: int) -> float:
    """Equation (7) in nat/s/Hz, with device n on AP k.

    Rates are gathered as the product of all (1 + SINR), less 1, to save most of the logarithms.
    """
    total = gathered = 0.0
    for m in range(len(game.ap)):
        sinr = _trial_sinr(channel, game, n, k, m)
        sinr = sinr if sinr < channel.top[m] else channel.top[m]
        gathered += sinr * (1 + gathered)
        if gathered > 1e100:
            total, gathered = total + math.log1p(gathered), 0.0
    return total + math.log1p(gathered)


@inline_step
def _trial_sinr(channel: Channel, game: Allocation, n: int, k: int, m: int) -> float:
    """The SINR of device m once device n, which is out of `game`, joins AP k."""
    disturbance_w, power_w = game.disturbance_w, game.power_w[n]
    if m == n:
        error_w = estimation_error_w(channel, k, n, power_w)
        return float(channel.signal[k, n] * power_w / (disturbance_w[n] + error_w))
    added_w = channel.gain[k, m] * power_w
    return float(game.sinr[m] * disturbance_w[m] / (disturbance_w[m] + added_w))
