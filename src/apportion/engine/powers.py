"""From the engine's records to an AP and a power in watts for each device."""

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.engine.links import Links
from apportion.engine.packing import Record, choice_of
from apportion.engine.scaling import PADDING, SHAVING, Scaled
from apportion.engine.totals import TOTAL, Choice, heard, responses
from apportion.model import rates
from apportion.model.network import Network
from apportion.model.plan import within_budgets

Allocation = tuple[Ints, Floats]


def choice_in(block: Scaled, ap: Ints) -> Choice:
    """An association's links, at their true cost."""
    device = np.arange(len(ap))
    return Choice(ap, np.where(ap >= 0, block.cost[device, ap], 0.0), block.floor[device, ap])


def least_powers(network: Network, snr: Floats, choice: Choice) -> Allocation | None:
    """Problem (13) for a choice at its true cost, aiming a hair above each demand.

    A choice that fits only exactly, with no room for that hair, is kept if the rate equations
    accept it. None if they do not.
    """
    response = responses(snr, choice._replace(cost=choice.cost * (1 + 2 * SHAVING)))
    if response is not None:
        return _in_watts(network, choice.ap, _needs(snr, choice, response[TOTAL]) * (1 + SHAVING))
    response = responses(snr, choice._replace(cost=choice.cost * (1 - SHAVING)))
    if response is None:
        return None
    ap, power_w = _in_watts(
        network, choice.ap, _needs(snr, choice, response[TOTAL]) * (1 + PADDING)
    )
    return (ap, power_w) if rates.rates_and_served(network, ap, power_w)[1][ap >= 0].all() else None


def powers_of(network: Network, links: Links, record: Record) -> Allocation:
    """A record's powers, spare power included. Half the padding absorbs rounding."""
    choice, spare, total = choice_of(links, record), record.spare, record.total
    share = _needs(links.snr, choice, total) / (1 + PADDING / 2)
    sent = rates.ap_power_w(len(total), choice.ap, share) + spare
    if not ((sent <= total * (1 + PADDING / 4)).all() and (total <= 1 + PADDING / 8).all()):
        total, spare = _without_drift(links.snr, choice, spare, total)
        share = _needs(links.snr, choice, total) / (1 + PADDING / 2)
    ap, giving = choice.ap.copy(), np.flatnonzero(spare > 0)
    leads = links.device[record.lead[giving]]
    ap[leads] = giving
    share[leads] += spare[giving]
    return _in_watts(network, ap, share)


def _without_drift(
    snr: Floats, choice: Choice, spare: Floats, total: Floats
) -> tuple[Floats, Floats]:
    """The totals worked out afresh, and the spare power scaled to fit them in the budgets."""
    response = responses(snr, choice)
    if response is None:
        return np.clip(total, 0, 1), spare
    added = heard(response[: len(spare)].T, spare)
    room = 1 - response[TOTAL]
    over = added > room
    factor = (room[over] / added[over]).min(initial=1.0)
    return response[TOTAL] + factor * added, factor * spare


def _needs(snr: Floats, choice: Choice, total: Floats) -> Floats:
    return choice.cost * (heard(snr, total) + choice.floor)


def _in_watts(network: Network, ap: Ints, share: Floats) -> Allocation:
    return ap, within_budgets(network, ap, share * network.max_power_w[ap])
