"""Sheets of an .xlsx workbook."""

import re
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from apportion.base.errors import InputError
from apportion.base.text import listing
from apportion.formats import choices, vocabulary
from apportion.formats.files import CHUNK_BYTES, decoding
from apportion.formats.findings import Findings
from apportion.formats.options import matching
from apportion.formats.tables.grid import Grid, Line, filled, head
from apportion.formats.tables.numbers import Numbers, is_number

_COLUMN = re.compile(rb""" r=["']([A-Z]{1,3})\d""")
_ROW = re.compile(rb"""row r=["'](\d{1,9})""")
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_FAILED = re.compile(rb'<c r="(\w+)"[^>]*t="e"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>(#(?!N/A)[^<]*)')


def workbook_grid(path: Path, sheet: str | None, findings: Findings) -> Grid:
    """The sheet of that name or number, or else the only one that holds readings."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with decoding("xlsx"):
        _inspect(path, findings)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
        if sheet is not None:
            name = _named(sheet, [entry.name for entry in sheets])
            return _grid(name, book.get_sheet_by_name(name))
        visible = [entry.name for entry in sheets if entry.visible == SheetVisibleEnum.Visible]
        grids = [_grid(name, book.get_sheet_by_name(name)) for name in visible]
    if not grids:
        raise InputError("the workbook has no visible sheet; name a hidden one with --table")
    tables = [grid for grid in grids if _holds_readings(grid)] if len(grids) > 1 else grids
    if not tables:
        tables = [grid for grid in grids if grid.num_lines] or grids
    best = next((grid for grid in tables if vocabulary.names_a_reading(grid.name)), tables[0])
    if len(tables) > 1:
        names = listing([grid.name for grid in tables], 20)
        findings.doubt(f"several sheets hold tables: {names}", "--table", best.name)
    if beside := [grid.name for grid in grids if grid not in tables and _holds_fields(grid)]:
        findings.notes.append(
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


def _grid(name: str, sheet: Any) -> Grid:
    return Grid(
        partial(_lines, sheet), sheet.end[0] + 1 if sheet.height else 0, unit="row", name=name
    )


def _lines(sheet: Any) -> Iterator[Line]:
    """Rows keep the sheet's numbers. Columns count from the first that holds anything."""
    if sheet.height:
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > sheet.start[0]:
                yield number, [_text(cell) for cell in row]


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
    others = [
        column
        for column, name in enumerate(header)
        if not vocabulary.field_name(name) and not vocabulary.is_label(name)
    ]
    values = Numbers().parse_all([row[column] for row in rows for column in others])
    return int(is_number(values).sum()) >= max(2, len(rows) / 2)


def _holds_fields(grid: Grid) -> bool:
    return any(vocabulary.field_name(cell) for _, row in head(grid.lines())[:5] for cell in row)


def _inspect(path: Path, findings: Findings) -> None:
    """See in the raw XML what the library hides: a sheet's extent, and cells without a value."""
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                with archive.open(name) as member:
                    _inspect_sheet(iter(partial(member.read, CHUNK_BYTES), b""), findings)


def _inspect_sheet(chunks: Iterator[bytes], findings: Findings) -> None:
    rows = columns = 0
    text, hollow = b"", None
    for chunk in chunks:
        text = text[-200:] + chunk
        rows = max([rows, *map(int, _ROW.findall(text))])
        columns = max([columns, *map(_column_number, set(_COLUMN.findall(text)))])
        if rows * columns > choices.MAX_SHEET_CELLS:
            raise InputError(
                f"a sheet spans {rows:,} rows x {columns:,} columns, past the size limit of "
                f"{choices.MAX_SHEET_CELLS:,} cells; delete stray cells, or save it as CSV"
            )
        if hollow is None and (b"<f" in text or b't="e"' in text):
            hollow = _UNCOMPUTED.search(text) or _FAILED.search(text)
    if hollow is not None:
        what = hollow[2].decode() if hollow.re is _FAILED else "a formula that was never computed"
        findings.oddity(
            f"cell {hollow[1].decode()} of a sheet holds {what}, and would be read as blank; "
            "open the workbook in a spreadsheet, correct it and save it"
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
