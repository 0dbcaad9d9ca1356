"""Tables that say more about the devices, the APs or the links of a network, joined by name."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from apportion.base.arrays import Bools, Ints
from apportion.base.errors import InputError
from apportion.base.text import count, listing
from apportion.formats.atomic import PathLike
from apportion.formats.cells import spellings, spreadsheet_text
from apportion.formats.files import opened
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Options
from apportion.formats.survey.fields import Field, declared_fields, recognised_field, truths
from apportion.formats.survey.names import NOUNS, positions_of
from apportion.formats.tables.cell_table import CellTable, open_grid
from apportion.formats.tables.table import Labels, Table, factorize
from apportion.formats.vocabulary import FieldName, ap_attribute, ap_setting, is_mac

# Columns of a saved table of settings that are only for people.
_OURS = ("changed", "was_channel", "was_power_dbm", "busy_percent")


def read_fields(
    source: PathLike, kind: str, names: Sequence[str], options: Options, findings: Findings
) -> list[Field]:
    """The fields of a table with a row for each of some "devices" or "aps"."""
    with side_table(source, options, findings) as (table, columns):
        header = table.header or []
        declared = declared_fields(table, options.field)
        found = {c: declared.get(c) or _field_of(header[c], declared) for c in columns}
        fields = {c: name for c, name in found.items() if name and name.owner in (None, kind)}
        for c in [c for c, name in fields.items() if name[:2] == ("power", "")]:
            del fields[c]
            findings.warn(
                f"{table.title(c)} in {source} is unused, since it has no unit; if it is today's "
                f"power in dBm, use --field power_dbm={table.flag_value(c)}"
            )
        if all(name.field == "bssid" for name in fields.values()):
            example = "demand" if kind == "devices" else "max_power_dbm"
            raise InputError(
                f"none of its columns ({listing(header)}) is a known field; "
                f"rename one, or add such as --field {example}=COLUMN"
            )
        keys = [c for c in columns if c not in fields or fields[c].field in ("ssid", "bssid")]
        key = _name_column({c: columns[c] for c in keys}, kind, names)
        spelled = _respelled(names)
        columns[key] = factorize(spelled.get(cell.lower(), cell) for cell in columns[key].cells())
        owners = columns[key].cells()
        if unknown := np.flatnonzero(positions_of(columns[key].texts, names) < 0).tolist():
            findings.warn(
                f"{source} lists {count(len(unknown), NOUNS[kind])} that the network lacks: "
                f"{listing([quoted(columns[key].texts[index]) for index in unknown], 3)}"
            )
        unused = [c for c in columns if c != key and c not in fields and header[c] not in _OURS]
        if unused:
            findings.note(f"skipped {listing(list(map(table.title, unused)))} of {source}")
        return [
            Field(name, columns[c].cells(), owners, f"{table.title(c)} in {source}", table.numbers)
            for c, name in fields.items()
        ]


def read_allowed(
    source: PathLike, names: dict[str, Sequence[str]], options: Options, findings: Findings
) -> Bools:
    """(aps, devices) from a matrix of yes and no with names on both sides, or from pairs."""
    with side_table(source, options, findings) as (table, columns):
        header = table.header or []
        allowed = np.ones((len(names["aps"]), len(names["devices"])), bool)
        for across, down, view in (("aps", "devices", allowed), ("devices", "aps", allowed.T)):
            if (positions_of(header[1:], names[across]) >= 0).any():
                rows = _all_known(columns[0].texts, down, names)[columns[0].codes]
                for column, index in enumerate(_all_known(header[1:], across, names), 1):
                    view[index, rows] = truths(columns[column], table.title(column)) == 1
                return allowed
        device_column = _name_column(columns, "devices", names["devices"])
        devices = columns.pop(device_column)
        aps = columns.pop(_name_column(columns, "aps", names["aps"]))
        device = _all_known(devices.texts, "devices", names)[devices.codes]
        ap = _all_known(aps.texts, "aps", names)[aps.codes]
        flagged = [column for column in columns if header[column].lower() == "allowed"]
        if flagged:
            yes = truths(columns[flagged[0]], table.title(flagged[0])) == 1
        else:
            yes = np.ones(len(ap), bool)
            allowed[:, device] = False
        allowed[ap, device] = yes
        return allowed


@contextmanager
def side_table(
    source: PathLike, options: Options, findings: Findings
) -> Iterator[tuple[Table, dict[int, Labels]]]:
    """A table and all its columns as text. "book.xlsx:Demands" picks a sheet."""
    path, sheet = str(source), None
    if (match := re.fullmatch(r"(.*\.xls[xm]):(.+)", path, re.I)) and not Path(path).exists():
        path, sheet = match.groups()
    own = Findings(options.as_is, warnings=findings.warnings)
    settings = Options(table=sheet, header=True, decimal=options.decimal, encoding=options.encoding)
    with opened(path) as (plain, kind), own.raising_questions():
        table = CellTable(open_grid(plain, kind, settings, own), settings, own)
        content = table.read([], range(table.width))
        content.bad.report(len(content.numbers), own, options.skip_bad_rows)
        findings.notes += [f"{note} of {source}" for note in own.notes]
        yield table, content.labels


def _field_of(name: str, declared: dict[int, FieldName]) -> FieldName | None:
    return recognised_field(name, declared) or ap_attribute(name) or ap_setting(name)


def _name_column(columns: dict[int, Labels], kind: str, names: Sequence[str]) -> int:
    """The column that holds the most of these names."""
    respelled = _respelled(names)
    hits = {
        c: (positions_of([respelled.get(t.lower(), t) for t in labels.texts], names) >= 0).sum()
        for c, labels in columns.items()
    }
    if not any(hits.values()):
        raise InputError(
            f"no column holds the names of the network's {NOUNS[kind]}s ({listing(names, 3)}); "
            "names must match, leading zeros included"
        )
    return max(hits, key=hits.__getitem__)


def _respelled(names: Sequence[str]) -> dict[str, str]:
    """A MAC address may be in either case, and we guard a name that looks like a formula."""
    return {
        cell.lower(): name
        for name in names
        if is_mac(name) or spreadsheet_text(name) != name
        for cell in spellings(name)
    }


def _all_known(wanted: Sequence[str], kind: str, names: dict[str, Sequence[str]]) -> Ints:
    found = positions_of(wanted, names[kind])
    if (found < 0).any():
        raise InputError(f"the network has no {NOUNS[kind]} {quoted(wanted[int(found.argmin())])}")
    return found
