"""From the search's solutions to an AP and a power in watts for each device."""

import numpy as np

from apportion.base.arrays import Floats
from apportion.model.allocation import Allocation, sum_by_ap
from apportion.model.network import Network
from apportion.one_channel.engine.linalg.least_power import in_watts, needed_shares
from apportion.one_channel.engine.linalg.scaling import PADDING
from apportion.one_channel.engine.linalg.totals import TOTAL, Choice, received_power, responses
from apportion.one_channel.engine.search.links import LinkTable, in_network
from apportion.one_channel.engine.search.packing import Solution, choice_of


def powers_of(network: Network, links: LinkTable, solution: Solution) -> Allocation:
    """A solution's powers, spare power included. Half the padding absorbs rounding."""
    choice, spare, total = choice_of(links, solution), solution.spare, solution.total
    share = needed_shares(links.snr, choice, total) / (1 + PADDING / 2)
    sent = sum_by_ap(len(total), choice.ap, share) + spare
    if not ((sent <= total * (1 + PADDING / 4)).all() and (total <= 1 + PADDING / 8).all()):
        total, spare = _without_drift(links.snr, choice, spare, total)
        share = needed_shares(links.snr, choice, total) / (1 + PADDING / 2)
    ap, giving = choice.ap.copy(), np.flatnonzero(spare > 0)
    best_users = links.device[solution.best_user[giving]]
    ap[best_users] = giving
    share[best_users] += spare[giving]
    return in_watts(network, in_network(links, ap), share)


def _without_drift(
    snr: Floats, choice: Choice, spare: Floats, total: Floats
) -> tuple[Floats, Floats]:
    """The totals worked out afresh, and the spare power scaled to fit them in the power limits."""
    response = responses(snr, choice)
    if response is None:
        return np.clip(total, 0, 1), spare
    added = received_power(response[: len(spare)].T, spare)
    room = 1 - response[TOTAL]
    over = added > room
    factor = (room[over] / added[over]).min(initial=1.0)
    return response[TOTAL] + factor * added, factor * spare
