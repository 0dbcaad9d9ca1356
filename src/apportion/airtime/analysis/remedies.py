"""An explanation as sentences, the same in a terminal and in the report."""

from apportion.base import units
from apportion.base.text import listing, printable, rounded_down
from apportion.model.explanation import Explanation
from apportion.model.network import Network

_MOST_NAMED = 3
_USEFUL_SHARE = 0.1  # Of a demand. Less is no remedy.


def remedy(network: Network, why: Explanation) -> str:
    """What stands in a device's way, and what would let it in."""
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
