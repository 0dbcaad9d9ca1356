"""Recognise a long table of no known layout, and find its device, its AP and its reading."""

import math
import re

import numpy as np

from apportion.formats import vocabulary
from apportion.formats.detection.columns import MAX_LABELS, Columns, is_time
from apportion.formats.survey.names import joined
from apportion.formats.tables.numbers import TEXT, could_be_ids, is_number
from apportion.formats.tables.table import Table, factorize

# Without names to go by, a long table has at most this many columns, or this many measures.
_MAX_BARE_COLUMNS = 4
# The columns of a bare list of links: two numbers that count from 0 or 1, and a reading.
_TRIPLE = 3
# RSSI is below this, and an SNR or a coordinate seldom is.
_LIKELY_READING_DBM = -30
# Medians in one of these ranges are of one kind: levels, linear gains, losses, linear losses.
_RANGES = ((-math.inf, -25), (0, 0.01), (25, 1000), (1e4, math.inf))
# Unix time has been past this since 2001.
_MIN_EPOCH_S = 1e9
# The columns that a question lists.
_MAX_LISTED = 8

_Keys = tuple[list[int], list[int]]


def find_long_layout(columns: Columns) -> bool:
    """If the table is long, give the layout its device, AP and reading."""
    table, layout = columns.table, columns.layout
    device, ap = layout.device, layout.ap
    declared = bool(device and ap)
    if len(layout.readings) > MAX_LABELS and not declared:
        return False
    taken = {*device, *ap, *columns.explicit}
    others = [c for c in (*columns.labels[:MAX_LABELS], *layout.readings) if c not in taken]
    device = device or best_named(table, others, vocabulary.DEVICE_WORDS)
    ap = ap or best_named(table, others, vocabulary.AP_WORDS)
    numeric = [column for column in layout.readings if column not in device + ap]
    numeric = numeric or [c for c in columns.by_name if vocabulary.is_measure(table.name_of(c))]
    if not (readings := _reading_columns(table, numeric)):
        return False
    if not (declared or len(readings) == 1 or _may_be_log(table, readings, ap)):
        return False
    if not (device and ap):
        if any(_alike(table, readings[0], other) for other in numeric if other != readings[0]):
            return False
        free = [c for c in others if c not in (*device, *ap, *readings) and _may_be_key(table, c)]
        if not (keys := _infer_keys(columns, device, ap, free)):
            return False
        device, ap = keys
    if not (layout.device or layout.ap) and _seem_swapped(table, device[0], ap[0]):
        columns.findings.ask(
            f"column {table.title(ap[0])} seems to name the devices and "
            f"{table.title(device[0])} the APs, though their titles say the reverse",
            *("--device-column", table.flag_value(ap[0])),
            *("--ap-column", table.flag_value(device[0])),
        )
    if len(readings) > 1:
        # Advise a column only if it alone has a plain name, such as "rssi" beside "rssi_peak".
        plain = [column for column in readings if vocabulary.is_measure(table.name_of(column))]
        titles = ", ".join(map(table.title, readings[:_MAX_LISTED]))
        advice = ("--columns", table.flag_value(plain[0])) if len(plain) == 1 else ()
        columns.findings.ask(
            f"several columns may hold the readings: {titles}", *advice, preview=True
        )
        readings = plain or readings
    layout.device, layout.ap, layout.readings = device, ap, readings[:1]
    return True


def best_named(table: Table, columns: list[int], ranking: list[str]) -> list[int]:
    """The column whose name comes first in a list of words."""
    words = {vocabulary.keyword(table.name_of(column)): column for column in columns[::-1]}
    return [words[word] for word in ranking if word in words][:1]


def place_names(table: Table, columns: list[int], place: list[int]) -> list[int]:
    """The only one of these columns that names the positions, if there is just one."""
    keys = [c for c in columns if _may_be_key(table, c) and not _is_unrelated(table, c)]
    return keys if place and len(keys) == 1 and determines(table, keys[0], place) else []


def determines(table: Table, key: int, others: list[int]) -> bool:
    """Whether each name in the first rows of a column has just one set of cells in the others."""
    cells = joined([factorize(table.sample_cells(column)) for column in others])
    return cells.is_determined_by(factorize(table.sample_cells(key)))


def _seem_swapped(table: Table, device: int, ap: int) -> bool:
    """Whether the names belie the header, as in an uplink log, whose receivers are the APs."""
    if not table.header:
        return False
    kinds = [vocabulary.kind_of_names(table.sample_cells(column)) for column in (device, ap)]
    titles = {vocabulary.keyword(table.header[column]) for column in (device, ap)}
    if titles <= {"tx", "transmitter", "rx", "receiver"}:
        return kinds in (["aps", "devices"], ["aps", None], [None, "devices"])
    return kinds == ["aps", "devices"]


def _reading_columns(table: Table, numeric: list[int]) -> list[int]:
    """The columns that could be a long table's one reading, the likeliest first."""
    numeric = [c for c in numeric if not (table.sample[:, c] == TEXT).all()] or numeric
    if len(numeric) > 1 and table.header:
        for test in (vocabulary.quantity_of, vocabulary.scale_of, vocabulary.names_a_reading):
            if found := [column for column in numeric if test(table.header[column])]:
                return found
    measured = [column for column in numeric if not could_be_ids(table.sample[:, column])]
    if len(measured) == 1 and table.width <= _MAX_BARE_COLUMNS:
        return measured
    if not measured and len(numeric) == table.width == _TRIPLE < len(table.sample):
        counts_from_one = table.sample[:, :2].min(axis=0).max() <= 1
        return numeric[2:] if counts_from_one else numeric
    return sorted(numeric, key=lambda column: _median(table, column) > _LIKELY_READING_DBM)


def _may_be_log(table: Table, readings: list[int], ap: list[int]) -> bool:
    """Several measures of each link, as opposed to a wide table that names the serving AP."""
    if not ap or not table.header:
        return len(readings) <= _MAX_BARE_COLUMNS
    names = [table.header[column] for column in readings]
    numbered = len({re.sub(r"\d+", "", name) for name in names}) == 1
    served_by = {cell for cell in table.sample_cells(ap[0]) if cell and not cell.isdecimal()}
    heads_columns = any(cell in name for cell in served_by for name in names)
    measures = all(map(vocabulary.names_a_reading, names)) or not _alike(table, *readings[:2])
    return measures and not numbered and not heads_columns


def _infer_keys(
    columns: Columns, device: list[int], ap: list[int], free: list[int]
) -> _Keys | None:
    """Fill in the columns that the header leaves open, from a position or labels that repeat."""
    table, num_rows = columns.table, len(columns.table.sample)
    place = columns.layout.position() if ap and table.num_distinct(ap[0]) < num_rows else []
    plain = [column for column in free if not _is_unrelated(table, column)]
    if place and not plain:
        return place, ap
    had_device, needed = bool(device), (not device) + (not ap)
    if len(free) < needed:
        return None
    are_plain = len(plain) >= needed
    free = plain if are_plain else free
    kinds = {column: vocabulary.kind_of_names(table.sample_cells(column)) for column in free}
    ap = ap or [column for column in free if kinds[column] == "aps"][:1]
    device = device or [column for column in free if kinds[column] == "devices"][:1]
    is_certain = len(free) == needed and bool(ap or device)
    rest = sorted((c for c in free if c not in ap + device), key=lambda c: -table.num_distinct(c))
    device, ap = device or [rest.pop(0)], ap or [rest.pop(0)]
    num_devices, num_aps = table.num_distinct(device[0]), table.num_distinct(ap[0])
    repeats = num_devices < num_rows
    if not repeats and kinds.get(ap[0]) != "aps" and table.num_rows == num_rows:
        return None
    if not are_plain and not (repeats and 1 < num_aps < num_rows):
        return None
    if place and not (is_certain and any(determines(table, k, place) for k in (device[0], ap[0]))):
        columns.findings.ask(
            "no column is named as the device, but each row has a position",
            *(word for column in place for word in ("--device-column", table.flag_value(column))),
        )
        return place, ap
    is_customary = len(free) == 2 and device[0] < ap[0] and num_devices > num_aps and repeats
    are_several = min(num_aps, num_devices) > 1
    describes_aps = are_several and not had_device and determines(table, ap[0], device[:1])
    if describes_aps or not (are_plain and (is_certain or is_customary)):
        seen = "it seems to have a row for each reading"
        if columns.options.rows:
            columns.findings.warn(
                f"{seen}; if so, give --device-column and --ap-column, not --rows"
            )
            return None
        question = f"{seen}, but nothing says which columns name the device and the AP"
        columns.findings.ask(question, preview=True)
    return device, ap


def _may_be_key(table: Table, column: int) -> bool:
    values = table.sample[:, column]
    is_epoch = bool((values > _MIN_EPOCH_S).all() and table.num_distinct(column) == len(values))
    is_id = bool((values == TEXT).any()) or could_be_ids(values)
    return is_id and not (is_epoch or is_time(table, column))


def _is_unrelated(table: Table, column: int) -> bool:
    """Whether a column is called something like "room" or "channel"."""
    name = table.name_of(column)
    is_label = vocabulary.is_label(name) and vocabulary.keyword(name) not in vocabulary.NAME_WORDS
    return is_label or vocabulary.ap_attribute(name) is not None


def _alike(table: Table, column: int, other: int) -> bool:
    """Whether two columns could be readings of two APs, as an RSSI and an SNR could not."""
    ours, theirs = _median(table, column), _median(table, other)
    if np.isnan(ours) or np.isnan(theirs):
        return True
    return any(low <= ours <= high and low <= theirs <= high for low, high in _RANGES)


def _median(table: Table, column: int) -> float:
    values = table.sample[is_number(table.sample[:, column]), column]
    return float(np.median(values)) if values.size else np.nan
