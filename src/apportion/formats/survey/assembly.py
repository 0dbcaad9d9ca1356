"""Turn a table's rows into a matrix with names and fields, wide or long."""

from dataclasses import dataclass, field

import numpy as np

from apportion.base.arrays import Floats
from apportion.base.errors import InputError
from apportion.base.text import count
from apportion.formats import choices, vocabulary
from apportion.formats.findings import Findings, quoted
from apportion.formats.survey import channels
from apportion.formats.survey.fields import Field, recognised_field, truths
from apportion.formats.survey.layout import Layout
from apportion.formats.survey.names import OTHER, default_names, distinct_names, joined, plural
from apportion.formats.survey.pivot import pivot
from apportion.formats.survey.readings import Readings
from apportion.formats.tables.table import Labels, Table, factorize
from apportion.model import defaults
from apportion.model.network import check_size


@dataclass
class Survey:
    """(aps, devices) `readings` on the layout's scale, NaN where not heard, and all else it held.

    `names` and `fields` are keyed by "aps" and "devices". `form` says how the table was laid out.
    """

    readings: Floats
    table: Table
    layout: Layout
    form: str
    names: dict[str, list[str]] = field(default_factory=dict)
    fields: list[tuple[str, Field]] = field(default_factory=list)
    forbidden: list[tuple[str, str]] = field(default_factory=list)


class Assembler:
    """Makes the survey. `combine` is the rule for repeated readings, if one was given."""

    def __init__(
        self, readings: Readings, layout: Layout, combine: str | None, findings: Findings
    ) -> None:
        self._readings, self._layout, self._table = readings, layout, readings.table
        self._labels, self._combine, self._findings = readings.labels, combine, findings

    def wide(self, rows: str) -> Survey:
        """A row for each device and a column for each AP, or the other way round."""
        layout, table, numbers = self._layout, self._table, self._readings.numbers
        matrix = numbers if rows == "aps" else numbers.T
        check_size(*matrix.shape)
        survey = Survey(matrix, table, layout, f"rows are {plural(rows)}")
        owners = self._name(survey, rows)
        for column in list(layout.fields):
            self._add_field(survey, rows, column, self._labels[column].cells(), owners[rows])
        for row in self._readings.held:
            if not row.kind and (found := recognised_field(row.name)):
                cells = [row.cells[column] for column in layout.readings]
                field = Field(found, cells, owners["devices"], quoted(row.name), table.numbers)
                survey.fields.append(("devices", field))
            elif not row.kind:
                self._findings.note(f"skipped row {quoted(row.name)}")
        return survey

    def long(self) -> Survey:
        """A row for each reading."""
        layout = self._layout
        keys = {"aps": self._key(layout.ap), "devices": self._key(layout.device)}
        if len(keys["aps"].texts) > defaults.MAX_APS:
            raise InputError(
                f"it has {len(keys['aps'].texts):,} APs, past the size limit of "
                f"{defaults.MAX_APS:,}; keep some with --where COLUMN=VALUE"
            )
        for kind, key in keys.items():
            self._warn_of_case(kind, key.texts)
        parts = layout.device, layout.ap, layout.readings
        titles = (" and ".join(map(self._table.title, columns)) for columns in parts)
        roles = "(device {}, AP {}, reading {})".format(*titles)
        form = f"{layout.known or 'a row for each reading'} {roles}"
        survey = Survey(self._pivot(keys, self._readings.numbers[:, 0]), self._table, layout, form)
        survey.names = {kind: key.texts for kind, key in keys.items()}
        for column, name in list(layout.fields.items()):
            kind, cells = name.owner or "devices", self._labels[column]
            if name.field == "allowed":
                no = truths(cells, self._table.title(column)) == 0
                names = (key.at(key.codes[no]) for key in keys.values())
                survey.forbidden = list(zip(*names, strict=True))
            elif name.field in vocabulary.AP_ATTRIBUTES:
                self._add_attribute(survey, column, keys["aps"])
            else:
                (owner, cell), _ = cells.pairs_with(keys[kind])
                self._add_field(survey, kind, column, cells.at(cell), keys[kind].at(owner))
        return survey

    def _key(self, columns: list[int]) -> Labels:
        return joined([self._labels[column] for column in columns])

    def _name(self, survey: Survey, rows: str) -> dict[str, list[str]]:
        """Name both sides of a wide table. Returns the name of each row and column in the file."""
        given = {}
        if keys := self._layout.device or self._layout.ap:
            given[rows] = self._key(keys).cells()
        if header := self._table.header:
            given[OTHER[rows]] = factorize(
                header[column] for column in self._layout.readings
            ).cells()
        if not self._combine:
            given = {k: distinct_names(names, k, self._findings) for k, names in given.items()}
        owners = {}
        for kind, size in zip(("aps", "devices"), survey.readings.shape, strict=True):
            blanks = default_names(kind, size)
            owners[kind] = [a or b for a, b in zip(given.get(kind, blanks), blanks, strict=True)]
        survey.names = {kind: list(dict.fromkeys(owners[kind])) for kind in given}
        if any(len(survey.names[kind]) < len(owners[kind]) for kind in given):
            aps, devices = factorize(owners["aps"]), factorize(owners["devices"])
            every = {
                "aps": Labels(aps.texts, aps.codes.repeat(len(devices.codes))),
                "devices": Labels(devices.texts, np.tile(devices.codes, len(aps.codes))),
            }
            survey.readings = self._pivot(every, survey.readings.ravel())
        return owners

    def _pivot(self, keys: dict[str, Labels], values: Floats) -> Floats:
        shape = len(keys["aps"].texts), len(keys["devices"].texts)
        check_size(*shape)
        rule = self._combine or choices.COMBINE[0]
        matrix, repeated = pivot(keys["aps"].codes, keys["devices"].codes, values, shape, rule)
        if repeated:
            self._findings.note(
                f"took the {rule} of repeated readings on {count(repeated, 'link')}"
            )
        return matrix

    def _warn_of_case(self, kind: str, names: list[str]) -> None:
        spellings: dict[str, str] = {}
        for name in names:
            if (other := spellings.setdefault(name.casefold(), name)) != name:
                self._findings.warn(
                    f"{quoted(other)} and {quoted(name)} differ only in letter case, "
                    f"but count as two {plural(kind)}"
                )
                break

    def _add_attribute(self, survey: Survey, column: int, aps: Labels) -> None:
        """A log repeats an AP's channel and SSID on every row. The most common counts."""
        name, cells = self._layout.fields[column], self._labels[column]
        if name.field == "channel":
            texts = factorize(channels.channel_text(text, bool(name.unit)) for text in cells.texts)
            cells = Labels(texts.texts, texts.codes[cells.codes])
            if not any(cells.texts) or (channels.hops(cells, aps) and not name.declared):
                self._skip(column, "it gives no channel that an AP stays on")
                return
        chosen, num_varying = cells.most_common_by(aps)
        title = f"column {self._table.title(column)}"
        field = Field(name._replace(unit=""), chosen, aps.texts, title, self._table.numbers)
        survey.fields.append(("aps", field))
        if num_varying:
            self._findings.details.append(
                f"{count(num_varying, 'AP')} had several values in {title}; the most common counts."
            )

    def _add_field(
        self, survey: Survey, kind: str, column: int, cells: list[str], owners: list[str]
    ) -> None:
        name, title = self._layout.fields[column], f"column {self._table.title(column)}"
        if name.owner in (None, kind):
            survey.fields.append((kind, Field(name, cells, owners, title, self._table.numbers)))
        else:
            reason = f"it is about {plural(OTHER[kind])}, but the rows are {plural(kind)}"
            self._skip(column, reason)
            self._findings.warn(f"{title} is unused: {reason}")

    def _skip(self, column: int, reason: str) -> None:
        del self._layout.fields[column]
        self._layout.skipped[column] = reason
