"""The baselines' rules for which AP a device joins, and whether it is admitted."""

from typing import NamedTuple

import numpy as np

from apportion.airtime.equations import rates, rules
from apportion.airtime.equations.levels import OVERFILL, radio_of
from apportion.airtime.equations.links import charged
from apportion.base import units
from apportion.base.arrays import Floats, Ints, blocks
from apportion.base.validation import SMALLEST
from apportion.model.allocation import TimeSharing
from apportion.model.network import Network


class SteeringParams(NamedTuple):
    """The constants of load-aware steering.

    Attributes:
        busy_share: an AP is busy from this share of `max_airtime`, before its queues grow.
        well_db: a device hears an AP well within this much of its strongest, which costs it up to
            about half its rate.
        candidates: the APs that a device reports.
    """

    busy_share: float = 0.8
    well_db: float = 10.0
    candidates: int = 4


PARAMS = SteeringParams()


def strongest_aps(network: Network, power_w: Floats, count: int = 1) -> Ints:
    """(count, devices) the APs that each device could join, the strongest first; -1 for none."""
    result = np.full((count, network.num_devices), -1)
    for devices in blocks(network.num_devices, network.num_aps):
        heard_w = network.gain[:, devices] * power_w[:, None]
        if not radio_of(network).steering:
            heard_w = heard_w * (heard_w == heard_w.max(axis=0))
        if network.allowed is not None:
            heard_w = heard_w * network.allowed[:, devices]
        for row in result:
            best, columns = heard_w.argmax(axis=0), np.arange(heard_w.shape[1])
            row[devices] = np.where(heard_w[best, columns] > 0, best, -1)
            heard_w[best, columns] = 0.0
    return result


def steered(network: Network, sharing: TimeSharing) -> Ints:
    """From the strongest AP, the devices of busy APs move to less busy ones that they hear well.

    Each device moves once at most, and those that lose the least airtime by it go first.
    """
    choices = strongest_aps(network, sharing.ap_power_w, PARAMS.candidates)
    devices = np.arange(network.num_devices)
    need = np.array([airtime_needed(network, ap, sharing) for ap in choices])
    heard_w = sharing.ap_power_w[choices] * network.gain[choices, devices]
    need[heard_w < heard_w[0] * units.db_to_linear(-PARAMS.well_db)] = np.inf
    ap: Ints = choices[0].copy()
    affected = charged(network, sharing)
    now = np.where(np.isfinite(need[0]), need[0], 0.0)
    busy = rates.busy(network, ap, sharing._replace(airtime=now))
    limit = PARAMS.busy_share * radio_of(network).max_airtime
    for n in np.argsort(need[1:].min(axis=0) - now, kind="stable"):
        if ap[n] >= 0 and busy[ap[n]] > limit:
            rest = busy - affected[ap[n]] * now[n]
            after = rest[choices[1:, n]] + need[1:, n]
            if after.min() < busy[ap[n]]:
                choice = 1 + after.argmin()
                ap[n] = choices[choice, n]
                busy = rest + affected[ap[n]] * need[choice, n]
    return ap


def airtime_needed(network: Network, ap: Ints, sharing: TimeSharing) -> Floats:
    """(devices,) `rates.needed_airtime`, rounded up."""
    return rates.rounded_up(rates.needed_airtime(network, ap, sharing))


def cheapest_first(network: Network, ap: Ints, sharing: TimeSharing) -> Floats:
    """(devices,) the airtime of each, where those that need least are admitted while they fit."""
    return rules.cheapest_first(network, ap, sharing, airtime_needed(network, ap, sharing))


def everyone_admitted(network: Network, ap: Ints, sharing: TimeSharing) -> Floats:
    """(devices,) the airtime of each, where an overloaded AP cuts all its devices alike."""
    need, most = airtime_needed(network, ap, sharing), radio_of(network).max_airtime
    need[np.isinf(need)] = 0.0
    use = rates.air_use(network, ap, sharing._replace(airtime=need))
    fill = (use.own + use.shared) / np.maximum(most - use.neighbours, SMALLEST)
    worst = (charged(network, sharing) * fill).max(axis=1)
    cut = np.where(worst > 1 + OVERFILL, worst, 1.0)
    airtime: Floats = need / cut[ap]
    return airtime
