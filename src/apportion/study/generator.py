"""Random networks: the paper's channel model (Section V-A and Table I), or an indoor floor."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from apportion.base import units, validation
from apportion.base.arrays import Floats, blocks, frozen
from apportion.base.errors import InputError
from apportion.base.validation import number, whole_number
from apportion.model import defaults
from apportion.model.network import Network, check_size
from apportion.study.floor import Floor

_LAYOUT_TRIES = 20
_SPOTS_PER_AP = 500


def generate(
    num_aps: int,
    num_devices: int,
    *,
    seed: int | np.random.SeedSequence,
    radius_m: float = defaults.RADIUS_M,
    min_ap_distance_m: float = defaults.MIN_AP_DISTANCE_M,
    min_link_distance_m: float = defaults.MIN_LINK_DISTANCE_M,
    loss_at_1km_db: float = defaults.LOSS_AT_1KM_DB,
    loss_per_decade_db: float = defaults.LOSS_PER_DECADE_DB,
    shadowing_db: float | None = None,
    fading: bool | None = None,
    indoor: bool = False,
    area_per_ap_m2: float = defaults.AREA_PER_AP_M2,
    room_m: float = defaults.ROOM_M,
    wall_loss_db: float = defaults.WALL_LOSS_DB,
    crowd_share: float = defaults.CROWD_SHARE,
    frequency_ghz: float = defaults.FREQUENCY_GHZ,
    **network_options: Any,
) -> Network:
    """Draw a network by equations (44) to (46), keeping its positions and large-scale gains.

    Args:
        seed: the same seed and geometry give the same channel, whatever the other options.
        radius_m: APs and devices are uniform over the area of a disc of this radius.
        min_ap_distance_m: the least spacing of two APs.
        min_link_distance_m: shorter links count as this long, where (46) would diverge.
        loss_at_1km_db, loss_per_decade_db: the path loss (46), with the distance in kilometres.
        shadowing_db: the standard deviation of the log-normal shadowing (45). Default: 7, and
            5 indoors.
        fading: whether to apply Rayleigh fading (44). Default: only outdoors.
        indoor: draw a floor in place of the disc, with gains between its APs too. It has the
            arguments below, and not those of the disc and its path loss.
        area_per_ap_m2: sets the size of the floor, which is twice as long as it is wide.
        room_m, wall_loss_db: the side of its square rooms, and the loss in each wall.
        crowd_share: the share of the devices that are in crowds. The rest are spread evenly.
        frequency_ghz: that of the carrier, for the path loss.
        network_options: any keyword of `Network`, such as `demand` (0.5), `max_power_w`,
            `noise_w`, `bandwidth_hz` or `csi_error`. The defaults are those of Table I.
    """
    shape = whole_number("num_aps", num_aps), whole_number("num_devices", num_devices)
    check_size(*shape)
    if not isinstance(seed, np.random.SeedSequence):
        seed = whole_number("seed", seed)
    disc = _Disc(
        radius_m, min_ap_distance_m, min_link_distance_m, loss_at_1km_db, loss_per_decade_db
    )
    floor = Floor(area_per_ap_m2, room_m, wall_loss_db, crowd_share, frequency_ghz)
    indoor = bool(validation.flags("indoor", indoor, ()))
    _refuse_unused(disc if indoor else floor, indoor)
    if shadowing_db is None:
        shadowing_db = defaults.INDOOR_SHADOWING_DB if indoor else defaults.SHADOWING_DB
    number("shadowing_db", shadowing_db, high=40)
    fading = not indoor if fading is None else bool(validation.flags("fading", fading, ()))

    rng = np.random.default_rng(seed)
    if indoor:
        drawn = floor.draw(rng, *shape, shadowing_db)
        mean = drawn["large_scale_gain"]
        gain = mean * rng.standard_exponential(shape) if fading else mean
    else:
        gain, drawn = disc.draw(rng, shape, shadowing_db, fading)
    return Network(frozen(gain), **(drawn | network_options))


@dataclass(frozen=True)
class _Disc:
    """The keywords of `generate` that shape the paper's layout."""

    radius_m: float = defaults.RADIUS_M
    min_ap_distance_m: float = defaults.MIN_AP_DISTANCE_M
    min_link_distance_m: float = defaults.MIN_LINK_DISTANCE_M
    loss_at_1km_db: float = defaults.LOSS_AT_1KM_DB
    loss_per_decade_db: float = defaults.LOSS_PER_DECADE_DB

    def __post_init__(self) -> None:
        number("radius_m", self.radius_m, low=1e-3, high=1e8)
        number("min_ap_distance_m", self.min_ap_distance_m, high=1e9)
        number("min_link_distance_m", self.min_link_distance_m, low=1e-3, high=1e8)
        number("loss_at_1km_db", self.loss_at_1km_db, high=1000)
        number("loss_per_decade_db", self.loss_per_decade_db, high=100)

    def draw(
        self, rng: np.random.Generator, shape: tuple[int, int], shadowing_db: float, fading: bool
    ) -> tuple[Floats, dict[str, Any]]:
        """The gain, and the positions and `large_scale_gain` of a `Network`."""
        aps = _spaced_points(rng, shape[0], self.radius_m, self.min_ap_distance_m)
        devices = _points(rng, shape[1], self.radius_m)
        large_scale, gain = np.empty(shape), np.empty(shape)
        for rows in blocks(*shape):
            distance_m = np.maximum(_distances(aps[rows], devices), self.min_link_distance_m)
            loss_db = self.loss_at_1km_db + self.loss_per_decade_db * np.log10(distance_m / 1000)
            loss_db += shadowing_db * rng.standard_normal(loss_db.shape)
            large_scale[rows] = units.db_to_linear(-loss_db)
            fade = rng.standard_exponential(loss_db.shape)
            gain[rows] = large_scale[rows] * (fade if fading else 1.0)
        return gain, {
            "large_scale_gain": frozen(large_scale),
            "ap_positions_m": aps,
            "device_positions_m": devices,
        }


def _refuse_unused(other: _Disc | Floor, indoor: bool) -> None:
    for field in fields(other):
        if getattr(other, field.name) != field.default:
            where, remedy = ("indoors", "leave out") if indoor else ("outdoors", "add")
            raise InputError(
                f"{field.name} (--{field.name.replace('_', '-')}) has no meaning {where}; "
                f"leave it out, or {remedy} indoor (--indoor)"
            )


def _points(rng: np.random.Generator, count: int, radius_m: float) -> Floats:
    radius, angle = radius_m * np.sqrt(rng.random(count)), 2 * np.pi * rng.random(count)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def _distances(rows: Floats, columns: Floats) -> Floats:
    across, up = rows[:, :1] - columns[:, 0], rows[:, 1:] - columns[:, 1]
    distance: Floats = np.sqrt(across * across + up * up)
    return distance


def _spaced_points(rng: np.random.Generator, count: int, radius_m: float, gap_m: float) -> Floats:
    """Place points one by one, drawing each again until it keeps its distance."""
    fits_by_area = count * (gap_m / 2) ** 2 <= (radius_m + gap_m / 2) ** 2
    for _ in range(max(1, min(_LAYOUT_TRIES, 2000 // max(count, 1))) if fits_by_area else 0):
        points = _points(rng, count, radius_m)
        if all(_find_spot(rng, points, k, radius_m, gap_m) for k in range(1, count)):
            return points
    raise InputError(
        f"could not place {count:,} APs at least {gap_m:g} m apart in a disc of radius "
        f"{radius_m:g} m; raise radius_m (--radius-m) or lower min_ap_distance_m "
        "(--min-ap-distance-m)"
    )


def _find_spot(
    rng: np.random.Generator, points: Floats, k: int, radius_m: float, gap_m: float
) -> bool:
    for _ in range(_SPOTS_PER_AP):
        if _distances(points[k : k + 1], points[:k]).min() >= gap_m:
            return True
        points[k] = _points(rng, 1, radius_m)[0]
    return False
