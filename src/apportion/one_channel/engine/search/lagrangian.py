"""The Lagrangian relaxation of the APs' capacities, and the packing that its prices lead to.

At fixed totals, a link takes a fixed share of its AP. Each AP has a price for its whole capacity,
and a device joins the AP whose priced share is least, if that is less than the device's value.
The choice is a soft minimum, which makes the dual smooth.
"""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import kernel, step
from apportion.compiled.vectors import add_scaled, dot, fill
from apportion.one_channel.engine.search.links import LinkTable

# The sums that a round gathers for each AP.
NEED = 0  # The power that its devices need.
OWN = 1  # How much of that, per unit of its total, is owed to its own transmission.
HARM = 2  # The priced power that one more unit of its total makes all devices need.
SLOPE = 3  # How fast NEED falls as the logarithm of its price rises.


class Relaxation(NamedTuple):
    """Totals and prices, and the demand that they meet."""

    total: Floats  # (aps,)
    unit_price: Floats  # (aps,) price over total.
    power: Floats  # (links,) what each link needs at these totals.
    priced_cost: Floats  # (links,) its price, over its value.
    sums: Floats  # (parts, 4, aps): each part of the devices sums alone, so threads change nothing.


@kernel
def solve_subproblems(
    links: LinkTable, relaxation: Relaxation, smoothing: float, first: int, last: int
) -> None:
    """Fill the sums of parts first to last - 1. Links within about `smoothing` share a device."""
    num_devices, num_parts = len(links.snr), len(relaxation.sums)
    for part in range(first, last):
        sums = relaxation.sums[part]
        for row in range(len(sums)):
            fill(sums[row], 0.0)
        for n in range(part * num_devices // num_parts, (part + 1) * num_devices // num_parts):
            least = _price_links(links, relaxation, n)
            if least < 1 + 4 * smoothing:
                _split(links, relaxation, sums, n, min(least, 1.0), smoothing)


@kernel
def pack(links: LinkTable, relaxation: Relaxation, order: Ints, room: Floats, link: Ints) -> None:
    """Take the links in `order` while their APs have `room`, at the last round's totals."""
    for candidate in order:
        n, k = links.device[candidate], links.ap[candidate]
        if link[n] < 0 and relaxation.power[candidate] <= room[k]:
            room[k] -= relaxation.power[candidate]
            link[n] = candidate


@step
def _price_links(links: LinkTable, relaxation: Relaxation, n: int) -> float:
    """Price a device's links, and return the least priced cost."""
    received, least = dot(links.snr[n], relaxation.total), np.inf
    for link in range(links.device_start[n], links.device_start[n + 1]):
        i = np.uint64(link)  # Unsigned indices spare the test for wrapping around.
        power = relaxation.power[i] = links.cost[i] * (received + links.floor[i])
        priced_cost = relaxation.priced_cost[i] = (
            power * relaxation.unit_price[np.uint64(links.ap[i])] / links.value[i]
        )
        least = priced_cost if priced_cost < least else least
    return least


@step
def _split(
    links: LinkTable, relaxation: Relaxation, sums: Floats, n: int, least: float, smoothing: float
) -> None:
    """Split a device between its links and staying out, whose priced cost is 1."""
    first, last = links.device_start[n], links.device_start[n + 1]
    reach, sharpness = least + 4 * smoothing, 1 / smoothing
    weights = _softmin_weight((1 - least) * sharpness)
    for link in range(first, last):
        weights += _softmin_weight((relaxation.priced_cost[np.uint64(link)] - least) * sharpness)
    priced = 0.0
    for link in range(first, last):
        priced_cost = relaxation.priced_cost[np.uint64(link)]
        if priced_cost < reach:
            k, share = links.ap[link], _softmin_weight((priced_cost - least) * sharpness) / weights
            power = share * relaxation.power[link]
            sums[NEED, k] += power
            sums[OWN, k] += share * links.cost[link] * links.snr[n, k]
            sums[SLOPE, k] += power * (1 - share) * priced_cost * sharpness
            priced += share * links.cost[link] * relaxation.unit_price[k]
    add_scaled(sums[HARM], priced, links.snr[n])


@step
def _softmin_weight(excess: float) -> float:
    """Like exp(-excess), but cheaper, and exactly 0 from 4 on."""
    root = max(0.0, 1 - 0.25 * excess)
    return (root * root) * (root * root)
