"""Recognise a long table of no known layout, and find its device, its AP and its reading."""

import re
from typing import NamedTuple

import numpy as np

from apportion.formats import vocabulary
from apportion.formats.detection.columns import Columns, is_time
from apportion.formats.findings import Findings
from apportion.formats.survey.layout import Layout
from apportion.formats.survey.names import joined
from apportion.formats.tables.numbers import TEXT, could_be_ids, is_number
from apportion.formats.tables.table import Table, coded

_MOST_COLUMNS = 50


class LongLayout(NamedTuple):
    """The columns of a long table. Several may name the device, or the AP, together."""

    device: list[int]
    ap: list[int]
    reading: int


def long_layout(table: Table, columns: Columns, findings: Findings) -> LongLayout | None:
    """The layout, if the table is long."""
    layout = columns.layout
    device, ap = layout.device, layout.ap
    declared = bool(device and ap)
    if len(layout.readings) > _MOST_COLUMNS and not declared:
        return None
    taken = {*device, *ap, *columns.vouched}
    others = [c for c in (*columns.labels[:_MOST_COLUMNS], *layout.readings) if c not in taken]
    device = device or named(table, others, vocabulary.DEVICE_WORDS)
    ap = ap or named(table, others, vocabulary.AP_WORDS)
    numeric = [column for column in layout.readings if column not in device + ap]
    numeric = numeric or [c for c in columns.by_name if vocabulary.is_measure(table.name_of(c))]
    if not (readings := _reading_columns(table, numeric)):
        return None
    if not (declared or len(readings) == 1 or _may_be_log(table, readings, ap)):
        return None
    if not (device and ap):
        if any(_alike(table, readings[0], other) for other in numeric if other != readings[0]):
            return None
        free = [c for c in others if c not in (*device, *ap, *readings) and _may_be_key(table, c)]
        place = position(layout) if ap and _distinct(table, ap[0]) < len(table.sample) else []
        if place and all(_is_unrelated(table, column) for column in free):
            device = place
        elif keys := _inferred_keys(table, (device, ap), free, place, findings):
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
        readings = _ask_for_reading(table, readings, findings)
    return LongLayout(device, ap, readings[0])


def named(table: Table, columns: list[int], ranking: list[str]) -> list[int]:
    """The column whose name comes first in a list of words."""
    words = {vocabulary.keyword(table.name_of(column)): column for column in columns[::-1]}
    return [words[word] for word in ranking if word in words][:1]


def place_names(table: Table, columns: list[int], place: list[int]) -> list[int]:
    """The only one of these columns that names the positions, if there is just one."""
    keys = [c for c in columns if _may_be_key(table, c) and not _is_unrelated(table, c)]
    return keys if place and len(keys) == 1 and fixes(table, keys[0], place) else []


def position(layout: Layout) -> list[int]:
    """The columns that give the place of each row's device, if there are at least two."""
    place = [
        column
        for column, name in layout.fields.items()
        if name.field in vocabulary.PLACE_FIELDS and name.owner != "aps"
    ]
    return place if len(place) > 1 else []


def _ask_for_reading(table: Table, readings: list[int], findings: Findings) -> list[int]:
    """Advise a column only if it alone has a plain name, such as "rssi" beside "rssi_peak"."""
    plain = [column for column in readings if vocabulary.is_measure(table.name_of(column))]
    reason = f"several columns may hold the readings: {', '.join(map(table.title, readings[:8]))}"
    findings.show_columns()
    findings.doubt(reason, *(("--columns", table.flag_value(plain[0])) if len(plain) == 1 else ()))
    return plain or readings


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
        for test in (vocabulary.quantity_of, vocabulary.kind_of, vocabulary.names_a_reading):
            if found := [column for column in numeric if test(table.header[column])]:
                return found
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
    table: Table,
    keys: tuple[list[int], list[int]],
    free: list[int],
    place: list[int],
    findings: Findings,
) -> tuple[list[int], list[int]] | None:
    """Fill in the columns that the header leaves open, from labels that repeat."""
    device, ap = keys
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
    pair = [coded(table.sample_cells(column)) for column in (device[0], ap[0])]
    describes_aps = not keys[0] and min(aps, devices) > 1 and pair[0].follows_from(pair[1])
    if place and not (certain and any(fixes(table, key, place) for key in (device[0], ap[0]))):
        findings.doubt(
            "no column is named as the device, but each row has a position",
            *(word for column in place for word in ("--device-column", table.flag_value(column))),
        )
        return place, ap
    if describes_aps or not (sure and (certain or customary)):
        findings.show_columns()
        findings.doubt(
            "it seems to have a row for each reading, but nothing says which columns name the "
            "device and the AP"
        )
    return device, ap


def fixes(table: Table, key: int, place: list[int]) -> bool:
    """Whether each name in the first rows of a column has just one position."""
    places = joined([coded(table.sample_cells(column)) for column in place])
    return places.follows_from(coded(table.sample_cells(key)))


def _may_be_key(table: Table, column: int) -> bool:
    values = table.sample[:, column]
    is_epoch = bool((values > 1e9).all() and _distinct(table, column) == len(values))
    is_id = bool((values == TEXT).any()) or could_be_ids(values)
    return is_id and not (is_epoch or is_time(table, column))


def _is_unrelated(table: Table, column: int) -> bool:
    """Whether a column is called something like "room" or "channel"."""
    name = table.name_of(column)
    if vocabulary.ap_fact(name):
        return True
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
