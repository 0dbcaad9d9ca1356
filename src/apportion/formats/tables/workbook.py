"""Sheets of an .xlsx workbook."""

import zipfile
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from apportion.base.errors import InputError
from apportion.base.text import count, listing
from apportion.formats.files import decoding
from apportion.formats.findings import Findings
from apportion.formats.options import matching
from apportion.formats.tables.grid import Grid, Line, Row, filled, head
from apportion.formats.tables.numbers import Numbers, is_error, is_number
from apportion.formats.tables.sheet_xml import Cells, error_cells
from apportion.formats.vocabulary import field_name, is_label, names_a_reading


def workbook_grid(path: Path, sheet: str | None, findings: Findings) -> Grid:
    """The sheet of that name or number, or else the only one that holds readings."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with decoding("xlsx"):
        with zipfile.ZipFile(path) as archive:
            errors = error_cells(archive)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
        names = [entry.name for entry in sheets if entry.visible == SheetVisibleEnum.Visible]
        names = names if sheet is None else [_named(sheet, [entry.name for entry in sheets])]
        grids = [_grid(n, book.get_sheet_by_name(n), errors.get(n, {}), findings) for n in names]
    if not grids:
        raise InputError("the workbook has no visible sheet; name a hidden one with --table")
    if len(grids) == 1:
        return grids[0]
    tables = list(filter(_holds_readings, grids)) or [g for g in grids if g.num_lines] or grids
    best = next((grid for grid in tables if names_a_reading(grid.name)), tables[0])
    if len(tables) > 1:
        shown = listing([grid.name for grid in tables], 20)
        findings.ask(f"several sheets hold tables: {shown}", "--table", best.name)
    if beside := [grid.name for grid in grids if grid not in tables and _holds_fields(grid)]:
        findings.note(
            f"sheet {beside[0]!r} counts only if --device-table or --ap-table gives it, "
            f"as FILE:{beside[0]}"
        )
    return best


def _named(sheet: str, names: list[str]) -> str:
    if len(found := matching(sheet, names)) == 1:
        return names[found[0]]
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(f"it has no sheet {sheet!r}; give --table one of {listing(names, 20)}")


def _grid(name: str, sheet: Any, errors: Cells, findings: Findings) -> Grid:
    """A cell without a value must not pass for a blank, unless `--as-is` says so."""
    if errors and findings.as_is:
        findings.warn(
            f"sheet {name!r} has {count(len(errors), 'cell')} without a value, taken as blank; "
            f"the first is {next(iter(errors.values()))}"
        )
        errors = {}
    num_lines = max([sheet.end[0] + 1 if sheet.height else 0, *(row for row, _ in errors)])
    return Grid(partial(_lines, sheet, errors), num_lines, unit="row", name=name)


def _lines(sheet: Any, errors: Cells) -> Iterator[Line]:
    """Rows keep the sheet's numbers. Columns count from the first that holds anything."""
    if not sheet.height:
        return
    texts = enumerate((list(map(_text, row)) for row in sheet.iter_rows()), 1)
    rows = islice(texts, sheet.start[0], None)
    yield from _with_errors(dict(rows), errors, sheet.start[1], sheet.width) if errors else rows


def _with_errors(rows: dict[int, Row], errors: Cells, left: int, width: int) -> list[Line]:
    """The library leaves out rows and columns at the edges that hold nothing but such cells."""
    columns = [column - left for _, column in errors]
    before, after = max(0, -min(columns)), max(0, max(columns) + 1 - width)
    for number in {*rows, *(number for number, _ in errors)}:
        rows[number] = [""] * before + rows.get(number, [""] * width) + [""] * after
    for (number, column), text in errors.items():
        rows[number][column - left + before] = text
    return sorted(rows.items())


def _text(cell: Any) -> str:
    """Numbers go through text as well. 1.234 becomes 1.2340, which cannot be 1234."""
    if type(cell) is not float:
        return str(cell)
    if cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return f"{text}0" if (text := repr(cell))[-4:-3] == "." else text


def _holds_readings(grid: Grid) -> bool:
    """Whether a sheet has several numbers outside columns such as "demand" and "x"."""
    rows = [row for _, row in head(grid.lines())]
    header = max(rows[:5], key=lambda row: len(filled(row)), default=[])
    others = [c for c, name in enumerate(header) if not (field_name(name) or is_label(name))]
    cells = [row[column] for row in rows for column in others]
    num_readings = int(is_number(Numbers().parse_all(cells)).sum()) + sum(map(is_error, cells))
    return num_readings >= max(2, len(rows) / 2)


def _holds_fields(grid: Grid) -> bool:
    return any(field_name(cell) for _, row in head(grid.lines())[:5] for cell in row)
