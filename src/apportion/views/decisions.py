"""The planning tools' answers for a terminal. Long lists are cut; files hold them whole."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, islice, zip_longest

import numpy as np
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from apportion.base.text import abridged, count, listing, printable
from apportion.model.explanation import Explanation
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.planning.schedule.scheduling import Schedule
from apportion.planning.stress import Stress
from apportion.views.reasons import OUTAGE_CAVEAT, reasons_for, remedy, rounded_down
from apportion.views.terminal import labelled

_MOST_ROWS = 20


def tradeoff_summary(network: Network, front: Sequence[Plan]) -> RenderableType:
    """A row for each plan, with the throughput that each device given up has bought."""
    weighted = bool(network.num_devices and np.ptp(network.weight))
    titles = ["Served", "bit/s/Hz", "Gain for each device dropped", *["Weight"] * weighted]
    table = _table(*map(_number, titles))
    for before, plan in zip([None, *front], front, strict=False):
        gain = ""
        if before is not None:
            dropped = before.num_served - plan.num_served
            gain = f"{(plan.throughput - before.throughput) / dropped:+,.3g}"
        weight = [f"{plan.served_weight:,.8g}"] * weighted
        table.add_row(f"{plan.num_served:,}", f"{plan.throughput:,.2f}", gain, *weight)
    facts = {
        "Front": f"{count(len(front), 'plan')} for {count(network.num_devices, 'device')}",
        "Bound": f"{front[0].bound:,}: no plan serves more",
    }
    return Group(labelled(facts), Text(), table)


def schedule_summary(network: Network, schedule: Schedule) -> RenderableType:
    """The number of slots, its bound, and who is in each."""
    left_out = len(schedule.unservable) + len(schedule.undecided)
    proven = "proven, " if schedule.status == "optimal" else ""
    facts = {
        "Slots": f"{schedule.num_slots:,}, for {network.num_devices - left_out:,} of "
        f"{count(network.num_devices, 'device')}",
        "Bound": f"{schedule.bound:,}: {proven}no schedule has fewer",
        "Unservable": _names(network, schedule.unservable, 8),
        "Undecided": _names(network, schedule.undecided, 8),
    }
    table = _table(_number("Slot"), _number("Served"), _number("bit/s/Hz"), Column("Devices"))
    for number, plan in enumerate(schedule.slots[:_MOST_ROWS], 1):
        names = Text(_names(network, np.flatnonzero(plan.served), 4))
        table.add_row(f"{number:,}", f"{plan.num_served:,}", f"{plan.throughput:,.2f}", names)
    return Group(labelled(facts), *_cut(table, schedule.num_slots, "slot"))


def explanation_summary(
    network: Network, plan: Plan, explanations: Sequence[Explanation]
) -> RenderableType:
    """How many devices each reason keeps out, and a row for the first few."""
    reasons, tally = reasons_for(plan), Counter(why.reason for why in explanations)
    facts = {"Served": f"{plan.num_served:,} of {count(network.num_devices, 'device')}"}
    for reason, (label, meaning) in reasons.items():
        facts[label] = f"{tally[reason]:,}. {meaning}" if tally[reason] else ""
    facts["Note"] = OUTAGE_CAVEAT if explanations and "outage" in plan.details else ""
    if network.radio is not None:
        table = _table(
            _name("Device"), _name("Reason"), Column("What would let it in", overflow="fold")
        )
        for why in _some_of_each(explanations, list(reasons)):
            cells = abridged(why.name), reasons[why.reason][0], remedy(network, why)
            table.add_row(*map(Text, cells))
        return Group(labelled(facts), *_cut(table, len(explanations), "device"))
    table = _table(
        *map(_name, ("Device", "Reason", "AP")),
        *map(_number, ("Demand", "Fits at")),
        Column("Would displace", overflow="fold"),
    )
    for why in explanations[:_MOST_ROWS]:
        reason = reasons[why.reason][0]
        if why.budget_aps not in ((), (why.ap,)):
            reason = f"Max power of {listing([_ap(network, k) for k in why.budget_aps])}"
        table.add_row(
            *map(Text, (abridged(why.name), reason, _ap(network, why.ap))),
            f"{network.demand[why.device]:.4g}",
            rounded_down(why.max_demand),
            Text(_displaced(network, why)),
        )
    return Group(labelled(facts), *_cut(table, len(explanations), "device"))


def stress_summary(network: Network, plan: Plan, stress: Stress) -> RenderableType:
    """The mean and the worst outage, and the devices most at risk."""
    causes = [f"estimation error {stress.csi_error:g}"] * bool(stress.csi_error)
    causes += [f"shadowing {stress.shadowing_db:g} dB"] * bool(stress.shadowing_db)
    facts = {
        "Served": f"{plan.num_served:,} planned, {stress.expected_served:,.1f} in an average draw",
        "Outage": f"{stress.mean:.1%} on average, {stress.worst:.1%} at worst",
        "Channel": f"{count(stress.draws, 'draw')} with {' and '.join(causes) or 'no change'}",
    }
    rate, scale = ("Rate", 1.0) if network.radio is None else ("Mbit/s", network.bandwidth_hz / 1e6)
    table = _table(_name("Device"), _name("AP"), *map(_number, (rate, "Outage", "95% interval")))
    low, high = stress.interval
    for n in np.argsort(-stress.outage, kind="stable")[: min(plan.num_served, _MOST_ROWS)]:
        table.add_row(
            Text(abridged(network.device_names[n])),
            Text(_ap(network, int(plan.ap[n]))),
            f"{plan.rate[n] * scale:.3g}",
            f"{stress.outage[n]:.2%}",
            f"{low[n]:.2%} to {high[n]:.2%}",
        )
    return Group(labelled(facts), *_cut(table, plan.num_served, "device"))


def _some_of_each(explanations: Sequence[Explanation], order: list[str]) -> list[Explanation]:
    """A row under a radio takes several lines, so few are shown, and each reason gets its turn."""
    groups = ([why for why in explanations if why.reason == reason] for reason in order)
    in_turn = filter(None, chain.from_iterable(zip_longest(*groups)))
    return sorted(islice(in_turn, _MOST_ROWS // 2), key=lambda why: order.index(why.reason))


def _displaced(network: Network, why: Explanation) -> str:
    if why.displaces is None:
        return "" if why.ap is None else "required devices"
    return _names(network, why.displaces, 2) or "nobody"


def _cut(table: Table, total: int, noun: str) -> list[RenderableType]:
    """A blank line, the table, and a line on the rows that it lacks; nothing if it is empty."""
    rest = total - table.row_count
    more = [Text(f"and {count(rest, f'more {noun}')}; --out or --json gives all")] if rest else []
    return [Text(), table, *more] if total else []


def _table(*columns: Column) -> Table:
    return Table(*columns, box=None, pad_edge=False)


def _number(title: str) -> Column:
    return Column(title, justify="right", no_wrap=True)


def _name(title: str) -> Column:
    return Column(title, max_width=24, overflow="fold")


def _names(network: Network, devices: Iterable[int], most: int) -> str:
    return listing([network.device_names[n] for n in devices], most)


def _ap(network: Network, ap: int | None) -> str:
    return "" if ap is None or ap < 0 else printable(network.ap_names[ap])
