"""Show what a table holds, to someone who must say what it means."""

from apportion.base.arrays import Floats
from apportion.base.text import printable
from apportion.formats.findings import quoted
from apportion.formats.tables.numbers import is_number
from apportion.formats.tables.table import Table

# What fits a screen: the first and the last columns, and a few cells of each.
_FIRST_COLUMNS, _LAST_COLUMNS, _MAX_CELLS, _CELLS_WIDTH = 18, 6, 4, 44
_ROLES = (
    "With a row for each reading, name the roles: --device-column C --ap-column C --columns C",
    "  (repeat the first for x and y, and the second for a PCI and its carrier).",
    "With a row for each device or AP: --rows devices or aps, and --columns C or --ignore C.",
)


def preview(table: Table) -> list[str]:
    """Lines that give the first columns and the last with a few values, and the flags for them."""
    every = range(table.width)
    shown = sorted({*every[:_FIRST_COLUMNS], *every[-_LAST_COLUMNS:]})
    titles = {column: quoted(name) if (name := table.name_of(column)) else "" for column in shown}
    width = max(map(len, titles.values()))
    lines = [f"  {c + 1:>3}  {titles[c]:<{width}}  {some_values(table, c)}" for c in shown]
    return [f"It has {table.width:,} columns:", *lines, *_ROLES]


def some_values(table: Table, column: int, width: int = _CELLS_WIDTH) -> str:
    """The first few distinct cells of a column, in about `width` characters."""
    cells = list(dict.fromkeys(filter(None, table.sample_cells(column))))[:_MAX_CELLS]
    while len(cells) > 1 and len(", ".join(cells)) > width:
        cells.pop()
    text = printable(", ".join(cells)) or "(blank)"
    return text if len(text) <= width else f"{text[: width - len('...')]}..."


def span(values: Floats) -> str:
    """Such as "-71 to -44" or "only 6"."""
    if not (numbers := values[is_number(values)]).size:
        return "no number"
    low, high = f"{numbers.min():.10g}", f"{numbers.max():.10g}"
    return f"only {low}" if low == high else f"{low} to {high}"
