"""Column generation: the links that the search lacks, and that its best plan's prices favour.

In the dual uplink each AP has a price for a watt: its own, plus the priced power that its
interference makes the served devices need. Each device's best AP is the one with the most gain for
that price. One pass over all the gains finds it, however weak it is at full power.
"""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.base.validation import SMALLEST
from apportion.compiled.strongest import strongest_aps
from apportion.model.allocation import sum_by_ap
from apportion.one_channel.engine.linalg.scaling import full_power_snr, scaled_links
from apportion.one_channel.engine.linalg.totals import TOTAL, received_power
from apportion.one_channel.engine.search.links import PER_DEVICE, links_to
from apportion.one_channel.engine.search.packing import choice_of
from apportion.one_channel.engine.search.workspace import Search
from apportion.one_channel.engine.task import OneChannelTask


class ColumnParams(NamedTuple):
    """The rounds of adding links and searching again.

    Attributes:
        per_device: the best-priced links that a round adds, since prices shift once some are used.
        least_slack: an AP's own price is 1 / the power that it has left, but for this much.
        most_tested: APs whose cheapest new link is tested for fitting beside the plan as it is.
        least_gain: a round that adds a smaller share of the weight is the last.
    """

    per_device: int = 5
    least_slack: float = 0.01
    most_tested: int = 20
    least_gain: float = 0.002


COLUMNS = ColumnParams()


def promising_links(task: OneChannelTask, search: Search) -> Ints | None:
    """(devices, count) APs to add, or None if the links left out could not serve one more.

    They could if they save a device's worth of priced power, if one is cheaper than a link that
    serves, or if one fits as the plan stands.
    """
    network, links = task.network, search.links
    if network.num_aps <= PER_DEVICE or (packing := search.load(search.best)) is None:
        return None
    choice, total = choice_of(links, search.best), packing.response[TOTAL]
    served, own_price = choice.ap >= 0, 1 / (1 + COLUMNS.least_slack - total)
    priced_cost = received_power(packing.response[: len(total)], own_price)[choice.ap] * choice.cost
    price = np.einsum("kn,n->k", network.gain, priced_cost / network.noise_w) * network.max_power_w
    price += 1.0
    price[links.network_ap] += own_price - 1.0
    best = strongest_aps(
        network.gain, network.max_power_w / price, COLUMNS.per_device, network.allowed
    )
    received = received_power(links.snr, total)
    cost, floor = scaled_links(network, task.target, np.arange(len(best)), best[:, 0])
    least: Floats = np.where(best[:, 0] >= 0, price[best[:, 0]] * cost * (received + floor), np.inf)
    missing = (links_to(links, best[:, 0]) < 0) & np.isfinite(least)
    now = priced_cost * (received + choice.floor)
    saved = (now - least)[served & missing].sum()
    dearest = (now / task.value)[served].max(initial=0.0)
    waiting = np.flatnonzero(missing & ~served)
    waiting = waiting[np.argsort(least[waiting] / task.value[waiting], kind="stable")]
    if saved > least[~served].min(initial=np.inf) or (least < dearest * task.value)[waiting].any():
        return best

    def fits(n: int) -> bool:
        """As `load_if_it_fits`, on an AP that the search may not have."""
        snr = full_power_snr(network, slice(None), best[n, :1])[:, 0]
        needed = sum_by_ap(len(total), choice.ap, choice.cost * snr)
        rises = received_power(packing.response[: len(total)].T, needed)
        load = cost[n] * (snr[n] + links.snr[n] @ rises)
        sent = cost[n] * (received[n] + floor[n]) / max(1 - load, SMALLEST)
        return bool(sent <= 1 and (total + sent * rises <= 1).all())

    cheapest = waiting[np.sort(np.unique(best[waiting, 0], return_index=True)[1])]
    return best if any(map(fits, cheapest[: COLUMNS.most_tested].tolist())) else None
