"""A table of cells that hold text, read a block at a time so that only its numbers are kept."""

from array import array
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, compress, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from apportion.base.arrays import Floats
from apportion.base.errors import InputError
from apportion.base.text import count
from apportion.formats import vocabulary
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Options
from apportion.formats.tables import arrow
from apportion.formats.tables.grid import Broken, Grid, Line, Row, head
from apportion.formats.tables.header import Header, find_header
from apportion.formats.tables.numbers import TEXT, Numbers, decimal_mark
from apportion.formats.tables.records import records_grid
from apportion.formats.tables.rows import RowReader, without_rows
from apportion.formats.tables.table import Content, Factorizer, Labels, Table
from apportion.formats.tables.text import text_grid
from apportion.formats.tables.workbook import workbook_grid

# Some rows: their numbers, and by column their texts.
_Block = tuple[Floats, Mapping[int, Labels | Iterable[str]]]


def open_grid(path: Path, kind: str, options: Options, findings: Findings) -> Grid:
    """The cells in a file of kind "text", "records" or "xlsx"."""
    if kind == "xlsx":
        return workbook_grid(path, options.table, findings)
    if kind not in ("text", "records"):
        raise InputError("it is not a table; give CSV, TSV, text or .xlsx")
    if options.table is not None:
        findings.warn("--table has no effect, since a text file holds one table")
    return (text_grid if kind == "text" else records_grid)(path, options, findings)


class CellTable(Table):
    """The table in a grid, between its titles and its footnotes."""

    def __init__(self, grid: Grid, options: Options, findings: Findings) -> None:
        self._findings, self._unmatched = findings, set(options.ignore_row)
        if options.ignore_row:
            lines = partial(without_rows, grid, options.ignore_row, self._unmatched)
            grid = replace(grid, lines=lines, chunks=None)
        if not (top := head(grid.lines())):
            raise InputError(f"sheet {grid.name!r} is empty" if grid.name else "it holds no cells")
        cells = {cell for _, row in top for cell in row[:200]}
        mark = options.decimal or decimal_mark(cells, grid.delimiter)
        self.numbers = Numbers(mark, options.not_heard)
        if grid.names is None:
            whole = [line for line in top if not isinstance(line[1], Broken)]
            header = find_header(whole or top, self.numbers, options.header)
        else:
            header = Header(grid.names, len(grid.names), 0, 0)
        self.name, self.unterminated, self.unit = grid.name, grid.unterminated, grid.unit
        self.header, self.width = header.names, header.width
        first = min(next(i for i, cell in enumerate([*row, "end"]) if cell) for _, row in top[-2:])
        self._reader = RowReader(grid, header, min(first, self.width - 1), as_is=options.as_is)
        sample = head(self._reader)
        if not sample:
            self._reader.bad.report(0, findings, skip=False)
            raise InputError("it has no data below its header; give a row for each device or AP")
        self._rows = [row for _, row in sample]
        self.sample = self.numbers.parse_all(list(chain(*self._rows))).reshape(-1, self.width)
        # Start afresh: only the readings may show units, and remembered spellings would hide them.
        self.numbers = Numbers(mark, options.not_heard)
        self.numbers.units = {"dbm"} if header.in_dbm else set()
        unseen = max(0, grid.num_lines - sample[-1][0] - sum(self._reader.skipped.values()))
        self.num_rows = len(sample) + unseen
        self._reader.keep_empty = self._empty_rows_count()

    def sample_cells(self, column: int) -> list[str]:
        return [row[column].strip() for row in self._rows]

    def hold_back(self, column: int, wanted: Callable[[str], bool]) -> None:
        self._reader.named = column, wanted
        kept = [not wanted(row[column].strip()) for row in self._rows]
        if any(kept):
            self._rows, self.sample = list(compress(self._rows, kept)), self.sample[kept]

    def keep(self, numbers: Collection[int]) -> None:
        self._reader.kept = frozenset(numbers)

    def read(self, numeric: Sequence[int], textual: Sequence[int]) -> Content:
        reader, values, num_rows = self._reader, array("d"), 0
        factorizers = {column: Factorizer() for column in textual}
        reader.restart()
        for numbers, cells in self._blocks(numeric, textual):
            values.frombytes(numbers.tobytes())
            num_rows += len(numbers)
            for column, factorizer in factorizers.items():
                factorizer.add(cells[column])
        self.last_line = reader.previous
        if self._unmatched:
            raise InputError(f"--ignore-row {quoted(min(self._unmatched))} matches no row")
        labels = {column: factorizer.labels() for column, factorizer in factorizers.items()}
        numbers = np.frombuffer(values).reshape(num_rows, len(numeric))
        return Content(numbers, labels, reader.bad, reader.held)

    def locate(self, row: int) -> tuple[str, Row]:
        number, cells = next(islice(replace(self._reader), row, None))
        return f"{self.unit} {number}", cells

    def _blocks(self, numeric: Sequence[int], textual: Sequence[int]) -> Iterator[_Block]:
        """Arrow parses each regular chunk of a large file, and Python all else."""
        reader, grid, numbers = self._reader, self._reader.grid, self.numbers
        has_word = self.header is None or numbers.parse(self.header[reader.first]) == TEXT
        is_regular = (reader.first not in numeric or has_word) and set(textual).isdisjoint(numeric)
        if not (grid.chunks and self.width <= arrow.MAX_COLUMNS and is_regular):
            yield from self._parsed(reader.body(), numeric, textual)
            return
        texts = {*textual, reader.first} - {*numeric}
        dialect = arrow.Dialect(self.width, grid.delimiter or ",", numbers)
        for chunk in grid.chunks(reader.header.last_line):
            parsed = None if reader.footnotes else arrow.parse_chunk(chunk, dialect, numeric, texts)
            if parsed and self._is_all_data(*parsed):
                reader.previous = chunk.before + len(parsed[0])
                yield parsed
            else:
                yield from self._parsed(chunk.lines(), numeric, textual)

    def _parsed(
        self, lines: Iterator[Line], numeric: Sequence[int], textual: Sequence[int]
    ) -> Iterator[_Block]:
        pick: Callable[[Row], Any] = itemgetter(*numeric) if numeric else lambda row: ()
        for block in self._reader.blocks(lines):
            rows = list(map(itemgetter(1), block))
            cells = list(map(pick, rows) if len(numeric) == 1 else chain(*map(pick, rows)))
            numbers = self.numbers.parse_all(cells).reshape(len(rows), len(numeric))
            yield numbers, {column: map(itemgetter(column), rows) for column in textual}

    def _is_all_data(self, numbers: Floats, labels: dict[int, Labels]) -> bool:
        """A row without any number may be a footnote or padding, which is for the reader to say."""
        starts = labels[first].texts if (first := self._reader.first) in labels else []
        if not self._reader.are_plain(starts) or not numbers.size:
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
            line = f"{self.unit} {self._reader.header.last_line}"
            self._findings.note(f"took {line} as the header")
        skipped = {"title row": self._reader.header.num_titles, **self._reader.skipped}
        skipped["footnote"] = len(self._reader.footnotes)
        if self._reader.num_empty_kept:
            self._findings.warn(
                f"{count(self._reader.num_empty_kept, 'row')} of empty cells taken as hearing "
                "nothing; if that is wrong, delete it or use --ignore-row"
            )
        skipped.pop("", None)
        if parts := [count(number, kind) for kind, number in skipped.items() if number]:
            self._findings.note(f"skipped {', '.join(parts[:6])}")
