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
from apportion.formats.survey.ap_facts import channel_text, channels_in
from apportion.formats.survey.fields import Field
from apportion.formats.survey.names import NOUNS, default_names, positions_of
from apportion.model import defaults
from apportion.model.ap_limits import by_ap
from apportion.model.network import Levels

_KEYWORDS = {"noise": "noise_w", "max_power": "max_power_w", "survey_power": "survey_power_w"}
# A gap in one of these is likelier a slip than a wish for the default.
_EXPECTED_FOR_ALL = ("demand", "max_power_w", "noise_w", "survey_power_w")
_FACTS = {"channel": "current_channel", "ssid": "ap_ssids", "power": "current_power_w"}
_EARTH_RADIUS_M = 6_371_000.0


class Draft:
    """Each source overrides those before it, for the devices and APs that it names.

    Attributes:
        arguments: keywords of `Network`, and "survey_power_w".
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
        self.arguments, self._findings, self._usual = arguments, findings, usual
        self._shape = shape
        self._sizes = dict(zip(("aps", "devices"), shape, strict=True))
        self._places: dict[str, dict[str, Floats]] = {"aps": {}, "devices": {}}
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
            "max_power_w": self._usual.max_power_w,
            "noise_w": self._usual.noise_w,
            "weight": 1.0,
            "max_rate": math.inf,
        }
        value = self.arguments.get(keyword, usual.get(keyword, 0.0))
        return validation.floats(keyword, value, (self._sizes[kind],), high=math.inf).copy()

    def add_fields(
        self, fields: Iterable[tuple[str, Field]], overridden: Collection[str] = ()
    ) -> None:
        """Take fields of "devices" or "aps", but for keywords that a flag has `overridden`."""
        seen: dict[tuple[str, str], str] = {}
        for kind, field in fields:
            name = field.name.field
            if name in _FACTS:
                self._add_fact(field, overridden)
                continue
            if name == "bssid":
                aps = positions_of(field.owners, self.names("aps")).tolist()
                self.bssids |= {
                    k: re.split(r"[\s;,|]+", x)
                    for k, x in zip(aps, field.cells, strict=True)
                    if k >= 0
                }
                continue
            keyword = _KEYWORDS.get(name, name)
            if (other := seen.setdefault((kind, name), field.title)) != field.title:
                raise InputError(f"{other} and {field.title} both give {name}; --ignore one")
            if keyword in overridden:
                self._findings.warnings.append(
                    f"the option given for {name} overrides {field.title}"
                )
            elif name == "allowed":
                self._add_allowed(field)
            elif name in vocabulary.PLACE_FIELDS:
                self._add_place(kind, field)
            else:
                self._merge(kind, keyword, field)

    def bar(self, links: Sequence[tuple[str, str]]) -> None:
        """Forbid links, each given by the names of its AP and its device."""
        if links:
            aps, devices = zip(*links, strict=True)
            ap = positions_of(aps, self.names("aps"))
            self._allowed()[ap, positions_of(devices, self.names("devices"))] = False
            self._findings.notes.append(f"{count(len(set(links)), 'link')} not allowed")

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
                self._findings.warnings.append(
                    f"the positions of the {NOUNS[kind]}s were not used: every device and AP needs "
                    "x and y, or every one lat and lon"
                )
                continue
            if not planar and np.abs(columns[0]).max() <= 360 and np.abs(columns[1]).max() <= 90:
                origin = origin or (float(columns[0][0]), float(columns[1][0]))
                columns[:2] = _metres(columns[0], columns[1], origin)
            self.arguments[f"{kind[:-1]}_positions_m"] = np.column_stack(columns)
            self._findings.notes.append(f"{NOUNS[kind]} positions from {', '.join(pair)}")

    def warn_of_gaps(self, planned: Bools) -> None:
        """Warn of what tables left out, but not for the APs that are not `planned`."""
        for title, kind, keyword, gaps, values in self._gaps:
            if (some := gaps[planned[gaps]] if kind == "aps" else gaps).size:
                self._findings.warnings.append(
                    f"{title} has no value for {count(some.size, NOUNS[kind])}, such as "
                    f"{quoted(self.names(kind)[some[0]])}, "
                    f"which gets {keyword} {values[some[0]]:.4g}"
                )

    def _spread(self, kind: str, field: Field) -> Floats:
        """A field's value for each device or AP, NaN where it has none."""
        values, index = (
            field.values(self._usual.bandwidth_hz),
            positions_of(field.owners, self.names(kind)),
        )
        first = self.radio_of if kind == "aps" else np.arange(self._sizes[kind])
        index = np.append(first, -1)[index]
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
            values = self._spread(kind, field)
        except InputError as error:
            raise InputError(f"{error}.\nCorrect it, or skip the column with --ignore") from None
        gaps = np.flatnonzero(np.isnan(values))
        values[gaps] = self.current(keyword, kind)[gaps]
        self.arguments[keyword] = values
        self._findings.notes.append(f"{field.name.field} from {field.title}")
        if gaps.size and keyword in _EXPECTED_FOR_ALL:
            self._gaps.append((field.title, kind, keyword, gaps, values))

    def _add_fact(self, field: Field, overridden: Collection[str]) -> None:
        """Each AP's channel, SSID or power, where a cell gives one."""
        keyword, aps = _FACTS[field.name.field], self.names("aps")
        if keyword in overridden:
            return
        given = self.arguments.get(keyword)
        values = by_ap(keyword, {} if given is None else given, aps)
        if keyword == "current_power_w":
            power_w = self._spread("aps", field).tolist()
            values = [
                old if math.isnan(new) else new for old, new in zip(values, power_w, strict=True)
            ]
            self._findings.notes.append(f"today's powers from {field.title}")
        for cell, ap in zip(field.cells, positions_of(field.owners, aps).tolist(), strict=True):
            if keyword == "ap_ssids" and cell and ap >= 0:
                values[ap] = cell
            elif (
                keyword == "current_channel"
                and ap >= 0
                and (text := channel_text(cell, bool(field.name.unit)))
            ):
                for k in np.flatnonzero(self.radio_of == self.radio_of[ap]).tolist():
                    self.spans[k] = channels_in(text)
                    values[k] = self.spans[k][0]
        if any(value is not None for value in values):
            self.arguments[keyword] = values

    def _add_place(self, kind: str, field: Field) -> None:
        """Positions only draw the map, so a fault in them does not stop the reading."""
        try:
            self._places[kind][field.name.field] = self._spread(kind, field)
        except InputError as error:
            self._findings.warnings.append(f"a coordinate was not used: {error}")

    def _add_allowed(self, field: Field) -> None:
        """Each cell lists the APs that may serve its device. An empty cell sets no limit."""
        allowed, aps = self._allowed(), self.names("aps")
        devices = positions_of(field.owners, self.names("devices"))
        known: dict[str, list[int]] = {}
        for cell, owner, device in zip(field.cells, field.owners, devices.tolist(), strict=True):
            if cell.strip() and device >= 0:
                if cell not in known:
                    known[cell] = _listed(cell, aps, f"{field.title} of {quoted(owner)}")
                allowed[:, device] = False
                allowed[known[cell], device] = True
        self._findings.notes.append(f"allowed APs from {field.title}")

    def _allowed(self) -> Bools:
        allowed = validation.flags(
            "allowed", self.arguments.get("allowed", True), self._shape
        ).copy()
        self.arguments["allowed"] = allowed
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
