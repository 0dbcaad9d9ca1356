"""Match a table with the known layouts, and complete a log's keys once its rows are read."""

from dataclasses import dataclass, field

import numpy as np

from apportion.base.text import listing
from apportion.formats import vocabulary
from apportion.formats.detection.columns import Columns
from apportion.formats.detection.evidence import NEARLY_ALL
from apportion.formats.detection.known_layouts import KNOWN_LAYOUTS, KnownLayout, Names
from apportion.formats.detection.long_layout import (
    best_named,
    determines,
    find_long_layout,
    place_names,
)
from apportion.formats.findings import Findings
from apportion.formats.options import Condition, matching
from apportion.formats.survey.layout import Layout
from apportion.formats.survey.names import joined
from apportion.formats.survey.readings import Readings
from apportion.formats.tables.numbers import is_number
from apportion.formats.tables.table import Table

# No log has more columns, and a wide table may have millions.
_MAX_COLUMNS = 600
# What loggers write for a cell that they do not know.
_UNKNOWN = {"", "-", "-1", "n/a", "N/A", "null", "2147483647", "9223372036854775807"}
_TECHNOLOGY = "networktech nettype networktype technology"


@dataclass
class Log:
    """What remains to be decided of a long table's layout once its rows are read.

    Attributes:
        apart: columns that join the AP's name if they tell two APs apart.
        place: the position of each row, which is the device if the named one is a lone surveyor.
        where: a condition that applies if any row meets it, unless the user has one on its column.
        technology: a column such as "NetworkTech".
    """

    known: KnownLayout | None = None
    apart: list[int] = field(default_factory=list)
    place: list[int] = field(default_factory=list)
    where: list[tuple[int, Condition]] = field(default_factory=list)
    technology: list[int] = field(default_factory=list)

    def textual(self) -> list[int]:
        """The columns to read besides the layout's."""
        return [*self.apart, *(column for column, _ in self.where), *self.technology]


def find_log(columns: Columns) -> Log | None:
    """If the table is long, give the layout its device, AP and reading."""
    table, layout = columns.table, columns.layout
    may_be_known = table.header and table.width <= _MAX_COLUMNS and columns.options.rows is None
    names = Names(table, columns.usable if may_be_known else [])
    log = next(filter(None, (_match(columns, names, known) for known in KNOWN_LAYOUTS)), None)
    if log is None:
        log = Log(place=[] if layout.device else layout.position())
        if not find_long_layout(columns):
            return None
    layout.skipped |= dict.fromkeys(columns.usable, "not needed")
    layout.add_ap_attributes(table, columns.usable)
    return log


def select_rows(log: Log, layout: Layout, readings: Readings, findings: Findings) -> None:
    """Filter the rows, drop those without a name as bad, and complete the names."""
    table, given = readings.table, {column for column, _ in layout.where}
    for column, condition in log.where:
        if column not in given and matching(condition.pattern, readings.labels[column].texts):
            layout.where.append((column, condition))
    readings.filter_rows(layout.where, findings)
    _drop_nameless(readings, layout.ap, _UNKNOWN if log.known else {""}, "AP")
    if log.known:
        _drop_malformed(readings, layout.ap[0])
    if log.place and layout.device != log.place:
        _follow_surveyor(log, layout, readings, findings)
    if log.known and layout.device == layout.position():
        _drop_unlocated(readings, layout)
    _drop_nameless(readings, layout.device, {""}, "device")
    for column in log.apart:
        filled = ~readings.labels[column].among(_UNKNOWN)
        aps = joined([readings.labels[key] for key in layout.ap]).of_rows(filled)
        if not readings.labels[column].of_rows(filled).is_determined_by(aps):
            layout.ap.append(column)
            _drop_nameless(readings, [column], _UNKNOWN, "AP in full")
    for column in log.technology:
        if len(kinds := sorted(set(readings.labels[column].texts) - _UNKNOWN)) > 1:
            findings.warn(
                f"it mixes the technologies {listing(kinds)}, whose cells share no channel; "
                f"keep one with --where {table.flag_value(column)}=VALUE"
            )


def _match(columns: Columns, names: Names, known: KnownLayout) -> Log | None:
    """Flags override each role of a known layout."""
    table, layout = columns.table, columns.layout
    place = layout.position()
    has_needs = not known.needs or names.find(known.needs) or (place and "position" in known.needs)
    aps, readings = names.alternatives(known.ap), names.find(known.reading)
    if columns.matched:
        readings = layout.readings if readings and len(layout.readings) == 1 else []
    if not (has_needs and aps and readings):
        return None
    # A drive test gives the identity of the serving cell only, but the PCI of each neighbour too.
    ap, *apart = max(aps, key=lambda found: _share_known(table, found[0]) > NEARLY_ALL)
    reading = max(readings, key=lambda column: is_number(table.sample[:, column]).any())
    free = [column for column in columns.usable if column not in (ap, *apart, reading)]
    if known.may_list_clients and place and _names_devices(table, ap, place):
        return None
    unused = [column for column in free if column not in layout.fields]
    by_name = best_named(table, free, vocabulary.DEVICE_WORDS) or place_names(table, unused, place)
    ways = {"named": by_name, "position": place}
    devices = (ways.get(way, names.find(way)) for way in known.device.split())
    if not (device := layout.device or next(filter(None, devices), [])):
        return None
    log = Log(known, [] if layout.ap else apart, [] if layout.device else place)
    log.technology = names.find(_TECHNOLOGY)[:1]
    name, _, wanted = known.where.partition("=")
    log.where = [(c, Condition(table.name_of(c), wanted)) for c in names.find(name)]
    layout.device, layout.ap, layout.readings = device, layout.ap or [ap], [reading]
    layout.known = known.name
    return log


def _names_devices(table: Table, mac: int, place: list[int]) -> bool:
    """A scan hears several MAC addresses in each place, and each of them in several places."""
    num_places = len(set(zip(*map(table.sample_cells, place), strict=True)))
    return determines(table, mac, place) and 2 * num_places > table.num_distinct(mac)


def _share_known(table: Table, column: int) -> float:
    return float(np.mean([cell not in _UNKNOWN for cell in table.sample_cells(column)]))


def _drop_nameless(readings: Readings, columns: list[int], blank: set[str], noun: str) -> None:
    if all(not blank.isdisjoint(readings.labels[column].texts) for column in columns):
        nameless = np.logical_and.reduce([readings.labels[c].among(blank) for c in columns])
        readings.drop_bad_rows(nameless, f"names no {noun}")


def _drop_malformed(readings: Readings, column: int) -> None:
    """Where BSSIDs are MAC addresses, any other text shows that a line's cells have slipped."""
    labels = readings.labels[column]
    is_mac = labels.among(set(filter(vocabulary.is_mac, labels.texts)))
    if is_mac.size and is_mac.mean() > NEARLY_ALL:
        readings.drop_bad_rows(~is_mac, "has no BSSID")


def _drop_unlocated(readings: Readings, layout: Layout) -> None:
    """Without a fix, a receiver writes nothing, or a latitude and longitude of 0."""
    flat = [column for column in layout.device if layout.fields[column].field != "z"]
    parse = readings.table.numbers.parse_all
    values = np.array([parse(readings.labels[c].texts)[readings.labels[c].codes] for c in flat])
    in_degrees = layout.fields[flat[0]].field in ("lat", "lon")
    unlocated = ~is_number(values).all(axis=0) | ((values == 0).all(axis=0) & in_degrees)
    readings.drop_bad_rows(unlocated, "has no position")


def _follow_surveyor(log: Log, layout: Layout, readings: Readings, findings: Findings) -> None:
    """One device that moves is a survey of places. Several that move are left as they are."""
    device, ap, place = (
        joined([readings.labels[column] for column in columns])
        for columns in (layout.device, layout.ap, log.place)
    )
    if place.is_determined_by(device) or (place.is_determined_by(ap) and not log.known):
        return
    if len(device.texts) == 1:
        layout.device = log.place
    elif not place.is_determined_by(ap):
        flags = " ".join(f"--device-column {readings.table.flag_value(c)}" for c in log.place)
        findings.warn(
            f"devices move, and each gets the readings of all its places; to take each place as a "
            f"device, use {flags}"
        )
