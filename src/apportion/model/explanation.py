"""A radio model's answer to "why is this device not served?"."""

from dataclasses import dataclass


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
