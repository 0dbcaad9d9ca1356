"""How plans with channels and airtime are put to users."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from apportion.airtime.analysis.remedies import remedy
from apportion.airtime.equations.levels import radio_of, sharing_of
from apportion.airtime.equations.rates import needed_use
from apportion.base.arrays import Ints
from apportion.base.text import count, listing, span, with_prefix
from apportion.model.air_use import AirUse
from apportion.model.explanation import Explanation
from apportion.model.network import Network
from apportion.model.plan import Plan, allocation_of
from apportion.model.wording import Column, Headline, Wording, in_dbm, throughput_column

# In ns-3, Wi-Fi plans bore some uplink with half their airtime free, but not when full.
_TIGHT, _FULL_AIRTIME = 2.0, 0.9


class AirtimeWording(Wording):
    """Rates are in Mbit/s, and a network with today's settings is shown as changes from them."""

    reasons: ClassVar[Mapping[str, tuple[str, str]]] = {
        "no-airtime": ("No airtime", "Its AP, or one that hears that AP, has no time left."),
        "interferer": ("Interferer", "Another of the APs on its channel spoils its link."),
        "neighbours": ("Neighbours", "Networks next door leave too little of its AP's time."),
        "low-power": ("Low power", "The AP that could serve it is off or turned down."),
        "unsteered": (
            "Joins another AP",
            "It picks a stronger AP than the one that could serve it.",
        ),
        **{key: Wording.reasons[key] for key in ("fits", "top-rate", "out-of-range")},
    }
    most_aps, most_explanations = 12, 10  # The settings matter more, and a remedy takes lines.
    explanation_csv = ("interferers", "power_w", "full_ap", "remedy")

    def rate_unit(self, network: Network) -> tuple[str, float]:
        return "Mbit/s", network.bandwidth_hz / 1e6

    def network_facts(self, network: Network) -> dict[str, str]:
        radio = radio_of(network)
        channels = listing([str(channel) for channel in radio.channels], 12)
        width = with_prefix(network.bandwidth_hz, "Hz", "g")
        steering = "" if radio.steering else "; no steering"
        return {
            "Radio": f"{count(len(radio.channels), 'channel')} of {width}: {channels}{steering}"
        }

    def plan_facts(self, network: Network, plan: Plan) -> dict[str, str]:
        facts = {"Headroom": _headroom(plan), "Neighbours": _neighbours(network)}
        if plan.current_channel is None or plan.objective.endswith("throughput"):
            facts |= super().plan_facts(network, plan)
        if plan.current_channel is not None:
            facts |= {"Changes": _changes(network, plan), "Assumed": _assumed(network, plan)}
        return facts

    def ap_columns(self, network: Network, plan: Plan, groups: Sequence[Ints]) -> list[Column]:
        """What to set on each AP, and how much of the time it is then busy."""
        use, channel = _use(network, plan), sharing_of(allocation_of(plan)).ap_channel
        unknown = [None] * network.num_aps
        was_channel, was_w = plan.current_channel or unknown, plan.current_power_w or unknown

        def cells(k: int) -> dict[str, str]:
            old_w, new_w = was_w[k], float(plan.ap_power_w[k])
            old, new = (None if old_w is None else in_dbm(old_w)), in_dbm(new_w)
            is_on, next_door = bool(new_w), f"{use.neighbours[k]:.0%}"
            return {
                "Channel": _change(was_channel[k], channel[k]) * is_on,
                "Power": _change(old.removesuffix(" dBm"), new) if old and old != new else new,
                "Busy": f"{use.busy[k]:.0%}" * is_on,
                **({"By neighbours": next_door * is_on} if use.neighbours.any() else {}),
            }

        rows = [cells(int(aps[0])) if len(aps) == 1 else {} for aps in groups]
        columns = [Column(title, [row.get(title, "") for row in rows]) for title in cells(0)]
        return columns if plan.current_channel else [throughput_column(plan, groups), *columns]

    def headlines(self, network: Network, plan: Plan) -> list[Headline]:
        mbit_s = plan.throughput * network.bandwidth_hz / 1e6
        traffic = f"{mbit_s:,.{0 if mbit_s >= 100 else 2}f}"
        growth = f"{_percent_more(min(plan.headroom or 1, 1e6)):,}%" if plan.throughput else "-"
        cards = [
            Headline("Traffic", traffic, "Mbit/s", "The sum of all rates"),
            Headline("Headroom", growth, "", "How much all served demands could grow"),
        ]
        if plan.current_channel:
            changed, total = _use(network, plan).changed.sum(), count(network.num_aps, "AP")
            cards.append(
                Headline("Changes", f"{changed:,}", f"of {total}", "To a channel or a power")
            )
        return cards

    def explanation_columns(self, network: Network, shown: Sequence[Explanation]) -> list[Column]:
        return [Column("What would let it in", [remedy(network, why) for why in shown], "text")]

    def explanation_fields(self, network: Network, why: Explanation) -> dict[str, Any]:
        def name(k: int | None) -> str | None:
            return None if k is None else network.ap_names[k]

        return {
            "interferers": [name(j) for j in why.interferers],
            "power_w": why.power_w,
            "needs_quiet": why.needs_quiet,
            "airtime": why.airtime,
            "full_ap": name(why.full_ap),
            "traffic": [{"ap": name(j), "airtime": share} for j, share in why.traffic],
            "remedy": remedy(network, why),
        }


def _use(network: Network, plan: Plan) -> AirUse:
    return needed_use(network, allocation_of(plan), plan.served)


def _change(old: object, new: object) -> str:
    return str(new) if old in (None, new) else f"{old} -> {new}"


def _changes(network: Network, plan: Plan) -> str:
    if changed := int(_use(network, plan).changed.sum()):
        limit = f" (the limit is {network.max_changes:,})" if network.max_changes else ""
        return f"{changed:,} of {count(network.num_aps, 'AP')}{limit}"
    if network.max_changes == 0:
        return "none allowed"
    return "none: no change was found that buys anything"


def _neighbours(network: Network) -> str:
    if not (percent := [100 * neighbour.airtime for neighbour in network.neighbours or ()]):
        return ""
    each = span(min(percent), max(percent))
    return f"{count(len(percent), 'radio')} in carrier-sense range, each assumed {each}% busy"


def _assumed(network: Network, plan: Plan) -> str:
    radio = radio_of(network)
    is_tight = radio.carrier_sense_dbm is not None and (plan.headroom or 0) < _TIGHT
    has_reserve = radio.max_airtime < _FULL_AIRTIME or network.margin_db.any()
    holds = {
        "full power today": network.current_power_w is None,
        "devices can be steered (--no-steering)": radio.steering,
        "steady downlink, no reserve (--max-airtime)": is_tight and not has_reserve,
    }
    return "; ".join(filter(holds.get, holds))


def _percent_more(factor: float) -> int:
    return math.floor(100 * (factor - 1) + 1e-6)


def _headroom(plan: Plan) -> str:
    if plan.headroom is None or plan.headroom == math.inf:
        return ""
    if (percent := _percent_more(plan.headroom)) < 1:
        return "none: the busiest AP is full"
    was = plan.details.get("current_headroom") if plan.current_served == plan.num_served else None
    before = f" ({100 * (was - 1):,.0f}% today)" if was else ""
    return f"all served demands could grow by {percent:,}%{before}"
