"""A table of cells that hold text, read a block at a time so that only its numbers are kept."""

from array import array
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, compress, islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from apportion.base.arrays import Floats
from apportion.base.errors import InputError
from apportion.base.text import count
from apportion.formats import vocabulary
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Options
from apportion.formats.tables import arrow
from apportion.formats.tables.grid import Broken, Grid, Line, Row, head
from apportion.formats.tables.heading import Heading, find_heading
from apportion.formats.tables.numbers import TEXT, Numbers, decimal_mark
from apportion.formats.tables.records import records_grid
from apportion.formats.tables.rows import RowWalker, without_rows
from apportion.formats.tables.table import Coder, Content, Labels, Table
from apportion.formats.tables.text import text_grid
from apportion.formats.tables.workbook import workbook_grid


def open_grid(path: Path, kind: str, options: Options, findings: Findings) -> Grid:
    """The cells in a file of kind "text", "records" or "xlsx"."""
    if kind == "xlsx":
        return workbook_grid(path, options.table, findings)
    if kind not in ("text", "records"):
        raise InputError("it is not a table; give CSV, TSV, text or .xlsx")
    if options.table is not None:
        findings.warnings.append("--table has no effect, since a text file holds one table")
    return (text_grid if kind == "text" else records_grid)(path, options, findings)


class CellTable(Table):
    """The table in a grid, between its titles and its footnotes."""

    def __init__(self, grid: Grid, options: Options, findings: Findings) -> None:
        self._findings, self._unused = findings, set(options.ignore_row)
        self._used: set[str] = set()
        if options.ignore_row:
            lines = partial(without_rows, grid, options.ignore_row, self._used)
            grid = replace(grid, lines=lines, pieces=None)
        if not (top := head(grid.lines())):
            raise InputError(f"sheet {grid.name!r} is empty" if grid.name else "it holds no cells")
        cells = {cell for _, row in top for cell in row[:200]}
        mark = options.decimal or decimal_mark(cells, grid.delimiter)
        self.numbers = Numbers(mark, options.not_heard)
        if grid.names is None:
            whole = [line for line in top if not isinstance(line[1], Broken)]
            heading = find_heading(whole or top, self.numbers, options.header)
        else:
            heading = Heading(grid.names, len(grid.names), 0, 0)
        self.name, self.unfinished, self.unit = grid.name, grid.unfinished, grid.unit
        self.header, self.width = heading.names, heading.width
        first = min(next(i for i, cell in enumerate([*row, "end"]) if cell) for _, row in top[-2:])
        self._walker = RowWalker(grid, heading, min(first, self.width - 1), as_is=options.as_is)
        sample = head(self._walker)
        if not sample:
            self._walker.bad.settle(0, findings, skip=False)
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

    def set_aside(self, column: int, wanted: Callable[[str], bool]) -> None:
        self._walker.named = column, wanted
        kept = [not wanted(row[column].strip()) for row in self._rows]
        if any(kept):
            self._rows, self.sample = list(compress(self._rows, kept)), self.sample[kept]

    def keep(self, numbers: Collection[int]) -> None:
        self._walker.kept = frozenset(numbers)

    def read(self, numeric: Sequence[int], textual: Sequence[int]) -> Content:
        walker, columns = self._walker, _Columns(numeric, textual, self.numbers)
        walker.restart()
        for lines in self._lines_left(columns):
            for block in walker.blocks(lines):
                columns.add_rows(list(map(itemgetter(1), block)))
        self.last_line = walker.previous
        if unused := sorted(self._unused - self._used):
            raise InputError(f"--ignore-row {quoted(unused[0])} matches no row")
        labels = {column: coder.labels() for column, coder in columns.coders.items()}
        numbers = np.frombuffer(columns.values).reshape(columns.num_rows, len(numeric))
        return Content(numbers, labels, walker.bad, walker.aside)

    def locate(self, row: int) -> tuple[str, Row]:
        number, cells = next(islice(replace(self._walker), row, None))
        return f"{self.unit} {number}", cells

    def _lines_left(self, columns: "_Columns") -> Iterator[Iterator[Line]]:
        """The lines to parse in Python. Arrow adds each regular piece between them to `columns`."""
        walker, grid = self._walker, self._walker.grid
        numeric = columns.numeric
        overlap = not columns.coders.keys().isdisjoint(numeric)
        has_word = self.header is None or self.numbers.parse(self.header[walker.first]) == TEXT
        starts_plainly = walker.first not in numeric or has_word
        if not (grid.pieces and self.width <= arrow.MOST_COLUMNS and starts_plainly) or overlap:
            yield walker.body()
            return
        empty = self.numbers.empty_spellings()
        dialect = arrow.Dialect(
            self.width, grid.delimiter or ",", self.numbers.decimal or ".", empty
        )
        textual = {*columns.coders, walker.first} - {*numeric}
        for piece in grid.pieces(walker.heading.last_line):
            parsed = (
                None if walker.footnotes else arrow.parse_piece(piece, dialect, numeric, textual)
            )
            if parsed and self._is_all_data(*parsed):
                columns.add_parsed(*parsed)
                walker.previous = piece.before + len(parsed[0])
            else:
                yield piece.lines()

    def _is_all_data(self, numbers: Floats, labels: dict[int, Labels]) -> bool:
        """A row without any number may be a footnote or padding, which is for the walker to say."""
        starts = labels[first].texts if (first := self._walker.first) in labels else []
        if not self._walker.are_plain(starts) or not numbers.size:
            return False
        return not np.isnan(numbers[-1:] if starts else numbers).all(axis=1).any()

    def _empty_rows_count(self) -> bool:
        """With no labels, and blanks for not heard, an empty row is one without links."""
        if (self.sample == TEXT).any() or any(map(vocabulary.is_label, (self.header or [])[:9])):
            return False
        blank = np.array([[not cell.strip() for cell in row] for row in self._rows])
        return bool((blank.any(axis=0) & ~blank.all(axis=0)).any())

    def report(self) -> None:
        if self.header and self.header[-1].isdecimal():
            line = f"{self.unit} {self._walker.heading.last_line}"
            self._findings.notes.append(f"took {line} as the header")
        skipped = {"title row": self._walker.heading.num_titles, **self._walker.skipped}
        skipped["footnote"] = len(self._walker.footnotes)
        if self._walker.num_empty_kept:
            self._findings.warnings.append(
                f"{count(self._walker.num_empty_kept, 'row')} of empty cells taken as hearing "
                "nothing; if that is wrong, delete it or use --ignore-row"
            )
        skipped.pop("", None)
        if parts := [count(number, kind) for kind, number in skipped.items() if number]:
            self._findings.notes.append(f"skipped {', '.join(parts[:6])}")


class _Columns:
    """The chosen columns of the rows so far."""

    def __init__(self, numeric: Sequence[int], textual: Sequence[int], numbers: Numbers) -> None:
        self.numeric, self._numbers = numeric, numbers
        self._pick = itemgetter(*numeric) if numeric else None
        self.values = array("d")
        self.coders = {column: Coder() for column in textual}
        self.num_rows = 0

    def add_rows(self, rows: list[Row]) -> None:
        self.num_rows += len(rows)
        if self._pick is not None:
            picked = map(self._pick, rows)
            cells = list(picked if len(self.numeric) == 1 else chain(*picked))
            self.values.frombytes(self._numbers.parse_all(cells).tobytes())
        for column, coder in self.coders.items():
            coder.codes.extend(map(coder.__getitem__, map(itemgetter(column), rows)))

    def add_parsed(self, numbers: Floats, labels: dict[int, Labels]) -> None:
        self.num_rows += len(numbers)
        self.values.frombytes(numbers.tobytes())
        for column, coder in self.coders.items():
            codes = np.array([coder[text] for text in labels[column].texts], np.int32)
            coder.codes.frombytes(codes[labels[column].codes].tobytes())
