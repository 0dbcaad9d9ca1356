"""The networks with a scheduled radio that the benchmarks draw."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from apportion import Network, Radio, generate
from benchmarks.networks import clustered

_THREE = (1, 2, 3)


class Family(NamedTuple):
    """Draws of one kind and size."""

    kind: Callable[[int, int, float, int], Network]
    num_aps: int
    num_devices: int
    demand: float
    draws: int

    def draw(self, seed: int) -> Network:
        """One of its networks."""
        return self.kind(self.num_aps, self.num_devices, self.demand, seed)

    @property
    def name(self) -> str:
        """Such as "lte 24 x 600"."""
        return f"{self.kind.__name__.replace('_', ' ')} {self.num_aps:,} x {self.num_devices:,}"


def one_channel(num_aps: int, num_devices: int, demand: float, seed: int) -> Network:
    """The paper's channel model, with Shannon's rate and any power."""
    return generate(num_aps, num_devices, seed=seed, demand=demand, radio=Radio())


def shannon(num_aps: int, num_devices: int, demand: float, seed: int) -> Network:
    """The same on three channels, in a disc that grows to keep the paper's density."""
    radius_m, radio = 300 * math.sqrt(num_aps / 5), Radio(channels=_THREE)
    return generate(num_aps, num_devices, seed=seed, demand=demand, radius_m=radius_m, radio=radio)


def lte(num_aps: int, num_devices: int, demand: float, seed: int) -> Network:
    """LTE small cells on three channels, 70 m apart on average, with no fast fading."""
    radio, radius_m = Radio.preset("lte", channels=_THREE), 40 * math.sqrt(num_aps)
    return generate(
        num_aps, num_devices, seed=seed, demand=demand, radius_m=radius_m, fading=False, radio=radio
    )


def mixed(num_aps: int, num_devices: int, demand: float, seed: int) -> Network:
    """An indoor floor with LTE's rates, and demands of a third, once and twice the stated one."""
    radio = Radio.preset("lte", channels=_THREE, max_power_dbm=20, power_steps_db=range(0, -19, -3))
    demands = demand * np.random.default_rng(seed).choice([1 / 3, 1, 2], num_devices)
    return generate(
        num_aps, num_devices, seed=seed, demand=demands, indoor=True, wall_loss_db=2, radio=radio
    )


def unsteered(num_aps: int, num_devices: int, demand: float, seed: int) -> Network:
    """`lte`, where each device joins its strongest AP."""
    network = lte(num_aps, num_devices, demand, seed)
    return network.replace(radio=network.radio.replace(steering=False))


def survey(num_aps: int, num_devices: int, demand: float, seed: int) -> Network:
    """Crowded rooms and whole-dB readings, with LTE's rates: ties everywhere."""
    radio = Radio.preset("lte", channels=_THREE, power_steps_db=range(0, -19, -3))
    return clustered(num_aps, num_devices, demand, seed).replace(radio=radio)


FAMILIES = (
    Family(one_channel, 5, 60, 0.5, 8),
    Family(unsteered, 12, 240, 0.17, 4),
    Family(shannon, 20, 400, 0.4, 4),
    Family(mixed, 24, 600, 0.16, 4),
    Family(survey, 7, 2000, 0.012, 2),
    Family(lte, 60, 3000, 0.06, 2),
)
