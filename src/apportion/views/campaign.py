"""A campaign's summary for a terminal."""

import math
from typing import Any

import pyarrow.compute as pc
from rich.console import Group, RenderableType
from rich.table import Column
from rich.text import Text

from apportion.base.text import count, printable
from apportion.study.campaign import folder as files
from apportion.study.campaign.parameters import describe
from apportion.study.campaign.results import Campaign, batches, grid_of
from apportion.views import labels
from apportion.views.terminal import number_column, table

_MOST_ROWS = 60


def campaign_summary(campaign: Campaign) -> RenderableType:
    """The means at each point, or at the first few of many."""
    points, per_point = grid_of(campaign).points, len(campaign.methods)
    shown = min(len(points), max(1, _MOST_ROWS // per_point))
    columns = [Column(title, overflow="fold") for title in ("Point", "Method")]
    columns += map(number_column, ("Served", "bit/s/Hz", "Time (ms)"))
    rows, lines = campaign.summary.slice(0, shown * per_point).to_pylist(), []
    for n, row in enumerate(rows):
        point = "" if n % per_point else describe(points[row["point"]]) or "all"
        lines.append(map(printable, (point, *_cells(row))))
    notes = [f"Means of {count(campaign.spec['draws'], 'draw')}, with 95% confidence intervals."]
    if any(row["limited"] for row in rows):
        notes.append(f"* {labels.LIMITED}")
    if shown < len(points):
        notes.append(f"{len(points) - shown:,} more points are in {files.SUMMARY}.")
    return Group(table(columns, lines), Text(), *map(Text, notes))


def failure_note(campaign: Campaign) -> str | None:
    """How many rows failed, and the first of them, if any did."""
    for batch in batches(campaign, ("point", "draw", "seed", "method", "error")):
        for row in batch.filter(pc.is_valid(batch["error"])).slice(0, 1).to_pylist():
            failed, total = (pc.sum(campaign.summary[name]).as_py() for name in ("failed", "draws"))
            point = describe(grid_of(campaign).points[row["point"]])
            return (
                f"warning: {failed:,} of {total:,} rows failed, and are left out of the means. "
                f"The first is {row['method']} on draw {row['draw']} (seed {row['seed']})"
                f"{point and f' at {point}'}: {row['error']}"
            )
    return None


def estimate_text(mean: float | None, ci95: float | None) -> str:
    """Such as "11.62 ± 0.08", with as many decimals in both as the mean's size calls for."""
    if mean is None or math.isnan(mean):
        return "failed"
    if isinstance(mean, int):
        return f"{mean:,}"
    size = abs(mean)
    decimals = 0 if size >= 1000 else 1 if size >= 100 else 2 if size >= 0.1 or not size else 3
    if ci95 is None or math.isnan(ci95):
        return f"{mean:,.{decimals}f}"
    return f"{mean:,.{decimals}f} ± {ci95:,.{decimals}f}"


def _cells(row: dict[str, Any]) -> list[str]:
    time_s = row["time_s_mean"]
    return [
        row["method"] + ("*" if row["limited"] else ""),
        estimate_text(row["num_served_mean"], row["num_served_ci95"]),
        estimate_text(row["throughput_mean"], row["throughput_ci95"]),
        estimate_text(time_s and 1000 * time_s, None),
    ]
