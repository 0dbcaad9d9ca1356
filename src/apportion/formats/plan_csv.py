"""Plans as a plain table with a row for each device.

What belongs to no device (the version, the bound, the list of APs) is JSON in one cell of the last
column, so that the file stays a rectangle that any CSV reader takes.
"""

import csv
import json
from itertools import islice
from pathlib import Path
from typing import Any

from apportion.base.errors import InputError
from apportion.formats import documents
from apportion.formats.cells import spreadsheet_text
from apportion.formats.findings import Findings
from apportion.formats.options import Options
from apportion.formats.tables.grid import Row, filled
from apportion.formats.tables.text import text_grid

_NUMBERS = ("power_w", "rate", "demand")
_HEADER = ("device", "ap", *_NUMBERS, "served", "plan")


def write_csv(document: dict[str, Any], path: Path) -> None:
    """Write what `plan_document` gives."""
    devices = document["devices"]
    cells = [_cell(device["name"]) for device in devices]
    ap_cells = {ap["name"]: _cell(ap["name"]) for ap in document["aps"]}
    if len({"", *ap_cells.values()}) <= len(ap_cells) or len(set(cells)) < len(cells):
        raise InputError("some names would look alike in a CSV file; write the plan as .json")
    summary = {key: value for key, value in document.items() if key != "devices"}
    summary["aps"] = list(ap_cells)
    summary["num_devices"] = len(devices)
    summary["names"] = {c: d["name"] for c, d in zip(cells, devices, strict=True) if c != d["name"]}
    rows = [
        [
            cell,
            ap_cells.get(d["ap"], ""),
            *(d[key] for key in _NUMBERS),
            json.dumps(d["served"]),
            "",
        ]
        for cell, d in zip(cells, devices, strict=True)
    ] or [[""] * len(_HEADER)]
    rows[0][-1] = json.dumps(summary)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([_HEADER, *rows])


def read_csv(path: Path) -> dict[str, Any]:
    """The document that `write_csv` was given, also after a spreadsheet has saved the file."""
    header, *rows = _rows(path)
    records = [dict(zip(header, row, strict=True)) for row in rows]
    stored = [record["plan"] for record in records if record["plan"]]
    if len(stored) != 1:
        raise InputError("one cell of its column 'plan' must hold the summary; write it again")
    try:
        document = documents.parse_json(stored[0])
    except InputError as error:
        raise InputError(f"in its column 'plan', {error}") from None
    try:
        aps = {_cell(name): name for name in document["aps"]}
        names, expected = dict(document["names"]), int(document["num_devices"])
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError("the summary in its column 'plan' is damaged; write it again") from None
    if len(records) != max(expected, 1):
        raise InputError(
            f"it has rows for {len(records):,} of the plan's {expected:,} devices; "
            "it is cut off, or rows were added or deleted"
        )
    document["aps"] = [{"name": name} for name in aps.values()]
    document["devices"] = [
        {
            "name": names.get(record["device"], record["device"]),
            "ap": aps.get(record["ap"], record["ap"] or None),
            **{key: record[key].replace(",", ".") for key in (*_NUMBERS, "served")},
        }
        for record in records[:expected]
    ]
    return document


def _cell(name: str) -> str:
    return spreadsheet_text(name).strip()


def _rows(path: Path) -> list[Row]:
    """The header, in lower case, and the rows below it."""
    grid = text_grid(path, Options(), Findings())
    lines = ((number, row) for number, row in grid.lines() if filled(row))
    names = ([cell.strip().lower() for cell in row] for _, row in lines)
    header = next((row for row in islice(names, 20) if set(_HEADER) <= set(row)), None)
    if header is None:
        raise InputError(
            f"it is not a plan, which has the columns {', '.join(_HEADER)}; "
            "give a file that `apportion solve --out` wrote"
        )
    rows = [header]
    for number, row in lines:
        if len(row) != len(header):
            raise InputError(
                f"line {number} has {len(row)} cells, not {len(header)}; is it cut off?"
            )
        rows.append([cell.strip() for cell in row])
    return rows
