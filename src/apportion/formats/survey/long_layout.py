"""Recognise a long table, which has a row for each reading, and find its three columns."""

import re
from typing import NamedTuple

import numpy as np

from apportion.base.errors import InputError
from apportion.formats import vocabulary
from apportion.formats.findings import Findings
from apportion.formats.options import Options
from apportion.formats.survey.columns import Columns, flagged_keys, is_time
from apportion.formats.tables.numbers import TEXT, could_be_ids, is_number
from apportion.formats.tables.table import Table

_MOST_COLUMNS = 50


class LongLayout(NamedTuple):
    """The columns of a long table. Several may name the device together."""

    device: list[int]
    ap: int
    reading: int


def long_layout(
    table: Table, columns: Columns, options: Options, findings: Findings
) -> LongLayout | None:
    """The layout, if the table is long."""
    device, ap = flagged_keys(table, options)
    declared = bool(device and ap)
    if len(columns.readings) > _MOST_COLUMNS and not declared:
        return None
    others = [
        c for c in (*columns.labels[:_MOST_COLUMNS], *columns.readings) if c not in device + ap
    ]
    device = device or _named(table, others, vocabulary.DEVICE_WORDS)
    ap = ap or _named(table, others, vocabulary.AP_WORDS)
    numeric = [column for column in columns.readings if column not in device + ap]
    readings = _reading_columns(table, numeric)
    if not readings:
        raise InputError("no column is left for the readings; name them with --columns")
    if not (declared or len(readings) == 1 or _may_be_log(table, readings, ap)):
        return None
    if not (device and ap):
        if any(_alike(table, readings[0], other) for other in numeric if other != readings[0]):
            return None
        free = [c for c in others if c not in (*device, *ap, *readings) and _may_be_key(table, c)]
        place = [c for c, name in columns.fields.items() if name.field in vocabulary.PLACE_FIELDS]
        if (
            ap
            and all(_is_unrelated(table, c) for c in free)
            and len(place) > 1
            and _distinct(table, ap[0]) < len(table.sample)
        ):
            device = place
        elif keys := _inferred_keys(table, device, ap, free, findings):
            device, ap = keys
        else:
            return None
    if not declared and _seem_swapped(table, device[0], ap[0]):
        findings.doubt(
            f"column {table.title(ap[0])} seems to name the devices and "
            f"{table.title(device[0])} the APs, though their titles say the reverse",
            *("--device-column", table.flag_value(ap[0])),
            *("--ap-column", table.flag_value(device[0])),
        )
    if len(readings) > 1:
        reason = (
            f"several columns may hold the readings: {', '.join(map(table.title, readings[:8]))}"
        )
        findings.doubt(reason, "--columns", table.flag_value(readings[0]))
    return LongLayout(device, ap[0], readings[0])


def _seem_swapped(table: Table, device: int, ap: int) -> bool:
    """Whether the names belie the header, as in an uplink log, whose receivers are the APs."""
    if not table.header:
        return False
    kinds = [vocabulary.kind_of_names(table.sample_cells(column)) for column in (device, ap)]
    titles = {vocabulary.keyword(table.header[column]) for column in (device, ap)}
    if titles <= {"tx", "transmitter", "rx", "receiver"}:
        return kinds in (["aps", "devices"], ["aps", None], [None, "devices"])
    return kinds == ["aps", "devices"]


def _named(table: Table, columns: list[int], ranking: list[str]) -> list[int]:
    """The column whose name comes first in a list of words."""
    words = {vocabulary.keyword(table.header[c]): c for c in columns[::-1]} if table.header else {}
    return [words[word] for word in ranking if word in words][:1]


def _reading_columns(table: Table, numeric: list[int]) -> list[int]:
    """The columns that could be a long table's one reading, the likeliest first."""
    numeric = [c for c in numeric if not (table.sample[:, c] == TEXT).all()] or numeric
    if len(numeric) > 1 and table.header:
        for test in (vocabulary.quantity_of, vocabulary.names_a_reading):
            if named := [column for column in numeric if test(table.header[column])]:
                return named
    measured = [column for column in numeric if not could_be_ids(table.sample[:, column])]
    if len(measured) == 1 and table.width <= 4:
        return measured
    if not measured and len(numeric) == table.width == 3 and len(table.sample) > 3:
        counts_from_one = table.sample[:, :2].min(axis=0).max() <= 1
        return numeric[2:] if counts_from_one else numeric
    return sorted(numeric, key=lambda column: _middle(table, column) > -30)


def _may_be_log(table: Table, readings: list[int], ap: list[int]) -> bool:
    """Several measures of each link, as opposed to a wide table that names the serving AP."""
    if not ap or not table.header:
        return len(readings) <= 4
    names = [table.header[column] for column in readings]
    numbered = len({re.sub(r"\d+", "", name) for name in names}) == 1
    served_by = {cell for cell in table.sample_cells(ap[0]) if cell and not cell.isdecimal()}
    heads_columns = any(cell in name for cell in served_by for name in names)
    measures = all(map(vocabulary.names_a_reading, names)) or not _alike(table, *readings[:2])
    return measures and not numbered and not heads_columns


def _inferred_keys(
    table: Table, device: list[int], ap: list[int], free: list[int], findings: Findings
) -> tuple[list[int], list[int]] | None:
    """Fill in the columns that the header leaves open, from labels that repeat."""
    needed = 2 - bool(device) - bool(ap)
    plain = [column for column in free if not _is_unrelated(table, column)]
    if len(free) < needed:
        return None
    sure = len(plain) >= needed
    free = plain if sure else free
    kinds = {column: vocabulary.kind_of_names(table.sample_cells(column)) for column in free}
    ap = ap or [column for column in free if kinds[column] == "aps"][:1]
    device = device or [column for column in free if kinds[column] == "devices"][:1]
    certain = len(free) == needed and bool(ap or device)
    rest = sorted((c for c in free if c not in ap + device), key=lambda c: -_distinct(table, c))
    device, ap = device or [rest.pop(0)], ap or [rest.pop(0)]
    devices, aps = _distinct(table, device[0]), _distinct(table, ap[0])
    repeats = devices < len(table.sample)
    if not repeats and kinds.get(ap[0]) != "aps" and table.num_rows == len(table.sample):
        return None
    if not sure and not (repeats and 1 < aps < len(table.sample)):
        return None
    customary = len(free) == 2 and device[0] < ap[0] and devices > aps and repeats
    if not (sure and (certain or customary)):
        findings.doubt(
            "it seems to have a row for each reading, but nothing says which columns name the "
            "device and the AP",
            *("--device-column", table.flag_value(device[0])),
            *("--ap-column", table.flag_value(ap[0])),
        )
    return device, ap


def _may_be_key(table: Table, column: int) -> bool:
    values = table.sample[:, column]
    is_epoch = bool((values > 1e9).all() and _distinct(table, column) == len(values))
    is_id = bool((values == TEXT).any()) or could_be_ids(values)
    return is_id and not (is_epoch or is_time(table, column))


def _is_unrelated(table: Table, column: int) -> bool:
    """Whether a column is called something like "room" or "channel"."""
    name = table.header[column] if table.header else ""
    return vocabulary.is_label(name) and vocabulary.keyword(name) not in vocabulary.NAME_WORDS


def _alike(table: Table, column: int, other: int) -> bool:
    """Whether two columns could be readings of two APs, as an RSSI and an SNR could not."""
    ours, theirs = _middle(table, column), _middle(table, other)
    if np.isnan(ours) or np.isnan(theirs):
        return True
    spans = ((-np.inf, -25), (0, 0.01), (25, 1000), (1e4, np.inf))
    return any(low <= ours <= high and low <= theirs <= high for low, high in spans)


def _middle(table: Table, column: int) -> float:
    values = table.sample[is_number(table.sample[:, column]), column]
    return float(np.median(values)) if values.size else np.nan


def _distinct(table: Table, column: int) -> int:
    return len(set(table.sample_cells(column)))
