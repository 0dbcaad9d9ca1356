"""The numbers and names of a table, on their way to a survey."""

from collections.abc import Sequence

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.base.errors import InputError
from apportion.base.text import listing
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Condition, matching
from apportion.formats.tables.grid import Row
from apportion.formats.tables.numbers import is_number
from apportion.formats.tables.table import Table

# Few enough cells to sort in a few milliseconds.
_SAMPLED_CELLS = 300_000


class Readings:
    """(rows, columns) `numbers`, NaN where not heard, from these `columns` of `table`.

    Attributes:
        labels, bad, held: as in `Content`.
        sentinels: the values that were taken as not heard, in words.
    """

    def __init__(self, table: Table, columns: Sequence[int], textual: Sequence[int]) -> None:
        self.table, self.columns = table, list(columns)
        self.numbers, self.labels, self.bad, self.held = table.read(columns, textual)
        self.sentinels: list[str] = []
        self._rows: Ints | None = None

    def drop_columns(self, mask: Bools) -> list[int]:
        """Remove columns, and return their places in the table."""
        if mask.all():
            raise InputError("no column holds readings; check --delimiter and --columns")
        dropped = [self.columns[index] for index in np.flatnonzero(mask)]
        if dropped:
            self.columns = [self.columns[index] for index in np.flatnonzero(~mask)]
            self.numbers = self.numbers.compress(~mask, axis=1)
        return dropped

    def drop_rows(self, mask: Bools) -> None:
        """Remove rows, and the names that only they had."""
        if mask.any():
            self._rows = np.flatnonzero(~mask) if self._rows is None else self._rows[~mask]
            self.numbers = self.numbers[~mask]
            self.labels = {column: cells.of_rows(~mask) for column, cells in self.labels.items()}

    def drop_bad_rows(self, mask: Bools, fault: str) -> None:
        """Remove rows, and count them as bad. `fault` completes "line 7 ..."."""
        if mask.any():
            place, _ = self.locate(int(mask.argmax()))
            self.bad.add(fault, f"{place} {fault}", int(np.count_nonzero(mask)))
            self.drop_rows(mask)

    def filter_rows(self, where: Sequence[tuple[int, Condition]], findings: Findings) -> None:
        """Keep the rows that match a wanted value of each column, and none of the unwanted ones."""
        keep = np.ones(len(self.numbers), bool)
        wanted: dict[int, Bools] = {}
        for column, condition in where:
            matches = self._matches(column, condition)
            if condition.wanted:
                wanted[column] = matches | wanted.get(column, False)
            else:
                keep &= ~matches
        if not (keep := np.logical_and.reduce([keep, *wanted.values()])).all():
            conditions = ", ".join(str(condition) for _, condition in where)
            if not keep.any():
                raise InputError(f"no row meets all of --where {conditions}; drop a condition")
            findings.note(f"kept {keep.sum():,} of {len(keep):,} rows, where {conditions}")
            self.drop_rows(~keep)

    def mask(self, *values: float) -> bool:
        """Take values as not heard. Returns whether any occurs."""
        before = len(self.sentinels)
        for value in values:
            if (found := self.numbers == value).any():
                self.numbers[found] = np.nan
                self.sentinels.append(f"{value:.10g}")
        return len(self.sentinels) > before

    def some_rows(self) -> Floats:
        """Evenly spread rows, few enough to sort."""
        numbers = self.numbers
        return numbers[:: max(1, min(numbers.size // _SAMPLED_CELLS, len(numbers) // 4))]

    def locate(self, row: int) -> tuple[str, Row]:
        """Where a row of `numbers` stands in the file, and its cells."""
        return self.table.locate(row if self._rows is None else int(self._rows[row]))

    def first_cell(self, mask: Bools) -> tuple[str, str]:
        """The place and the text of the first cell in a mask."""
        return self.cell(*divmod(int(mask.argmax()), mask.shape[1]))

    def cell(self, row: int, index: int) -> tuple[str, str]:
        """The place and the text of a cell of `numbers`."""
        place, cells = self.locate(row)
        column = self.columns[index]
        return f"{place}, column {self.table.title(column)}", cells[column].strip()

    def _matches(self, column: int, condition: Condition) -> Bools:
        """By name or glob, or as equal numbers, since 2 and 2.0 are one floor."""
        labels, parse = self.labels[column], self.table.numbers.parse_all
        hits = np.zeros(len(labels.texts), bool)
        hits[matching(condition.pattern, labels.texts)] = True
        if is_number(value := parse([condition.pattern]))[0] and not hits.any():
            hits = parse(labels.texts) == value
        if not hits.any():
            raise InputError(
                f"--where {quoted(str(condition))} matches no row; the column holds "
                f"{listing([quoted(text) for text in labels.texts[:100]])}"
            )
        return hits[labels.codes]
