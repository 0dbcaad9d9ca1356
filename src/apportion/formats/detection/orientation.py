"""Decide whether the rows of a wide table are devices or APs."""

import re
from collections.abc import Iterator

from apportion.formats import vocabulary
from apportion.formats.detection.columns import Columns, is_time
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Options
from apportion.formats.survey.layout import Layout
from apportion.formats.survey.names import OTHER, plural
from apportion.formats.tables.table import Table

_EITHER_SIDE = re.compile(r"sensor|node|station|receiver|rx", re.IGNORECASE)
_SURE_WORDS = ("device", "ue", "user", "client", "ap", "accesspoint", "gateway", "bssid")


def name_columns(table: Table, columns: Columns, options: Options) -> list[int]:
    """The columns that name the rows: those of a flag, or the likeliest label."""
    if flagged := columns.layout.device or columns.layout.ap:
        return flagged
    own = vocabulary.AP_WORDS if options.rows == "aps" else vocabulary.DEVICE_WORDS
    ranking = [*own[:-3], *vocabulary.NAME_WORDS[:-2], *own[-3:], *vocabulary.AP_WORDS]

    def merit(column: int) -> tuple[bool, int, bool, int]:
        word = vocabulary.keyword(table.name_of(column))
        cells = table.sample_cells(column)
        distinct = len(set(filter(None, cells)))
        rank = -ranking.index(word) if word in ranking else -len(ranking)
        wordy = any(re.search(r"[^\d.,-]", cell) for cell in cells)
        return distinct == len(cells) and (wordy or word in ranking), rank, wordy, distinct

    usable = [column for column in columns.labels[:50] if not is_time(table, column)]
    merits = {column: merit(column) for column in usable}
    usable = [c for c in usable if c == 0 or merits[c][0] or merits[c][2]]
    return [max(usable, key=lambda column: merits[column])] if usable else []


def choose_rows(
    table: Table,
    columns: Columns,
    keys: list[int],
    options: Options,
    hint: str | None,
    findings: Findings,
) -> str | None:
    """What the rows are, if a flag or the names tell. `hint` is what the file's context says."""
    named = next(filter(None, _evidence(table, columns, keys)), hint)
    given = options.rows or (
        "devices" if options.device_column else "aps" if options.ap_column else None
    )
    if named and (against := _against_corner(table, columns, keys, named)):
        named = OTHER[named]
        if not given and not re.search(r"[\\/]", table.title(keys[0])):
            reason = f"the corner cell is {table.title(keys[0])}, but {against} suggests that the"
            findings.doubt(f"{reason} rows are {plural(named)}", "--rows", named)
    elif (
        not given and hint == "devices" and _is_called_gain(table) and table.num_rows < table.width
    ):
        findings.doubt(
            f"its shape suggests {table.num_rows:,} APs and {table.width:,} devices, but the "
            "lengths of the variables beside it suggest the reverse",
            *("--rows", "aps"),
        )
    elif given and named and given != named:
        findings.warnings.append(
            f"the file suggests that its rows are {plural(named)}, but they were read as "
            f"{plural(given)}"
        )
    return given or named


def rows_by_shape(table: Table, layout: Layout, shape: tuple[int, int], findings: Findings) -> str:
    """Devices are on the longer side, but only a custom or a lopsided shape makes that certain."""
    rows, columns = shape
    is_survey = layout.scale.is_power
    guess = "devices" if rows >= columns else "aps"
    customary = 2 * rows >= 3 * columns if is_survey else rows >= 2 * columns and not table.is_array
    lopsided = max(shape) >= max(100, 20 * min(shape))
    answer = "devices" if is_survey and _is_walked(table, layout) else None
    if _is_called_gain(table) and not is_survey:
        if rows < columns:
            return "aps"
        answer = "aps" if rows == columns else None
    if (customary or lopsided or shape == (1, 1)) and answer in (None, guess):
        return guess
    if not is_survey and max(shape) >= 3 * min(shape):  # A survey may well hear more APs.
        answer = guess
    reason = (
        f"nothing says for certain whether its {rows:,} rows are devices and its {columns:,} "
        "columns APs (--rows devices), or the other way round (--rows aps)"
    )
    findings.doubt(reason, *(("--rows", answer) if answer else ()))
    return answer or guess


def _is_walked(table: Table, layout: Layout) -> bool:
    """In a survey, rows with coordinates are places, and columns named by MAC address are APs."""
    names = [table.name_of(column) for column in layout.readings[:50]]
    has_places = any(name.field in vocabulary.PLACE_FIELDS for name in layout.fields.values())
    return has_places or all(map(vocabulary.is_mac, names))


def _is_called_gain(table: Table) -> bool:
    """Whether an array has the name of the (aps, devices) argument of `Network`."""
    return table.is_array and table.name.rpartition(".")[2].partition("[")[0] == "gain"


def _against_corner(table: Table, columns: Columns, keys: list[int], rows: str) -> str | None:
    """A name that shows the corner cell to be about the header, and not about its own column."""
    if not (table.header and keys):
        return None
    across = [table.header[column] for column in columns.layout.readings[:200]]
    against = None
    for names, expected in ((across, OTHER[rows]), (table.sample_cells(keys[0]), rows)):
        kind = vocabulary.kind_of_names(names)
        if kind == expected:
            return None
        if kind and "".join(vocabulary.words(names[0])[:1]) in (*_SURE_WORDS, "dev", "wap", "gw"):
            against = f"the name {quoted(names[0])}"
    return against


def _evidence(table: Table, columns: Columns, keys: list[int]) -> Iterator[str | None]:
    """What the names say of the rows, the surest first."""
    corner = re.split(r"\s*[\\/]\s*", table.header[keys[0]])[0] if table.header and keys else ""
    word = vocabulary.keyword(corner)
    if word in _SURE_WORDS:
        yield vocabulary.owner_of(word)
    if table.header:
        names = [table.header[column] for column in columns.layout.readings[:200]]
        across = vocabulary.kind_of_names(names)
        # A few sensors or receivers over many rows may be the fixed ones.
        may_be_fixed = (
            across
            and _EITHER_SIDE.match(names[0])
            and table.num_rows > len(columns.layout.readings)
        )
        yield None if may_be_fixed else across and OTHER[across]
    if keys:
        yield vocabulary.kind_of_names(table.sample_cells(keys[0]))
    yield from (field.owner for field in columns.layout.fields.values())
    yield vocabulary.owner_of(word)
    if any(is_time(table, column) for column in columns.labels[:50]):
        yield "devices"
