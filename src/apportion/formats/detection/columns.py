"""Sort a table's columns into readings, fields and labels, by their names and first cells."""

import re

import numpy as np

from apportion.formats import vocabulary
from apportion.formats.detection.preview import span
from apportion.formats.findings import Findings
from apportion.formats.options import Options
from apportion.formats.survey.fields import declared_fields, recognised_field
from apportion.formats.survey.layout import Layout
from apportion.formats.survey.readings import Readings
from apportion.formats.tables.numbers import TEXT, is_error, is_number, is_whole
from apportion.formats.tables.table import Table

# A table may have millions of columns. This many labels, and names of readings, show its layout.
MAX_LABELS, MAX_NAMES = 50, 200
# A word for "not heard" may fill this many cells of a column for each negative number.
_MAX_WORDS_PER_READING = 4
# In fewer rows than this, one repeated word is a label. In more, it may mean "not heard".
_FEW_ROWS = 20
# This many dates or times at the top make a column one of times.
_MAX_TIMES = 20

_NEARLY_A_NUMBER = re.compile(r"[<>~(]\s*-?\d|[-\u2212]\d|[\d.,]*\d[.,]\d+\D{0,3}$")
_TIME = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}\b|\d{1,2}:\d\d(:\d\d)?(\.\d+)?( ?[AP]M)?$")


class Columns:
    """The state that all steps of detection share: a table, and its `layout` so far.

    Flags give the first roles, then the header, then the cells.

    Attributes:
        readings: the table's rows, once they are read.
        usable: all columns but those that `--ignore` names.
        labels: those that hold something other than readings or fields, and may name the rows.
        by_name: labels and fields that only their names keep from being readings.
        matched: what `--columns` matches.
        explicit: the same, unless the pattern is a bare "*". No value makes these doubtful.
    """

    readings: Readings

    def __init__(self, table: Table, options: Options, findings: Findings) -> None:
        self.table, self.options, self.findings = table, options, findings
        self.layout = layout = Layout(
            device=self._find("--device-column", options.device_column),
            ap=self._find("--ap-column", options.ap_column, most=1),
            where=[(table.find("--where", c.column)[0], c) for c in options.where],
            skipped=dict.fromkeys(self._find("--ignore", options.ignore), "--ignore names it"),
        )
        self.usable = [column for column in range(table.width) if column not in layout.skipped]
        self.matched = set(self._find("--columns", options.columns))
        self.explicit = self.matched if options.columns != ("*",) else set()
        self.labels: list[int] = []
        self.by_name: list[int] = []
        self._sort()

    def ask_about_row(self, row: int, problem: str, is_sure: bool, is_header: bool = False) -> None:
        """Show a row of the readings that seems to hold none, and go on without its values."""
        (place, _), values = self.readings.locate(row), self.readings.numbers[row]
        flag = ["--header"] if is_header else ["--ignore-row", place.split()[-1]]
        question = f"{place} holds {span(values)}, {problem}; if these are no readings, use"
        advice = flag if is_sure or is_header else []
        if self.findings.ask_unless_as_is(" ".join([question, *flag]), *advice):
            values[:] = np.nan

    def _find(self, flag: str, patterns: tuple[str, ...], most: int | None = None) -> list[int]:
        found = (column for pattern in patterns for column in self.table.find(flag, pattern)[:most])
        return list(dict.fromkeys(found))

    def _sort(self) -> None:
        table, layout, patterns = self.table, self.layout, self.options.columns
        literal = tuple(pattern for pattern in patterns if not re.search(r"[*?\[]", pattern))
        listed = set(self._find("--columns", literal)) - {*layout.device, *layout.ap}
        declared, taken = declared_fields(table, self.options.field), set(layout.textual())
        has_text = (table.sample == TEXT).any(axis=0).tolist()
        for column in self.usable:
            name = table.name_of(column)
            free = (column in self.matched or not patterns) and column not in taken
            if column in listed:
                layout.readings.append(column)
            elif found := declared.get(column) or recognised_field(name, declared):
                layout.fields[column] = found
                if free and not (found.declared or found.unit):
                    self.by_name.append(column)
            elif not free or _holds_labels(table, column, has_text[column]):
                self.labels.append(column)
                layout.skipped[column] = "labels" if free else "no flag chose it"
            elif name and vocabulary.is_label(name):
                self.labels.append(column)
                self.by_name.append(column)
                layout.skipped[column] = "not named as readings are"
            else:
                layout.readings.append(column)


def is_time(table: Table, column: int) -> bool:
    """Whether a column holds dates or times."""
    if set(vocabulary.words(table.name_of(column))) & set(vocabulary.TIME_WORDS):
        return True
    return all(_TIME.match(cell) for cell in table.sample_cells(column)[:_MAX_TIMES])


def _holds_labels(table: Table, column: int, has_text: bool) -> bool:
    """Text, but not the kind that stands among readings, such as "x" or "<-100"."""
    if not has_text and column > 0:
        return False
    values, cells = table.sample[:, column], table.sample_cells(column)
    numbers, num_texts = values[is_number(values)], (values == TEXT).sum()
    unnamed = table.header is not None and not table.header[column]
    if (numbers < 0).any() and num_texts < _MAX_WORDS_PER_READING * len(numbers):
        return False
    if not has_text:
        padded = any(re.fullmatch(r"0\d+", cell) for cell in cells)
        return padded or (unnamed and numbers.size > 0 and is_whole(numbers))
    texts = {cell for cell, value in zip(cells, values, strict=True) if value == TEXT}
    if any(map(is_error, texts)) and (column > 0 or numbers.size):
        return not all(map(is_error, texts)) and not numbers.size
    if sum(bool(_NEARLY_A_NUMBER.match(text)) for text in texts) > len(texts) / 2:
        return is_time(table, column)
    if not numbers.size:
        return len(texts) > 1 or column == 0 or len(cells) < _FEW_ROWS
    mostly_text = len(texts) > 1 and num_texts >= len(numbers)
    first_with_ids = column == 0 and is_whole(numbers) and len(set(cells)) == len(cells)
    return mostly_text or (first_with_ids and (unnamed or len(texts) > 1))
