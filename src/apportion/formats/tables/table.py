"""A table, as the rest of the reader sees it, whether it came from text, a sheet or an array."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from apportion.base.arrays import Floats
from apportion.base.errors import InputError
from apportion.base.text import listing
from apportion.formats.findings import quoted
from apportion.formats.options import matching
from apportion.formats.tables.grid import Row
from apportion.formats.tables.numbers import Numbers
from apportion.model.network import check_size


@dataclass(frozen=True)
class Labels:
    """A column of text: `texts` in order of first appearance, and (rows,) `codes` into them."""

    texts: list[str]
    codes: NDArray[np.int32]

    def cells(self) -> list[str]:
        """The text of each row."""
        return [self.texts[code] for code in self.codes.tolist()]


def coded(cells: Sequence[str]) -> Labels:
    """Labels from the text of each row."""
    index: dict[str, int] = {}
    codes = [index.setdefault(cell, len(index)) for cell in cells]
    return Labels(list(index), np.array(codes, np.int32))


@dataclass
class Content:
    """The columns that were asked for: (rows, columns) `numbers`, and `labels` by column."""

    numbers: Floats
    labels: dict[int, Labels] = field(default_factory=dict)


class Table(ABC):
    """Columns count from 0 here, and from 1 in messages and flags.

    Attributes:
        name: of the sheet or variable, if it has one.
        header: the name of each column, if it has any.
        num_rows: exact for a small table, else an upper limit.
        sample: (rows, width) the first rows as numbers, with `TEXT` for text.
        numbers: parses this table's cells.
        is_array: the table is a bare matrix, so no custom says that its rows are records.
        unfinished: its last cell may be cut short.
    """

    name: str
    header: list[str] | None = None
    width: int
    num_rows: int
    sample: Floats
    numbers: Numbers
    is_array = False
    unfinished = False

    @abstractmethod
    def sample_cells(self, column: int) -> list[str]:
        """The first cells of a column, as text."""

    @abstractmethod
    def read(self, numeric: Sequence[int], textual: Sequence[int]) -> Content:
        """All rows of these columns."""

    @abstractmethod
    def locate(self, row: int) -> tuple[str, Row]:
        """Where a row stands in the file, such as "line 12", and its cells."""

    def set_aside(self, column: int, wanted: Callable[[str], bool]) -> list[Row]:
        """Leave out the rows with a `wanted` cell in `column`. `read` puts them in the result."""
        return []

    def title(self, column: int) -> str:
        """A column as messages name it."""
        name = self.header[column] if self.header else ""
        return quoted(name) if name else str(column + 1)

    def flag_value(self, column: int) -> str:
        """A column as a flag can name it."""
        name = self.header[column] if self.header else ""
        plain = name.isprintable() and not name.isdecimal() and not name.startswith("-")
        unique = plain and name and matching(name, self.header or []) == [column]
        return name if unique else str(column + 1)

    def search(self, pattern: str) -> list[int]:
        """The columns with this name, number from 1, range of numbers (2-8) or glob."""
        if found := matching(pattern, self.header or []):
            return found
        first, _, last = pattern.partition("-")
        if first.isdecimal() and (last or first).isdecimal():
            low, high = int(first), int(last or first)
            return list(range(low - 1, high)) if 1 <= low <= high <= self.width else []
        return [] if self.header else matching(pattern, [str(n + 1) for n in range(self.width)])

    def find(self, flag: str, pattern: str) -> list[int]:
        """Like `search`, but a pattern that matches nothing is a mistake."""
        if found := self.search(pattern):
            return found
        known = f"are {listing(self.header, 12)}" if self.header else "have no names"
        raise InputError(
            f"{flag} {quoted(pattern)} matches no column; the columns {known}, "
            f"and are numbered 1 to {self.width:,}"
        )


def check_size_early(num_rows: int, num_columns: int, rows: str | None = None) -> None:
    """Refuse a wide table before it is parsed, leaving room for rows and columns to be skipped."""
    aps, devices = sorted((num_rows, num_columns))
    if rows is not None:
        aps, devices = (num_rows, num_columns) if rows == "aps" else (num_columns, num_rows)
    try:
        check_size(max(0, aps - 20), max(0, devices - 200))
    except InputError:
        check_size(aps, devices)
