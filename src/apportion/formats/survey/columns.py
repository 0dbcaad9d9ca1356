"""Sort a table's columns into readings, fields and labels, by their names and first cells."""

import re
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from apportion.base.errors import InputError
from apportion.formats import vocabulary
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Options
from apportion.formats.survey.fields import declared_fields, recognised_field
from apportion.formats.tables.numbers import TEXT, is_number
from apportion.formats.tables.table import Table
from apportion.formats.vocabulary import FieldName

_NEARLY_A_NUMBER = re.compile(r"[<>~(]\s*-?\d|[-\u2212]\d|[\d.,]*\d[.,]\d+\D{0,3}$")
_TIME = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}\b|\d{1,2}:\d\d(:\d\d)?(\.\d+)?( ?[AP]M)?$")


@dataclass
class Columns:
    """Indices of a table's columns, by role. Those that `--ignore` names are in none of the lists.

    Attributes:
        readings: may hold readings, as far as names and first cells show.
        labels: hold something else, and may name the rows.
        vouched: readings that `--columns` chose.
    """

    readings: list[int] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)
    fields: dict[int, FieldName] = field(default_factory=dict)
    vouched: set[int] = field(default_factory=set)


def sort_columns(table: Table, options: Options, findings: Findings) -> Columns:
    """Give each column its role. Flags come first, then the header, then the cells."""
    ignored = {c for pattern in options.ignore for c in table.find("--ignore", pattern)}
    keys = set(chain(*flagged_keys(table, options)))
    chosen, exact = _chosen(table, options.columns)
    declared = declared_fields(table, options.field)
    has_text = (table.sample == TEXT).any(axis=0).tolist()
    columns = Columns(vouched=chosen if options.columns != ("*",) else set())
    for column in range(table.width):
        name = table.header[column] if table.header else ""
        wanted = column in chosen or not options.columns
        if column in ignored:
            continue
        if column in exact or (
            column in chosen and column not in declared and _is_misnamed_ap(table, column)
        ):
            columns.readings.append(column)
        elif found := declared.get(column) or recognised_field(name, declared):
            columns.fields[column] = found
            if not found.declared:
                _question(table, column, options, findings)
        elif column in keys or not wanted or _holds_labels(table, column, has_text[column]):
            columns.labels.append(column)
        elif name and vocabulary.is_label(name):
            columns.labels.append(column)
            _question(table, column, options, findings)
        else:
            columns.readings.append(column)
    if not columns.readings:
        raise InputError(_no_readings(table, options))
    return columns


def flagged_keys(table: Table, options: Options) -> tuple[list[int], list[int]]:
    """The columns of `--device-column`, and that of `--ap-column`."""
    device = [c for name in options.device_column for c in table.find("--device-column", name)]
    return device, table.find("--ap-column", options.ap_column)[:1] if options.ap_column else []


def is_time(table: Table, column: int) -> bool:
    """Whether a column holds dates or times."""
    if table.header and set(vocabulary.words(table.header[column])) & set(vocabulary.TIME_WORDS):
        return True
    return all(_TIME.match(cell) for cell in table.sample_cells(column)[:20])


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
    if sum(bool(_NEARLY_A_NUMBER.match(text)) for text in texts) > len(texts) / 2:
        return is_time(table, column)
    if not numbers.size:
        return len(texts) > 1 or column == 0 or len(table.sample) < 20
    mostly_text = len(texts) > 1 and (values == TEXT).sum() >= len(numbers)
    first_with_ids = column == 0 and not (numbers % 1).any() and len(set(cells)) == len(cells)
    return mostly_text or (first_with_ids and (unnamed or len(texts) > 1))


def _is_misnamed_ap(table: Table, column: int) -> bool:
    """An AP may be called "Building" or "X". Its readings must not vanish without a word."""
    if not table.header:
        return False
    name = table.header[column]
    letters = len(name) == 1 and sum(len(other) == 1 for other in table.header[:50]) > 3
    if not (letters or vocabulary.may_name_an_ap(name)) or vocabulary.names_a_reading(name):
        return False
    values = table.sample[:, column]
    values = values[np.isfinite(values)]
    return bool(values.size and values.min() >= -200 and values.max() <= -15)


def _question(table: Table, column: int, options: Options, findings: Findings) -> None:
    if not options.columns and _is_misnamed_ap(table, column):
        findings.doubt(
            f"column {table.title(column)} is named like a label but holds what look like "
            "readings (if they are none, use --ignore instead)",
            *("--columns", "*"),
        )


def _no_readings(table: Table, options: Options) -> str:
    if options.columns or options.ignore:
        return "--columns and --ignore leave no column of numbers; check them against the file"
    if table.header and (numeric := np.flatnonzero(~(table.sample == TEXT).any(axis=0))).size:
        names = ", ".join(table.title(column) for column in numeric[:5].tolist())
        return f"no column is named like readings ({names}); name them with --columns"
    first = ", ".join(map(quoted, table.locate(0)[1][:4]))
    return (
        f"no column holds numbers; the first row is {first}. Check that it is a table of "
        "readings, or set --delimiter or --decimal"
    )
