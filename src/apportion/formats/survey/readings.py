"""The numbers of a table while they are being judged."""

import re
from dataclasses import dataclass

import numpy as np

from apportion.base.arrays import Bools, Floats
from apportion.base.errors import InputError
from apportion.formats.findings import Findings, quoted
from apportion.formats.tables.numbers import TEXT, is_unclear
from apportion.formats.tables.table import Table


@dataclass
class Readings:
    """(rows, columns) `numbers`, NaN where not heard, from these `columns` of `table`."""

    table: Table
    numbers: Floats
    columns: list[int]

    def drop_columns(self, mask: Bools) -> list[int]:
        """Remove columns, and return their places in the table."""
        dropped = [self.columns[index] for index in np.flatnonzero(mask)]
        if dropped:
            self.columns = [self.columns[index] for index in np.flatnonzero(~mask)]
            self.numbers = self.numbers.compress(~mask, axis=1)
        return dropped

    def first_cell(self, mask: Bools) -> tuple[str, str]:
        """The place and the text of the first cell in a mask."""
        return self.cell(*divmod(int(mask.argmax()), mask.shape[1]))

    def cell(self, row: int, index: int) -> tuple[str, str]:
        """The place and the text of a cell of `numbers`."""
        place, cells = self.table.locate(row)
        column = self.columns[index]
        return f"{place}, column {self.table.title(column)}", cells[column].strip()

    def remove_text(self, findings: Findings) -> list[int]:
        """Drop the columns that hold only text, and question any text among numbers."""
        text = self.numbers == TEXT
        if not text.any():
            return []
        wordy = text.any(axis=0) & (text | np.isnan(self.numbers)).all(axis=0)
        for index in np.flatnonzero(wordy)[:50]:
            cells = self.table.sample_cells(self.columns[index])
            wordy[index] = not any(re.match(r"[<>~(]?\s*[-\u2212]?\d", cell) for cell in cells)
        dropped = self.drop_columns(wordy)
        if not self.columns:
            raise InputError("no column holds numbers; check --delimiter and --columns")
        text = text[:, ~wordy]
        for _ in range(3):
            if text.any():
                self._question_text(text, findings)
        self.numbers[self.numbers == TEXT] = np.nan
        return dropped

    def _is_other_header(self, cells: list[str]) -> bool:
        names, header = [cell.strip() for cell in cells], self.table.header or []
        return names != header and sorted(names) == sorted(header)

    def _question_text(self, text: Bools, findings: Findings) -> None:
        """Raise a doubt about the first cell of text, and clear the cells that it covers."""
        place, cell = self.first_cell(text)
        row, index = divmod(int(text.argmax()), text.shape[1])
        column = self.columns[index]
        reason = f"{place} holds {quoted(cell)}, which is not a number"
        where, cells = self.table.locate(row)
        sampled = self.table.sample[:, column] == TEXT
        words = np.array(self.table.sample_cells(column), object)[sampled]
        if is_unclear(cell):
            reason = f"{place} holds {cell}, where the comma may mark decimals or thousands"
            findings.doubt(reason, "--decimal", ",")
        elif self._is_other_header(cells):
            findings.doubt(
                f"{where} starts another table, with its columns in another order; give one "
                "table, with one header"
            )
            text[row] = False
            return
        elif len({cells[self.columns[i]] for i in np.flatnonzero(text[row])}) > 2:
            findings.doubt(f"{where} holds text, not readings", "--ignore-row", where.split()[-1])
            text[row] = False
            return
        elif len(set(words)) > 3 and not re.match(r"[<>~(]?\s*[-\u2212]\d", cell):
            findings.doubt(reason, "--ignore", self.table.flag_value(column))
            text[:, index] = False
            return
        else:
            findings.doubt(f"{reason}; correct it, unless it means not heard", "--not-heard", cell)
        text[...] = False
