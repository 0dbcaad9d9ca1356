"""The data that proofs work on."""

from typing import NamedTuple

from apportion.base.arrays import Bools, Floats, Ints
from apportion.one_channel.engine.linalg.scaling import SHAVING, Scaled


class ProblemData(NamedTuple):
    """Which of these devices fit together? See `scaling` for the units."""

    snr: Floats
    cost: Floats  # Shaved.
    floor: Floats
    weight: Floats
    forced: Bools  # Devices that every choice must hold.


def problem_data(block: Scaled, weight: Floats, forced: Bools) -> ProblemData:
    """The problem for a block of devices."""
    return ProblemData(block.snr, block.cost * (1 - SHAVING), block.floor, weight, forced)


def subset(problem: ProblemData, devices: Ints) -> ProblemData:
    """The problem for some of the devices."""
    return ProblemData._make(array[devices] for array in problem)
