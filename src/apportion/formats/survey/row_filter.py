"""Keep the rows that `--where` asks for."""

from collections.abc import Sequence

import numpy as np

from apportion.base.arrays import Bools
from apportion.base.errors import InputError
from apportion.base.text import listing
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Condition, matching
from apportion.formats.survey.readings import Readings
from apportion.formats.tables.numbers import is_number


def filter_rows(
    readings: Readings, where: Sequence[tuple[int, Condition]], findings: Findings
) -> None:
    """A row must match one of the values wanted of each column, and none of the unwanted ones."""
    if not where:
        return
    wanted: dict[int, Bools] = {}
    keep = np.ones(len(readings.numbers), bool)
    for column, condition in where:
        matches = _matches(readings, column, condition)
        if condition.wanted:
            wanted[column] = matches | wanted.get(column, False)
        else:
            keep &= ~matches
    keep = np.logical_and.reduce([keep, *wanted.values()])
    conditions = ", ".join(str(condition) for _, condition in where)
    if not keep.any():
        raise InputError(f"no row meets all of --where {conditions}; drop a condition")
    if not keep.all():
        findings.notes.append(f"kept {keep.sum():,} of {len(keep):,} rows, where {conditions}")
    readings.drop_rows(~keep)


def _matches(readings: Readings, column: int, condition: Condition) -> Bools:
    """By name or glob, or as equal numbers, since 2 and 2.0 are one floor."""
    labels, numbers = readings.labels[column], readings.table.numbers
    hits = np.zeros(len(labels.texts), bool)
    hits[matching(condition.pattern, labels.texts)] = True
    if is_number(value := numbers.parse_all([condition.pattern]))[0] and not hits.any():
        hits = numbers.parse_all(labels.texts) == value
    if not hits.any():
        raise InputError(
            f"--where {quoted(str(condition))} matches no row; the column holds "
            f"{listing([quoted(text) for text in labels.texts[:100]])}"
        )
    return hits[labels.codes]
