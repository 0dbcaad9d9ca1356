"""Summaries for a terminal. Each fits 80 columns by 24 lines, at any size of network."""

from collections.abc import Iterable

import numpy as np
from rich.cells import cell_len
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from apportion.base import units
from apportion.base.arrays import Bools, Floats, Ints
from apportion.base.text import count, listing, printable, span
from apportion.model import defaults
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.radio_models import model_of
from apportion.solving import Check
from apportion.views.facts import has_priorities, served_by_ap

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
    best_gain, wording = network.gain.max(axis=0, initial=0), model_of(network).wording
    unit, scale = wording.rate_unit(network)
    return labelled(
        {
            "Network": f"{count(network.num_aps, 'AP')}, {count(network.num_devices, 'device')}",
            **wording.network_facts(network),
            "Demand": _span(network.demand * scale, unit),
            "Max power": _span(units.w_to_dbm(network.max_power_w), "dBm"),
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
    grid = Table.grid(Column(style="bold", no_wrap=True), Column(), padding=(0, 2))
    for label, text in facts.items():
        if text:
            grid.add_row(label, Text(text))
    return grid


def table(columns: Iterable[Column | str], rows: Iterable[Iterable[str]]) -> Table:
    """A table with no rules. Its cells are never read as markup."""
    result = Table(*columns, box=None, pad_edge=False)
    for row in rows:
        result.add_row(*map(Text, row))
    return result


def number_column(title: str) -> Column:
    """A column that is aligned to the right, and never wraps."""
    return Column(title, justify="right", no_wrap=True)


def _ap_table(network: Network, plan: Plan) -> Table:
    """A row for each AP; of many, for those that change or serve most, and one for the rest."""
    model, served = model_of(network), served_by_ap(plan)
    use = model.air_use(network, plan)
    stays = np.ones(network.num_aps, bool) if use is None else ~use.changed
    groups = _ap_groups(network, served, stays, model.wording.most_aps)
    more = model.wording.ap_columns(network, plan, list(groups.values()))
    numbers = (Column(title, justify="right") for title in ("Served", *(c.title for c in more)))
    rows = (
        (printable(name), f"{served[aps].sum():,}", *(c.cells[i] for c in more))
        for i, (name, aps) in enumerate(groups.items())
    )
    return table([Column("AP", max_width=24, no_wrap=True), *numbers], rows)


def _ap_groups(network: Network, served: Ints, stays: Bools, most: int) -> dict[str, Ints]:
    if network.num_aps <= most:
        return {network.ap_names[k]: np.array([k]) for k in np.argsort(stays, kind="stable")}
    busiest, rest = np.split(np.lexsort((-served, stays)), [most - 1])
    rows = {network.ap_names[k]: np.array([k]) for k in busiest}
    return rows | {f"{len(rest):,} others, in all": rest}


def _span(values: Floats, unit: str) -> str:
    return f"{span(values.min(), values.max())} {unit}" if values.size else ""


def _facts(network: Network, plan: Plan) -> dict[str, str]:
    """The model's own lines take their places among these, or else come before the last."""
    model, unserved = model_of(network), np.flatnonzero(~plan.served)
    stop = _STOPS.get(plan.stop_reason, printable(plan.stop_reason))
    is_advice = plan.current_channel is not None
    is_usual = is_advice and plan.stop_reason == "completed" and plan.method == defaults.METHOD
    facts = {
        "Served": f"{plan.num_served:,} of {count(network.num_devices, 'device')}{_today(plan)}",
        "Bound": _bound(plan),
        "Weight": _weight(network, plan),
        "Throughput": "",
        "Headroom": "",
        "Search": f"{printable(plan.method)}, {printable(plan.objective)}: {stop}" * (not is_usual),
        "Changes": _changes(plan),
        "Neighbours": "",
        "Outage": _outage(plan),
        "Assumed": "; ".join(model.assumptions(network)),
    }
    for label, text in model.wording.plan_facts(network, plan).items():
        facts[label] = "; ".join(filter(None, (facts.get(label), text)))
    names = [network.device_names[n] for n in unserved]
    return facts | {"Unserved": _names_within(names, 66) if names else ""}


def _today(plan: Plan) -> str:
    if plan.current_served is None:
        return ""
    gain = plan.num_served - plan.current_served
    if not gain:
        return ", as with today's settings"
    return f", {'up' if gain > 0 else 'down'} from {plan.current_served:,} with today's settings"


def _bound(plan: Plan) -> str:
    if plan.num_served == plan.bound:
        return f"{plan.bound:,}: proven, no plan serves more"
    gap = plan.bound - plan.num_served
    return f"{plan.bound:,}: no plan serves more, and this one is within {gap:,} of that"


def _weight(network: Network, plan: Plan) -> str:
    if not has_priorities(network):
        return ""
    proof = "proven best" if plan.status == "optimal" else f"bound {plan.weight_bound:,.8g}"
    return f"{plan.served_weight:,.8g} of {network.weight.sum():,.8g} ({proof})"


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
