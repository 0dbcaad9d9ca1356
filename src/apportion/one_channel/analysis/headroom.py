"""What a plan could still take, once every served device is cut back to its least power.

A further device on AP k makes every total rise along `response[k]`. With `heard` what that device
hears of this rise, `received` what it hears now, and `room` the most that k can spend before some
power limit binds, it fits exactly when

    cost * (received / room + heard) <= 1.
"""

from typing import NamedTuple

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats
from apportion.model.allocation import sum_by_ap
from apportion.model.estimation import link_terms
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.one_channel.analysis.assignment import all_lone_shares, served_assignment
from apportion.one_channel.engine.linalg.least_power import padded_choice
from apportion.one_channel.engine.linalg.scaling import CLAIM_PADDING
from apportion.one_channel.engine.linalg.totals import TOTAL, responses
from apportion.one_channel.equations.links import link_cost, target_sinr


class Offers(NamedTuple):
    """(aps, devices) arrays on adding one device to one AP.

    `utilisation` is the left side of the condition: finite on links in range, and at most 1 where
    the device fits. `load` is the same with no power limits, and `own_load` with no other APs
    either. Where the load is under 1, `share` is what the device would take of its AP's power
    limit.
    """

    utilisation: Floats
    load: Floats
    own_load: Floats
    share: Floats
    max_demand: Floats


class Headroom:
    """A valid plan's served links at their least power, and the room that they leave."""

    def __init__(self, network: Network, plan: Plan) -> None:
        self.links = served_assignment(plan)
        # A plan with nothing to spare holds only without the pad, or only thanks to rounding.
        for pad in (CLAIM_PADDING, 0.0, -CLAIM_PADDING):
            self.snr, self.choice = padded_choice(network, *self.links, pad)
            response = responses(self.snr, self.choice, power_limits=pad >= 0)
            if response is not None:
                break
        assert response is not None
        self.response, num_aps = response, network.num_aps
        with np.errstate(all="ignore"):
            room = np.maximum(1 - response[TOTAL], 0.0) / response[:num_aps]
        room[response[:num_aps] == 0] = np.inf
        self._room = room.min(axis=1, initial=np.inf)[:, None]
        self._room_by_limit = room
        own_share = self.choice.cost * self.snr[np.arange(len(self.snr)), self.links.ap]
        self._own_share = sum_by_ap(num_aps, self.links.ap, own_share)[:, None]
        self._induced = response[:num_aps] - np.eye(num_aps)

    def offers(self, newcomers: Network) -> Offers:
        """What each AP offers to each of these devices, taken one at a time."""
        max_power_w, terms = newcomers.max_power_w[:, None], link_terms(newcomers)
        gain = newcomers.gain * max_power_w  # Totals are shares of the power limits.
        received_w = self.response[TOTAL] @ gain + newcomers.noise_w + terms.extra_noise_w
        with np.errstate(all="ignore"):
            cost = link_cost(newcomers, target_sinr(newcomers) * (1 + CLAIM_PADDING)) / max_power_w
            feedback = self._induced @ gain
            disturbance = received_w / self._room + feedback
            utilisation = np.minimum(cost * (disturbance + gain), np.finfo(float).max)
            load = cost * (feedback + gain)
            sinr = terms.signal * max_power_w / (disturbance + terms.error_gain * max_power_w)
            return Offers(
                utilisation=np.where(np.isfinite(all_lone_shares(newcomers)), utilisation, np.inf),
                load=load,
                own_load=cost * gain + self._own_share,
                share=cost * received_w / (1 - load),
                max_demand=_demand_met(newcomers, sinr),
            )

    def limits_passed(self, ap: int, share: float) -> tuple[int, ...]:
        """The APs that lack power once `ap` spends a share too large for it, the tightest first."""
        room = self._room_by_limit[ap]
        order = np.argsort(room, kind="stable")
        return tuple(order[: max(1, int(np.count_nonzero(room < share)))].tolist())


def _demand_met(network: Network, sinr: Floats) -> Floats:
    """(aps, devices) the demand that each link serves at this SINR."""
    usable = sinr / units.db_to_linear(network.margin_db) / (1 + CLAIM_PADDING)
    demand = np.minimum(units.sinr_to_rate(usable), network.max_rate)
    return demand if network.allowed is None else demand * network.allowed
