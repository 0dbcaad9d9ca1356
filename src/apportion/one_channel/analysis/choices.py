"""A few links for each device, and steps that put one on or take it off."""

import math
from typing import NamedTuple

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import step
from apportion.one_channel.engine.linalg.totals import load_if_it_fits, share_on_joining, shift


class Choices(NamedTuple):
    """In the units of `scaling`. `snr` is (devices, aps), and the next three (devices, choices)."""

    snr: Floats
    ap: Ints
    cost: Floats
    floor: Floats
    rows: Ints  # All the APs.


@step
def share_if_it_fits(response: Floats, choices: Choices, device: int, choice: int) -> float:
    """The share of its AP's power limit that the device would get; infinite if it does not fit."""
    snr = choices.snr[device]
    cost, floor = choices.cost[device, choice], choices.floor[device, choice]
    load = load_if_it_fits(response, choices.ap[device, choice], snr, cost, floor)
    return share_on_joining(response, snr, cost, floor, load) if load < 1 else math.inf


@step
def apply(response: Floats, choices: Choices, device: int, choice: int, sign: float) -> None:
    """Add a link (sign 1) or remove it (sign -1)."""
    cost, floor = sign * choices.cost[device, choice], choices.floor[device, choice]
    shift(response, choices.rows, choices.ap[device, choice], choices.snr[device], cost, floor)
