"""The least total powers of a choice of links, kept up to date by rank-one updates.

The totals solve total = A total + u. Row k of `response` is column k of (I - A)^-1: how every
total rises when AP k sends one unit more. Its last row holds the totals themselves.
"""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints, blocks
from apportion.base.clock import Clock
from apportion.compiled.jit import kernel, step, vector_step
from apportion.compiled.vectors import add_scaled, dot, scale

# The two rows of `response` after those of the APs, counted from its end.
TOTAL = -1  # Each AP's least total power.
OUTSIDE = -2  # What the spare power of APs outside the open region adds to each total.


class Choice(NamedTuple):
    """The link of each device. All three are (devices,); the cost is 0 where `ap` is -1."""

    ap: Ints
    cost: Floats
    floor: Floats


def responses(
    snr: Floats, choice: Choice, clock: Clock | None = None, *, power_limits: bool = True
) -> Floats | None:
    """(aps + 2, aps) `response` from scratch, or None if the choice is infeasible.

    Without `power_limits`, totals may pass 1, and None means that no power is enough.
    Only non-negative terms are summed, so even the smallest entries are accurate.
    """
    num_aps = snr.shape[1]
    system = np.zeros((num_aps, num_aps + 1))
    _sum_rows(snr, choice, system)
    response, rows = np.eye(num_aps + 2, num_aps), np.arange(num_aps)
    for aps in blocks(num_aps, num_aps * num_aps // 64):
        if aps.start and clock is not None:
            clock.check()
        if not _eliminate(system, response, rows, aps.start, aps.stop, power_limits):
            return None
    return response


def received_power(snr: Floats, total: Floats) -> Floats:
    """(devices,) snr @ total, but not through BLAS, whose rounding varies with its threads."""
    received: Floats = np.einsum("nk,k->n", snr, total)
    return received


@step
def load_if_it_fits(response: Floats, k: int, snr: Floats, cost: float, floor: float) -> float:
    """The load that a device would put on AP k; infinite if it does not fit."""
    load = cost * dot(snr, response[k])
    if not load < 1:
        return np.inf
    rise = share_on_joining(response, snr, cost, floor, load)
    return load if fits_power_limits(response[TOTAL], rise, response[k]) else np.inf


@step
def share_on_joining(
    response: Floats, snr: Floats, cost: float, floor: float, load: float
) -> float:
    """The share of its AP's power limit that a device with this `load` would get."""
    return cost * (dot(snr, response[TOTAL]) + floor) / (1 - load)


@vector_step
def fits_power_limits(total: Floats, rise: float, direction: Floats) -> bool:
    """Whether total + rise * direction is at most 1 on every AP."""
    within = 0
    for j in range(len(total)):
        within += int(total[j] + rise * direction[j] <= 1)
    return within == len(total)


@step
def shift(response: Floats, rows: Ints, k: int, snr: Floats, cost: float, floor: float) -> float:
    """Put a device on AP k, or with a negative cost take it off. Return 1 - its load.

    This is the Sherman-Morrison update, of the totals and of the given `rows` only.
    """
    own = response[k]
    pivot = 1 - cost * dot(snr, own)
    gain = cost / pivot
    for j in rows:
        if j != k:
            add_scaled(response[j], gain * dot(snr, response[j]), own)
    add_scaled(response[TOTAL], gain * (dot(snr, response[TOTAL]) + floor), own)
    scale(own, 1 / pivot)
    return pivot


@kernel
def _sum_rows(snr: Floats, choice: Choice, system: Floats) -> None:
    """Fill `system` with A, and u as its last column."""
    for n in range(len(snr)):
        if choice.ap[n] >= 0:
            row = system[choice.ap[n]]
            add_scaled(row[:-1], choice.cost[n], snr[n])
            row[-1] += choice.cost[n] * choice.floor[n]


@kernel
def _eliminate(
    system: Floats, response: Floats, rows: Ints, first: int, last: int, power_limits: bool
) -> bool:
    """Add the rows of APs first to last - 1, each as if it were one device."""
    for k in range(first, last):
        row, floor = system[k, :-1], system[k, -1]
        if floor > 0:
            load = dot(row, response[k])
            if power_limits:
                load = load_if_it_fits(response, k, row, 1.0, floor)
            if not load < 1:
                return False
            shift(response, rows, k, row, 1.0, floor)
    return True
