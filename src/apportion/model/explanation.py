"""A radio model's answer to "why is this device not served?"."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Explanation:
    """Why one device is not served. Devices and APs are given by index.

    All of it is about this plan: the served devices keep their APs and their demands, while every
    power may change. Under a radio the settings stay too, but for those that it names.

    Attributes:
        device, name: the device.
        reason: "out-of-range" (no AP could serve it, even alone), "top-rate" (its demand is above
            its `max_rate`), "ap-full" (the demands on `ap` leave no room at any power),
            "interference" (with the other APs on, no power is enough), "budget" (`budget_aps`
            would pass their power limits) or "fits" (it could be added as it is).
        ap: the AP on which it displaces least; None if no AP could serve it.
        budget_ap: the first of `budget_aps`, or None.
        max_demand: the highest demand, in bit/s/Hz, at which it could be added.
        max_demand_ap: the AP that offers `max_demand`; None where that is 0.
        displaces: served devices whose removal lets it in on `ap` at its full demand. None of
            them is required, and none could stay. None where no such devices were found.
        budget_aps: every AP that lacks power, where the reason is "budget", the tightest first.
            More power lets the device in only if all of them get it.

    Under a radio, the reasons are "out-of-range", "top-rate", "fits", "no-airtime", "neighbours"
    (they alone leave too little), "interferer", "low-power" and "unsteered" (it joins a stronger AP
    than the one that could serve it). It fits once `displaces` are gone, and all of these are met:
        interferers: APs that must leave the channel of `ap`, with their devices.
        power_w: the power that `ap` must be raised to, if any.
        needs_quiet: the neighbours must be gone from that channel.
        airtime: what it would then need on `ap`.
        full_ap: the AP that lacks that airtime, if one does: `ap`, or one that hears it.
        traffic: what takes that AP's time, as pairs of an AP (None for neighbours) and its share.
    """

    device: int
    name: str
    reason: str
    ap: int | None
    budget_ap: int | None
    max_demand: float
    max_demand_ap: int | None
    displaces: tuple[int, ...] | None
    budget_aps: tuple[int, ...] = ()
    interferers: tuple[int, ...] = ()
    power_w: float | None = None
    needs_quiet: bool = False
    airtime: float | None = None
    full_ap: int | None = None
    traffic: tuple[tuple[int | None, float], ...] = ()
