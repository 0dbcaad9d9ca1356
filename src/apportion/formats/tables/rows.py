"""Walk the rows of a table, leaving out those that are not data."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, dropwhile, islice
from operator import itemgetter

from apportion.base.errors import InputError
from apportion.formats import vocabulary
from apportion.formats.findings import quoted
from apportion.formats.options import matching
from apportion.formats.tables.grid import Grid, Line, Row, filled
from apportion.formats.tables.heading import Heading, is_remark

# Blocks stay in the cache, and hold too few lists to wake the garbage collector.
_BLOCK_CELLS, _BLOCK_ROWS = 5_000, 150
_UNUSUAL = re.compile(r"#|---|===")
_SUMMARIES = {
    spelling + end
    for word in (*vocabulary.SUMMARY_WORDS, "grand total")
    for spelling in (word, word.upper(), word.title(), word.capitalize())
    for end in ("", ":")
}


def without_rows(grid: Grid, patterns: tuple[str, ...], used: set[str]) -> Iterator[Line]:
    """The lines that no pattern names, by number or by first cell. Adds to the `used` patterns."""
    for number, row in grid.lines():
        first = [cell.strip() for cell in filled(row[:8])[:1]]
        hits = [p for p in patterns if (p == str(number) if p.isdecimal() else matching(p, first))]
        used.update(hits)
        if not hits:
            yield number, row


@dataclass
class RowWalker:
    """Yields rows of exactly the table's width.

    Attributes:
        first: the first column in use.
        keep_empty: a row of empty cells is a device or an AP without links.
        pad: a short row ends in empty cells, and is no error.
        aside: a column and a test. Rows that pass it go to `put_aside`.
        skipped: how many rows of each kind the last walk left out.
    """

    grid: Grid
    heading: Heading
    first: int = 0
    keep_empty: bool = False
    pad: bool = False
    aside: tuple[int, Callable[[str], bool]] | None = None
    put_aside: list[Row] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    num_empty_kept: int = 0

    def __iter__(self) -> Iterator[Line]:
        return chain.from_iterable(self.blocks())

    def blocks(self) -> Iterator[list[Line]]:
        """The rows, some thousands of cells at a time. A block may be empty."""
        self.skipped.clear()
        self.put_aside.clear()
        self.num_empty_kept = 0
        lines = dropwhile(lambda line: line[0] <= self.heading.last_line, self.grid.lines())
        held: list[Line] = []
        previous = self.heading.last_line
        size = min(_BLOCK_ROWS, max(1, _BLOCK_CELLS // self.heading.width))
        while block := list(islice(lines, size)):
            if held or not self._all_plain(block):
                block = list(self._sift(block, held, previous))
            previous = block[-1][0] if block else previous
            yield block
        self.skipped["footnote"] += len(held)

    def _all_plain(self, block: list[Line]) -> bool:
        """Whether rows are surely all data, by tests that need no loop in Python."""
        rows = list(map(itemgetter(1), block))
        if self.aside or set(map(len, rows)) != {self.heading.width}:
            return False
        starts = set(map(str.strip, map(itemgetter(self.first), rows)))
        header = [cell.strip() for cell in (self.heading.raw or [])[self.first : self.first + 1]]
        usual = starts.isdisjoint(["", *header, *_SUMMARIES])
        return usual and not _UNUSUAL.search("\n".join(starts)) and not is_remark(rows[-1])

    def _sift(self, block: list[Line], held: list[Line], previous: int) -> Iterator[Line]:
        """Rows that may be footnotes are `held` until more data shows that they are not."""
        for number, row in block:
            if (kind := self._not_data(row)) is not None:
                self.skipped[kind] += 1
            elif self._may_be_footnote(row, apart=number > previous + 1):
                held.append((number, row))
            else:
                yield from map(self._fitted, [*held, (number, row)])
                held.clear()
                previous = number

    def _not_data(self, row: Row) -> str | None:
        """What a row is, if it is not data; "" for one that needs no mention."""
        cells = filled(row)
        if not cells:
            whole = len(row) >= self.heading.width > 1
            self.num_empty_kept += whole and self.keep_empty
            return None if whole and self.keep_empty else "empty row" if whole else ""
        start = cells[0].strip()
        unnamed = len(row) <= self.first or not row[self.first].strip()
        if (unnamed or start[:3] in ("---", "===", "```")) and not "".join(cells).strip("-=` "):
            return None if unnamed and self.keep_empty else "empty row"
        if row == self.heading.raw:
            return "repeated header"
        if start in _SUMMARIES:
            return f"{quoted(start)} row"
        if start[:2] in ("#", "# ", "#-", "##") or (start[0] == "#" and is_remark(row)):
            return "comment"
        if self.aside and len(row) > self.aside[0] and self.aside[1](row[self.aside[0]].strip()):
            self.put_aside.append((row + [""] * self.heading.width)[: self.heading.width])
            return ""
        return None

    def _may_be_footnote(self, row: Row, apart: bool) -> bool:
        if self.grid.delimiter == " " and len(row) > 2 and all(w[0].isalpha() for w in row[:3]):
            return len(row) != self.heading.width
        cells = filled(row)
        words = bool(cells) and cells[0].strip()[0].isalpha()
        return is_remark(row) or (apart and words and len(row) < min(3, self.heading.width))

    def _fitted(self, line: Line) -> Line:
        number, row = line
        width = self.heading.width
        if len(row) >= width and not filled(row[width:]):
            return number, row[:width]
        if len(row) < width and self.pad:
            return number, row + [""] * (width - len(row))
        if len(row) > width:
            cause = "a name or a decimal comma may need quotation marks"
        else:
            cause = "the file may be cut off; if the missing cells are its last ones, add --as-is"
        raise InputError(
            f"{self.grid.unit} {number} has {len(row):,} cells, but the table has {width:,} "
            f"columns; {cause}. To leave the row out, add --ignore-row {number}"
        )
