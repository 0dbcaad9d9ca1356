"""Indoor sites with the loss between every two nodes, and what ns-3 makes of a plan for one."""

from typing import NamedTuple

import numpy as np

from apportion import Network, Plan, Radio, generate
from apportion.base import units
from apportion.base.arrays import Bools, Floats
from apportion.model import defaults
from apportion.study.floor import Floor
from benchmarks.ns3.playing import DEVICE_POWER_DBM, Cell, play

_CHANNELS = (36, 40, 44, 48, 149, 153, 157, 161, 165, 52, 56, 60)
_IN_TIME = 0.95  # A device is delivered to if this share of its packets comes by the deadline.


class Layout(NamedTuple):
    """A kind of site. Each device asks for one of `mbit_s`."""

    name: str
    num_aps: int
    num_devices: int
    num_channels: int
    mbit_s: tuple[float, ...]
    floor: Floor


class Site(NamedTuple):
    """`loss_db` is between all nodes, the APs first. A planner sees only `network`."""

    network: Network
    loss_db: Floats


class Traffic(NamedTuple):
    """What ns-3 is to play. The defaults are what the Wi-Fi presets assume."""

    manager: str = "Ideal"
    packet_bytes: int = 1500
    uplink_share: float = 0.0  # Of each downlink rate.
    settle_s: float = 0.4
    measure_s: float = 1.0


LAYOUTS = (
    Layout("office", 8, 120, 3, (6,), Floor()),
    Layout("open hall", 6, 100, 3, (2, 8), Floor(200, wall_loss_db=0, crowd_share=0.6)),
    Layout("hotel", 10, 110, 2, (3, 10), Floor(250, room_m=6, wall_loss_db=6, crowd_share=0.1)),
    Layout("school", 12, 180, 4, (1, 4, 12), Floor(200, room_m=8, wall_loss_db=4, crowd_share=0.5)),
    Layout("warehouse", 6, 90, 2, (4,), Floor(1200, room_m=20, wall_loss_db=3, crowd_share=0.2)),
    Layout("dense office", 12, 200, 3, (6,), Floor(150, wall_loss_db=3)),
)


def draw(layout: Layout, seed: int, **radio: object) -> Site:
    """A site under the preset "wifi-5", with any changes to that."""
    rng = np.random.default_rng([seed, 1])
    preset = Radio.preset("wifi-5", channels=_CHANNELS[: layout.num_channels], **radio)
    network = generate(
        layout.num_aps,
        layout.num_devices,
        seed=seed,
        indoor=True,
        radio=preset,
        demand=rng.choice(layout.mbit_s, layout.num_devices) * 1e6 / preset.bandwidth_hz,
        **vars(layout.floor),
    )
    to_devices_db = -units.linear_to_db(network.gain)
    among_aps_db = -units.linear_to_db(network.ap_gain + np.eye(layout.num_aps))
    among_devices_db = layout.floor.mutual_loss_db(
        rng, network.device_positions_m, defaults.INDOOR_SHADOWING_DB
    )
    loss_db = np.block([[among_aps_db, to_devices_db], [to_devices_db.T, among_devices_db]])
    return Site(network, loss_db)


def delivered(site: Site, plan: Plan, sending: Bools, traffic: Traffic) -> Bools:
    """(devices,) who gets their demand, when those `sending` are sent it on their `plan.ap`."""
    network = site.network
    result = np.zeros(network.num_devices, bool)
    for channel in np.unique(plan.ap_channel):  # Channels do not overlap, so each is played alone.
        aps = np.flatnonzero((plan.ap_channel == channel) & (plan.ap_power_w > 0))
        devices = np.flatnonzero(sending & np.isin(plan.ap, aps))
        if not len(devices):
            continue
        nodes = np.append(aps, network.num_aps + devices)
        down = np.append(np.zeros(len(aps)), network.demand[devices] * network.bandwidth_hz)
        cell = Cell(
            power_dbm=np.append(
                units.w_to_dbm(plan.ap_power_w[aps]), [DEVICE_POWER_DBM] * len(devices)
            ),
            ap=np.searchsorted(aps, np.append(aps, plan.ap[devices])),
            down_bit_s=down,
            up_bit_s=traffic.uplink_share * down,
            loss_db=site.loss_db[np.ix_(nodes, nodes)],
        )
        heard = play(
            cell,
            manager=traffic.manager,
            packet=traffic.packet_bytes,
            settle=traffic.settle_s,
            measure=traffic.measure_s,
        )
        result[devices] = heard.share_in_time[len(aps) :] >= _IN_TIME
    return result
