"""The numbers and names of a table, on their way to a survey."""

from collections.abc import Sequence

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.formats.tables.grid import Row
from apportion.formats.tables.table import Table

# Few enough cells to sort in a few milliseconds.
_SAMPLED_CELLS = 300_000


class Readings:
    """(rows, columns) `numbers`, NaN where not heard, from these `columns` of `table`.

    Attributes:
        labels: the cells of other columns, for the same rows.
        markers: the values that were taken as not heard, in words.
    """

    def __init__(self, table: Table, columns: Sequence[int], textual: Sequence[int]) -> None:
        content = table.read(columns, textual)
        self.table, self.columns = table, list(columns)
        self.numbers, self.labels = content.numbers, content.labels
        self.bad, self.aside = content.bad, content.aside
        self.markers: list[str] = []
        self._rows: Ints | None = None

    def drop_columns(self, mask: Bools) -> list[int]:
        """Remove columns, and return their places in the table."""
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

    def silence(self, value: float) -> bool:
        """Take a value as not heard. Returns whether it occurs."""
        mask = self.numbers == value
        if present := bool(mask.any()):
            self.numbers[mask] = np.nan
            self.markers.append(f"{value:.10g}")
        return present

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
