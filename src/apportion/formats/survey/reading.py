"""Read a table of readings, wide or long."""

from dataclasses import dataclass, field

import numpy as np

from apportion.base.arrays import Floats
from apportion.base.errors import InputError
from apportion.base.text import count, listing
from apportion.formats import choices, vocabulary
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Options
from apportion.formats.survey import asides, orientation, strangers
from apportion.formats.survey.columns import Columns, sort_columns
from apportion.formats.survey.fields import Field, field_advice, recognised_field, truth
from apportion.formats.survey.folding import fold
from apportion.formats.survey.long_layout import LongLayout, long_layout
from apportion.formats.survey.markers import Markers
from apportion.formats.survey.names import NOUNS, default_names, distinct_names, joined
from apportion.formats.survey.orientation import OTHER, plural
from apportion.formats.survey.readings import Readings
from apportion.formats.survey.scale import RSSI, Scale, choose_scale
from apportion.formats.tables.numbers import could_be_ids
from apportion.formats.tables.table import Labels, Table, check_size_early, coded
from apportion.model.network import check_size


@dataclass
class Survey:
    """(aps, devices) `readings` on a `scale`, NaN where not heard, and all else that the file held.

    `names` and `fields` are keyed by "aps" and "devices". `layout` says how the table was laid out.
    """

    readings: Floats
    scale: Scale
    layout: str
    rows: str | None = None
    names: dict[str, list[str]] = field(default_factory=dict)
    fields: list[tuple[str, Field]] = field(default_factory=list)
    barred: list[tuple[str, str]] = field(default_factory=list)


def read_survey(
    table: Table, options: Options, findings: Findings, rows_hint: str | None = None
) -> Survey:
    """Work out what a table holds. Whatever stays uncertain is a doubt in `findings`."""
    columns = sort_columns(table, options, findings)
    reader = _Reader(table, columns, options, findings)
    layout = long_layout(table, columns, options, findings)
    survey = reader.wide(rows_hint) if layout is None else reader.long(layout)
    reader.report(survey)
    return survey


class _Reader:
    """The steps that wide and long tables share, and the two orders in which they run."""

    def __init__(
        self, table: Table, columns: Columns, options: Options, findings: Findings
    ) -> None:
        self.table, self.columns, self.options, self.findings = table, columns, options, findings
        self.used: set[int] = set(columns.fields)
        self.labels: dict[int, Labels] = {}

    def wide(self, rows_hint: str | None) -> Survey:
        """A row for each device and a column for each AP, or the other way round."""
        table, options, findings = self.table, self.options, self.findings
        keys = orientation.name_columns(table, self.columns, options)
        rows = orientation.choose_rows(table, self.columns, keys, options, rows_hint, findings)
        check_size_early(table.num_rows, len(self.columns.readings), rows)
        aside = table.set_aside(keys[0], _is_about_columns) if keys and rows == "aps" else []
        self._read(self.columns.readings, keys or self._possible_ids())
        likely = rows or ("aps" if len(self.readings.columns) > table.num_rows else "devices")
        vouched = self.columns.vouched
        if likely == "aps":
            strangers.question_rows(self.readings, self.scale, findings)
        else:
            asides.drop_statistics(self.readings, vouched)
            if keys:
                names = self.labels[keys[0]]
                asides.question_rows_about_aps(self.readings, names, self.scale, findings)
        dropped = strangers.remove_strangers(self.readings, self.scale, vouched, likely, findings)
        keys = keys or [column for column in dropped[:1] if column in self.labels]
        how = "" if rows else " (by its shape)"
        shape = len(self.readings.numbers), len(self.readings.columns)
        rows = rows or orientation.rows_by_shape(table, shape, self.scale is RSSI, findings)
        self._finish_markers()
        self.used.update(keys, self.readings.columns)
        matrix = self.readings.numbers if rows == "aps" else self.readings.numbers.T
        check_size(*matrix.shape)
        survey = Survey(matrix, self.scale, f"rows are {plural(rows)}{how}", rows)
        owners = self._name(survey, rows, keys)
        for column, name in self.columns.fields.items():
            self._add_field(survey, rows, name, self.labels[column].cells(), owners[rows], column)
        for row in aside:
            if found := recognised_field(row[keys[0]].strip(), {}):
                cells = [row[column] for column in self.readings.columns]
                field = Field(found, cells, owners["devices"], quoted(row[keys[0]]), table.numbers)
                survey.fields.append(("devices", field))
            else:
                findings.notes.append(f"skipped row {quoted(row[keys[0]])}")
        return survey

    def long(self, layout: LongLayout) -> Survey:
        """A row for each reading."""
        self._read([layout.reading], [*layout.device, layout.ap])
        self._finish_markers()
        self.used.update((*layout.device, layout.ap, layout.reading))
        keys = {
            "aps": self.labels[layout.ap],
            "devices": joined([self.labels[column] for column in layout.device]),
        }
        for kind, key in keys.items():
            self._check_key(kind, key)
        titles = map(self.table.title, (layout.device[0], layout.ap, layout.reading))
        survey = Survey(
            self._fold(keys, self.readings.numbers[:, 0]),
            self.scale,
            "a row for each reading (device {}, AP {}, reading {})".format(*titles),
            names={kind: key.texts for kind, key in keys.items()},
        )
        for column, name in self.columns.fields.items():
            kind = name.owner or "devices"
            if name.field == "allowed":
                survey.barred = _barred(self.labels[column], keys)
            else:
                self._add_field(
                    survey, kind, name, *_pairs(self.labels[column], keys[kind]), column
                )
        return survey

    def report(self, survey: Survey) -> None:
        """Note what was not heard, and which columns were skipped."""
        table = self.table
        if silent := int(np.count_nonzero(np.isnan(survey.readings))):
            how = f" ({', '.join(self.markers.found)})" if self.markers.found else ""
            self.findings.notes.insert(0, f"{silent:,} of {survey.readings.size:,} not heard{how}")
        if skipped := [table.title(c) for c in range(table.width) if c not in self.used]:
            noun = "columns" if len(skipped) > 1 else "column"
            self.findings.notes.append(f"skipped {noun} {listing(skipped)}")
        # Logs have a measured rate beside each reading, which is no demand.
        for column in self.columns.labels[:50] if survey.rows == "devices" else ():
            if column not in self.used and (advice := field_advice(table, column)):
                self.findings.warnings.append(f"column {table.title(column)} is unused; {advice}")

    def _read(self, numeric: list[int], textual: list[int]) -> None:
        table, options = self.table, self.options
        content = table.read(numeric, [*textual, *self.columns.fields])
        if not len(content.numbers):
            raise InputError("it has no rows of readings")
        self.labels = content.labels
        self.readings = Readings(table, content.numbers, numeric)
        self.readings.remove_text(self.findings)
        self.markers = Markers(self.readings, self.findings)
        self.markers.apply_given(options.not_heard)
        hints = {vocabulary.quantity_of(table.name.rpartition(".")[2]), *self._header_hints()}
        hints |= {{"dbm": "rssi", "complex": "complex"}.get(unit) for unit in table.numbers.units}
        if options.negate and options.values is None:
            hints.add("rssi")
        self.scale = choose_scale(self.readings.numbers, options.values, hints, self.findings)
        if options.negate and not self.scale.in_db:
            raise InputError(f"--negate is for values in dB, not for {self.scale.description}")
        self.markers.question_nan(self.scale)
        self.markers.apply_certain(self.scale, options.negate)

    def _header_hints(self) -> set[str]:
        """The quantity that most names of reading columns speak of."""
        header, columns = self.table.header or [], self.readings.columns[:200]
        hints = [vocabulary.quantity_of(header[column]) for column in columns if header]
        return {hint for hint in set(hints) if hint and hints.count(hint) > len(hints) / 2}

    def _possible_ids(self) -> list[int]:
        """The first column, if it turns out to hold no readings, names the rows."""
        first = self.table.sample[:, 0]
        usable = (
            could_be_ids(first)
            and len(set(first.tolist())) == len(first)
            and not self.table.is_array
        )
        return [0] if usable and 0 in self.columns.readings else []

    def _finish_markers(self) -> None:
        self.markers.question(self.scale)
        self.markers.question_end(self.scale)

    def _name(self, survey: Survey, rows: str, keys: list[int]) -> dict[str, list[str]]:
        """Name both sides of a wide table. Returns the name of each row and column in the file."""
        header = self.table.header
        given = {}
        if keys:
            given[rows] = joined([self.labels[column] for column in keys]).cells()
        if header:
            given[OTHER[rows]] = [header[column] for column in self.readings.columns]
        if not self.options.combine:
            given = {k: distinct_names(names, k, self.findings) for k, names in given.items()}
        owners = {}
        for kind, size in zip(("aps", "devices"), survey.readings.shape, strict=True):
            blanks = default_names(kind, size)
            owners[kind] = [a or b for a, b in zip(given.get(kind, blanks), blanks, strict=True)]
        survey.names = {kind: list(dict.fromkeys(owners[kind])) for kind in given}
        if any(len(survey.names[kind]) < len(owners[kind]) for kind in given):
            aps, devices = coded(owners["aps"]), coded(owners["devices"])
            every = {
                "aps": Labels(aps.texts, aps.codes.repeat(len(devices.codes))),
                "devices": Labels(devices.texts, np.tile(devices.codes, len(aps.codes))),
            }
            survey.readings = self._fold(every, survey.readings.ravel())
        return owners

    def _fold(self, keys: dict[str, Labels], values: Floats) -> Floats:
        shape = len(keys["aps"].texts), len(keys["devices"].texts)
        check_size(*shape)
        rule = self.options.combine or choices.COMBINE[0]
        matrix, repeated = fold(keys["aps"].codes, keys["devices"].codes, values, shape, rule)
        if repeated:
            self.findings.notes.append(
                f"took the {rule} of repeated readings on {count(repeated, 'link')}"
            )
        return matrix

    def _check_key(self, kind: str, key: Labels) -> None:
        if "" in key.texts:
            place, _ = self.table.locate(int(np.argmax(key.codes == key.texts.index(""))))
            raise InputError(
                f"{place} names no {NOUNS[kind]}; fill it in, "
                f"or add --ignore-row {place.split()[-1]}"
            )
        spellings: dict[str, str] = {}
        for name in key.texts:
            if (other := spellings.setdefault(name.casefold(), name)) != name:
                self.findings.warnings.append(
                    f"{quoted(other)} and {quoted(name)} differ only in letter case, "
                    f"but count as two {plural(kind)}"
                )
                break

    def _add_field(
        self,
        survey: Survey,
        kind: str,
        name: vocabulary.FieldName,
        cells: list[str],
        owners: list[str],
        column: int,
    ) -> None:
        if name.owner in (None, kind):
            title = f"column {self.table.title(column)}"
            survey.fields.append((kind, Field(name, cells, owners, title, self.table.numbers)))
        else:
            self.used.discard(column)
            self.findings.warnings.append(
                f"column {self.table.title(column)} is unused: it is about "
                f"{plural(OTHER[kind])}, but the rows are {plural(kind)}"
            )


def _is_about_columns(name: str) -> bool:
    """Among rows of APs, one such as "demand" or "room" describes the devices."""
    if name in ("X", "Y", "Z") or vocabulary.owner_of(vocabulary.keyword(name)) == "aps":
        return False
    return vocabulary.is_label(name) or recognised_field(name, {}) is not None


def _pairs(cells: Labels, owners: Labels) -> tuple[list[str], list[str]]:
    """Each distinct cell of each owner, once."""
    size = len(cells.texts)
    owner, cell = np.divmod(np.unique(owners.codes.astype(np.int64) * size + cells.codes), size)
    return [cells.texts[i] for i in cell.tolist()], [owners.texts[i] for i in owner.tolist()]


def _barred(flags: Labels, keys: dict[str, Labels]) -> list[tuple[str, str]]:
    try:
        no = np.array([truth(text) == 0 for text in flags.texts])[flags.codes]
    except ValueError as error:
        raise InputError(f"in the column of allowed links, {error}") from None
    names = [[key.texts[code] for code in key.codes[no].tolist()] for key in keys.values()]
    return list(zip(*names, strict=True))
