"""What makes an allocation a valid plan, and how to make one so."""

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.model.allocation import Allocation, barred_links, sum_by_ap
from apportion.model.network import Network
from apportion.one_channel.equations.rates import rates_of


def broken_rules(network: Network, allocation: Allocation) -> list[str]:
    """Each way in which an allocation breaks a power limit or uses a link that it may not."""
    ap, power_w = allocation.ap, allocation.power_w
    total = sum_by_ap(network.num_aps, ap, power_w)
    problems = [
        f"AP {network.ap_names[k]!r} sends {float(total[k])!r} W, "
        f"over its maximum power of {float(network.max_power_w[k])!r} W"
        for k in np.flatnonzero(total > network.max_power_w)
    ]
    problems += [
        f"device {network.device_names[n]!r} has power but no AP"
        for n in np.flatnonzero((ap < 0) & (power_w > 0))
    ]
    return problems + barred_links(network, ap)


def within_max_power(network: Network, ap: Ints, power_w: Floats) -> Floats:
    """`power_w`, scaled down on each AP that is over its maximum power, if only by rounding."""
    shrink = 1.0
    while True:
        total = sum_by_ap(network.num_aps, ap, power_w)
        over = total > network.max_power_w
        if not over.any():
            return power_w
        scale = np.ones(network.num_aps + 1)
        scale[:-1][over] = shrink * network.max_power_w[over] / total[over]
        power_w = power_w * scale[ap]
        shrink *= shrink * (1 - 2**-52)


def salvage(network: Network, allocation: Allocation) -> Allocation:
    """The links that are allowed and, once within the power limits, still serve their device."""
    if network.allowed is not None and network.num_aps:
        allocation = allocation.only(network.allowed[allocation.ap, np.arange(network.num_devices)])
    scaled = Allocation(allocation.ap, within_max_power(network, allocation.ap, allocation.power_w))
    # Silencing the others only lowers interference, so these stay served.
    return scaled.only(rates_of(network, scaled)[1])
