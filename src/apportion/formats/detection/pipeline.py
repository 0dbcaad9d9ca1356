"""From a table to a survey: the steps of detection, in their order for long and wide tables."""

from functools import partial

import numpy as np

from apportion.base.errors import InputError
from apportion.base.text import listing
from apportion.formats import vocabulary
from apportion.formats.detection import logs, metadata, orientation, outliers
from apportion.formats.detection.columns import MAX_LABELS, MAX_NAMES, Columns
from apportion.formats.detection.preview import preview
from apportion.formats.detection.scales import choose_scale, hints_of, stated_scale
from apportion.formats.detection.sentinels import Sentinels
from apportion.formats.detection.text_cells import check_text, drop_text_columns
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Options
from apportion.formats.survey.assembly import Assembler, Survey
from apportion.formats.survey.fields import field_advice
from apportion.formats.survey.readings import Readings
from apportion.formats.survey.scale import RSSI
from apportion.formats.tables.numbers import could_be_ids, is_error
from apportion.formats.tables.table import Table, check_size_early


def read_survey(
    table: Table, options: Options, findings: Findings, rows_hint: str | None = None
) -> Survey:
    """Work out what a table holds. Whatever stays uncertain is a question in `findings`."""
    findings.preview = partial(preview, table)
    columns = Columns(table, options, findings)
    log = logs.find_log(columns)
    survey = _wide(columns, rows_hint) if log is None else _long(columns, log)
    _report(columns, survey)
    return survey


def _long(columns: Columns, log: logs.Log) -> Survey:
    """A row for each reading."""
    layout, findings = columns.layout, columns.findings
    readings = _read(columns, log.textual())
    logs.select_rows(log, layout, readings, findings)
    _clean(columns, log.known.values if log.known else None).check(layout.scale)
    if log.known and log.known.caveat:
        findings.details.append(log.known.caveat)
    return Assembler(readings, layout, columns.options.combine, findings).long()


def _wide(columns: Columns, rows_hint: str | None) -> Survey:
    """A row for each device and a column for each AP, or the other way round."""
    table, layout, findings = columns.table, columns.layout, columns.findings
    keys = orientation.name_columns(columns)
    rows = orientation.rows_by_name(columns, keys, rows_hint)
    likely = rows or ("aps" if len(layout.readings) > table.num_rows else "devices")
    columns.by_name = [column for column in columns.by_name if column not in keys]
    metadata.check_columns(columns, stated_scale(columns.options) or RSSI, likely != "aps")
    _check_is_wide(columns, keys)
    check_size_early(1 if layout.where else table.num_rows, len(layout.readings), rows)
    if rows == "aps":
        layout.add_ap_attributes(table, columns.labels[:MAX_LABELS])
        if keys:
            table.hold_back(keys[0], metadata.describes_devices)
    # The first column names the rows if it turns out to hold no readings.
    may_be_ids = 0 in layout.readings and could_be_ids(table.sample[:, 0], distinct=True)
    readings = _read(columns, keys or ([0] if may_be_ids and not table.is_array else []))
    readings.filter_rows(layout.where, findings)
    sentinels = _clean(columns)
    if likely == "aps":
        outliers.check_ap_rows(columns)
    elif keys:
        metadata.check_device_rows(columns, keys[0])
    outliers.check_columns(columns, likely)
    layout.readings = readings.columns
    keys = keys or ([0] if 0 in readings.labels and may_be_ids and 0 in layout.skipped else [])
    layout.rows = rows or orientation.rows_by_shape(columns, readings.numbers.shape)
    layout.device, layout.ap = ([], keys) if layout.rows == "aps" else (keys, [])
    sentinels.check(layout.scale)
    survey = Assembler(readings, layout, columns.options.combine, findings).wide(layout.rows)
    survey.form += "" if rows else " (by its shape)"
    return survey


def _read(columns: Columns, textual: list[int]) -> Readings:
    """Names are checked before the scale is known. Unless a flag gives it, that is in dBm."""
    table, layout = columns.table, columns.layout
    textual = list(dict.fromkeys((*layout.textual(), *textual)))
    columns.readings = Readings(table, layout.readings, textual)
    if kept := metadata.rows_to_keep(columns, stated_scale(columns.options) or RSSI):
        table.keep(kept)
        columns.readings = Readings(table, layout.readings, textual)
    table.report()
    return columns.readings


def _clean(columns: Columns, known_values: str | None = None) -> Sentinels:
    """Deal with text and bad rows, choose the scale, and mask the sentinels that are certain."""
    table, options, findings = columns.table, columns.options, columns.findings
    readings = columns.readings
    columns.layout.skipped |= dict.fromkeys(drop_text_columns(readings), "labels")
    check_text(readings, options.skip_bad_rows or bool(known_values), findings)
    readings.bad.report(len(readings.numbers), findings, options.skip_bad_rows, bool(known_values))
    if not len(readings.numbers):
        raise InputError("it has no rows of readings")
    sentinels = Sentinels(readings, options.not_heard, findings)
    hints = hints_of(table, readings.columns, options)
    if known_values and not vocabulary.scale_of(table.name_of(readings.columns[0])):
        hints |= {"rssi"} if known_values == RSSI.name else {"rssi", known_values}
    scale = columns.layout.scale = choose_scale(readings.some_rows(), options, hints, findings)
    if options.negate and (not scale.in_db or scale.codes):
        raise InputError(f"--negate is for values in dB, not for {scale.description}")
    sentinels.mask_certain(scale, options.negate)
    return sentinels


def _check_is_wide(columns: Columns, keys: list[int]) -> None:
    """A log that was not recognised must not pass for a wide table of a few APs."""
    table, findings, readings = columns.table, columns.findings, columns.layout.readings
    if not readings:
        cause = "no column holds numbers that may be readings; check --delimiter and --decimal"
        raise InputError("\n".join([cause, *preview(table)]))
    names = {column: table.name_of(column) for column in readings[:MAX_NAMES]}
    measures = [c for c in names if c not in columns.explicit and vocabulary.is_measure(names[c])]
    if len(set(names.values())) > 1 and measures:
        question = f"column {table.title(measures[0])} is named for a measure, not an AP"
        findings.ask_unless_as_is(question, preview=True)
    if len(readings) > 1 or columns.options.rows or not table.header:
        return
    has_ap_keys = any(vocabulary.names_aps(table.name_of(key)) for key in keys)
    for column in columns.labels[:MAX_LABELS]:
        name, is_other = table.name_of(column), column not in keys
        repeats = is_other < table.num_distinct(column) < len(table.sample)
        if (vocabulary.names_aps(name) and repeats and not columns.options.combine) or (
            vocabulary.ap_attribute(name) and is_other and has_ap_keys
        ):
            question = "it lists APs, but nothing says where or by which device each was heard"
            findings.ask(question, preview=True)
        elif repeats and not vocabulary.is_label(name):
            findings.warn(
                f"it was read as one AP; if column {table.title(column)} names several, "
                "give it as --ap-column"
            )


def _report(columns: Columns, survey: Survey) -> None:
    """Note what was not heard, and which columns were skipped."""
    table, layout, findings = columns.table, columns.layout, columns.findings
    names = (name for listed in survey.names.values() for name in listed if name[0] == "#")
    if error := next((name for name in names if is_error(name) and " cell " in name), None):
        findings.ask_unless_as_is(f"a name is {quoted(error)}; compute or correct it")
    if unheard := int(np.count_nonzero(np.isnan(survey.readings))):
        how = f" ({', '.join(found)})" if (found := columns.readings.sentinels) else ""
        findings.notes.insert(0, f"{unheard:,} of {survey.readings.size:,} not heard{how}")
    if skipped := sorted(set(range(table.width)) - {*layout.readings, *layout.textual()}):
        noun = "columns" if len(skipped) > 1 else "column"
        findings.note(f"skipped {noun} {listing(list(map(table.title, skipped)))}")
    # Logs have a measured rate beside each reading, which is no demand.
    for column in columns.labels[:MAX_LABELS] if layout.rows == "devices" else ():
        if column in skipped and (advice := field_advice(table, column)):
            findings.warn(f"column {table.title(column)} is unused; {advice}")
