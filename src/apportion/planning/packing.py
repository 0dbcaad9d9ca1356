"""Pack devices into time slots by first fit: a complete schedule at once, if a long one."""

import numpy as np

from apportion.base.arrays import Ints
from apportion.model.links import target_sinr
from apportion.model.network import Network, with_devices
from apportion.model.rates import rates_and_served
from apportion.planning import least_power
from apportion.planning.least_power import ROOM, Balance, Links, Powered
from apportion.planning.moves import Choices, fill
from apportion.planning.reach import all_lone_shares, least_few

_CHOICES = 4


def first_fit(network: Network, devices: Ints, always: Links) -> list[Powered]:
    """Slots for `devices`, each with the links in `always`. What fits in none is left out."""
    if not devices.size:
        return []
    choices = _choices(network, devices)
    empty = least_power.balance(least_power.needs_of(network, always, ROOM), network.max_power_w)
    # The lightest go first: those that take least of an AP while all APs are equally loud.
    with np.errstate(over="ignore"):
        order = np.argsort(choices.cost[:, 0] * choices.gain.sum(axis=1), kind="stable")
    slots = []
    while order.size and empty is not None:
        state, ap = Balance(*(array.copy() for array in empty)), np.empty(len(order), np.int64)
        fill(state, choices, order, ap, np.empty(network.num_aps))
        if (ap < 0).all():
            break
        slots.append(_at_least_power(network, always.join(Links(devices[order], ap).take(ap >= 0))))
        order = order[ap < 0]
    return [slot for slot in slots if slot is not None]


def _choices(network: Network, devices: Ints) -> Choices:
    ap = least_few(all_lone_shares(with_devices(network, devices)), _CHOICES)
    target = target_sinr(network) * (1 + ROOM)
    cost, noise_w = least_power.link_prices(network, target, devices[:, None], ap)
    return Choices(np.ascontiguousarray(network.gain[:, devices].T), ap, cost, noise_w)


def _at_least_power(network: Network, links: Links) -> Powered | None:
    """None unless the rate equations agree that every link is served."""
    power_w = least_power.least_power_w(network, links)
    if power_w is None:
        return None
    _, served = rates_and_served(network, *least_power.spread(network, links, power_w))
    return Powered(links, power_w) if served[links.devices].all() else None
