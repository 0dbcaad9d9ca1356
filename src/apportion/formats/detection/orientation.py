"""Decide whether the rows of a wide table are devices or APs, and which column names them."""

import re
from collections.abc import Iterator

from apportion.formats import vocabulary
from apportion.formats.detection.columns import MAX_LABELS, MAX_NAMES, Columns, is_time
from apportion.formats.findings import quoted
from apportion.formats.survey.names import OTHER, plural
from apportion.formats.tables.table import Table

_EITHER_SIDE = re.compile(r"sensor|node|station|receiver|rx", re.IGNORECASE)
_SURE_WORDS = ("device", "ue", "user", "client", "ap", "accesspoint", "gateway", "bssid")
# Such a column is a worse name for the rows than one called "name" or "id".
_VAGUE_WORDS = ("location", "loc", "position", "cell", "pci", "ssid")
_COUNTERS = ("index", "unnamed")
# By custom rows are records: with this many for each column, in a survey and in other text.
_SURVEY_RATIO, _TEXT_RATIO = 1.5, 2
# No network has so many APs, and this many for each device.
_MANY_APS, _LOPSIDED_RATIO = 100, 20
# Simulations have more devices than APs, so from this ratio on the longer side is advised.
_ADVISED_RATIO = 3


def name_columns(columns: Columns) -> list[int]:
    """The columns that name the rows: those of a flag, or the likeliest label."""
    if flagged := columns.layout.device or columns.layout.ap:
        return flagged
    table = columns.table
    own = vocabulary.AP_WORDS if columns.options.rows == "aps" else vocabulary.DEVICE_WORDS
    ranking = [*own, *(word for word in vocabulary.NAME_WORDS if word not in _COUNTERS)]
    ranking = sorted(ranking, key=_VAGUE_WORDS.__contains__) + vocabulary.AP_WORDS

    def score(column: int) -> tuple[bool, int, bool, int]:
        word = vocabulary.keyword(table.name_of(column))
        cells = table.sample_cells(column)
        distinct = len(set(filter(None, cells)))
        rank = -ranking.index(word) if word in ranking else -len(ranking)
        wordy = any(re.search(r"[^\d.,-]", cell) for cell in cells)
        return distinct == len(cells) and (wordy or word in ranking), rank, wordy, distinct

    scores = {c: score(c) for c in columns.labels[:MAX_LABELS] if not is_time(table, c)}
    usable = [c for c, (is_key, _, wordy, _) in scores.items() if c == 0 or is_key or wordy]
    return [max(usable, key=scores.__getitem__)] if usable else []


def rows_by_name(columns: Columns, keys: list[int], hint: str | None) -> str | None:
    """What the rows are, if a flag or the names tell. `hint` is what the file's context says."""
    table, options, findings = columns.table, columns.options, columns.findings
    across = [table.header[c] for c in columns.layout.readings[:MAX_NAMES] if table.header]
    named = next(filter(None, _evidence(columns, across, keys)), hint)
    by_key = "devices" if options.device_column else "aps" if options.ap_column else None
    given = options.rows or by_key
    if named and (against := _against_corner(table, across, keys, named)):
        named, corner = OTHER[named], table.title(keys[0])
        if not given and not re.search(r"[\\/]", corner):
            seen = f"the corner cell is {corner}, but the name {quoted(against)} suggests that"
            findings.ask(f"{seen} the rows are {plural(named)}", "--rows", named)
    elif not given and hint == "devices" and _is_gain(table) and table.num_rows < table.width:
        findings.ask(
            f"its shape suggests {table.num_rows:,} APs and {table.width:,} devices, but the "
            "lengths of the variables beside it suggest the reverse",
            *("--rows", "aps"),
        )
    elif given and named and given != named:
        findings.warn(
            f"the file suggests that its rows are {plural(named)}, but they were read as "
            f"{plural(given)}"
        )
    return given or named


def rows_by_shape(columns: Columns, shape: tuple[int, ...]) -> str:
    """Devices are on the longer side, but only a custom or a lopsided shape makes that certain."""
    table, layout, (height, width) = columns.table, columns.layout, shape
    guess, advice = "devices" if height >= width else "aps", None
    if layout.scale.is_power:
        # Rows with coordinates are places, and columns named by MAC address are APs.
        has_places = any(name.field in vocabulary.PLACE_FIELDS for name in layout.fields.values())
        has_macs = all(vocabulary.is_mac(table.name_of(c)) for c in layout.readings[:MAX_LABELS])
        advice = "devices" if has_places or has_macs else None
        is_customary = height >= _SURVEY_RATIO * width
    else:
        if _is_gain(table) and height < width:
            return "aps"
        if _is_gain(table) and height == width:
            advice = "aps"
        elif max(shape) >= _ADVISED_RATIO * min(shape):
            advice = guess
        is_customary = height >= _TEXT_RATIO * width and not table.is_array
    is_lopsided = max(shape) >= max(_MANY_APS, _LOPSIDED_RATIO * min(shape))
    if (is_customary or is_lopsided or shape == (1, 1)) and advice in (None, guess):
        return guess
    columns.findings.ask(
        f"nothing says for certain whether its {height:,} rows are devices and its {width:,} "
        "columns APs (--rows devices), or the other way round (--rows aps)",
        *(("--rows", advice) if advice else ()),
    )
    return advice or guess


def _is_gain(table: Table) -> bool:
    """Whether an array has the name of the (aps, devices) argument of `Network`."""
    return table.is_array and vocabulary.leaf(table.name).partition("[")[0] == "gain"


def _against_corner(table: Table, across: list[str], keys: list[int], rows: str) -> str | None:
    """A name that shows the corner cell to be about the header, and not about its own column."""
    if not (table.header and keys):
        return None
    against = None
    for names, expected in ((across, OTHER[rows]), (table.sample_cells(keys[0]), rows)):
        kind = vocabulary.kind_of_names(names)
        if kind == expected:
            return None
        if kind and "".join(vocabulary.words(names[0])[:1]) in (*_SURE_WORDS, "dev", "wap", "gw"):
            against = names[0]
    return against


def _evidence(columns: Columns, across: list[str], keys: list[int]) -> Iterator[str | None]:
    """What the names say of the rows, the surest first. `across` are those in the header."""
    table = columns.table
    corner = vocabulary.keyword(re.split(r"\s*[\\/]", table.name_of(keys[0]))[0] if keys else "")
    if corner in _SURE_WORDS:
        yield vocabulary.owner_of(corner)
    if kind := vocabulary.kind_of_names(across):
        # A few sensors or receivers over many rows may be the fixed ones.
        are_few = table.num_rows > len(columns.layout.readings)
        yield None if are_few and _EITHER_SIDE.match(across[0]) else OTHER[kind]
    if keys:
        yield vocabulary.kind_of_names(table.sample_cells(keys[0]))
    yield from (field.owner for field in columns.layout.fields.values())
    yield vocabulary.owner_of(corner)
    if any(is_time(table, column) for column in columns.labels[:MAX_LABELS]):
        yield "devices"
