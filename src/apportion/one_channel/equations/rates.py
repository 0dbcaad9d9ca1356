"""The verifier's rate equations, which evaluate every plan.

The search has its own linear form of them, in `links`, so that a fault in either shows.
"""

import numpy as np

from apportion.base import units
from apportion.base.arrays import Bools, Floats, Ints, blocks
from apportion.model.allocation import Allocation, sum_by_ap
from apportion.model.estimation import link_terms
from apportion.model.network import Network


def sinr(network: Network, allocation: Allocation) -> Floats:
    """(devices,) equation (5), with the estimation error of Section V-B; 0 with no AP."""
    result = np.zeros(network.num_devices)
    on = np.flatnonzero(allocation.ap >= 0)
    serving, power = allocation.ap[on], allocation.power_w[on]
    total = sum_by_ap(network.num_aps, serving, power)
    own = network.gain[serving, on]
    disturbance = own * _sibling_power(serving, power, total) + network.noise_w[on]
    for part in blocks(len(on), network.num_aps):
        heard = network.gain[:, on[part]] * total[:, None]
        heard[serving[part], np.arange(heard.shape[1])] = 0
        disturbance[part] += heard.sum(axis=0)
    result[on] = link_terms(network, serving, on).sinr(power, disturbance)
    return result


def rates_of(network: Network, allocation: Allocation) -> tuple[Floats, Bools]:
    """Equations (6) and (11): each rate, up to the radio's top, and whether it is enough.

    A device with a margin is served only if it would still meet its demand with that much less
    SINR.
    """
    ratio = sinr(network, allocation)
    rate = np.minimum(units.sinr_to_rate(ratio), network.max_rate)
    served = rate >= network.demand
    if network.margin_db.any():
        faded = ratio / units.db_to_linear(network.margin_db)
        served &= units.sinr_to_rate(faded) >= network.demand
    return rate, served


def _sibling_power(serving: Ints, power: Floats, total: Floats) -> Floats:
    """What each device's AP sends to others, without cancellation where one device has most."""
    major = power > 0.75 * total[serving]
    minor_total = sum_by_ap(len(total), serving, np.where(major, 0.0, power))
    return np.where(major, minor_total[serving], total[serving] - power)
