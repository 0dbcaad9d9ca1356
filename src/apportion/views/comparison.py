"""Methods side by side: for a terminal, and as JSON."""

from collections.abc import Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Column
from rich.text import Text

from apportion.base.text import count, printable
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.radio_models import model_of
from apportion.study.comparison import Refusal, Result
from apportion.views.facts import has_priorities
from apportion.views.terminal import number_column, table

_FORMAT = 1


def comparison_table(network: Network, entries: Sequence[Result | Refusal]) -> RenderableType:
    """A row for each method that ran, and a line for each that did not."""
    results = [entry for entry in entries if isinstance(entry, Result)]
    weighted = has_priorities(network)
    has_today = model_of(network).today(network) is not None
    titles = ["Served", *["Weight"] * weighted, *["Changes"] * has_today, "bit/s/Hz", "Time"]
    columns: list[Column | str] = [
        Column("Method", no_wrap=True),
        *map(number_column, titles),
        "Note",
    ]
    rows = []
    for plan, seconds in results:
        notes = ["proven best"] if plan.status == "optimal" else []
        if plan.stop_reason != "completed":
            notes.append(plan.stop_reason.replace("-", " "))
        row = (
            plan.method,
            f"{plan.num_served:,}",
            *([f"{plan.served_weight:,.6g}"] if weighted else []),
            *([f"{_changes(network, plan):,}"] if has_today else []),
            f"{plan.throughput:,.2f}",
            f"{1000 * seconds:.1f} ms" if seconds < 1 else f"{seconds:,.2f} s",
        )
        rows.append((*row, ", ".join(notes)))
    size = f"{count(network.num_aps, 'AP')} and {count(network.num_devices, 'device')}"
    now = [plan.current_served for plan, _ in results if plan.current_served is not None]
    size += f". Today's settings serve {now[0]:,}" if now else ""
    heading = Text(f"{size}. No plan serves more than {_bound(network, results):,}.\n")
    refusals = [
        Text(f"\nNot run: {printable(e.reason)}") for e in entries if isinstance(e, Refusal)
    ]
    return Group(heading, table(columns, rows), *refusals)


def comparison_document(network: Network, entries: Sequence[Result | Refusal]) -> dict[str, Any]:
    """The same facts, for programs."""
    results = [entry for entry in entries if isinstance(entry, Result)]
    return {
        "format": _FORMAT,
        "num_aps": network.num_aps,
        "num_devices": network.num_devices,
        "bound": _bound(network, results),
        "methods": [
            {
                "method": plan.method,
                "num_served": plan.num_served,
                "served_weight": plan.served_weight,
                "throughput": plan.throughput,
                "seconds": seconds,
                "bound": plan.bound,
                "status": plan.status,
                "stop_reason": plan.stop_reason,
                **({"changes": _changes(network, plan)} if plan.current_channel else {}),
            }
            for plan, seconds in results
        ],
        "not_run": [entry._asdict() for entry in entries if isinstance(entry, Refusal)],
    }


def _changes(network: Network, plan: Plan) -> int:
    use = model_of(network).air_use(network, plan)
    return 0 if use is None else int(use.changed.sum())


def _bound(network: Network, results: Sequence[Result]) -> int:
    """Every method's bound is proven, so the least of them is."""
    return min((plan.bound for plan, _ in results), default=network.num_devices)
