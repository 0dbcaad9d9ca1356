"""Skip, keep or ask about the rows and columns that are named as metadata, such as "room"."""

import numpy as np

from apportion.base.arrays import Floats
from apportion.formats import vocabulary
from apportion.formats.detection import evidence
from apportion.formats.detection.columns import MAX_LABELS, Columns
from apportion.formats.detection.evidence import Verdict
from apportion.formats.detection.preview import span
from apportion.formats.findings import quoted
from apportion.formats.survey.fields import recognised_field
from apportion.formats.survey.scale import Scale
from apportion.formats.tables.numbers import is_number
from apportion.formats.tables.rows import COMMENT

# Rows that describe the APs stand this near to the top or the foot of a table.
_EDGE_ROWS = 12
# Enough cells of a row to tell a summary from readings.
_MAX_CELLS = 300
# With more one-letter names than x, y and z, the APs themselves go by letters.
_MAX_AXES = 3


def check_columns(columns: Columns, scale: Scale, are_aps: bool) -> None:
    """Move columns between the readings and the rest. `are_aps`: each column is an AP."""
    table, layout, findings = columns.table, columns.layout, columns.findings
    suspects = _suspects(columns) if are_aps else []
    if len(suspects) == len(layout.readings):
        suspects = []
    plain = table.sample[:, [column for column in layout.readings if column not in suspects]]
    cells = _cells(columns, [*columns.by_name, *suspects])
    named = [(table.name_of(column), values) for column, values in cells.items()]
    for column, verdict in zip(
        cells, evidence.classify(named, plain, scale, findings.as_is), strict=True
    ):
        if findings.as_is and column in columns.matched and np.isnan(cells[column]).all():
            verdict = Verdict.KEEP
        elif verdict is Verdict.ASK:
            verdict = _ask_about_column(columns, column, cells[column], scale)
        if verdict is Verdict.SKIP and column in suspects:
            layout.readings.remove(column)
            layout.skipped[column] = "a summary or another measure"
        elif verdict is Verdict.KEEP and column not in suspects:
            layout.readings.append(column)
            layout.fields.pop(column, None)
            layout.skipped.pop(column, None)
            columns.labels = [label for label in columns.labels if label != column]
            if findings.as_is and column not in columns.matched:
                findings.warn(
                    f"column {table.title(column)} is named like a label, but was read as "
                    "readings; to skip it, use --ignore"
                )
    layout.readings.sort()


def rows_to_keep(columns: Columns, scale: Scale) -> list[int]:
    """The rows that were held back for their names, but are a device or an AP after all."""
    table, findings, readings = columns.table, columns.findings, columns.readings
    keep_all = findings.as_is and (columns.options.device_column or columns.options.ap_column)
    first = readings.columns[:_MAX_CELLS]
    cells = [table.numbers.parse_all([row.cells[c] for c in first]) for row in readings.held]
    names = ["" if row.kind == COMMENT else row.name for row in readings.held]
    others = readings.numbers[:, :_MAX_CELLS].T
    verdicts = evidence.classify(
        list(zip(names, cells, strict=True)), others, scale, findings.as_is
    )
    kept = []
    for row, values, verdict in zip(readings.held, cells, verdicts, strict=True):
        if keep_all and evidence.could_be_readings(values, scale):
            kept.append(row.number)
            continue
        if verdict is Verdict.SKIP or (row.kind == COMMENT and not findings.as_is):
            continue
        seen = f"{table.unit} {row.number}, {quoted(row.name)}, holds {span(values)}"
        is_total = row.number > table.last_line  # By custom, totals stand below the data.
        is_customary = is_total if row.kind else _may_be_label(row.name, values, scale)
        if verdict is Verdict.ASK if findings.as_is else is_customary:
            if not recognised_field(row.name):
                flags = "--device-column or --ap-column" if findings.as_is else "--as-is"
                findings.warn(f"{seen}, but was skipped for its name; to keep it, add {flags}")
        elif verdict is Verdict.KEEP:
            kept.append(row.number)
        else:
            findings.ask_unless_as_is(
                f"{seen}, which may be readings; if not, use --ignore-row {row.number}"
            )
    return kept


def check_device_rows(columns: Columns, key: int) -> None:
    """Among rows of devices, ask about one such as "channel" that describes the APs."""
    numbers, names = columns.readings.numbers, columns.readings.labels[key]
    scale = columns.layout.scale
    top = range(min(_EDGE_ROWS, len(numbers)))
    for row in sorted({*top, *(len(numbers) - 1 - row for row in top)}):
        name, values = names.texts[names.codes[row]], numbers[row]
        if not (vocabulary.is_label(name) or vocabulary.field_name(name)) or np.isnan(values).all():
            continue
        others = np.delete(numbers[:, :_MAX_CELLS], row, axis=0).T
        (verdict,) = evidence.classify([(name, values[:_MAX_CELLS])], others, scale, as_is=False)
        is_mixed = evidence.in_range(values, scale).any()
        is_mixed &= not evidence.could_be_readings(values, scale)
        has_readings = bool(evidence.in_range(others, scale).any())
        is_sure = verdict is Verdict.SKIP and has_readings and not is_mixed
        if is_sure or vocabulary.is_property_of_aps(name):
            where = " (--ap-table takes that)" if vocabulary.field_name(name) else ""
            columns.ask_about_row(row, f"which seems to be the APs' {quoted(name)}{where}", is_sure)


def describes_devices(name: str) -> bool:
    """Among rows of APs, whether one such as "demand" or "room" may describe the devices."""
    if name in ("X", "Y", "Z") or vocabulary.names_aps(name):
        return False
    return vocabulary.is_label(name) or vocabulary.is_derived(name) or bool(recognised_field(name))


def _may_be_label(name: str, values: Floats, scale: Scale) -> bool:
    """Among positive readings, values that look like them may as well be rooms or distances."""
    return scale.is_positive and not evidence.belies_name(name, values, scale)


def _suspects(columns: Columns) -> list[int]:
    """Readings with names such as "best RSSI", "gw1_noise", or "van1_x" beside "van1_y"."""
    header = columns.table.header
    names = {c: header[c] for c in columns.layout.readings if header and c not in columns.explicit}
    axes = set(map(vocabulary.coordinate_of, names.values())) - {None}
    return [
        column
        for column, name in names.items()
        if vocabulary.is_derived(name) or (axes and vocabulary.partner_of(name) in axes)
    ]


def _cells(columns: Columns, named: list[int]) -> dict[int, Floats]:
    """The first cells of each column; all cells of one that starts blank and a flag may keep."""
    table = columns.table
    cells = {column: table.sample[:, column] for column in named}
    blank = [column for column in named if not is_number(cells[column]).any()]
    if blank and (columns.findings.as_is or columns.matched) and table.num_rows > len(table.sample):
        cells |= dict(zip(blank, table.read(blank, []).numbers.T, strict=True))
    return cells


def _ask_about_column(columns: Columns, column: int, values: Floats, scale: Scale) -> Verdict:
    """For a column that is named as metadata, but looks like readings."""
    table, findings = columns.table, columns.findings
    name, heard = table.name_of(column), values[evidence.in_range(values, scale)]
    seen = f"column {table.title(column)} is named like a label, but holds {span(heard)}"
    is_summary = vocabulary.is_statistic(name) and vocabulary.names_a_reading(name)
    if is_summary or _may_be_label(name, values, scale):
        if column not in columns.layout.fields:
            findings.warn(f"{seen}; it was skipped, so if these are readings, name it in --columns")
        return Verdict.SKIP
    if vocabulary.is_measure(name):
        return Verdict.KEEP
    letters = sum(len(other) == 1 for other in (table.header or [])[:MAX_LABELS])
    is_likely_ap = vocabulary.may_name_an_ap(name) or (len(name) == 1 and letters > _MAX_AXES)
    skip = f"if these are no readings, use {table.flag('--ignore', column)}"
    if column not in columns.matched:
        advice = ("--columns", "*") if is_likely_ap else ()
        findings.ask_unless_as_is(f"{seen}; {skip}", *advice)
    elif not is_likely_ap:
        findings.warn(f"{seen}, which --columns keeps; {skip}")
    return Verdict.KEEP
