"""The networks that the benchmarks draw. Each is a function of its size and a seed."""

import math

import numpy as np

from apportion import Network, generate
from apportion.base import units


def uniform(num_aps: int, num_devices: int, demand: float, seed: int) -> Network:
    """The paper's channel model, in its disc of 300 m."""
    return generate(num_aps, num_devices, seed=seed, demand=demand)


def spread(num_aps: int, num_devices: int, demand: float, seed: int) -> Network:
    """The same in a disc that grows, to keep the paper's density of 5 APs within 300 m."""
    radius_m = 300 * math.sqrt(num_aps / 5)
    return generate(num_aps, num_devices, seed=seed, demand=demand, radius_m=radius_m)


def clustered(num_aps: int, num_devices: int, demand: float, seed: int) -> Network:
    """Like an indoor survey: devices crowd into a few rooms, and readings are whole dBm.

    Devices in one room share most of their shadowing, so ties and repeated rows are common.
    APs send 20 dBm, and a reading under the noise of -95 dBm is no link.
    """
    rng = np.random.default_rng(seed)
    side_m, num_rooms = 15 * math.sqrt(num_aps), max(2, num_aps // 2)
    aps_m, rooms_m = rng.uniform(0, side_m, (num_aps, 2)), rng.uniform(0, side_m, (num_rooms, 2))
    room = rng.choice(num_rooms, num_devices, p=rng.dirichlet(np.full(num_rooms, 3.0)))
    devices_m = rooms_m[room] + rng.normal(0, 2, (num_devices, 2))
    distance_m = np.hypot(np.linalg.norm(aps_m[:, None] - devices_m, axis=2), 2)
    shadowing_db = rng.normal(0, 6, (num_aps, num_rooms))[:, room]
    shadowing_db += rng.normal(0, 2, distance_m.shape)
    reading_dbm = np.rint(20 - 40 - 35 * np.log10(distance_m) - shadowing_db)
    gain = np.where(reading_dbm >= -95, units.db_to_linear(reading_dbm - 20), 0)
    return Network(gain, demand=demand, max_power_w=0.1, noise_w=units.dbm_to_w(-95.0))


def cell_links(num_links: int, seed: int) -> Network:
    """The paper's channel model, with each AP paired with a device that hears it best."""
    pool = generate(num_links, 200 * num_links, seed=seed)
    home = pool.large_scale_gain.argmax(axis=0)
    devices = [int(np.argmax(home == k)) for k in range(num_links)]
    return Network(pool.gain[:, devices], allowed=np.eye(num_links, dtype=bool))


def crossed_links(num_links: int, seed: int, snr_db: float) -> Network:
    """Rayleigh fading of one mean on all links: cross gains are as strong as direct ones."""
    gain = np.random.default_rng(seed).standard_exponential((num_links, num_links))
    noise_w = units.db_to_linear(-snr_db)
    return Network(gain, max_power_w=1, noise_w=noise_w, allowed=np.eye(num_links, dtype=bool))
