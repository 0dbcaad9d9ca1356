"""Why a plan leaves each device out, and what would let it in."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from apportion.base import validation
from apportion.base.arrays import Ints, blocks
from apportion.base.clock import Clock, Progress
from apportion.base.errors import InputError
from apportion.model.network import Network, with_devices
from apportion.model.plan import Plan
from apportion.planning.headroom import Headroom, Offers
from apportion.planning.inputs import check_plan


@dataclass(frozen=True)
class Explanation:
    """Why one device is not served. Devices and APs are given by index.

    All of it is about this plan: the served devices keep their APs and their demands, while every
    power may change.

    Attributes:
        device, name: the device.
        reason: "out-of-range" (no AP could serve it, even alone), "top-rate" (its demand is above
            its `max_rate`), "ap-full" (the demands on `ap` leave no room at any power),
            "interference" (with the other APs on, no power is enough), "budget" (`budget_ap`
            would pass its budget) or "fits" (it could be added as it is).
        ap: the AP on which it displaces least; None if no AP could serve it.
        budget_ap: the AP that lacks power, where the reason is "budget".
        max_demand: the highest demand, in bit/s/Hz, at which it could be added.
        max_demand_ap: the AP that offers `max_demand`; None where that is 0.
        displaces: served devices whose removal lets it in on `ap` at its full demand. None of
            them is required, and none could stay. None where no such devices were found.
    """

    device: int
    name: str
    reason: str
    ap: int | None
    budget_ap: int | None
    max_demand: float
    max_demand_ap: int | None
    displaces: tuple[int, ...] | None


def explain(
    network: Network,
    plan: Plan,
    *,
    devices: Iterable[int | str] | None = None,
    progress: Progress | None = None,
) -> tuple[Explanation, ...]:
    """An `Explanation` for each device that `plan` does not serve, in the network's order.

    Args:
        devices: explain only these, given by name or by index. Served ones are passed over.
        progress: called now and then with a few words on how far it has come.

    Raises:
        InputError: the plan is not valid for this network, or a device is unknown.
    """
    check_plan(network, plan)
    unserved = np.flatnonzero(~plan.served)
    if devices is not None:
        unserved = np.intersect1d(unserved, _indices(network, devices))
    if not unserved.size:
        return ()
    from apportion.planning.displacement import Displacer  # Needs Numba.

    headroom = Headroom(network, plan)
    displacer, clock = Displacer(network, headroom), Clock(progress=progress)
    found: list[Explanation] = []
    for part in blocks(len(unserved), network.num_aps):
        offers = headroom.offers(with_devices(network, unserved[part]))
        for column, device in enumerate(unserved[part].tolist()):
            ap, displaces = displacer.cheapest(device, offers.strain[:, column])
            found.append(_explanation(network, headroom, offers, column, device, ap, displaces))
            if len(found) % 100 == 0:
                clock.report(f"{len(found):,} of {len(unserved):,} devices")
    return tuple(found)


def _explanation(
    network: Network,
    headroom: Headroom,
    offers: Offers,
    column: int,
    device: int,
    ap: int | None,
    displaces: tuple[int, ...] | None,
) -> Explanation:
    if ap is None:
        capped = network.demand[device] > network.max_rate[device]
        reason = "top-rate" if capped else "out-of-range"
    elif displaces == ():
        reason = "fits"
    elif offers.own_load[ap, column] >= 1:
        reason = "ap-full"
    else:
        reason = "interference" if offers.load[ap, column] >= 1 else "budget"
    demands = offers.max_demand[:, column]
    max_demand = float(demands.max(initial=0.0))
    return Explanation(
        device=device,
        name=network.device_names[device],
        reason=reason,
        ap=ap,
        budget_ap=int(headroom.tightest[ap]) if reason == "budget" else None,
        max_demand=max_demand,
        max_demand_ap=int(demands.argmax()) if max_demand > 0 else None,
        displaces=displaces,
    )


def _indices(network: Network, devices: Iterable[int | str]) -> Ints:
    index = {name: n for n, name in enumerate(network.device_names)}
    found = []
    for device in (
        devices if isinstance(devices, Iterable) and not isinstance(devices, str) else [devices]
    ):
        if not isinstance(device, str):
            found.append(validation.whole_number("a device", device, high=network.num_devices - 1))
        elif device in index:
            found.append(index[device])
        else:
            example = f", such as {network.device_names[0]!r}" if index else ""
            raise InputError(f"the network has no device {device!r}; give one's name{example}")
    return np.array(found, dtype=np.int64)
