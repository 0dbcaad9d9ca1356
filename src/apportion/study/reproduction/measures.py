"""Our value of each quantity that the paper reports, beside the published one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from apportion.base.arrays import Floats
from apportion.study.campaign.parameters import describe
from apportion.study.campaign.results import Campaign, grid_of
from apportion.study.campaign.summary import Moments, groups
from apportion.study.reproduction.published import Published


@dataclass(frozen=True)
class Measure:
    """One metric of one method in one setting. `limited` and `failed` count draws."""

    setting: str
    method: str
    metric: str
    published: float | None
    mean: float
    ci95: float
    draws: int
    limited: int = 0
    failed: int = 0


def _column(rows: pa.Table, name: str) -> Floats:
    return np.asarray(rows[name], np.float64)


def _iterations(rows: pa.Table) -> Floats:
    """NaN for a method that does not iterate."""
    steps = np.asarray(pc.list_value_length(rows["served_history"]), np.float64)
    return np.where(steps > 0, steps - 1, np.nan)


_VALUES: dict[str, Callable[[pa.Table], Floats]] = {
    "time_ms": lambda rows: 1000 * _column(rows, "time_s"),
    "at_least_5": lambda rows: np.where(_column(rows, "num_served") >= 5, 100.0, 0.0),
    "at_least_7": lambda rows: np.where(_column(rows, "num_served") >= 7, 100.0, 0.0),
    "iterations": _iterations,
}


def measure(campaign: Campaign, metric: str, published: Published) -> Iterator[Measure]:
    """A measure for each point and method of a campaign."""
    rows = campaign.rows.filter(pc.field("status") != "failed")
    values = _VALUES[metric](rows) if metric in _VALUES else _column(rows, metric)
    known, moments = ~np.isnan(values), Moments(len(campaign.summary))
    moments.add(groups(rows, campaign.methods)[known], values[known])
    points, summary = grid_of(campaign).points, campaign.summary.to_pylist()
    for row, mean, ci95 in zip(summary, moments.mean.tolist(), moments.ci95.tolist(), strict=True):
        key = _setting(points[row["point"]]), row["method"], metric
        if row["failed"] or not np.isnan(mean):
            counts = row["draws"], row["limited"], row["failed"]
            yield Measure(*key, published.get(key), mean, ci95, *counts)


def _setting(point: dict[str, Any]) -> str:
    """A size, or the bare values: the table's heading names them."""
    if "num_aps" in point:
        return describe(point)
    return ", ".join(value if isinstance(value, str) else f"{value:g}" for value in point.values())
