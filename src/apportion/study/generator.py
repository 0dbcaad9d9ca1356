"""Random networks from the paper's channel model (Section V-A and Table I)."""

from typing import Any

import numpy as np

from apportion.base import units, validation
from apportion.base.arrays import Floats, blocks, frozen
from apportion.base.errors import InputError
from apportion.base.validation import number, whole_number
from apportion.model import defaults
from apportion.model.network import Network, check_size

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
    shadowing_db: float = defaults.SHADOWING_DB,
    fading: bool = True,
    **network_options: Any,
) -> Network:
    """Draw a network by equations (44) to (46), keeping its positions and large-scale gains.

    Args:
        seed: the same seed and geometry give the same channel, whatever the other options.
        radius_m: APs and devices are uniform over the area of a disc of this radius.
        min_ap_distance_m: the least spacing of two APs.
        min_link_distance_m: shorter links count as this long, where (46) would diverge.
        loss_at_1km_db, loss_per_decade_db: the path loss (46), with the distance in kilometres.
        shadowing_db: the standard deviation of the log-normal shadowing (45).
        fading: whether to apply Rayleigh fading (44).
        network_options: any keyword of `Network`, such as `demand` (0.5), `max_power_w`,
            `noise_w`, `bandwidth_hz` or `csi_error`. The defaults are those of Table I.
    """
    shape = whole_number("num_aps", num_aps), whole_number("num_devices", num_devices)
    check_size(*shape)
    if not isinstance(seed, np.random.SeedSequence):
        seed = whole_number("seed", seed)
    number("radius_m", radius_m, low=1e-3, high=1e8)
    number("min_ap_distance_m", min_ap_distance_m, high=1e9)
    number("min_link_distance_m", min_link_distance_m, low=1e-3, high=1e8)
    number("loss_at_1km_db", loss_at_1km_db, high=1000)
    number("loss_per_decade_db", loss_per_decade_db, high=100)
    number("shadowing_db", shadowing_db, high=40)
    fading = bool(validation.flags("fading", fading, ()))

    rng = np.random.default_rng(seed)
    aps = _spaced_points(rng, num_aps, radius_m, min_ap_distance_m)
    devices = _points(rng, num_devices, radius_m)
    large_scale, gain = np.empty(shape), np.empty(shape)
    for rows in blocks(*shape):
        distance_km = np.maximum(_distances(aps[rows], devices), min_link_distance_m) / 1000
        loss_db = loss_at_1km_db + loss_per_decade_db * np.log10(distance_km)
        loss_db += shadowing_db * rng.standard_normal(loss_db.shape)
        large_scale[rows] = units.db_to_linear(-loss_db)
        fade = rng.standard_exponential(loss_db.shape)
        gain[rows] = large_scale[rows] * (fade if fading else 1.0)
    drawn: dict[str, Any] = {
        "large_scale_gain": frozen(large_scale),
        "ap_positions_m": aps,
        "device_positions_m": devices,
    }
    return Network(frozen(gain), **(drawn | network_options))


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
