"""What the main file of a network holds, whatever its kind."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from apportion.formats import documents, native, vocabulary
from apportion.formats.arrays import matrix
from apportion.formats.arrays.axes import load_matrix
from apportion.formats.arrays.containers import variables_in
from apportion.formats.arrays.side_variables import SideVariables
from apportion.formats.detection.pipeline import read_survey
from apportion.formats.detection.scales import stated_scale
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Options, matching
from apportion.formats.survey.assembly import Survey
from apportion.formats.tables.cell_table import CellTable, open_grid


def read_source(
    path: Path, kind: str, options: Options, findings: Findings
) -> tuple[dict[str, Any], Survey | None]:
    """The keywords of `Network` that a file holds, and its readings unless it is a native file."""
    if (document := documents.read_document(path, kind)) is not None:
        return native.stored_arguments(document), None
    read = _read_cells if kind in ("text", "records", "xlsx") else _read_array
    arguments, survey = read(path, kind, options, findings)
    return arguments | {f"{k[:-1]}_names": names for k, names in survey.names.items()}, survey


def _read_cells(
    path: Path, kind: str, options: Options, findings: Findings
) -> tuple[dict[str, Any], Survey]:
    """An `--ignore` that names no column may name a row, as in a table with a row for each AP."""
    grid = open_grid(path, kind, options, findings)
    table = CellTable(grid, options, findings)
    unmatched = [name for name in options.ignore if not (table.search(name) or name.isdecimal())]
    if rows := [name for name in unmatched if matching(name, table.sample_cells(0))]:
        columns = tuple(name for name in options.ignore if name not in rows)
        options = replace(options, ignore=columns, ignore_row=(*options.ignore_row, *rows))
        table = CellTable(grid, options, findings)
    survey = read_survey(table, options, findings)
    if table.name:
        survey.form = f"sheet {quoted(table.name)}, {survey.form}"
    return {}, survey


def _read_array(
    path: Path, kind: str, options: Options, findings: Findings
) -> tuple[dict[str, Any], Survey]:
    wanted, index = matrix.split_index(options.table)
    with variables_in(path, kind) as variables:
        name = matrix.choose_variable(variables, wanted, findings)
        array, by_aps = load_matrix(name, variables[name], index, options, findings)
        beside, scale = SideVariables(variables, name, index), stated_scale(options)
        is_open = variables[name].kind != "c" and not vocabulary.quantity_of(vocabulary.leaf(name))
        is_survey = scale.is_power if scale else is_open
        hint = "aps" if by_aps else beside.rows_hint(array.shape, is_survey)
        options = replace(options, rows="aps") if by_aps else options
        table = matrix.ArrayTable(name, array, variables[name].unit, options)
        survey = read_survey(table, options, findings, hint)
        arguments = beside.add_to(survey, findings)
        table.release()
    if name:
        survey.form = f"variable {quoted(name)}, {survey.form}"
    return arguments, survey
