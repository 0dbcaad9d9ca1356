"""What a plan could still take, once every served device is cut back to its least power.

A further device on AP k makes every total rise along `response[k]`. With `heard` what that device
hears of this rise, `received` what it hears now, and `room` the most that k can spend before some
budget binds, it fits exactly when

    cost * (received / room + heard) <= 1.
"""

from typing import NamedTuple

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats
from apportion.model.links import link_cost, link_terms, target_sinr
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.planning.least_power import ROOM, balance, needs_of, served_links
from apportion.planning.reach import all_lone_shares


class Offers(NamedTuple):
    """(aps, devices) arrays on adding one device to one AP.

    `strain` is the left side of the condition: finite on links in range, and at most 1 where the
    device fits. `load` is the same with no budgets, and `own_load` with no other APs either.
    """

    strain: Floats
    load: Floats
    own_load: Floats
    max_demand: Floats


class Headroom:
    """A valid plan's served links at their least power, and the room that they leave."""

    def __init__(self, network: Network, plan: Plan) -> None:
        self.links = served_links(plan)
        budget_w = network.max_power_w
        # A plan with nothing to spare holds only without the pad, or only thanks to rounding.
        for pad in (ROOM, 0.0, -ROOM):
            self.needs = needs_of(network, self.links, pad)
            state = balance(self.needs, budget_w)
            if state is not None and (state.total_w <= budget_w).all():
                break
        assert state is not None
        self.state = state
        with np.errstate(all="ignore"):
            room_w = np.maximum(budget_w - state.total_w, 0.0) / state.response
        room_w[state.response == 0] = np.inf
        self._room_w = room_w.min(axis=1, initial=np.inf)[:, None]
        self.tightest = room_w.argmin(axis=1) if network.num_aps else self.links.ap
        own_share = self.needs.cost * network.gain[self.links.ap, self.links.devices]
        self._own_share = np.bincount(self.links.ap, own_share, network.num_aps)[:, None]
        self._knock_on = state.response - np.eye(network.num_aps)

    def offers(self, newcomers: Network) -> Offers:
        """What each AP offers to each of these devices, taken one at a time."""
        gain, terms = newcomers.gain, link_terms(newcomers)
        cost = link_cost(newcomers, target_sinr(newcomers) * (1 + ROOM))
        received_w = self.state.total_w @ gain + newcomers.noise_w + terms.extra_noise_w
        with np.errstate(all="ignore"):
            echo = self._knock_on @ gain
            disturbance = received_w / self._room_w + echo
            strain = np.minimum(cost * (disturbance + gain), np.finfo(float).max)
            return Offers(
                strain=np.where(np.isfinite(all_lone_shares(newcomers)), strain, np.inf),
                load=cost * (echo + gain),
                own_load=cost * gain + self._own_share,
                max_demand=_demand_met(newcomers, terms.signal / (disturbance + terms.leak)),
            )


def _demand_met(network: Network, sinr: Floats) -> Floats:
    """(aps, devices) the demand that each link serves at this SINR."""
    usable = sinr / units.db_to_linear(network.margin_db) / (1 + ROOM)
    demand = np.minimum(units.sinr_to_rate(usable), network.max_rate)
    return demand if network.allowed is None else demand * network.allowed
