"""What other people's radios take from the APs that are planned."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats
from apportion.model.locating import nearest_points
from apportion.model.network import Network
from apportion.model.today import Neighbour

# Readings in whole dBm lie right on the carrier-sense level, and have been through logarithms.
_ROUNDING = 1 - 1e-9


class OtherRadio(NamedTuple):
    """A radio that is not planned, and the (devices,) power at which the survey received it."""

    name: str
    channels: tuple[int, ...]
    received_w: Floats


def sense_level_w(network: Network) -> float | None:
    """From here up an AP waits for another's frames; None if it never does."""
    if network.radio is None or network.radio.carrier_sense_dbm is None:
        return None
    return float(units.dbm_to_w(network.radio.carrier_sense_dbm)) * _ROUNDING


def heard_neighbours(
    network: Network, others: Sequence[OtherRadio], airtime: float
) -> list[Neighbour]:
    """An AP hears a neighbour if at least half of the points that stand in for its place do."""
    level_w, places = sense_level_w(network) or np.inf, list(map(nearest_points, network.gain))
    strong = np.reshape([other.received_w >= level_w for other in others], (len(others), -1))
    hears = np.array([2 * strong[:, near].sum(axis=1) >= max(len(near), 1) for near in places]).T
    return [
        Neighbour(other.name, other.channels, airtime, tuple(compress(network.ap_names, row)))
        for other, row in zip(others, hears, strict=True)
        if other.channels and row.any()
    ]


def added_noise_w(network: Network, others: Sequence[OtherRadio], airtime: float) -> Floats:
    """(devices,) with no carrier sense, neighbours interfere. The worst channel counts for all."""
    ours = {*(network.current_channel or ()), *(network.radio.channels if network.radio else ())}
    worst_w = np.zeros(network.num_devices)
    for channel in ours | {None}:
        sharing = (o.received_w for o in others if not o.channels or channel in o.channels)
        worst_w = np.maximum(worst_w, airtime * sum(sharing))
    return worst_w
