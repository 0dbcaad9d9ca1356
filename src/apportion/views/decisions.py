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
from apportion.views.facts import OUTAGE_CAVEAT, has_priorities, reasons_for
from apportion.views.terminal import labelled, number_column, table

_MOST_ROWS = 20
_name = partial(Column, max_width=24, overflow="fold")
_COLUMNS: dict[str, Callable[[str], Column]] = {
    "name": _name,
    "number": number_column,
    "text": partial(Column, overflow="fold"),
}


def tradeoff_summary(network: Network, front: Sequence[Plan]) -> RenderableType:
    """A row for each plan, with the throughput that each device given up has bought."""
    weighted = has_priorities(network)
    titles = ["Served", "bit/s/Hz", "Gain for each device dropped", *["Weight"] * weighted]
    rows = []
    for before, plan in zip([None, *front], front, strict=False):
        gain = ""
        if before is not None:
            dropped = before.num_served - plan.num_served
            gain = f"{(plan.throughput - before.throughput) / dropped:+,.3g}"
        weight = [f"{plan.served_weight:,.8g}"] * weighted
        rows.append((f"{plan.num_served:,}", f"{plan.throughput:,.2f}", gain, *weight))
    facts = {
        "Front": f"{count(len(front), 'plan')} for {count(network.num_devices, 'device')}",
        "Bound": f"{front[0].bound:,}: no plan serves more",
    }
    return Group(labelled(facts), Text(), table(map(number_column, titles), rows))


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
    rows = []
    for number, plan in enumerate(schedule.slots[:_MOST_ROWS], 1):
        names = _names(network, np.flatnonzero(plan.served), 4)
        rows.append((f"{number:,}", f"{plan.num_served:,}", f"{plan.throughput:,.2f}", names))
    slots = table([*map(number_column, ("Slot", "Served", "bit/s/Hz")), "Devices"], rows)
    return Group(labelled(facts), *_cut(slots, schedule.num_slots, "slot"))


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

    more = wording.explanation_columns(network, shown)
    columns = [_name("Device"), _name("Reason"), *(_COLUMNS[c.kind](c.title) for c in more)]
    rows = (
        (abridged(why.name), reason_of(why), *(c.cells[i] for c in more))
        for i, why in enumerate(shown)
    )
    return Group(labelled(facts), *_cut(table(columns, rows), len(explanations), "device"))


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
    columns = [_name("Device"), _name("AP"), *map(number_column, (rate, "Outage", "95% interval"))]
    low, high = stress.interval
    rows = (
        (
            abridged(network.device_names[n]),
            _ap(network, int(plan.ap[n])),
            f"{plan.rate[n] * scale:.3g}",
            f"{stress.outage[n]:.2%}",
            f"{low[n]:.2%} to {high[n]:.2%}",
        )
        for n in np.argsort(-stress.outage, kind="stable")[: min(plan.num_served, _MOST_ROWS)]
    )
    return Group(labelled(facts), *_cut(table(columns, rows), plan.num_served, "device"))


def _some_of_each(
    explanations: Sequence[Explanation], order: list[str], most: int
) -> list[Explanation]:
    """As many of each reason as the rows allow, in the order of the reasons."""
    groups = ([why for why in explanations if why.reason == reason] for reason in order)
    mixed = filter(None, chain.from_iterable(zip_longest(*groups)))
    return sorted(islice(mixed, most), key=lambda why: order.index(why.reason))


def _cut(shown: Table, total: int, noun: str) -> list[RenderableType]:
    """A blank line, the table, and a line on the rows that it lacks; nothing if it is empty."""
    rest = total - shown.row_count
    more = [Text(f"and {count(rest, f'more {noun}')}; --out or --json gives all")] if rest else []
    return [Text(), shown, *more] if total else []


def _names(network: Network, devices: Iterable[int], most: int) -> str:
    return listing([network.device_names[n] for n in devices], most)


def _ap(network: Network, ap: int) -> str:
    return "" if ap < 0 else printable(network.ap_names[ap])
