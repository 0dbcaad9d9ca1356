"""Summaries for a terminal. Each fits 80 columns by 24 lines, at any size of network."""

import math

import numpy as np
from rich.cells import cell_len
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from apportion.base import units
from apportion.base.arrays import Floats, Ints
from apportion.base.text import count, listing, printable
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.radio_models import model_of
from apportion.solving import Check

_MOST_AP_ROWS = 8
_MOST_TUNED_ROWS = 12  # Under a radio the rows are the settings, which matter more.
_NAME_WIDTH = 24
_STOPS = {
    "time-limit": "stopped at the time limit",
    "interrupted": "stopped by Ctrl-C",
    "too-large-to-prove": "too large to prove",
    "node-limit": "stopped at the node limit",
    "memory-limit": "stopped at the memory limit",
}


def plan_summary(network: Network, plan: Plan) -> RenderableType:
    """What a plan achieves, how far from the best it can be, and what each AP does."""
    facts = labelled(_facts(network, plan))
    if not network.num_aps:
        return facts
    return Group(facts, Text(), _ap_table(network, plan))


def network_summary(network: Network, more: dict[str, str] | None = None) -> RenderableType:
    """A network's size and radio, and how well its devices hear their strongest AP."""
    best_gain = network.gain.max(axis=0, initial=0)
    return labelled(
        {
            "Network": f"{count(network.num_aps, 'AP')}, {count(network.num_devices, 'device')}",
            "Radio": _radio(network),
            "Demand": _span(network.demand, "bit/s/Hz"),
            "Budget": _span(units.w_to_dbm(network.max_power_w), "dBm"),
            "Noise": _span(units.w_to_dbm(network.noise_w), "dBm"),
            "Best gains": _span(units.linear_to_db(best_gain[best_gain > 0]), "dB"),
            **(more or {}),
        }
    )


def check_summary(network: Network, result: Check) -> RenderableType:
    """The answer to "can everyone be served?", with the devices that conflict."""
    if result.answer == "feasible":
        return Text("Feasible: every device can be served.")
    if result.answer == "unknown":
        return Text(
            "Unknown: the search found neither a plan that serves everyone nor a proof that "
            "there is none. A longer --time-limit may decide it."
        )
    names = [network.device_names[n] for n in result.conflict]
    who = (
        "This device cannot be served, even alone"
        if len(names) == 1
        else f"These {len(names):,} devices cannot all be served together"
    )
    lines = (
        f"Infeasible: no plan serves every device.\n{who}:",
        _names_within(names, 800),
        "`apportion solve` serves as many as fit.",
    )
    return Text("\n".join(lines))


def labelled(facts: dict[str, str]) -> Table:
    """A row for each fact that has any text."""
    table = Table.grid(Column(style="bold", no_wrap=True), Column(), padding=(0, 2))
    for label, text in facts.items():
        if text:
            table.add_row(label, Text(text))
    return table


def _span(values: Floats, unit: str) -> str:
    if not values.size:
        return ""
    low, high = values.min(), values.max()
    return f"{low:.4g} {unit}" if low == high else f"{low:.4g} to {high:.4g} {unit}"


def _facts(network: Network, plan: Plan) -> dict[str, str]:
    unserved = [network.device_names[n] for n in np.flatnonzero(~plan.served)]
    stop = _STOPS.get(plan.stop_reason, printable(plan.stop_reason))
    return {
        "Served": f"{plan.num_served:,} of {count(network.num_devices, 'device')}",
        "Bound": _bound(plan),
        "Weight": _weight(network, plan),
        "Throughput": f"{plan.throughput:,.2f} bit/s/Hz, or "
        f"{_with_prefix(plan.throughput * network.bandwidth_hz, 'bit/s')}",
        "Headroom": _headroom(plan),
        "Search": f"{printable(plan.method)}, {printable(plan.objective)}: {stop}",
        "Changes": _changes(plan),
        "Outage": _outage(plan),
        "Assumed": "; ".join(model_of(network).assumptions(network)),
        "Unserved": _names_within(unserved, 66) if unserved else "",
    }


def _bound(plan: Plan) -> str:
    if plan.num_served == plan.bound:
        return f"{plan.bound:,}: proven, no plan serves more"
    gap = plan.bound - plan.num_served
    return f"{plan.bound:,}: no plan serves more, and this one is within {gap:,} of that"


def _weight(network: Network, plan: Plan) -> str:
    if not network.num_devices or np.ptp(network.weight) == 0:
        return ""
    proof = "proven best" if plan.status == "optimal" else f"bound {plan.weight_bound:,.8g}"
    return f"{plan.served_weight:,.8g} of {network.weight.sum():,.8g} ({proof})"


def _radio(network: Network) -> str:
    if (radio := network.radio) is None:
        return ""
    channels = listing([str(channel) for channel in radio.channels], 12)
    width = _with_prefix(network.bandwidth_hz, "Hz", "g")
    steering = "" if radio.steering else "; no steering"
    return f"{count(len(radio.channels), 'channel')} of {width}: {channels}{steering}"


def _headroom(plan: Plan) -> str:
    if plan.headroom is None or plan.headroom == math.inf:
        return ""
    percent = math.floor(100 * (plan.headroom - 1) + 1e-6)
    if percent < 1:
        return "none: the busiest AP is full"
    return f"all served demands could grow by {percent:,}%"


def _changes(plan: Plan) -> str:
    if "handovers" not in plan.details:
        return ""
    dropped, moved = int(plan.details["dropped"]), int(plan.details["handovers"])
    return f"{dropped:,} dropped and {moved:,} handed over since the start plan"


def _outage(plan: Plan) -> str:
    if "outage" not in plan.details:
        return ""
    return f"at most {100 * plan.details['outage']:g}% for each served device"


def _names_within(names: list[str], width: int) -> str:
    """As many names as fit, and a count of the rest."""
    lines = (listing(names, most) for most in range(min(len(names), width // 3), 0, -1))
    return next((line for line in lines if cell_len(line) <= width), count(len(names), "device"))


def _with_prefix(value: float, unit: str, form: str = ",.2f") -> str:
    scales = ((1e9, "G"), (1e6, "M"), (1e3, "k"))
    scale, prefix = next((pair for pair in scales if value >= pair[0]), (1.0, ""))
    return f"{value / scale:{form}} {prefix}{unit}"


def _ap_table(network: Network, plan: Plan) -> Table:
    """A row for each AP; where there are many, for the busiest, and one for all the rest."""
    bins = network.num_aps + 1
    served = np.bincount(plan.ap[plan.served] + 1, minlength=bins)[1:]
    throughput = np.bincount(plan.ap + 1, plan.rate, bins)[1:]
    rows = _rows(network, served)
    groups = [aps for _, aps in rows]
    columns = {
        "Served": [f"{served[aps].sum():,}" for aps in groups],
        "bit/s/Hz": [f"{throughput[aps].sum():,.2f}" for aps in groups],
        **(_powers if network.radio is None else _settings)(network, plan, groups),
    }
    table = Table(
        Column("AP", max_width=_NAME_WIDTH, no_wrap=True),
        *(Column(title, justify="right") for title in columns),
        box=None,
        pad_edge=False,
    )
    for (name, _), *cells in zip(rows, *columns.values(), strict=True):
        table.add_row(Text(printable(name)), *cells)
    return table


def _powers(network: Network, plan: Plan, groups: list[Ints]) -> dict[str, list[str]]:
    sent_w = [float(plan.ap_power_w[aps].sum()) for aps in groups]
    return {
        "Power": [_dbm(power_w) for power_w in sent_w],
        "Of budget": [
            _share(power_w / network.max_power_w[aps].sum()) if power_w else ""
            for power_w, aps in zip(sent_w, groups, strict=True)
        ],
    }


def _settings(network: Network, plan: Plan, groups: list[Ints]) -> dict[str, list[str]]:
    """What to set on each AP, and how much of the airtime that it may use the demands take."""
    assert plan.ap_channel is not None
    load, power_w = model_of(network).ap_load(network, plan), plan.ap_power_w
    one = [int(aps[0]) if len(aps) == 1 else None for aps in groups]
    return {
        "Channel": [str(plan.ap_channel[k]) if k is not None and power_w[k] else "" for k in one],
        "Power": ["" if k is None else _dbm(power_w[k]) for k in one],
        "Load": [f"{load[k]:.0%}" if k is not None and power_w[k] else "" for k in one],
    }


def _dbm(power_w: float) -> str:
    return f"{units.w_to_dbm(power_w):.1f} dBm" if power_w else "off"


def _rows(network: Network, served: Ints) -> list[tuple[str, Ints]]:
    most = _MOST_AP_ROWS if network.radio is None else _MOST_TUNED_ROWS
    if network.num_aps <= most:
        return [(name, np.array([k])) for k, name in enumerate(network.ap_names)]
    busiest, rest = np.split(np.argsort(-served, kind="stable"), [most - 1])
    rows = [(network.ap_names[k], np.array([k])) for k in busiest]
    return [*rows, (f"{len(rest):,} others, in all", rest)]


def _share(fraction: float) -> str:
    return f"{fraction:.1%}" if fraction >= 0.001 else "<0.1%"
