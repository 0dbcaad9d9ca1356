"""Means and 95% confidence intervals, gathered a batch at a time."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.special import stdtrit

from apportion.base.arrays import Floats, Ints

METRICS = ("num_served", "throughput", "total_power_w", "bound", "time_s")
COLUMNS = ("point", "method", "status", "stop_reason", *METRICS)


class Moments:
    """The count, mean and spread of one quantity in each of several groups."""

    def __init__(self, num_groups: int) -> None:
        self.count = np.zeros(num_groups)
        self._mean = np.zeros(num_groups)
        self._squares = np.zeros(num_groups)

    def add(self, group: Ints, values: Floats) -> None:
        """Merge a batch by the pairwise update, which does not cancel as sums of squares do."""
        size = len(self.count)
        count = np.bincount(group, minlength=size)
        mean = np.bincount(group, values, size) / np.maximum(count, 1)
        shift, share = mean - self._mean, count / np.maximum(self.count + count, 1)
        self._squares += np.bincount(group, (values - mean[group]) ** 2, size)
        self._squares += shift**2 * self.count * share
        self._mean += shift * share
        self.count += count

    @property
    def mean(self) -> Floats:
        """NaN for an empty group."""
        return np.where(self.count > 0, self._mean, np.nan)

    @property
    def ci95(self) -> Floats:
        """Half the width of Student's interval for the mean; NaN below two values."""
        count = np.where(self.count > 1, self.count, np.nan)
        half: Floats = stdtrit(count - 1, 0.975) * np.sqrt(self._squares / (count - 1) / count)
        return half


def groups(rows: pa.Table | pa.RecordBatch, methods: Sequence[str]) -> Ints:
    """The row of the summary that each of these rows counts toward."""
    method = pc.index_in(rows["method"], pa.array(methods, pa.string()))
    return np.asarray(rows["point"], np.int64) * len(methods) + np.asarray(method, np.int64)


def summarise(
    points: pa.Table, methods: Sequence[str], batches: Iterable[pa.RecordBatch]
) -> pa.Table:
    """A row for each point and method. Failed draws are counted, and left out of the means."""
    size, names = len(points) * len(methods), pa.array(methods, pa.string())
    counts = {name: np.zeros(size, np.int64) for name in ("draws", "failed", "limited", "optimal")}
    moments = {name: Moments(size) for name in METRICS}
    for batch in batches:
        group = groups(batch, methods)
        marks = {
            "draws": pc.is_valid(batch["status"]),
            "failed": pc.equal(batch["status"], "failed"),
            "limited": pc.ends_with(batch["stop_reason"], "-limit").fill_null(False),
            "optimal": pc.equal(batch["status"], "optimal"),
        }
        for name, marked in marks.items():
            counts[name] += np.bincount(group[np.asarray(marked)], minlength=size)
        good = ~np.asarray(marks["failed"])
        for name, moment in moments.items():
            moment.add(group[good], np.asarray(batch[name], np.float64)[good])
    table = points.take(np.arange(size) // len(methods))
    table = table.append_column("method", names.take(np.arange(size) % len(methods)))
    for name, count in counts.items():
        table = table.append_column(name, pa.array(count))
    for name, moment in moments.items():
        for part, values in (("mean", moment.mean), ("ci95", moment.ci95)):
            table = table.append_column(f"{name}_{part}", pa.array(values, mask=np.isnan(values)))
    return table
