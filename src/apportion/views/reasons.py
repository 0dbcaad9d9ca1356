"""An explanation in words, the same in a terminal and in the report."""

from decimal import ROUND_DOWN, Context

from apportion.base import units
from apportion.base.text import listing, printable
from apportion.model.explanation import Explanation
from apportion.model.network import Network
from apportion.model.plan import Plan

_REASONS = {
    "out-of-range": ("Out of range", "No AP could serve it, even alone."),
    "top-rate": ("Above maximum rate", "Its demand is more than its radio can carry."),
    "ap-full": ("AP full", "The demands on its AP leave no room, at any power."),
    "interference": ("Interference", "With the other APs on, no power is enough."),
    "budget": ("Maximum power", "More power would do, but APs would pass their maximum."),
    "fits": ("Would fit", "It could be added without displacing anyone."),
}
_UNDER_A_RADIO = {
    "no-airtime": ("No airtime", "Its AP, or one that hears that AP, has no time left."),
    "interferer": ("Interferer", "Another of the APs on its channel spoils its link."),
    "neighbours": ("Neighbours", "Networks next door leave too little of its AP's time."),
    "low-power": ("Low power", "The AP that could serve it is off or turned down."),
    "unsteered": ("Joins another AP", "It picks a stronger AP than the one that could serve it."),
    **{key: _REASONS[key] for key in ("fits", "top-rate", "out-of-range")},
}
_MOST_NAMED = 3
_USEFUL_SHARE = 0.1  # Of a demand. Less is no remedy.
OUTAGE_CAVEAT = "This plan limits outage. Adding a device as shown here would give up that promise."


def reasons_for(plan: Plan) -> dict[str, tuple[str, str]]:
    """Each reason's label and meaning. Where a plan limits outage, that keeps out what fits."""
    if plan.airtime is not None:
        return _UNDER_A_RADIO
    if "outage" not in plan.details:
        return _REASONS
    return _REASONS | {"fits": ("Outage limit", "It would fit if outage were not limited.")}


def rounded_down(rate: float) -> str:
    """Three digits of a rate, never above it: a reader may use the figure as a demand."""
    return f"{float(Context(prec=3, rounding=ROUND_DOWN).create_decimal(repr(rate))):g}"


def remedy(network: Network, why: Explanation) -> str:
    """Under a radio: what stands in a device's way, and what would let it in."""
    aps, sentences = network.ap_names, []
    if why.ap is not None:
        sentences = [_steps(network, why, aps[why.ap]), _traffic(network, why, aps[why.ap])]
    is_of_use = why.ap is None or why.max_demand >= _USEFUL_SHARE * network.demand[why.device]
    if why.max_demand_ap is not None and why.reason != "fits" and is_of_use:
        mbit_s = rounded_down(why.max_demand * network.bandwidth_hz / 1e6)
        sentences.append(f"It fits now at {mbit_s} Mbit/s on {aps[why.max_demand_ap]}.")
    return printable(" ".join(filter(None, sentences)) or "It needs a nearer AP.")


def _steps(network: Network, why: Explanation, ap: str) -> str:
    steps = [f"steer it to {ap}"] * (why.reason == "unsteered")
    if why.power_w is not None:
        steps.append(f"raise {ap} to {units.w_to_dbm(why.power_w):.3g} dBm")
    if why.interferers:
        names = listing([network.ap_names[j] for j in why.interferers], _MOST_NAMED)
        steps.append(f"move {names} off the channel of {ap}")
    steps += [f"find {ap} a channel without neighbours"] * why.needs_quiet
    if why.displaces:
        steps.append(f"drop {listing([network.device_names[n] for n in why.displaces], 2)}")
    if why.displaces is None:
        return "Required devices are in the way."
    text = "; ".join(steps) or f"add it to {ap}"
    return f"{text[0].upper()}{text[1:]}."


def _traffic(network: Network, why: Explanation, ap: str) -> str:
    if why.full_ap is None:
        return ""
    names = {None: "neighbours", why.full_ap: "its own"}
    takers = [f"{names.get(j) or network.ap_names[j or 0]} {share:.0%}" for j, share in why.traffic]
    where = (
        "whose air" if why.full_ap == why.ap else f"and the air at {network.ap_names[why.full_ap]}"
    )
    return (
        f"It needs {why.airtime:.1%} on {ap}, {where} is full: {listing(takers, _MOST_NAMED + 1)}."
    )
