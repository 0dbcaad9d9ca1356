"""Tell titles, the header and a row of units from the data below them."""

import re
from collections import Counter
from itertools import compress
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Bools, Floats
from apportion.formats import vocabulary
from apportion.formats.tables.grid import Line, Row, filled
from apportion.formats.tables.numbers import TEXT, Numbers, could_be_ids, is_number

_COMMENT = re.compile(r"\s*(#+|%|//)\s*")
_UNIT = re.compile(r"[(\[]?(dbm?|rssi?|m|s|ms|w|deg|[kmg]?(bit/s|bps)(/hz)?)[)\]]?", re.I)
_DATED_TITLE = re.compile(r"([^\W\d]+ ){2,}(19|20)\d\d *")
_MAX_TITLE_ROWS = 100


class Header(NamedTuple):
    """The top of a table.

    Attributes:
        last_line: the last line before the data, or 0.
        raw: the header's row as it stands in the file.
        in_dbm: a row of units says that the readings are in dBm.
    """

    names: list[str] | None
    width: int
    last_line: int
    num_titles: int
    raw: Row | None = None
    in_dbm: bool = False


def is_sentence(row: Row) -> bool:
    """Whether a row is a lone sentence, such as a title or a footnote."""
    cells = filled(row)
    return len(cells) == 1 and bool(re.search(r"^#|^sep=|:( |$)|\S+ +\S+ +\D", cells[0].strip()))


def find_header(sample: list[Line], numbers: Numbers, header: bool | None) -> Header:
    """Compare the first rows with those further down. `header` overrules the result."""
    top = _Top(sample, numbers)
    index = None if header is False else top.header()
    if index is None and (header or (header is None and not top.numeric.any())):
        index = top.first_full_row()
    if index is None:
        index = top.first_data_row()
        return Header(None, top.width, sample[index - 1][0] if index else 0, index)
    line, raw = sample[index]
    names = [name.strip() for name in top.aligned(raw)]
    while len(names) > top.extent and not names[-1]:
        names.pop()
    units = _units(sample[index + 1][1]) if index + 1 < len(sample) else {}
    for column, unit in units.items():
        if column < len(names) and vocabulary.field_name(names[column]):
            names[column] += f" ({unit})"
    in_dbm = sum(unit.lower() == "dbm" for unit in units.values()) > len(units) / 2
    return Header(names, len(names), sample[index + 1][0] if units else line, index, raw, in_dbm)


class _Top:
    """The first rows of a file. The lower half of those with numbers shows what data looks like.

    Attributes:
        numeric, textual: (width,) what each column of the data mostly holds.
        first, extent: where the columns in use start and end.
    """

    def __init__(self, sample: list[Line], numbers: Numbers) -> None:
        self._lines, self._rows = [line for line, _ in sample], [row for _, row in sample]
        self._numbers = numbers
        values = [numbers.parse_all(row) for row in self._rows]
        self._has_numbers = [bool(is_number(row).any()) for row in values]
        data = list(compress(values, self._has_numbers)) or values
        widths = Counter(map(len, data[1:] or data))
        self.width = max(widths, key=lambda width: (widths[width], width))
        regular = [row for row in data if len(row) == self.width]
        self._data = np.array(regular[len(regular) // 2 :])
        counts, texts = is_number(self._data).sum(axis=0), (self._data == TEXT).sum(axis=0)
        self.numeric: Bools = (counts > 0) & (counts >= texts)
        self.textual: Bools = texts > counts
        used = np.flatnonzero(self.numeric | self.textual)
        self.first, self.extent = (int(used[0]), int(used[-1]) + 1) if used.size else (0, 0)

    def aligned(self, row: Row) -> Row:
        """A header over its columns. NumPy starts one with "#", and R leaves out the corner."""
        if (comment := _COMMENT.match(row[0])) and len(row) > 1:
            if rest := row[0][comment.end() :]:
                row = [rest, *row[1:]]
            elif len(row) > self.width:
                row = row[1:]
        one_short = len(row) == self.width - 1 == self.extent - 1 and not _is_corner(row[0])
        has_row_names = self.textual[0] or _counts_up(self._data[:, 0])
        return ["", *row] if one_short and has_row_names else row

    def header(self) -> int | None:
        """Among the rows of names above the data, the first of those that fit and have most."""
        scores: dict[int, tuple[bool, int, bool]] = {}
        for index, raw in enumerate(self._rows[:_MAX_TITLE_ROWS]):
            if _is_dated(raw):
                continue
            row = self.aligned(raw)
            values = np.full(self.width, np.nan)
            values[: len(row)] = self._numbers.parse_all(row[: self.width])
            fits = self.extent <= len(row) and len(filled(row)) <= self.width
            score = fits, len(set(filled(row))), any(map(_is_corner, row[:9]))
            if self._holds_words(row, values, index):
                if not (scores and _units(row)):
                    scores[index] = score
            elif fits and self._holds_ids(row, values):
                scores[index] = score
                break
            elif fits and self._holds_data(values):
                break
        return max(scores, key=scores.__getitem__, default=None)

    def first_full_row(self) -> int:
        """The first row that fills about every column."""
        counts = [len(filled(row)) for row in self._rows]
        needed = min(max(2, self.extent - self.first - 1), max(counts))
        return next(index for index, count in enumerate(counts) if count >= needed)

    def first_data_row(self) -> int:
        """With no header, the first row that is neither a title nor a comment."""
        for index, row in enumerate(self._rows):
            text = self._numbers.parse_all(row) == TEXT
            if not text.any():
                return index
            if len(row) != self.width or _is_title(row):
                continue
            adjoins = self._lines[index + 1 : index + 2] == [self._lines[index] + 1]
            if self._has_numbers[index] or (adjoins and not text[~self.textual].any()):
                return index
        return 0

    def _holds_words(self, row: Row, values: Floats, index: int) -> bool:
        """Text where numbers belong, and not the kind that stands for a reading further down."""
        above = values[self.numeric]
        places = len(above) if len(row) < self.width else np.count_nonzero(~np.isnan(above))
        words = set(compress(row, self.numeric & (values == TEXT)))
        if np.count_nonzero(above == TEXT) <= places / 2 or len(filled(row)) < min(2, len(above)):
            return False
        below = compress(self._rows[index + 1 :], self._has_numbers[index + 1 :])
        marks = any(words.intersection(compress(other, self.numeric)) for other in below)
        return could_be_ids(above[is_number(above)]) and not marks

    def _holds_ids(self, row: Row, values: Floats) -> bool:
        """A header of numbers, such as "device,1,2,3"."""
        ids = values[is_number(values)]
        complete = np.isfinite(values[self.first + 1 : self.extent]).all() and len(self._rows) > 1
        if not (complete and 0 < len(np.unique(ids)) == len(ids) and could_be_ids(ids)):
            return False
        words = compress(row, self.numeric & (values == TEXT))
        blank_corner = not row[self.first].strip()
        if any(map(_is_corner, [row[self.first], *words])):
            return True
        if _padded(row) > 1 >= _padded(self._rows[-1]):
            return True
        if blank_corner and (self.textual[self.first] or _counts_up(self._data[:, self.first])):
            return True
        below = self._data[:, self.numeric]
        below = below[is_number(below) & (below != 0)]
        in_order = len(ids) > 2 and bool((np.diff(ids) > 0).all())
        if not below.size or ((below < 0) | (below % 1 != 0)).mean() < 0.5:
            numbered = _counts_up(ids) and ids[0] <= 1 and below.min(initial=20) >= 20
            return numbered or (in_order and ids.min() > 400 >= below.max(initial=0))
        if _counts_up(ids) or (self.numeric[self.first] and values[self.first] == TEXT):
            return True
        like_unsigned_readings = ids.min() >= 25 and ids.max() <= 100
        return (in_order or (blank_corner and below.max() < 0)) and not like_unsigned_readings

    def _holds_data(self, values: Floats) -> bool:
        count, columns = is_number(values[self.numeric]).sum(), self.numeric.sum()
        return bool(columns and count >= min(columns, max(2, columns / 2)))


def _is_title(row: Row) -> bool:
    return is_sentence(row) or _is_dated(row) or bool(re.match(r"\s*(#\s|%|//)", row[0]))


def _is_dated(row: Row) -> bool:
    """Words and then a year. Split at its spaces, such a title can look like a row of the table."""
    return len(row) < 20 and bool(_DATED_TITLE.fullmatch(" ".join(row)))


def _is_corner(cell: str) -> bool:
    """Whether a cell is a word such as "device" or "AP/device", which only a header holds."""
    word = re.split(r"[\\/]", cell)[0]
    return vocabulary.is_label(word) or vocabulary.field_name(word) is not None


def _padded(row: Row) -> int:
    """How many cells are numbers with leading zeros."""
    return sum(bool(re.fullmatch(r"0\d+", cell)) for cell in row[:20])


def _counts_up(values: Floats) -> bool:
    return len(values) > 1 and bool(is_number(values).all() and (np.diff(values) == 1).all())


def _units(row: Row) -> dict[int, str]:
    """The unit of each column, if a row holds nothing else but for its first cell."""
    cells = {column: cell.strip() for column, cell in enumerate(row) if cell.strip(" -")}
    others = [column for column, cell in cells.items() if not _UNIT.fullmatch(cell)]
    if others not in ([], [0]) or (others and re.search(r"\d", row[0])):
        return {}
    return {column: cell.strip("()[]") for column, cell in cells.items() if column not in others}
