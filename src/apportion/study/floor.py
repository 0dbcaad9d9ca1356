"""An indoor floor: rooms with walls, APs on the ceiling, and devices that partly crowd."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats, blocks, frozen
from apportion.base.validation import number
from apportion.model import defaults

# The indoor path loss of the IEEE 802.11ax task group's scenarios: free space, which is 40.05 dB
# at 1 m and 2.4 GHz, up to a breakpoint, and 35 dB a decade beyond it.
_LOSS_AT_1M_DB, _AT_GHZ, _BREAKPOINT_M, _FAR_DB_PER_DECADE = 40.05, 2.4, 10.0, 35.0
_CEILING_M, _DESK_M = 3.0, 1.0
_LENGTH_OVER_WIDTH = 2.0
_APS_PER_CROWD = 4
_CROWD_RADIUS_M = 3.0  # The standard deviation: most of a crowd is in one meeting room.
_AP_JITTER = 0.25  # An installer misses the middle of an AP's area by up to this share of it.


@dataclass(frozen=True)
class Floor:
    """The keywords of `generate` that shape a floor."""

    area_per_ap_m2: float = defaults.AREA_PER_AP_M2
    room_m: float = defaults.ROOM_M
    wall_loss_db: float = defaults.WALL_LOSS_DB
    crowd_share: float = defaults.CROWD_SHARE
    frequency_ghz: float = defaults.FREQUENCY_GHZ

    def __post_init__(self) -> None:
        vars(self).update(
            area_per_ap_m2=number("area_per_ap_m2", self.area_per_ap_m2, low=1, high=1e8),
            room_m=number("room_m", self.room_m, low=0.5, high=1e6),
            wall_loss_db=number("wall_loss_db", self.wall_loss_db, high=100),
            crowd_share=number("crowd_share", self.crowd_share, high=1),
            frequency_ghz=number("frequency_ghz", self.frequency_ghz, low=0.1, high=300),
        )

    def draw(
        self, rng: np.random.Generator, num_aps: int, num_devices: int, shadowing_db: float
    ) -> dict[str, Any]:
        """The positions, `ap_gain` and `large_scale_gain` of a `Network`."""
        width_m = math.sqrt(max(num_aps, 1) * self.area_per_ap_m2 / _LENGTH_OVER_WIDTH)
        size_m = np.array([_LENGTH_OVER_WIDTH * width_m, width_m])
        aps = _at_height(_in_rows(rng, num_aps) * size_m, _CEILING_M)
        devices = _at_height(self._people(rng, num_aps, num_devices, size_m), _DESK_M)
        gain = np.empty((num_aps, num_devices))
        for rows in blocks(num_aps, num_devices):
            loss_db = self.loss_db(aps[rows], devices)
            gain[rows] = units.db_to_linear(rng.normal(-loss_db, shadowing_db))
        return {
            "large_scale_gain": frozen(gain),
            "ap_gain": units.db_to_linear(-self.mutual_loss_db(rng, aps, shadowing_db)),
            "ap_positions_m": aps,
            "device_positions_m": devices,
        }

    def loss_db(self, rows_m: Floats, columns_m: Floats) -> Floats:
        """The mean loss between two lists of (x, y, z). Walls stand on a square grid."""
        squares, walls = np.zeros((2, len(rows_m), len(columns_m)))
        for axis in range(3):
            here, there = rows_m[:, axis, None], columns_m[:, axis]
            squares += (here - there) ** 2
            if axis < 2:
                walls += np.abs(here // self.room_m - there // self.room_m)
        decades = np.log10(np.maximum(squares, 1.0)) / 2
        beyond = np.maximum(decades - math.log10(_BREAKPOINT_M), 0.0)
        free_space_db = _LOSS_AT_1M_DB + 20 * (math.log10(self.frequency_ghz / _AT_GHZ) + decades)
        open_db: Floats = free_space_db + (_FAR_DB_PER_DECADE - 20) * beyond
        return open_db + self.wall_loss_db * walls

    def mutual_loss_db(self, rng: np.random.Generator, at_m: Floats, shadowing_db: float) -> Floats:
        """The loss between each two of these places, with the same shadowing both ways."""
        shadow_db = np.triu(rng.normal(0, shadowing_db, (len(at_m), len(at_m))), 1)
        return self.loss_db(at_m, at_m) + shadow_db + shadow_db.T

    def _people(self, rng: np.random.Generator, num_aps: int, count: int, size_m: Floats) -> Floats:
        crowds_m = rng.random((max(1, num_aps // _APS_PER_CROWD), 2)) * size_m
        crowded_m = rng.normal(crowds_m[rng.integers(len(crowds_m), size=count)], _CROWD_RADIUS_M)
        in_crowd = rng.random((count, 1)) < self.crowd_share
        return np.where(in_crowd, crowded_m.clip(0, size_m), rng.random((count, 2)) * size_m)


def _in_rows(rng: np.random.Generator, count: int) -> Floats:
    """(count, 2) in the unit square: rows of evenly spaced points, each a little off its place."""
    num_rows = max(1, round(math.sqrt(count / _LENGTH_OVER_WIDTH)))
    row = np.arange(count) * num_rows // max(count, 1)
    cells = np.column_stack([np.bincount(row)[row], np.full(count, num_rows)])
    place = np.column_stack([np.arange(count) - np.searchsorted(row, row), row])
    points: Floats = (place + 0.5 + rng.uniform(-_AP_JITTER, _AP_JITTER, (count, 2))) / cells
    return points


def _at_height(points_m: Floats, height_m: float) -> Floats:
    return np.column_stack([points_m, np.full(len(points_m), height_m)])
