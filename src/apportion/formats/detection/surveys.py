"""From a table to a survey: detection fills in the layout, and reading follows it."""

from functools import partial

import numpy as np

from apportion.base.errors import InputError
from apportion.base.text import listing
from apportion.formats import vocabulary
from apportion.formats.detection import by_name, logs, odd_columns, orientation
from apportion.formats.detection.columns import sort_columns
from apportion.formats.detection.kinds import choose_scale, hints_of, stated_scale
from apportion.formats.detection.markers import Markers
from apportion.formats.detection.overview import overview, skipped_columns
from apportion.formats.detection.text_cells import drop_text_columns, weigh_text
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Options
from apportion.formats.survey.fields import field_advice
from apportion.formats.survey.reading import Assembler, Survey
from apportion.formats.survey.readings import Readings
from apportion.formats.survey.row_filter import filter_rows
from apportion.formats.survey.scale import RSSI
from apportion.formats.tables.numbers import could_be_ids, is_error
from apportion.formats.tables.table import Table, check_size_early


def read_survey(
    table: Table, options: Options, findings: Findings, rows_hint: str | None = None
) -> Survey:
    """Work out what a table holds. Whatever stays uncertain is a doubt in `findings`."""
    findings.overview = partial(overview, table)
    steps = _Steps(table, options, findings)
    log = logs.find_log(table, steps.columns, options, findings)
    survey = steps.wide(rows_hint) if log is None else steps.long(log)
    steps.report(survey)
    return survey


def _is_of_aps(name: str) -> bool:
    return vocabulary.owner_of(vocabulary.keyword(name)) == "aps"


class _Steps:
    """The steps that wide and long tables share, and the two orders in which they run."""

    def __init__(self, table: Table, options: Options, findings: Findings) -> None:
        self.table, self.options, self.findings = table, options, findings
        self.columns = sort_columns(table, options)
        self.layout = self.columns.layout
        # Names are weighed before the kind is known. Unless a flag gives it, that is in dBm.
        self.assumed = stated_scale(options) or RSSI
        self.all_rows = options.as_is and bool(options.device_column or options.ap_column)

    def long(self, log: logs.Log) -> Survey:
        """A row for each reading."""
        layout, findings = self.layout, self.findings
        self._read(log.textual())
        logs.settle_where(log, layout, self.readings)
        filter_rows(self.readings, layout.where, findings)
        logs.settle_keys(log, layout, self.readings, findings)
        self._clean(log.known.values if log.known else None)
        self._question_markers()
        if log.known and log.known.caveat:
            findings.details.append(log.known.caveat)
        return Assembler(self.readings, layout, self.options.combine, findings).long()

    def wide(self, rows_hint: str | None) -> Survey:
        """A row for each device and a column for each AP, or the other way round."""
        table, layout, findings = self.table, self.layout, self.findings
        keys = orientation.name_columns(table, self.columns, self.options)
        rows = orientation.choose_rows(table, self.columns, keys, self.options, rows_hint, findings)
        likely = rows or ("aps" if len(layout.readings) > table.num_rows else "devices")
        self.columns.by_name = [c for c in self.columns.by_name if c not in keys]
        by_name.weigh_columns(table, self.columns, self.assumed, likely != "aps", findings)
        self._question_width(keys)
        check_size_early(1 if layout.where else table.num_rows, len(layout.readings), rows)
        if rows == "aps":
            self._add_ap_facts()
            for key in keys[:1]:
                table.set_aside(key, by_name.is_about_devices)
        self._read(keys or self._possible_ids())
        filter_rows(self.readings, layout.where, findings)
        self._clean()
        readings = self.readings
        if likely == "aps":
            odd_columns.question_odd_rows(readings, layout.scale, findings)
        elif keys:
            by_name.question_rows_about_aps(
                readings, readings.labels[keys[0]], layout.scale, findings
            )
        dropped = odd_columns.weigh_odd_columns(
            readings, layout.scale, self.columns.vouched, likely, findings
        )
        layout.skipped |= dropped
        layout.readings = readings.columns
        keys = keys or [0] * (0 in readings.labels and 0 in dropped)
        layout.rows = rows or orientation.rows_by_shape(
            table, layout, (len(readings.numbers), len(readings.columns)), findings
        )
        layout.device, layout.ap = ([], keys) if layout.rows == "aps" else (keys, [])
        self._question_markers()
        survey = Assembler(readings, layout, self.options.combine, findings).wide(layout.rows)
        survey.form += "" if rows else " (by its shape)"
        return survey

    def report(self, survey: Survey) -> None:
        """Note what was not heard, and which columns were skipped."""
        table, findings = self.table, self.findings
        names = (name for listed in survey.names.values() for name in listed if name[0] == "#")
        if hollow := next((name for name in names if is_error(name) and " cell " in name), None):
            findings.oddity(f"a name is {quoted(hollow)}; compute or correct it")
        if silent := int(np.count_nonzero(np.isnan(survey.readings))):
            how = f" ({', '.join(self.readings.markers)})" if self.readings.markers else ""
            findings.notes.insert(0, f"{silent:,} of {survey.readings.size:,} not heard{how}")
        skipped = skipped_columns(table, self.layout)
        if skipped:
            noun = "columns" if len(skipped) > 1 else "column"
            findings.notes.append(f"skipped {noun} {listing(list(map(table.title, skipped)))}")
        # Logs have a measured rate beside each reading, which is no demand.
        for column in self.columns.labels[:50] if self.layout.rows == "devices" else ():
            if column in skipped and (advice := field_advice(table, column)):
                findings.warnings.append(f"column {table.title(column)} is unused; {advice}")

    def _read(self, textual: list[int]) -> None:
        table, layout = self.table, self.layout
        textual = list(dict.fromkeys((*layout.textual(), *textual)))
        self.readings = Readings(table, layout.readings, textual)
        if kept := by_name.rows_to_keep(self.readings, self.assumed, self.findings, self.all_rows):
            table.keep(kept)
            self.readings = Readings(table, layout.readings, textual)
        table.report()

    def _clean(self, known_values: str | None = None) -> None:
        """Settle text, bad rows, the scale and the markers that are certain."""
        readings, options, findings = self.readings, self.options, self.findings
        self.layout.skipped |= dict.fromkeys(drop_text_columns(readings), "labels")
        is_known = known_values is not None
        weigh_text(readings, options.skip_bad_rows or is_known, findings)
        readings.bad.settle(len(readings.numbers), findings, options.skip_bad_rows, is_known)
        if not len(readings.numbers):
            raise InputError("it has no rows of readings")
        self.markers = Markers(readings, findings)
        self.markers.apply_given(options.not_heard)
        hints = hints_of(self.table, readings.columns, options)
        if is_known and not vocabulary.kind_of(self.table.name_of(readings.columns[0])):
            hints |= {"rssi"} if known_values == RSSI.name else {"rssi", str(known_values)}
        scale = self.layout.scale = choose_scale(readings.some_rows(), options, hints, findings)
        if options.negate and (not scale.in_db or scale.codes):
            raise InputError(f"--negate is for values in dB, not for {scale.description}")
        self.markers.question_nan(scale)
        self.markers.apply_certain(scale, options.negate)

    def _question_markers(self) -> None:
        self.markers.question(self.layout.scale)
        self.markers.question_end(self.layout.scale)

    def _question_width(self, keys: list[int]) -> None:
        """A log that was not recognised must not pass for a wide table of a few APs."""
        table, findings, readings = self.table, self.findings, self.layout.readings
        if not readings:
            lines = [
                "no column holds numbers that may be readings; check --delimiter and --decimal"
            ]
            raise InputError("\n".join(lines + overview(table)))
        free = [
            c for c in readings[:200] if c not in self.columns.vouched or c in self.columns.by_name
        ]
        measures = [c for c in free if vocabulary.is_measure(table.name_of(c))]
        if len({table.name_of(c) for c in readings[:200]}) > 1 and measures:
            findings.show_columns()
            findings.oddity(f"column {table.title(measures[0])} is named for a measure, not an AP")
        if len(readings) > 1 or self.options.rows or not table.header:
            return
        for column in self.columns.labels[:50]:
            cells, name = table.sample_cells(column), table.name_of(column)
            repeats = (column not in keys) < len(set(cells)) < len(cells)
            lists_aps = (_is_of_aps(name) and repeats and not self.options.combine) or (
                vocabulary.ap_fact(name)
                and column not in keys
                and any(_is_of_aps(table.name_of(key)) for key in keys)
            )
            if lists_aps:
                findings.show_columns()
                findings.doubt(
                    "it lists APs, but nothing says where or by which device each was heard"
                )
            elif repeats and not vocabulary.is_label(name):
                findings.warnings.append(
                    f"it was read as one AP; if column {table.title(column)} names several, "
                    "give it as --ap-column"
                )

    def _add_ap_facts(self) -> None:
        """Where rows are APs, columns may give their channels and SSIDs."""
        layout = self.layout
        declared = {name.field for name in layout.fields.values()}
        for column in self.columns.labels[:50]:
            fact = vocabulary.ap_fact(self.table.name_of(column))
            if fact and fact.field not in declared:
                layout.fields[column] = fact

    def _possible_ids(self) -> list[int]:
        """The first column, if it turns out to hold no readings, names the rows."""
        first = self.table.sample[:, 0]
        usable = could_be_ids(first) and len(set(first.tolist())) == len(first)
        return [0] if usable and not self.table.is_array and 0 in self.layout.readings else []
