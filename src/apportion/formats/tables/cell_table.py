"""A table of cells that hold text, read a block at a time so that only its numbers are kept."""

from array import array
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from apportion.base.errors import InputError
from apportion.base.text import count
from apportion.formats import vocabulary
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Options
from apportion.formats.tables.grid import Grid, Row, head
from apportion.formats.tables.heading import find_heading
from apportion.formats.tables.numbers import TEXT, Numbers, decimal_mark
from apportion.formats.tables.rows import RowWalker, without_rows
from apportion.formats.tables.table import Content, Labels, Table
from apportion.formats.tables.text import text_grid
from apportion.formats.tables.workbook import workbook_grid


def open_grid(path: Path, kind: str, options: Options, findings: Findings) -> Grid:
    """The cells in a file of kind "text" or "xlsx"."""
    if kind == "xlsx":
        return workbook_grid(path, options.table, findings)
    if kind != "text":
        raise InputError("it is not a table; give CSV, TSV, text or .xlsx")
    if options.table is not None:
        findings.warnings.append("--table has no effect, since a text file holds one table")
    return text_grid(path, options, findings)


class CellTable(Table):
    """The table in a grid, between its titles and its footnotes."""

    def __init__(self, grid: Grid, options: Options, findings: Findings) -> None:
        self._findings, self._unused = findings, set(options.ignore_row)
        self._used: set[str] = set()
        if options.ignore_row:
            grid = replace(grid, lines=partial(without_rows, grid, options.ignore_row, self._used))
        if not (top := head(grid.lines())):
            raise InputError(f"sheet {grid.name!r} is empty" if grid.name else "it holds no cells")
        cells = {cell for _, row in top for cell in row[:200]}
        mark = options.decimal or decimal_mark(cells, grid.delimiter)
        self.numbers = Numbers(mark, options.not_heard)
        heading = find_heading(top, self.numbers, options.header)
        self.name, self.unfinished = grid.name, grid.unfinished
        self.header, self.width = heading.names, heading.width
        first = min(next(i for i, cell in enumerate([*row, "end"]) if cell) for _, row in top[-2:])
        self._walker = RowWalker(grid, heading, min(first, self.width - 1), pad=options.as_is)
        sample = head(self._walker)
        if not sample:
            raise InputError(
                "it has no data below its header; a table needs a row for each device or AP"
            )
        self._rows = [row for _, row in sample]
        self.sample = self.numbers.parse_all(list(chain(*self._rows))).reshape(-1, self.width)
        # Start afresh: only the readings may show units, and remembered spellings would hide them.
        self.numbers = Numbers(mark, options.not_heard)
        self.numbers.units = {"dbm"} if heading.in_dbm else set()
        unseen = max(0, grid.num_lines - sample[-1][0] - sum(self._walker.skipped.values()))
        self.num_rows = len(sample) + unseen
        self._walker.keep_empty = self._empty_rows_count()

    def sample_cells(self, column: int) -> list[str]:
        return [row[column].strip() for row in self._rows]

    def set_aside(self, column: int, wanted: Callable[[str], bool]) -> list[Row]:
        self._walker.aside = column, wanted
        kept = [not wanted(row[column].strip()) for row in self._rows]
        self._rows = [row for row, keep in zip(self._rows, kept, strict=True) if keep]
        self.sample = self.sample[kept]
        return self._walker.put_aside

    def read(self, numeric: Sequence[int], textual: Sequence[int]) -> Content:
        values = array("d")
        coders = {column: _Coder() for column in textual}
        num_rows = 0
        pick = itemgetter(*numeric) if numeric else None
        for lines in self._walker.blocks():
            block = list(map(itemgetter(1), lines))
            num_rows += len(block)
            if pick is not None:
                cells = map(pick, block) if len(numeric) == 1 else chain(*map(pick, block))
                values.frombytes(self.numbers.parse_all(list(cells)).tobytes())
            for column, coder in coders.items():
                coder.codes.extend(map(coder.__getitem__, map(itemgetter(column), block)))
        self._report()
        labels = {column: coder.labels() for column, coder in coders.items()}
        return Content(np.frombuffer(values).reshape(num_rows, len(numeric)), labels)

    def locate(self, row: int) -> tuple[str, Row]:
        walker = replace(self._walker, put_aside=[])
        number, cells = next(islice(walker, row, None))
        return f"{walker.grid.unit} {number}", cells

    def _empty_rows_count(self) -> bool:
        """With no labels, and blanks for not heard, an empty row is one without links."""
        if (self.sample == TEXT).any() or any(map(vocabulary.is_label, (self.header or [])[:9])):
            return False
        blank = np.array([[not cell.strip() for cell in row] for row in self._rows])
        return bool((blank.any(axis=0) & ~blank.all(axis=0)).any())

    def _report(self) -> None:
        if unused := sorted(self._unused - self._used):
            raise InputError(f"--ignore-row {quoted(unused[0])} matches no row")
        if self.header and self.header[-1].isdecimal():
            line = f"{self._walker.grid.unit} {self._walker.heading.last_line}"
            self._findings.notes.append(f"took {line} as the header")
        skipped = {"title row": self._walker.heading.num_titles, **self._walker.skipped}
        if self._walker.num_empty_kept:
            self._findings.warnings.append(
                f"{count(self._walker.num_empty_kept, 'row')} of empty cells taken as hearing "
                "nothing; if that is wrong, delete it or use --ignore-row"
            )
        skipped.pop("", None)
        if parts := [count(number, kind) for kind, number in skipped.items() if number]:
            self._findings.notes.append(f"skipped {', '.join(parts[:6])}")


class _Coder(dict[str, int]):
    """Gives each distinct text a number. Padding makes no difference."""

    def __init__(self) -> None:
        self.codes = array("i")
        self._texts: list[str] = []

    def __missing__(self, cell: str) -> int:
        text = cell.strip().lstrip("\ufeff")
        if text == cell:
            self._texts.append(text)
        code = self[cell] = len(self._texts) - 1 if text == cell else self[text]
        return code

    def labels(self) -> Labels:
        return Labels(self._texts, np.frombuffer(self.codes, np.int32))
