"""Sort a table's columns into readings, fields and labels, by their names and first cells."""

import re
from dataclasses import dataclass, field
from itertools import chain

from apportion.formats import vocabulary
from apportion.formats.options import Options
from apportion.formats.survey.fields import declared_fields, recognised_field
from apportion.formats.survey.layout import Layout
from apportion.formats.tables.numbers import TEXT, is_error, is_number
from apportion.formats.tables.table import Table

_NEARLY_A_NUMBER = re.compile(r"[<>~(]\s*-?\d|[-\u2212]\d|[\d.,]*\d[.,]\d+\D{0,3}$")
_TIME = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}\b|\d{1,2}:\d\d(:\d\d)?(\.\d+)?( ?[AP]M)?$")


@dataclass
class Columns:
    """A first `layout`, and what later steps need to know of it.

    Attributes:
        labels: columns that hold something other than readings or fields, and may name the rows.
        by_name: labels and fields that only their names keep from being readings.
        chosen: what `--columns` matches.
        vouched: those of them that no rule may drop: all, unless the pattern is a bare "*".
        usable: all but those that `--ignore` names.
    """

    layout: Layout
    labels: list[int] = field(default_factory=list)
    by_name: list[int] = field(default_factory=list)
    chosen: set[int] = field(default_factory=set)
    vouched: set[int] = field(default_factory=set)
    usable: list[int] = field(default_factory=list)


def sort_columns(table: Table, options: Options) -> Columns:
    """Give each column its role. Flags come first, then the header, then the cells."""
    layout = _flagged(table, options)
    chosen, exact = _chosen(table, options.columns)
    columns = Columns(layout, chosen=chosen, vouched=chosen if options.columns != ("*",) else set())
    declared = declared_fields(table, options.field)
    taken = set(layout.textual())
    has_text = (table.sample == TEXT).any(axis=0).tolist()
    for column in range(table.width):
        if column in layout.skipped:
            continue
        columns.usable.append(column)
        name = table.name_of(column)
        free = (column in chosen or not options.columns) and column not in taken
        if column in exact and column not in (*layout.device, *layout.ap):
            layout.readings.append(column)
        elif found := declared.get(column) or recognised_field(name, declared):
            layout.fields[column] = found
            if free and not (found.declared or found.unit):
                columns.by_name.append(column)
        elif not free or _holds_labels(table, column, has_text[column]):
            columns.labels.append(column)
            layout.skipped[column] = "labels" if free else "no flag chose it"
        elif name and vocabulary.is_label(name):
            columns.labels.append(column)
            columns.by_name.append(column)
            layout.skipped[column] = "not named as readings are"
        else:
            layout.readings.append(column)
    return columns


def is_time(table: Table, column: int) -> bool:
    """Whether a column holds dates or times."""
    if set(vocabulary.words(table.name_of(column))) & set(vocabulary.TIME_WORDS):
        return True
    return all(_TIME.match(cell) for cell in table.sample_cells(column)[:20])


def _flagged(table: Table, options: Options) -> Layout:
    """All that the flags say of names, of the row filter, and of columns to skip."""

    def found(flag: str, patterns: tuple[str, ...], most: int | None = None) -> list[int]:
        return list(dict.fromkeys(chain(*(table.find(flag, name)[:most] for name in patterns))))

    return Layout(
        device=found("--device-column", options.device_column),
        ap=found("--ap-column", options.ap_column, most=1),
        where=[(table.find("--where", c.column)[0], c) for c in options.where],
        skipped=dict.fromkeys(found("--ignore", options.ignore), "--ignore names it"),
    )


def _chosen(table: Table, patterns: tuple[str, ...]) -> tuple[set[int], set[int]]:
    """The columns that `--columns` matches, and those among them that it names without a glob."""
    chosen: set[int] = set()
    exact: set[int] = set()
    for pattern in patterns:
        found = table.find("--columns", pattern)
        chosen.update(found)
        if not re.search(r"[*?\[]", pattern):
            exact.update(found)
    return chosen, exact


def _holds_labels(table: Table, column: int, has_text: bool) -> bool:
    """Text, but not the kind that stands among readings, such as "x" or "<-100"."""
    unnamed = table.header is not None and not table.header[column]
    if not has_text and column > 0:
        return False
    values, cells = table.sample[:, column], table.sample_cells(column)
    numbers = values[is_number(values)]
    if (numbers < 0).any() and (values == TEXT).sum() < 4 * len(numbers):
        return False
    if not has_text:
        padded = any(re.fullmatch(r"0\d+", cell) for cell in cells)
        return padded or (unnamed and numbers.size > 0 and not (numbers % 1).any())
    texts = {cell for cell, value in zip(cells, values, strict=True) if value == TEXT}
    if any(map(is_error, texts)) and (column > 0 or numbers.size):
        return not all(map(is_error, texts)) and not numbers.size
    if sum(bool(_NEARLY_A_NUMBER.match(text)) for text in texts) > len(texts) / 2:
        return is_time(table, column)
    if not numbers.size:
        return len(texts) > 1 or column == 0 or len(table.sample) < 20
    mostly_text = len(texts) > 1 and (values == TEXT).sum() >= len(numbers)
    first_with_ids = column == 0 and not (numbers % 1).any() and len(set(cells)) == len(cells)
    return mostly_text or (first_with_ids and (unnamed or len(texts) > 1))
