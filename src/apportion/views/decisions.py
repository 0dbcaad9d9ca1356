"""The planning tools' answers for a terminal. Long lists are cut; files hold them whole."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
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
from apportion.radio_models import model_of
from apportion.views.reasons import OUTAGE_CAVEAT, reasons_for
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
    reasons, tally = reasons_for(network, plan), Counter(why.reason for why in explanations)
    facts = {"Served": f"{plan.num_served:,} of {count(network.num_devices, 'device')}"}
    for reason, (label, meaning) in reasons.items():
        facts[label] = f"{tally[reason]:,}. {meaning}" if tally[reason] else ""
    facts["Note"] = OUTAGE_CAVEAT if explanations and "outage" in plan.details else ""
    wording = model_of(network).wording
    shown = _some_of_each(explanations, list(reasons), wording.most_explanations)

    def reason_of(why: Explanation) -> str:
        lacking = [_ap(network, k) for k in why.budget_aps if why.budget_aps != (why.ap,)]
        return reasons[why.reason][0] + f" of {listing(lacking)}" * bool(lacking)

    columns = wording.explanation_columns(network, shown)
    styles: dict[str, Callable[[str], Column]] = {
        "name": _name,
        "number": _number,
        "text": partial(Column, overflow="fold"),
    }
    table = _table(_name("Device"), _name("Reason"), *(styles[c.kind](c.title) for c in columns))
    for i, why in enumerate(shown):
        table.add_row(
            *map(Text, (abridged(why.name), reason_of(why), *(c.cells[i] for c in columns)))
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
    rate, scale = model_of(network).wording.rate_unit(network)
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


def _some_of_each(
    explanations: Sequence[Explanation], order: list[str], most: int
) -> list[Explanation]:
    """As many of each reason as the rows allow, in the order of the reasons."""
    groups = ([why for why in explanations if why.reason == reason] for reason in order)
    mixed = filter(None, chain.from_iterable(zip_longest(*groups)))
    return sorted(islice(mixed, most), key=lambda why: order.index(why.reason))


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
