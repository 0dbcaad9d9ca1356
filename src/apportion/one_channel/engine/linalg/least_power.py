"""From a choice of links to its least powers, in watts."""

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.model.allocation import Allocation
from apportion.model.network import Network
from apportion.one_channel.engine.linalg.scaling import (
    PADDING,
    SHAVING,
    Scaled,
    full_power_snr,
    scaled_links,
)
from apportion.one_channel.engine.linalg.totals import TOTAL, Choice, received_power, responses
from apportion.one_channel.equations.links import target_sinr
from apportion.one_channel.equations.rates import rates_of
from apportion.one_channel.equations.rules import within_max_power


def choice_in(block: Scaled, ap: Ints) -> Choice:
    """An association's links, at their true cost."""
    device = np.arange(len(ap))
    return Choice(ap, np.where(ap >= 0, block.cost[device, ap], 0.0), block.floor[device, ap])


def padded_choice(network: Network, devices: Ints, ap: Ints, pad: float) -> tuple[Floats, Choice]:
    """The `snr` rows and links of just these devices, with targets raised by the share `pad`."""
    cost, floor = scaled_links(network, target_sinr(network) * (1 + pad), devices, ap)
    return full_power_snr(network, devices), Choice(ap, cost, floor)


def least_powers(
    network: Network, snr: Floats, choice: Choice, ap: Ints | None = None
) -> Allocation | None:
    """Problem (13) for a choice at its true cost, aiming a hair above each demand.

    A choice that fits only exactly, with no room for that hair, is kept if the rate equations
    accept it. None if they do not. Where `snr` has only some APs, `ap` is the association by the
    network's indices.
    """
    ap = choice.ap if ap is None else ap
    response = responses(snr, choice._replace(cost=choice.cost * (1 + 2 * SHAVING)))
    if response is not None:
        return in_watts(network, ap, needed_shares(snr, choice, response[TOTAL]) * (1 + SHAVING))
    response = responses(snr, choice._replace(cost=choice.cost * (1 - SHAVING)))
    if response is None:
        return None
    share = needed_shares(snr, choice, response[TOTAL]) * (1 + PADDING)
    allocation = in_watts(network, ap, share)
    return allocation if rates_of(network, allocation)[1][choice.ap >= 0].all() else None


def needed_shares(snr: Floats, choice: Choice, total: Floats) -> Floats:
    """(devices,) the share of its AP's power limit that each link needs at these totals."""
    return choice.cost * (received_power(snr, total) + choice.floor)


def in_watts(network: Network, ap: Ints, share: Floats) -> Allocation:
    """The allocation of these shares."""
    return Allocation(ap, within_max_power(network, ap, share * network.max_power_w[ap]))
