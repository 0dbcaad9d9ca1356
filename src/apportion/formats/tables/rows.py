"""Read the rows of a table, leaving out those that are not data."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, dropwhile, islice
from operator import itemgetter
from typing import NamedTuple

from apportion.base.text import count
from apportion.formats import vocabulary
from apportion.formats.findings import quoted
from apportion.formats.options import matching
from apportion.formats.tables.bad_rows import BadRows
from apportion.formats.tables.grid import Broken, Grid, Line, Row, filled
from apportion.formats.tables.header import Header, is_sentence

# Blocks stay in the cache, and hold too few lists to wake the garbage collector.
_BLOCK_CELLS, _BLOCK_ROWS = 5_000, 150
COMMENT = "comment"
_UNUSUAL = re.compile(r"#|---|===")
_SUMMARIES = {
    spelling + end
    for word in (*vocabulary.SUMMARY_WORDS, "grand total")
    for spelling in (word, word.upper(), word.title(), word.capitalize())
    for end in ("", ":")
}


class HeldRow(NamedTuple):
    """A full row that was left out for its `name`. `kind` is what the notes call it."""

    number: int
    name: str
    cells: Row
    kind: str


def without_rows(grid: Grid, patterns: tuple[str, ...], unmatched: set[str]) -> Iterator[Line]:
    """The lines that no pattern names by number or first cell. A hit leaves `unmatched`."""
    for number, row in grid.lines():
        first = [cell.strip() for cell in filled(row[:8])[:1]]
        hits = [p for p in patterns if (p == str(number) if p.isdecimal() else matching(p, first))]
        unmatched.difference_update(hits)
        if not hits:
            yield number, row


@dataclass
class RowReader:
    """Yields rows of exactly the table's width.

    Attributes:
        first: the first column in use.
        keep_empty: a row of empty cells is a device or an AP without links.
        as_is: a short row ends in empty cells, and a lone name below the data is no footnote.
        named: a column and a test. Rows that pass it are held back, as totals and comments are.
        kept: the numbers of rows that are data, whatever their names.
        held, skipped, bad: what the last pass left out. `skipped` counts rows by their kind.
    """

    grid: Grid
    header: Header
    first: int = 0
    keep_empty: bool = False
    as_is: bool = False
    named: tuple[int, Callable[[str], bool]] | None = None
    kept: frozenset[int] = frozenset()

    def __post_init__(self) -> None:
        self.restart()

    def __iter__(self) -> Iterator[Line]:
        self.restart()
        return chain.from_iterable(self.blocks(self.body()))

    def restart(self) -> None:
        """Forget the last pass."""
        self.held: list[HeldRow] = []
        self.skipped: Counter[str] = Counter()
        self.bad = BadRows()
        self.num_empty_kept = 0
        self.footnotes: list[Line] = []
        self.previous = self.header.last_line

    def body(self) -> Iterator[Line]:
        """The lines below the header."""
        return dropwhile(lambda line: line[0] <= self.header.last_line, self.grid.lines())

    def blocks(self, lines: Iterator[Line]) -> Iterator[list[Line]]:
        """The rows among the next lines, some thousands of cells at a time. One may be empty."""
        size = min(_BLOCK_ROWS, max(1, _BLOCK_CELLS // self.header.width))
        while block := list(islice(lines, size)):
            if self.footnotes or not self._all_plain(block):
                block = list(self._data_rows(block))
            self.previous = block[-1][0] if block else self.previous
            yield block

    def are_plain(self, starts: Iterable[str]) -> bool:
        """Whether full rows that start with these cells are surely data."""
        if self.grid.names is not None:
            return True
        cells = set(map(str.strip, starts))
        corner = [cell.strip() for cell in (self.header.raw or [])[self.first : self.first + 1]]
        usual = not self.named and cells.isdisjoint(["", *corner, *_SUMMARIES])
        return usual and not _UNUSUAL.search("\n".join(cells))

    def _all_plain(self, block: list[Line]) -> bool:
        """By tests that need no loop in Python."""
        rows = list(map(itemgetter(1), block))
        if set(map(len, rows)) != {self.header.width} or Broken in map(type, rows):
            return False
        return self.are_plain(map(itemgetter(self.first), rows)) and not is_sentence(rows[-1])

    def _data_rows(self, block: list[Line]) -> Iterator[Line]:
        """Rows that may be `footnotes` are held until more data shows that they are not."""
        for number, row in block:
            if isinstance(row, Broken):
                self.bad.add("broken", f"{self.grid.unit} {number} {row.fault}")
            elif self.grid.names is not None:
                yield number, row
            elif number not in self.kept and (kind := self._not_data(number, row)) is not None:
                self.skipped[kind] += 1
            elif self._may_be_footnote(row, apart=number > self.previous + 1):
                self.footnotes.append((number, row))
            else:
                yield from filter(None, map(self._fitted, [*self.footnotes, (number, row)]))
                self.footnotes.clear()
                self.previous = number

    def _not_data(self, number: int, row: Row) -> str | None:
        """What a row is, if it is not data; "" for one that needs no mention."""
        cells, width = filled(row), self.header.width
        if not cells:
            whole = len(row) >= width > 1
            self.num_empty_kept += whole and self.keep_empty
            return None if whole and self.keep_empty else "empty row" if whole else ""
        start = cells[0].strip()
        unnamed = len(row) <= self.first or not row[self.first].strip()
        if (unnamed or start[:3] in ("---", "===", "```")) and not "".join(cells).strip("-=` "):
            return None if unnamed and self.keep_empty else "empty row"
        if row == self.header.raw:
            return "repeated header"
        if start in _SUMMARIES:
            kind = f"{quoted(start)} row"
        elif start[:2] in ("#", "# ", "#-", "##") or (start[0] == "#" and is_sentence(row)):
            kind = COMMENT
        elif self.named and self.named[1]("".join(row[self.named[0] :][:1]).strip()):
            start, kind = row[self.named[0]].strip(), ""
        else:
            return None
        if len(row) == width or not kind:
            self.held.append(HeldRow(number, start, (row + [""] * width)[:width], kind))
        return kind

    def _may_be_footnote(self, row: Row, apart: bool) -> bool:
        if self.grid.delimiter == " " and len(row) > 2 and all(w[0].isalpha() for w in row[:3]):
            return len(row) != self.header.width
        if self.as_is and not apart and len(row) == self.header.width > 1:
            return False
        cells = filled(row)
        words = bool(cells) and cells[0].strip()[0].isalpha()
        return is_sentence(row) or (apart and words and len(row) < min(3, self.header.width))

    def _fitted(self, line: Line) -> Line | None:
        number, row = line
        width = self.header.width
        if len(row) >= width and not filled(row[width:]):
            return number, row[:width]
        if len(row) < width and self.as_is:
            return number, row + [""] * (width - len(row))
        place = f"{self.grid.unit} {number}"
        fault = f"{place} has {count(len(row), 'cell')}, but the table has {width:,} columns"
        if len(row) > width:
            self.bad.add("long", f"{fault}, so a name or a decimal comma may need quotation marks")
        else:
            self.bad.add(
                "short", f"{fault}, so it may be cut off; if only blanks are missing, use --as-is"
            )
        return None
