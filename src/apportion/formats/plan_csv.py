"""Plans as a plain table with a row for each device.

What belongs to no device (the version, the bound, the list of APs) is JSON in one cell of the last
column, so that the file stays a rectangle that any CSV reader takes. Under a radio, each row also
has its airtime, and repeats the channel and power of its AP.
"""

import json
import math
from itertools import islice
from pathlib import Path
from typing import Any

from apportion.base.errors import InputError, within
from apportion.formats import documents
from apportion.formats.atomic import csv_writer
from apportion.formats.cells import spellings, spreadsheet_text
from apportion.formats.findings import Findings
from apportion.formats.options import Options
from apportion.formats.tables.grid import Broken, Row, filled
from apportion.formats.tables.text import text_grid

_NUMBERS = ("power_w", "rate", "demand")
_HEADER = ("device", "ap", *_NUMBERS, "served", "plan")
_OF_ITS_AP = {"channel": "channel", "ap_power_w": "power_w"}  # Each column, and the AP's key.
_TODAY = ("current_channel", "current_power_w")
_RADIO_HEADER = (*_HEADER[:-1], "airtime", *_OF_ITS_AP, "plan")
_DAMAGED = "the summary in its column 'plan' is damaged; write it again"


def write_csv(document: dict[str, Any], path: Path) -> None:
    """Write what `plan_document` gives."""
    devices = document["devices"]
    cells = [_cell(device["name"]) for device in devices]
    ap_cells = {ap["name"]: _cell(ap["name"]) for ap in document["aps"]}
    if len({"", *ap_cells.values()}) <= len(ap_cells) or len(set(cells)) < len(cells):
        raise InputError("some names would look alike in a CSV file; write the plan as .json")
    summary = {key: value for key, value in document.items() if key != "devices"}
    summary["aps"] = list(ap_cells)
    header, aps = _header(document), {ap["name"]: ap for ap in document["aps"]}
    if header is _RADIO_HEADER:
        summary |= {column: [ap[key] for ap in aps.values()] for column, key in _OF_ITS_AP.items()}
    summary |= {
        key: [ap[key] for ap in aps.values()]
        for key in _TODAY
        if any(key in ap for ap in aps.values())
    }
    summary["num_devices"] = len(devices)
    summary["names"] = {c: d["name"] for c, d in zip(cells, devices, strict=True) if c != d["name"]}
    rows = [
        [
            cell,
            ap_cells.get(d["ap"], ""),
            *(d[key] for key in _NUMBERS),
            json.dumps(d["served"]),
            *(_time_share(d, aps.get(d["ap"], {})) if header is _RADIO_HEADER else ()),
            "",
        ]
        for cell, d in zip(cells, devices, strict=True)
    ] or [[""] * len(header)]
    rows[0][-1] = json.dumps(summary).replace(";", r"\u003b")  # See `cells`.
    with csv_writer(path, header) as writer:
        writer.writerows(rows)


def read_csv(path: Path) -> dict[str, Any]:
    """The document that `write_csv` was given, also after a spreadsheet has saved the file."""
    header, *rows = _rows(path)
    records = [dict(zip(header, row, strict=True)) for row in rows]
    stored = [record["plan"] for record in records if record["plan"]]
    if len(stored) != 1:
        raise InputError("one cell of its column 'plan' must hold the summary; write it again")
    with within("in its column 'plan'"):
        document = documents.parse_json(stored[0])
    try:
        aps = {cell.strip(): name for name in document["aps"] for cell in spellings(name)}
        aps |= {_cell(name): name for name in document["aps"]}
        names, expected = dict(document["names"]), int(document["num_devices"])
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(_DAMAGED) from None
    if len(records) != max(expected, 1):
        raise InputError(
            f"it has rows for {len(records):,} of the plan's {expected:,} devices; "
            "it is cut off, or rows were added or deleted"
        )
    document["aps"] = [{"name": name} for name in dict.fromkeys(document["aps"])]
    document["devices"] = [
        {
            "name": names.get(record["device"], record["device"]),
            "ap": aps.get(record["ap"], record["ap"] or None),
            **{
                key: record[key].replace(",", ".")
                for key in (*_NUMBERS, "served", "airtime")
                if key in record
            },
        }
        for record in records[:expected]
    ]
    if _header(document) is _RADIO_HEADER:
        _add_settings(document, records[:expected])
    return document


def _header(document: dict[str, Any]) -> tuple[str, ...]:
    return _RADIO_HEADER if document.get("format") == documents.RADIO_FORMAT else _HEADER


def _time_share(device: dict[str, Any], ap: dict[str, Any]) -> list[object]:
    return [device["airtime"], *(ap.get(key, "") for key in _OF_ITS_AP.values())]


def _add_settings(document: dict[str, Any], records: list[dict[str, str]]) -> None:
    """The summary has every AP's settings. A row that was edited to differ must not pass unseen."""
    aps = {ap["name"]: ap for ap in document["aps"]}
    for column, key in _OF_ITS_AP.items():
        values = document.pop(column, None)
        if not isinstance(values, list) or len(values) != len(aps):
            raise InputError(_DAMAGED)
        for ap, value in zip(aps.values(), values, strict=True):
            ap[key] = value
        for record, device in zip(records, document["devices"], strict=True):
            cell, ap = record.get(column, ""), aps.get(device["ap"])
            if cell and ap and not _agrees(cell, ap[key]):
                raise InputError(
                    f"device {device['name']!r} has {column} {cell!r}, but the summary gives "
                    f"its AP {ap[key]!r}; make them agree, or edit a .json plan"
                )


def _agrees(cell: str, value: Any) -> bool:
    """A spreadsheet may have rounded a power to the few digits that it showed."""
    try:
        return math.isclose(
            float(cell.replace(",", ".")), value, rel_tol=1e-3 * isinstance(value, float)
        )
    except (TypeError, ValueError, OverflowError):
        return False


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
        if isinstance(row, Broken):
            raise InputError(f"line {number} {row.fault}")
        if len(row) != len(header):
            raise InputError(
                f"line {number} has {len(row)} cells, not {len(header)}; is it cut off?"
            )
        rows.append([cell.strip() for cell in row])
    return rows
