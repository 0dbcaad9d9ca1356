"""How a model's results are put to users: plain text and numbers, which the views lay out."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from apportion.base import units
from apportion.base.arrays import Ints
from apportion.base.text import count, listing, printable, rounded_down, with_prefix
from apportion.model.explanation import Explanation
from apportion.model.network import Network
from apportion.model.plan import Plan


class Column(NamedTuple):
    """Of a table. Numbers are set to the right, and only text may take several lines."""

    title: str
    cells: list[str]
    kind: Literal["name", "number", "text"] = "number"


class Headline(NamedTuple):
    """One figure at the top of the report."""

    label: str
    value: str
    unit: str
    note: str


class Wording:
    """These defaults suit any model that gives each device an AP and a power.

    Attributes:
        reasons: the label and the meaning of each reason that `explain` can give.
        most_aps, most_explanations: the rows of those tables in a terminal.
    """

    reasons: ClassVar[Mapping[str, tuple[str, str]]] = {
        "out-of-range": ("Out of range", "No AP could serve it, even alone."),
        "top-rate": ("Above maximum rate", "Its demand is more than its radio can carry."),
        "ap-full": ("AP full", "The demands on its AP leave no room, at any power."),
        "interference": ("Interference", "With the other APs on, no power is enough."),
        "budget": ("Maximum power", "More power would do, but APs would pass their maximum."),
        "fits": ("Would fit", "It could be added without displacing anyone."),
    }
    most_aps, most_explanations = 8, 20

    def rate_unit(self, network: Network) -> tuple[str, float]:
        """The unit in which rates are shown, and how many of it one bit/s/Hz is."""
        return "bit/s/Hz", 1.0

    def network_facts(self, network: Network) -> dict[str, str]:
        """Lines for a network's summary, by their labels."""
        return {}

    def plan_facts(self, network: Network, plan: Plan) -> dict[str, str]:
        """Lines for a plan's summary, by their labels. One with no text is left out."""
        bit_s = with_prefix(plan.throughput * network.bandwidth_hz, "bit/s")
        return {"Throughput": f"{plan.throughput:,.2f} bit/s/Hz, or {bit_s}"}

    def ap_columns(self, network: Network, plan: Plan, groups: Sequence[Ints]) -> list[Column]:
        """For the table of APs, with a cell for each group of them."""
        sent_w = [float(plan.ap_power_w[aps].sum()) for aps in groups]
        shares = [
            _share(power_w / network.max_power_w[aps].sum()) if power_w else ""
            for power_w, aps in zip(sent_w, groups, strict=True)
        ]
        return [
            throughput_column(plan, groups),
            Column("Power", [in_dbm(power_w) for power_w in sent_w]),
            Column("Of maximum", shares),
        ]

    def headlines(self, network: Network, plan: Plan) -> list[Headline]:
        """The report's figures after the count and the bound."""
        power_w, hz = plan.ap_power_w, network.bandwidth_hz
        carried = f"{plan.throughput * hz / 1e6:,.4g} Mbit/s in {hz / 1e3:,g} kHz"
        level, _, unit = in_dbm(float(power_w.sum())).partition(" ")
        senders = f"In all, from {np.count_nonzero(power_w):,} of {count(network.num_aps, 'AP')}"
        return [
            Headline("Throughput", f"{plan.throughput:,.2f}", "bit/s/Hz", carried),
            Headline("Power", level, unit, senders),
        ]

    def explanation_columns(self, network: Network, shown: Sequence[Explanation]) -> list[Column]:
        """For the table of unserved devices, after their names and reasons."""

        def displaced(why: Explanation) -> str:
            if why.displaces is None:
                return "" if why.ap is None else "required devices"
            return listing([network.device_names[n] for n in why.displaces], 2) or "nobody"

        aps = ["" if why.ap is None else printable(network.ap_names[why.ap]) for why in shown]
        return [
            Column("AP", aps, "name"),
            Column("Demand", [f"{network.demand[why.device]:.4g}" for why in shown]),
            Column("Fits at", [rounded_down(why.max_demand) for why in shown]),
            Column("Would displace", [displaced(why) for why in shown], "text"),
        ]

    def explanation_fields(self, network: Network, why: Explanation) -> dict[str, Any]:
        """What an explanation's JSON holds beyond the usual keys, such as a "remedy" in words."""
        return {}

    explanation_csv: ClassVar[tuple[str, ...]] = ()  # Those of them that its CSV has.


def throughput_column(plan: Plan, groups: Sequence[Ints]) -> Column:
    """The sum of the rates on each group of APs."""
    throughput = np.bincount(plan.ap + 1, plan.rate, len(plan.ap_names) + 1)[1:]
    return Column("bit/s/Hz", [f"{throughput[aps].sum():,.2f}" for aps in groups])


def in_dbm(power_w: float) -> str:
    """Such as "20.0 dBm", or "off"."""
    return f"{units.w_to_dbm(power_w):.1f} dBm" if power_w else "off"


def _share(fraction: float) -> str:
    return f"{fraction:.1%}" if fraction >= 0.001 else "<0.1%"
