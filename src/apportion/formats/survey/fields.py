"""Demands, maximum powers, positions and the like, from the cells of a column."""

import math
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats
from apportion.base.errors import InputError
from apportion.formats import vocabulary
from apportion.formats.findings import quoted
from apportion.formats.quantities import rate_scale
from apportion.formats.tables.numbers import TEXT, Numbers, is_unclear, tidy
from apportion.formats.tables.table import Labels, Table
from apportion.formats.vocabulary import FieldName

_POWERS = {"dbm": None, "w": 1.0, "watt": 1.0, "watts": 1.0, "mw": 1e-3}
_LENGTHS = {"": 1.0, "m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048}
_DEGREES = {"": 1.0, "deg": 1.0, "\xb0": 1.0}
_PLAIN = {"": 1.0}
_SCALES: dict[str, Mapping[str, float | None]] = {
    **dict.fromkeys(("noise", "max_power", "survey_power", "power"), _POWERS),
    **dict.fromkeys("xyz", _LENGTHS),
    **dict.fromkeys(("lat", "lon"), _DEGREES),
    **dict.fromkeys(("weight", "required", "allowed"), _PLAIN),
    "margin_db": {"": 1.0, "db": 1.0},
}
_TRUTH = {
    **dict.fromkeys(("1", "1.0", "true", "yes", "y", "t", "x", "required"), 1.0),
    **dict.fromkeys(("0", "0.0", "false", "no", "n", "f"), 0.0),
}
_WITH_UNIT = re.compile(r"(.*?[\d.])\s*([A-Za-z\xb0][A-Za-z/ ]*)")
_DECLARABLE = (
    "demand, weight, required, allowed, max_rate, margin_db, noise_dbm, max_power_dbm, "
    "survey_power_dbm, x, y, z, lat, lon, channel, ssid, power_dbm, bssid"
)


@dataclass(frozen=True)
class Field:
    """One field of some devices or APs, as it stands in a file.

    Attributes:
        cells: one for each of `owners`.
        owners: names. One may appear several times, as in a log.
        title: the column or variable, for messages.
    """

    name: FieldName
    cells: Sequence[str]
    owners: Sequence[str]
    title: str
    numbers: Numbers

    def values(self, bandwidth_hz: float) -> Floats:
        """In watts, metres, degrees or bit/s/Hz; NaN where a cell is empty."""
        known: dict[str, float] = {}
        for cell, owner in zip(self.cells, self.owners, strict=True):
            if cell not in known:
                try:
                    known[cell] = self._value(cell, bandwidth_hz)
                except ValueError as error:
                    raise InputError(
                        f"{self.title} of {quoted(owner)} is {quoted(cell)}; {error}"
                    ) from None
        return np.array([known[cell] for cell in self.cells], np.float64)

    def _value(self, cell: str, bandwidth_hz: float) -> float:
        field, unit = self.name.field, self.name.unit
        if field == "required":
            return _truth(cell)
        if field == "power" and tidy(cell) == "off":
            return 0.0
        if match := _WITH_UNIT.fullmatch(cell.strip()):
            cell, unit = match.groups()
        value = self.numbers.parse(cell)
        if value == TEXT:
            unclear = is_unclear(cell.strip())
            raise ValueError("add --decimal , or --decimal ." if unclear else "give a number")
        if math.isnan(value):
            return value
        value = _converted(value, field, unit, bandwidth_hz)
        is_negative = value < 0 and field not in vocabulary.PLACE_FIELDS
        if is_negative or (math.isinf(value) and field != "max_rate"):
            raise ValueError("give a finite number of at least 0")
        return value


def truths(cells: Labels, title: str) -> Floats:
    """For each row of a column, 1 for yes, 0 for no, and NaN for an empty cell."""
    values = []
    for text in cells.texts:
        try:
            values.append(_truth(text))
        except ValueError as error:
            raise InputError(f"column {title} holds {quoted(text)}; {error}") from None
    return np.array(values)[cells.codes]


def _truth(cell: str) -> float:
    if (text := tidy(cell)) not in _TRUTH and not math.isnan(Numbers().parse(cell)):
        raise ValueError("give yes or no, or 1 or 0")
    return _TRUTH.get(text, math.nan)


def recognised_field(name: str, declared: Mapping[int, FieldName] = {}) -> FieldName | None:
    """The field that a header names, if its unit makes sense and no flag gave another column."""
    found = vocabulary.field_name(name) if name else None
    if found is None or any(found.field == other.field for other in declared.values()):
        return None
    if found.field == "noise" and not found.unit:
        return None
    if _unit_fits(found) or not found.unit:
        return found
    return found if "(" in name and found.field not in vocabulary.PLACE_FIELDS else None


def declared_fields(table: Table, pairs: Sequence[tuple[str, str]]) -> dict[int, FieldName]:
    """The columns of `--field` that this table has. A unit in the column's name counts."""
    declared: dict[int, FieldName] = {}
    for key, pattern in pairs:
        found = vocabulary.any_field(key)
        is_plain = found is not None and found == vocabulary.field_name(key)
        if found is None or (is_plain and found.unit and not _unit_fits(found)):
            raise InputError(f"--field names {quoted(key)}; the fields are {_DECLARABLE}")
        for column in table.search(pattern)[:1]:
            named = _with_unit(found, table, column) if is_plain and not found.unit else found
            declared[column] = named._replace(declared=True)
    return declared


def field_advice(table: Table, column: int) -> str:
    """How to use a column whose name hints at a field; empty for any other."""
    name = table.name_of(column)
    field = None if vocabulary.field_name(name) else vocabulary.near_field(name)
    if field is None:
        return ""
    flag = shlex.quote(f"{field}={table.flag_value(column)}")
    return f"to take {field} from it, use --field {flag}"


def _with_unit(found: FieldName, table: Table, column: int) -> FieldName:
    name = table.name_of(column).rstrip(")] ")
    endings = (name[gap.end() :] for gap in re.finditer(r"^|[\s_(\[]+", name))
    named = (found._replace(unit=ending) for ending in endings)
    return next(filter(_unit_fits, named), found)


def _unit_fits(name: FieldName) -> bool:
    if name.field in _SCALES:
        return name.unit.lower() in _SCALES[name.field]
    return rate_scale(name.unit, 1.0) is not None


def _converted(value: float, field: str, unit: str, bandwidth_hz: float) -> float:
    if field not in _SCALES:
        if (scale := rate_scale(unit, bandwidth_hz)) is None:
            raise ValueError(f"{unit!r} is no unit of rate; use bit/s/Hz, bit/s, kbit/s or Mbit/s")
        return value * scale
    scales = _SCALES[field]
    if unit.lower() not in scales:
        known = ", ".join(filter(None, scales)) or "none"
        example = f"{field}_{next(filter(None, scales), '')}".rstrip("_")
        raise ValueError(f"its unit must be one of: {known}; name the column such as {example}")
    factor = scales[unit.lower()]
    return float(units.dbm_to_w(value) if factor is None else value * factor)
