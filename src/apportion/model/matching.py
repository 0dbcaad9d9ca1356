"""Carry a plan over to a network whose APs and devices may have changed, matching them by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from apportion.base.arrays import Bools, Ints
from apportion.model.allocation import Allocation, TimeSharing, taken
from apportion.model.network import Network
from apportion.model.plan import Plan, allocation_of

Rules = Callable[[Network, Allocation], list[str]]


@dataclass(frozen=True, eq=False)
class Start:
    """An earlier plan, by the present network's indices. It may break the network's rules.

    Attributes:
        allocation: its decisions. A device that is new, or whose AP has gone, is on no AP.
            An AP that is new is off, on channel -1.
        served: (devices,) whom it served.
        served_by: (devices,) the AP that served each, or -1. A device whose AP has gone has
            `num_aps`: it was served, but cannot stay where it was.
        is_like_for_like: whether it was made for just these APs and devices, in their model.
    """

    allocation: Allocation
    served: Bools
    served_by: Ints
    is_like_for_like: bool

    def of_devices(self, devices: Ints) -> "Start":
        """The start for a network of just these devices."""
        allocation = self.allocation.of_devices(devices)
        return Start(allocation, self.served[devices], self.served_by[devices], False)

    def unchanged(self, network: Network, broken_rules: Rules) -> Allocation | None:
        """Its decisions, if they are a valid plan for the network as they stand."""
        if not self.is_like_for_like:
            return None
        allocation = self.allocation.checked(network)
        return None if broken_rules(network, allocation) else allocation

    def changes(self, ap: Ints, served: Bools) -> dict[str, int]:
        """How many of its devices a new plan drops, and how many it hands over."""
        was_served = self.served_by >= 0
        moved = served & (ap >= 0) & (ap != self.served_by)
        return {
            "dropped": int(np.count_nonzero(was_served & ~served)),
            "handovers": int(np.count_nonzero(was_served & moved)),
        }


def positions(names: Sequence[str], among: Sequence[str]) -> Ints:
    """Where each of `names` stands in `among`; -1 where it does not."""
    if names == among:
        return np.arange(len(names))
    index = {name: i for i, name in enumerate(among)}
    return np.array([index.get(name, -1) for name in names], np.int64)


def match_plan(network: Network, plan: Plan) -> Start:
    """`plan` as a start for `network`."""
    devices = positions(network.device_names, plan.device_names)
    old = allocation_of(plan).of_devices(devices)
    ap = taken(positions(plan.ap_names, network.ap_names), old.ap, -1)
    served, sharing = taken(plan.served, devices, False), old.sharing
    if sharing is not None:
        aps = positions(network.ap_names, plan.ap_names)
        sharing = TimeSharing(
            sharing.airtime, taken(sharing.ap_channel, aps, -1), taken(sharing.ap_power_w, aps, 0.0)
        )
    return Start(
        allocation=Allocation(ap, old.power_w, sharing).only(ap >= 0),
        served=served,
        served_by=np.where(served & (old.ap >= 0), np.where(ap >= 0, ap, network.num_aps), -1),
        is_like_for_like=(plan.ap_names, plan.device_names)
        == (network.ap_names, network.device_names),
    )
