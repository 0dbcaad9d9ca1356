"""A table, as the rest of the reader sees it, whether it came from text, a sheet or an array."""

import shlex
from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from apportion.base.arrays import Bools, Floats, Ints
from apportion.base.errors import InputError
from apportion.base.text import composed, listing
from apportion.formats.findings import quoted
from apportion.formats.options import matching
from apportion.formats.tables.bad_rows import BadRows
from apportion.formats.tables.grid import Row
from apportion.formats.tables.numbers import Numbers
from apportion.formats.tables.rows import HeldRow
from apportion.model.network import check_size

# So many rows or columns of a table may turn out to be no APs, and no devices.
_SPARE_APS, _SPARE_DEVICES = 20, 200


@dataclass(frozen=True)
class Labels:
    """A column of text: `texts` in order of first appearance, and (rows,) `codes` into them."""

    texts: list[str]
    codes: NDArray[np.int32]

    def cells(self) -> list[str]:
        """The text of each row."""
        return self.at(self.codes)

    def at(self, codes: NDArray[Any]) -> list[str]:
        """The text of each of these codes."""
        return [self.texts[code] for code in codes.tolist()]

    def pairs_with(self, owners: "Labels") -> tuple[tuple[Ints, Ints], Ints]:
        """The distinct pairs of an owner's code and one of these, and how many rows have each."""
        size = len(self.texts)
        keys = owners.codes.astype(np.int64) * size + self.codes
        keys, counts = np.unique(keys, return_counts=True)
        return (keys // size, keys % size), counts

    def is_determined_by(self, owners: "Labels") -> bool:
        """Whether each owner has just one of these texts."""
        return len(self.pairs_with(owners)[1]) == len(owners.texts)

    def most_common_by(self, owners: "Labels") -> tuple[list[str], int]:
        """For each owner its most common text that is not blank, and how many have several."""
        pairs, counts = self.pairs_with(owners)
        filled = np.array([bool(text) for text in self.texts])[pairs[1]]
        (owner, code), counts = (side[filled] for side in pairs), counts[filled]
        chosen = [""] * len(owners.texts)
        for index in np.lexsort((code, counts)).tolist():
            chosen[owner[index]] = self.texts[code[index]]
        return chosen, int((np.bincount(owner) > 1).sum())

    def among(self, texts: Collection[str]) -> Bools:
        """Which rows have one of these texts."""
        result: Bools = np.array([text in texts for text in self.texts], bool)[self.codes]
        return result

    def of_rows(self, rows: Bools) -> "Labels":
        """Those of some rows, without the texts that are then unused."""
        codes, firsts = renumbered(self.codes[rows])
        return Labels(self.at(self.codes[rows][firsts]), codes)


def renumbered(keys: NDArray[Any]) -> tuple[NDArray[np.int32], Ints]:
    """Codes for the keys in order of first appearance, and where each first appears."""
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return np.argsort(order).astype(np.int32)[inverse], firsts[order]


class Factorizer(dict[str, int]):
    """Gives each distinct text a number. Padding and Unicode's form make no difference."""

    def __init__(self) -> None:
        self._codes = array("i")
        self._texts: list[str] = []
        self._by_form: dict[str, int] = {}

    def __missing__(self, cell: str) -> int:
        text = cell.strip().lstrip("\ufeff")
        form = composed(text)
        known = self if text.isascii() else self._by_form
        if (code := known.get(form)) is None:
            code = known[form] = len(self._texts)
            self._texts.append(text)
        elif text == form:
            self._texts[code] = text
        self[cell] = code
        return code

    def add(self, cells: Labels | Iterable[str]) -> None:
        """Append the codes of more rows."""
        if isinstance(cells, Labels):
            codes = np.array([self[text] for text in cells.texts], np.int32)
            self._codes.frombytes(codes[cells.codes].tobytes())
        else:
            self._codes.extend(map(self.__getitem__, cells))

    def labels(self) -> Labels:
        """The texts so far, in NFC where the file has that spelling, and each row's code."""
        return Labels(self._texts, np.frombuffer(self._codes, np.int32))


def factorize(cells: Iterable[str]) -> Labels:
    """Labels from the text of each row."""
    factorizer = Factorizer()
    factorizer.add(cells)
    return factorizer.labels()


class Content(NamedTuple):
    """The columns that were asked for: (rows, columns) `numbers`, and `labels` by column.

    Neither has the rows that are `bad`, or that were `held` back for their names.
    """

    numbers: Floats
    labels: dict[int, Labels]
    bad: BadRows
    held: list[HeldRow]


class Table(ABC):
    """Columns count from 0 here, and from 1 in messages and flags.

    Attributes:
        name: of the sheet or variable, if it has one.
        header: the name of each column, if it has any.
        num_rows: exact for a small table, else an upper limit.
        sample: (rows, width) the first rows as numbers, with `TEXT` for text.
        numbers: parses this table's cells.
        is_array: the table is a bare matrix, so no custom says that its rows are records.
        unterminated: its last cell may be cut short.
        unit: what the user calls a row.
        last_line: the number of the last row that `read` gave.
    """

    name: str
    header: list[str] | None = None
    width: int
    num_rows: int
    sample: Floats
    numbers: Numbers
    is_array = False
    unterminated = False
    unit = "row"
    last_line = 0

    @abstractmethod
    def sample_cells(self, column: int) -> list[str]:
        """The first cells of a column, as text."""

    @abstractmethod
    def read(self, numeric: Sequence[int], textual: Sequence[int]) -> Content:
        """All rows of these columns."""

    @abstractmethod
    def locate(self, row: int) -> tuple[str, Row]:
        """Where a row stands in the file, such as "line 12", and its cells."""

    def hold_back(self, column: int, wanted: Callable[[str], bool]) -> None:  # noqa: B027
        """Have `read` hold back the rows with a `wanted` cell in `column`."""

    def keep(self, numbers: Collection[int]) -> None:  # noqa: B027
        """Have `read` take the rows of these numbers as data, whatever their names."""

    def report(self) -> None:  # noqa: B027
        """Note what the last `read` skipped."""

    def name_of(self, column: int) -> str:
        """A column's name, or "" if it has none."""
        return self.header[column] if self.header else ""

    def num_distinct(self, column: int) -> int:
        """How many different cells the first rows have in a column."""
        return len(set(self.sample_cells(column)))

    def title(self, column: int) -> str:
        """A column as messages name it."""
        name = self.name_of(column)
        return quoted(name) if name else str(column + 1)

    def flag_value(self, column: int) -> str:
        """A column as a flag can name it."""
        name = self.name_of(column)
        plain = name.isprintable() and not name.isdecimal() and not name.startswith("-")
        unique = plain and name and matching(name, self.header or []) == [column]
        return name if unique else str(column + 1)

    def flag(self, flag: str, column: int) -> str:
        """A flag with a column, as it is typed."""
        return shlex.join([flag, self.flag_value(column)])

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
    """Refuse a wide table before it is parsed."""
    aps, devices = sorted((num_rows, num_columns))
    if rows is not None:
        aps, devices = (num_rows, num_columns) if rows == "aps" else (num_columns, num_rows)
    try:
        check_size(max(0, aps - _SPARE_APS), max(0, devices - _SPARE_DEVICES))
    except InputError:
        check_size(aps, devices)
