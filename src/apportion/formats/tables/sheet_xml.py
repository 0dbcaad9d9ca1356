"""See in a workbook's XML what the library hides: a sheet's extent, and cells without a value."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import IO
from xml.etree import ElementTree

from apportion.base.errors import InputError
from apportion.formats import choices
from apportion.formats.files import CHUNK_BYTES

_UNCOMPUTED, _NO_READING = "#FORMULA!", "#N/A"
_COLUMN = re.compile(rb""" r=["']([A-Z]{1,3})\d""")
_ROW = re.compile(rb"""row r=["'](\d{1,9})""")
_FORMULA_OR_ERROR = re.compile(rb"""[<:]f[\s>/]|\st\s*=\s*["']e["']""")

# The text of cells, by their row from 1 and their column from 0.
Cells = dict[tuple[int, int], str]


def error_cells(archive: zipfile.ZipFile) -> dict[str, Cells]:
    """By sheet, the cells with an error or an uncomputed formula, as in "#DIV/0! in cell B3".

    Refuses a sheet that is past the size limit.
    """
    found = {}
    for sheet, member in _members(archive).items():
        with archive.open(member) as xml:
            suspect = _measure(iter(partial(xml.read, CHUNK_BYTES), b""))
        if suspect:
            with archive.open(member) as xml:
                found[sheet] = _errors(xml)
    return found


def _letters(column: int) -> str:
    before, letter = divmod(column, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + letter)


def _members(archive: zipfile.ZipFile) -> dict[str, str]:
    """The archive's member for each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    members = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        members[sheet.get("name", "")] = posixpath.normpath(targets.get(link, "")).lstrip("/")
    return {sheet: member for sheet, member in members.items() if member in archive.namelist()}


def _measure(chunks: Iterator[bytes]) -> bool:
    """Whether a sheet within the size limit has any formula or error."""
    rows = columns = 0
    text, suspect = b"", False
    for chunk in chunks:
        text = text[-200:] + chunk
        rows = max([rows, *map(int, _ROW.findall(text))])
        columns = max([columns, *map(_column_number, set(_COLUMN.findall(text)))])
        if rows * columns > choices.MAX_SHEET_CELLS:
            raise InputError(
                f"a sheet spans {rows:,} rows x {columns:,} columns, past the size limit of "
                f"{choices.MAX_SHEET_CELLS:,} cells; delete stray cells, or save it as CSV"
            )
        if not suspect and any(mark in text for mark in (b"<f", b":f", b'"e"', b"'e'")):
            suspect = bool(_FORMULA_OR_ERROR.search(text))
    return suspect


def _errors(xml: IO[bytes]) -> Cells:
    """Rows and cells may leave out their places, and then follow the one before."""
    cells: Cells = {}
    row = 0
    for _, element in ElementTree.iterparse(xml):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 1)), 0
        for cell in element.findall("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column_number(letters.encode()) if letters else column + 1
            if (fault := _fault(cell)) not in ("", _NO_READING):
                cells[row, column - 1] = f"{fault} in cell {_letters(column - 1)}{row}"
        element.clear()
    return cells


def _fault(cell: ElementTree.Element) -> str:
    """A formula whose result is empty text has the type "str", and is a true blank."""
    parts = {child.tag.rpartition("}")[2]: child.text for child in cell}
    if cell.get("t") == "e":
        return parts.get("v") or "#VALUE!"
    is_computed = parts.get("v") or "is" in parts or (cell.get("t") == "str" and "v" in parts)
    return _UNCOMPUTED if "f" in parts and not is_computed else ""


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
