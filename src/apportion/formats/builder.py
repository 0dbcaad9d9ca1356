"""The arguments of a network while they are gathered from files and flags."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from apportion.base import validation
from apportion.base.arrays import Bools, Floats, Ints
from apportion.base.errors import InputError
from apportion.base.text import count
from apportion.formats import vocabulary
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import matching
from apportion.formats.survey.channels import channels_of
from apportion.formats.survey.fields import Field
from apportion.formats.survey.names import NOUNS, default_names, positions_of
from apportion.model import defaults
from apportion.model.ap_limits import by_ap
from apportion.model.network import Levels

_KEYWORDS = {"noise": "noise_w", "max_power": "max_power_w", "survey_power": "survey_power_w"}
# A gap in one of these is likelier a slip than a wish for the default.
_EXPECTED_FOR_ALL = ("demand", "max_power_w", "noise_w", "survey_power_w")
_SETTINGS = {"channel": "current_channel", "ssid": "ap_ssids", "power": "current_power_w"}
_EARTH_RADIUS_M = 6_371_000.0


class NetworkBuilder:
    """Each source overrides those before it, for the devices and APs that it names.

    Attributes:
        arguments: keywords of `Network`, and "survey_power_w".
        declared: the fields that a column of `--field` gave.
        spans, bssids: by AP, the 20 MHz channels that it takes, and the BSSIDs that a table gives.
        radio_of: for each AP, the first that is the same radio. What is said of one holds for all.
    """

    def __init__(
        self,
        arguments: dict[str, Any],
        shape: tuple[int, ...],
        usual: Levels,
        findings: Findings,
    ) -> None:
        self.arguments, self.findings, self.usual = arguments, findings, usual
        self._shape = shape
        self._sizes = dict(zip(("aps", "devices"), shape, strict=True))
        self._places: dict[str, dict[str, Floats]] = {"aps": {}, "devices": {}}
        self.declared: set[str] = set()
        self.spans: dict[int, tuple[int, ...]] = {}
        self.bssids: dict[int, list[str]] = {}
        self.radio_of: Ints = np.arange(shape[0])
        self._gaps: list[tuple[str, str, str, Ints, Floats]] = []

    def names(self, kind: str) -> Sequence[str]:
        """The names of the "aps" or the "devices"."""
        given = self.arguments.get(f"{kind[:-1]}_names")
        size = self._sizes[kind]
        return default_names(kind, size) if given is None else validation.names(kind, given, size)

    def current(self, keyword: str, kind: str) -> Floats:
        """A keyword's value so far, or its default, for each device or AP."""
        if keyword == "survey_power_w" and keyword not in self.arguments:
            keyword = "max_power_w"
        usual = {
            "demand": defaults.DEMAND,
            "max_power_w": self.usual.max_power_w,
            "noise_w": self.usual.noise_w,
            "weight": 1.0,
            "max_rate": math.inf,
        }
        value = self.arguments.get(keyword, usual.get(keyword, 0.0))
        return validation.floats(keyword, value, (self._sizes[kind],), high=math.inf).copy()

    def by_ap(self, keyword: str) -> list[Any]:
        """A keyword's entry so far for each AP, or None."""
        value = self.arguments.get(keyword)
        return by_ap(keyword, {} if value is None else value, self.names("aps"))

    def add_fields(
        self, fields: Iterable[tuple[str, Field]], overridden: Collection[str] = ()
    ) -> None:
        """Take fields of "devices" or "aps", but for keywords that a flag has `overridden`."""
        seen: dict[tuple[str, str], str] = {}
        for kind, field in fields:
            name = field.name.field
            keyword = _KEYWORDS.get(name, name)
            if field.name.declared:
                self.declared.add(name)
            if name in _SETTINGS:
                if _SETTINGS[name] not in overridden:
                    self._add_setting(_SETTINGS[name], field)
            elif name == "bssid":
                self.bssids |= {k: re.split(r"[\s;,|]+", x) for k, x in self._cells("aps", field)}
            elif (other := seen.setdefault((kind, name), field.title)) != field.title:
                raise InputError(f"{other} and {field.title} both give {name}; --ignore one")
            elif keyword in overridden:
                self.findings.warn(f"the option given for {name} overrides {field.title}")
            elif name == "allowed":
                self._add_allowed(field)
            elif name in vocabulary.PLACE_FIELDS:
                self._add_place(kind, field)
            else:
                self._merge(kind, keyword, field)

    def forbid(self, links: Sequence[tuple[str, str]]) -> None:
        """Forbid links, each given by the names of its AP and its device."""
        if links:
            aps, devices = zip(*links, strict=True)
            ap = positions_of(aps, self.names("aps"))
            self._allowed()[ap, positions_of(devices, self.names("devices"))] = False
            self.findings.note(f"{count(len(set(links)), 'link')} not allowed")

    def set_by_pattern(self, keyword: str, rules: Iterable[tuple[str, float]]) -> None:
        """Set a value for the devices whose names match, rule after rule."""
        values, names = self.current(keyword, "devices"), self.names("devices")
        for pattern, value in rules:
            if not (found := matching(pattern, names)):
                raise InputError(
                    f"--{keyword} {quoted(pattern)} matches no device; "
                    f"their names run like {', '.join(map(quoted, names[:3]))}"
                )
            values[found] = value
        self.arguments[keyword] = values

    def add_positions(self) -> None:
        """Turn the coordinates that were gathered into metres, with one origin for all."""
        places = {kind: axes for kind, axes in self._places.items() if axes}
        planar = all({"x", "y"} <= axes.keys() for axes in places.values())
        pair = ("x", "y") if planar else ("lon", "lat")
        origin = None
        for kind, axes in sorted(places.items(), reverse=True):
            columns = [axes[axis] for axis in (*pair, "z") if axis in axes]
            if not set(pair) <= axes.keys() or np.isnan(columns).any():
                self.findings.warn(
                    f"the positions of the {NOUNS[kind]}s were not used: every device and AP needs "
                    "x and y, or every one lat and lon"
                )
                continue
            if not planar and np.abs(columns[0]).max() <= 360 and np.abs(columns[1]).max() <= 90:
                origin = origin or (float(columns[0][0]), float(columns[1][0]))
                columns[:2] = _metres(columns[0], columns[1], origin)
            self.arguments[f"{kind[:-1]}_positions_m"] = np.column_stack(columns)
            self.findings.note(f"{NOUNS[kind]} positions from {', '.join(pair)}")

    def warn_of_gaps(self, planned: Bools) -> None:
        """Warn of what tables left out, but not for the APs that are not `planned`."""
        for title, kind, keyword, gaps, values in self._gaps:
            if (some := gaps[planned[gaps]] if kind == "aps" else gaps).size:
                self.findings.warn(
                    f"{title} has no value for {count(some.size, NOUNS[kind])}, such as "
                    f"{quoted(self.names(kind)[some[0]])}, "
                    f"which gets {keyword} {values[some[0]]:.4g}"
                )

    def _cells(self, kind: str, field: Field) -> list[tuple[int, str]]:
        """The index and the cell of each of a field's owners that the network has."""
        indices = positions_of(field.owners, self.names(kind)).tolist()
        return [(k, cell) for k, cell in zip(indices, field.cells, strict=True) if k >= 0]

    def _values(self, kind: str, field: Field) -> Floats:
        """A field's value for each device or AP, NaN where it has none."""
        values = field.values(self.usual.bandwidth_hz)
        first = self.radio_of if kind == "aps" else np.arange(self._sizes[kind])
        index = np.append(first, -1)[positions_of(field.owners, self.names(kind))]
        given = np.flatnonzero((index >= 0) & ~np.isnan(values))
        result = np.full(self._sizes[kind], np.nan)
        result[index[given]] = values[given]
        if (clash := given[result[index[given]] != values[given]]).size:
            raise InputError(
                f"{field.title} has several values for {quoted(field.owners[clash[0]])}"
            )
        return result[first]

    def _merge(self, kind: str, keyword: str, field: Field) -> None:
        try:
            values = self._values(kind, field)
        except InputError as error:
            raise InputError(f"{error}.\nCorrect it, or skip the column with --ignore") from None
        gaps = np.flatnonzero(np.isnan(values))
        values[gaps] = self.current(keyword, kind)[gaps]
        self.arguments[keyword] = values
        self.findings.note(f"{field.name.field} from {field.title}")
        if gaps.size and keyword in _EXPECTED_FOR_ALL:
            self._gaps.append((field.title, kind, keyword, gaps, values))

    def _add_setting(self, keyword: str, field: Field) -> None:
        """Each AP's power, SSID or channel, where a cell gives one."""
        values = self.by_ap(keyword)
        if keyword == "current_power_w":
            for k, power_w in enumerate(self._values("aps", field).tolist()):
                values[k] = values[k] if math.isnan(power_w) else power_w
            self.findings.note(f"today's powers from {field.title}")
        for ap, cell in self._cells("aps", field):
            if keyword == "ap_ssids" and cell:
                values[ap] = cell
            elif keyword == "current_channel" and (
                span := channels_of(cell, bool(field.name.unit))
            ):
                for k in np.flatnonzero(self.radio_of == self.radio_of[ap]).tolist():
                    self.spans[k], values[k] = span, span[0]
        if any(value is not None for value in values):
            self.arguments[keyword] = values

    def _add_place(self, kind: str, field: Field) -> None:
        """Positions only draw the map, so a fault in them does not stop the reading."""
        try:
            self._places[kind][field.name.field] = self._values(kind, field)
        except InputError as error:
            self.findings.warn(f"a coordinate was not used: {error}")

    def _add_allowed(self, field: Field) -> None:
        """Each cell lists the APs that may serve its device. An empty cell sets no limit."""
        allowed, aps, devices = self._allowed(), self.names("aps"), self.names("devices")
        known: dict[str, list[int]] = {}
        for device, cell in self._cells("devices", field):
            if cell.strip():
                if cell not in known:
                    known[cell] = _listed(cell, aps, f"{field.title} of {quoted(devices[device])}")
                allowed[:, device] = False
                allowed[known[cell], device] = True
        self.findings.note(f"allowed APs from {field.title}")

    def _allowed(self) -> Bools:
        allowed = validation.flags("allowed", self.arguments.get("allowed", True), self._shape)
        self.arguments["allowed"] = allowed = allowed.copy()
        return allowed


def _listed(cell: str, aps: Sequence[str], title: str) -> list[int]:
    found = []
    for part in filter(None, map(str.strip, re.split(r"[;,|]", cell))):
        for pattern in [part] if matching(part, aps) else part.split():
            if not (matched := matching(pattern, aps)):
                raise InputError(f"{title} names {quoted(pattern)}, which is no AP of the network")
            found += matched
    return found


def _metres(lon: Floats, lat: Floats, origin: tuple[float, float]) -> list[Floats]:
    """East and north of the origin, on a plane: good to a part in a thousand over a city."""
    east = np.radians((lon - origin[0] + 180) % 360 - 180) * math.cos(math.radians(origin[1]))
    return [east * _EARTH_RADIUS_M, np.radians(lat - origin[1]) * _EARTH_RADIUS_M]
