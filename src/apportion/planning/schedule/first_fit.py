"""Pack devices into time slots by first fit: a complete schedule at once, if a long one."""

import math

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.compiled.jit import kernel
from apportion.compiled.vectors import dot
from apportion.model.network import Network, with_devices
from apportion.one_channel.analysis.assignment import (
    Assignment,
    Powered,
    all_lone_shares,
    least_few,
)
from apportion.one_channel.analysis.choices import Choices, apply, share_if_it_fits
from apportion.one_channel.engine.linalg.least_power import least_powers, padded_choice
from apportion.one_channel.engine.linalg.scaling import CLAIM_PADDING, full_power_snr, scaled_links
from apportion.one_channel.engine.linalg.totals import responses
from apportion.one_channel.equations.links import target_sinr
from apportion.one_channel.equations.rates import rates_of

_CHOICES = 4  # A device that fits on none of its best few APs does better in a later slot.


def first_fit(network: Network, devices: Ints, always: Assignment) -> list[Powered]:
    """Slots for `devices`, each with the links in `always`. What fits in none is left out."""
    if not devices.size:
        return []
    choices = _choices(network, devices)
    empty = responses(*padded_choice(network, *always, CLAIM_PADDING))
    # The lightest go first: those that take least of an AP while all APs send as many watts.
    with np.errstate(all="ignore"):
        cost = choices.cost[:, 0] * network.max_power_w[choices.ap[:, 0]] / network.noise_w[devices]
        order = np.argsort(cost * network.gain[:, devices].sum(axis=0), kind="stable")
    slots = []
    while order.size and empty is not None:
        ap = np.empty(len(order), np.int64)
        _fill(empty.copy(), choices, np.array(network.max_power_w), order, ap)
        if (ap < 0).all():
            break
        links = always.join(Assignment(devices[order], ap).take(ap >= 0))
        slots.append(_at_least_power(network, links))
        order = order[ap < 0]
    return [slot for slot in slots if slot is not None]


def _choices(network: Network, devices: Ints) -> Choices:
    ap = least_few(all_lone_shares(with_devices(network, devices)), _CHOICES)
    target = target_sinr(network) * (1 + CLAIM_PADDING)
    cost, floor = scaled_links(network, target, devices[:, None], ap)
    return Choices(full_power_snr(network, devices), ap, cost, floor, np.arange(network.num_aps))


def _at_least_power(network: Network, links: Assignment) -> Powered | None:
    """None unless the rate equations agree that every link is served."""
    slot = with_devices(network, links.devices)
    allocation = least_powers(slot, *padded_choice(network, *links, 0.0))
    if allocation is None or not rates_of(slot, allocation)[1].all():
        return None
    return Powered(links, allocation.power_w)


@kernel
def _fill(
    response: Floats, choices: Choices, max_power_w: Floats, order: Ints, chosen: Ints
) -> None:
    """Add each device of `order` that fits, on the link that raises the total power least.

    `chosen[i]` becomes the AP of `order[i]`, or -1.
    """
    for i, device in enumerate(order):
        best, least = -1, math.inf
        for choice in range(choices.ap.shape[1]):
            share = share_if_it_fits(response, choices, device, choice)
            if share < math.inf:
                rise_w = share * dot(response[choices.ap[device, choice]], max_power_w)
                if rise_w < least:
                    best, least = choice, rise_w
        chosen[i] = -1
        if best >= 0:
            chosen[i] = choices.ap[device, best]
            apply(response, choices, device, best, 1.0)
