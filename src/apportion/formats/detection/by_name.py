"""Weigh the columns and rows of a wide table whose names say that they hold no readings."""

import numpy as np

from apportion.base.arrays import Floats
from apportion.formats import vocabulary
from apportion.formats.detection.columns import Columns
from apportion.formats.detection.namesakes import (
    Verdict,
    could_be_readings,
    decimals,
    in_range,
    judge,
    like_degrees,
    looks_like_labels,
)
from apportion.formats.findings import Findings, quoted
from apportion.formats.survey.fields import recognised_field
from apportion.formats.survey.readings import Readings
from apportion.formats.survey.scale import Scale
from apportion.formats.tables.numbers import is_number
from apportion.formats.tables.rows import COMMENT
from apportion.formats.tables.table import Labels, Table

_PARTNERS = {"x": "y", "y": "x", "z": "x", "lat": "lon", "lon": "lat"}
# Rows that describe the APs stand at the top or at the foot of a table.
_EDGE_ROWS = 12
# Enough rows to tell a summary from a reading.
_MOST_ROWS = 300

_Axes = dict[tuple[str, str] | None, Floats]


def weigh_columns(
    table: Table, columns: Columns, scale: Scale, of_aps: bool, findings: Findings
) -> None:
    """Move columns between the readings and the rest. `of_aps`: each column is an AP."""
    layout = columns.layout
    suspects = _suspects(table, columns) if of_aps else []
    plain = [column for column in layout.readings if column not in suspects]
    if not plain:
        suspects, plain = [], list(layout.readings)
    named = [*columns.by_name, *suspects]
    cells = _cells(table, named, whole=findings.as_is or bool(columns.chosen))
    axes = {vocabulary.coordinate_of(table.name_of(c)): values for c, values in cells.items()}
    for column in named:
        name, values, others = table.name_of(column), cells[column], table.sample[:, plain]
        if len(values) != len(others):
            others = np.empty((len(values), 0))
        if findings.as_is and column in columns.chosen and np.isnan(values).all():
            verdict = Verdict.KEEP
        elif _is_place(name, axes, others, scale, findings.as_is):
            verdict = Verdict.SKIP
        else:
            verdict = judge(name, values, others, scale, findings.as_is)
        if verdict is Verdict.ASK:
            verdict = _ask(table, column, columns, scale, findings)
        _apply(table, column, verdict, columns, findings)
    layout.readings.sort()


def rows_to_keep(readings: Readings, scale: Scale, findings: Findings, vouched: bool) -> list[int]:
    """The rows that were set aside for their names, but hold a device or an AP after all.

    If the user has `vouched` for the rows, that is each one that could hold readings.
    """
    kept = []
    table, others = readings.table, readings.numbers[:, :_MOST_ROWS].T
    first = readings.columns[:_MOST_ROWS]
    parsed = [table.numbers.parse_all([row.cells[c] for c in first]) for row in readings.aside]
    axes = {
        vocabulary.coordinate_of(r.name): x for r, x in zip(readings.aside, parsed, strict=True)
    }
    for row, values in zip(readings.aside, parsed, strict=True):
        if vouched and could_be_readings(values[is_number(values)], scale):
            kept.append(row.number)
            continue
        if _is_place(row.name, axes, others, scale, findings.as_is):
            continue
        name = row.name if row.kind != COMMENT else ""
        verdict = judge(name, values, others, scale, findings.as_is)
        place = f"{table.unit} {row.number}, {quoted(row.name)},"
        if verdict is Verdict.SKIP or (row.kind == COMMENT and not findings.as_is):
            continue
        is_customary = row.number > table.last_line if row.kind else looks_like_labels(scale)
        if (is_customary and not findings.as_is) or (findings.as_is and verdict is Verdict.ASK):
            if not recognised_field(row.name, {}):
                findings.warnings.append(
                    f"{place} was skipped for its name; if it holds readings, use --as-is"
                )
        elif verdict is Verdict.KEEP:
            kept.append(row.number)
        else:
            findings.oddity(f"{place} may hold readings; if not, use --ignore-row {row.number}")
    return kept


def is_about_devices(name: str) -> bool:
    """Among rows of APs, one such as "demand" or "room" may describe the devices."""
    if name in ("X", "Y", "Z") or vocabulary.owner_of(vocabulary.keyword(name)) == "aps":
        return False
    tests = vocabulary.is_label, vocabulary.is_statistic, vocabulary.is_other_measure
    return any(test(name) for test in tests) or recognised_field(name, {}) is not None


def question_rows_about_aps(
    readings: Readings, names: Labels, scale: Scale, findings: Findings
) -> None:
    """Among rows of devices, doubt one such as "channel" or "noise", which describes the APs."""
    numbers = readings.numbers
    top = range(min(_EDGE_ROWS, len(numbers)))
    for row in sorted({*top, *(len(numbers) - 1 - row for row in top)}):
        name, values = names.texts[names.codes[row]], numbers[row]
        if not (vocabulary.is_label(name) or vocabulary.field_name(name)) or np.isnan(values).all():
            continue
        others = np.delete(numbers[:, :_MOST_ROWS], row, axis=0).T
        verdict = judge(name, values[:_MOST_ROWS], others, scale, as_is=False)
        is_mixed = in_range(values, scale).any() and not could_be_readings(values, scale)
        is_odd = verdict is Verdict.SKIP and not is_mixed and in_range(others, scale).any()
        if is_odd or vocabulary.is_property_of_aps(name):
            place, _ = readings.locate(row)
            reason = f"{place}, {quoted(name)}, seems to describe the APs and not to be a device"
            if vocabulary.field_name(name):
                reason += " (budgets and positions of APs go in --ap-table)"
            answer = ("--ignore-row", place.split()[-1]) if is_odd else ()
            if findings.oddity(reason + ("" if is_odd else " (if so, use --ignore-row)"), *answer):
                numbers[row] = np.nan


def _suspects(table: Table, columns: Columns) -> list[int]:
    """Readings with names such as "best RSSI", "gw1_noise", or "van1_x" beside "van1_y"."""
    free = [c for c in columns.layout.readings if c not in columns.vouched] if table.header else []
    axes = {column: vocabulary.coordinate_of(table.name_of(column)) for column in free}
    present = set(axes.values())
    tests = vocabulary.is_statistic, vocabulary.is_other_measure
    return [
        column
        for column, axis in axes.items()
        if any(test(table.name_of(column)) for test in tests)
        or (axis and (axis[0], _PARTNERS[axis[1]]) in present)
    ]


def _cells(table: Table, named: list[int], whole: bool) -> dict[int, Floats]:
    """The first cells of each column; or if `whole`, all cells of those that start blank."""
    cells = {column: table.sample[:, column] for column in named}
    blank = [column for column in named if not is_number(cells[column]).any()]
    if whole and blank and table.num_rows > len(table.sample):
        cells |= dict(zip(blank, table.read(blank, []).numbers.T, strict=True))
    return cells


def _is_place(name: str, axes: _Axes, readings: Floats, scale: Scale, as_is: bool) -> bool:
    """Two such as x and y are coordinates, unless both look just like the readings."""
    stem, axis = vocabulary.coordinate_of(name) or ("", "")
    if (partner := axes.get((stem, _PARTNERS.get(axis, "")))) is None:
        return False
    pair = [values[is_number(values)] for values in (axes[stem, axis], partner)]
    if not all(values.size for values in pair):
        return False
    if not all(could_be_readings(values, scale) for values in pair):
        return not as_is or axis != "z"
    in_degrees = [like_degrees(values, readings) for values in pair]
    if as_is:
        return all(in_degrees)
    both = np.concatenate(pair)
    alike = in_range(both, scale).all() and decimals(both) == decimals(readings)
    return any(in_degrees) or not alike or looks_like_labels(scale)


def _ask(table: Table, column: int, columns: Columns, scale: Scale, findings: Findings) -> Verdict:
    name, title = table.name_of(column), f"column {table.title(column)}"
    is_summary = vocabulary.is_statistic(name)
    if looks_like_labels(scale) or (is_summary and vocabulary.names_a_reading(name)):
        if column not in columns.layout.fields:
            findings.warnings.append(
                f"{title} was skipped for its name; if it holds readings, name it in --columns"
            )
        return Verdict.SKIP
    letters = len(name) == 1 and sum(len(other) == 1 for other in (table.header or [])[:50]) > 3
    is_plain = letters or vocabulary.may_name_an_ap(name)
    if (is_plain and column in columns.chosen) or vocabulary.is_measure(name):
        return Verdict.KEEP
    reason = f"{title} is named like a label but holds what look like readings"
    if is_plain:
        findings.doubt(f"{reason} (if they are none, use --ignore instead)", "--columns", "*")
    else:
        findings.oddity(f"{reason}; if they are none, use --ignore")
    return Verdict.KEEP


def _apply(
    table: Table, column: int, verdict: Verdict, columns: Columns, findings: Findings
) -> None:
    layout = columns.layout
    if verdict is Verdict.SKIP and column in layout.readings:
        layout.readings.remove(column)
        layout.skipped[column] = "a summary or another measure"
    elif verdict is Verdict.KEEP and column not in layout.readings:
        layout.readings.append(column)
        layout.fields.pop(column, None)
        layout.skipped.pop(column, None)
        columns.labels = [label for label in columns.labels if label != column]
        columns.vouched.add(column)
        if findings.as_is and column not in columns.chosen:
            findings.warnings.append(
                f"column {table.title(column)} is named like a label, but was read as readings; "
                "to skip it, use --ignore"
            )
