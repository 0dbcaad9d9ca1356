"""JSON Lines, or a JSON list of objects, as a table.

A column's name is its path, such as "rxInfo.rssi". A record gives a row for each item of its list
of receptions, or else one row.
"""

import json
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from apportion.base.errors import InputError
from apportion.formats import vocabulary
from apportion.formats.findings import Findings
from apportion.formats.options import Options
from apportion.formats.tables.encoding import inspect_text
from apportion.formats.tables.grid import Broken, Grid, Line

# A log may start with joins and status reports. The columns are those of this many records.
_SAMPLED_RECORDS = 2_000
# A decoded payload can hold any number of keys, at any depth.
_MAX_COLUMNS, _MAX_DEPTH = 500, 8

_Flat = dict[str, str]


def records_grid(path: Path, options: Options, findings: Findings) -> Grid:
    """The rows of a file of JSON records."""
    file = inspect_text(path, options.encoding, findings)
    with path.open(encoding=file.encoding, errors="replace") as text:
        is_list = text.read(4096).lstrip().startswith("[")
    records = partial(_listed if is_list else _by_line, path, file.encoding)
    names: dict[str, None] = {}
    has_lists = False
    for _, record in islice(records(), _SAMPLED_RECORDS):
        if isinstance(record, dict):
            own, receptions = _flattened(record)
            if receptions and not has_lists:
                names, has_lists = {}, True
            if receptions or not has_lists:
                names.update(dict.fromkeys(key for row in (*receptions, own) for key in row))
    if not names:
        raise InputError('it holds no JSON objects; give one on each line, such as {"rssi": -70}')
    columns = list(names)[:_MAX_COLUMNS]

    def lines() -> Iterator[Line]:
        for number, record in records():
            if not isinstance(record, dict):
                yield number, Broken("{", "is not a whole JSON object")
                continue
            own, receptions = _flattened(record)
            for reception in receptions if has_lists else [{}]:
                cells = own | reception
                yield number, [cells.get(name, "") for name in columns]

    unit = "record" if is_list else "line"
    return Grid(lines, file.num_lines, unit, delimiter=",", names=columns)


def _by_line(path: Path, encoding: str) -> Iterator[tuple[int, Any]]:
    with path.open(encoding=encoding, errors="replace") as texts:
        for number, text in enumerate(texts, 1):
            if text.strip():
                try:
                    yield number, json.loads(text)
                except (ValueError, RecursionError):
                    yield number, None


def _listed(path: Path, encoding: str) -> Iterator[tuple[int, Any]]:
    try:
        return enumerate(json.loads(path.read_text(encoding, "replace")), 1)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the JSON is cut off or invalid: {error}") from None


def _flattened(
    record: dict[str, Any], prefix: str = "", depth: int = 0
) -> tuple[_Flat, list[_Flat]]:
    """A record's plain values by path, and the items of its list whose items hold readings."""
    own: _Flat = {}
    receptions: list[_Flat] = []
    for key, value in record.items() if depth < _MAX_DEPTH else ():
        if isinstance(value, dict):
            inner, found = _flattened(value, f"{prefix}{key}.", depth + 1)
            own.update(inner)
            receptions = max(receptions, found, key=_score)
        elif isinstance(value, list):
            items = [item for item in value if isinstance(item, dict)]
            if any(any(map(vocabulary.quantity_of, item)) for item in items):
                found = [_flattened(item, f"{prefix}{key}.", depth + 1)[0] for item in items]
                receptions = max(receptions, found, key=_score)
        elif value is not None:
            own[prefix + key] = str(value)
    return own, receptions


def _score(items: list[_Flat]) -> tuple[bool, bool]:
    """A device's payload may list a scan of its own, which is not how the network heard it."""
    path = next((key for item in items for key in item), "")
    return bool(items), "payload" not in path and not path.startswith(("object", "decoded"))
