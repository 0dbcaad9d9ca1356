"""One round of the price method, and the packing that prices lead to.

At fixed totals, a link takes a fixed share of its AP. Each AP has a price for its whole capacity,
and a device joins the AP that asks least of it, if that is less than the device is worth.
"""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import kernel, step
from apportion.compiled.vectors import add_scaled, dot, fill
from apportion.engine.links import Links

# The sums that a round gathers for each AP.
NEED = 0  # The power that its devices need.
OWN = 1  # How much of that, per unit of its total, is owed to its own transmission.
HARM = 2  # The priced power that one more unit of its total makes all devices need.
SLOPE = 3  # How fast NEED falls as the logarithm of its price rises.


class Market(NamedTuple):
    """Totals and prices, and the demand that they meet."""

    total: Floats  # (aps,)
    unit_price: Floats  # (aps,) price over total.
    power: Floats  # (links,) what each link needs at these totals.
    ask: Floats  # (links,) its price, over its value.
    sums: Floats  # (parts, 4, aps): each part of the devices sums alone, so threads change nothing.


@kernel
def bid(links: Links, market: Market, softness: float, first: int, last: int) -> None:
    """Fill the sums of parts first to last - 1. Asks within about `softness` share a device."""
    num_devices, num_parts = len(links.snr), len(market.sums)
    for part in range(first, last):
        sums = market.sums[part]
        for row in range(len(sums)):
            fill(sums[row], 0.0)
        for n in range(part * num_devices // num_parts, (part + 1) * num_devices // num_parts):
            least = _quote(links, market, n)
            if least < 1 + 4 * softness:
                _join(links, market, sums, n, min(least, 1.0), softness)


@kernel
def pack(links: Links, market: Market, order: Ints, room: Floats, link: Ints) -> None:
    """Take the links in `order` while their APs have `room`, at the last round's totals."""
    for candidate in order:
        n, k = links.device[candidate], links.ap[candidate]
        if link[n] < 0 and market.power[candidate] <= room[k]:
            room[k] -= market.power[candidate]
            link[n] = candidate


@step
def _quote(links: Links, market: Market, n: int) -> float:
    """Price a device's links, and return the least ask."""
    received, least = dot(links.snr[n], market.total), np.inf
    for link in range(links.device_start[n], links.device_start[n + 1]):
        i = np.uint64(link)  # Unsigned indices spare the test for wrapping around.
        power = market.power[i] = links.cost[i] * (received + links.floor[i])
        ask = market.ask[i] = power * market.unit_price[np.uint64(links.ap[i])] / links.value[i]
        least = ask if ask < least else least
    return least


@step
def _join(
    links: Links, market: Market, sums: Floats, n: int, least: float, softness: float
) -> None:
    """Split a device between its links and staying out, whose ask is 1."""
    first, last = links.device_start[n], links.device_start[n + 1]
    reach, sharpness = least + 4 * softness, 1 / softness
    appeal = _appeal((1 - least) * sharpness)
    for link in range(first, last):
        appeal += _appeal((market.ask[np.uint64(link)] - least) * sharpness)
    priced = 0.0
    for link in range(first, last):
        ask = market.ask[np.uint64(link)]
        if ask < reach:
            k, share = links.ap[link], _appeal((ask - least) * sharpness) / appeal
            power = share * market.power[link]
            sums[NEED, k] += power
            sums[OWN, k] += share * links.cost[link] * links.snr[n, k]
            sums[SLOPE, k] += power * (1 - share) * ask * sharpness
            priced += share * links.cost[link] * market.unit_price[k]
    add_scaled(sums[HARM], priced, links.snr[n])


@step
def _appeal(excess: float) -> float:
    """Like exp(-excess), but cheaper, and exactly 0 from 4 on."""
    root = max(0.0, 1 - 0.25 * excess)
    return (root * root) * (root * root)
