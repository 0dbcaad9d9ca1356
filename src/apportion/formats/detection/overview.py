"""Show a table's columns to someone who must give them their roles."""

from apportion.base.text import printable
from apportion.formats.findings import quoted
from apportion.formats.survey.layout import Layout
from apportion.formats.tables.table import Table

_MOST_COLUMNS = 24
_ROLES = (
    "With a row for each reading, name the roles: --device-column C --ap-column C --columns C",
    "  (repeat the first for x and y, and the second for a PCI and its carrier).",
    "With a row for each device or AP: --rows devices or aps, and --columns C or --ignore C.",
)


def overview(table: Table) -> list[str]:
    """Lines that give the first columns and the last with a few values, and the flags for them."""
    shown = list(range(table.width))
    if len(shown) > _MOST_COLUMNS:
        shown = [*shown[: _MOST_COLUMNS - 6], *shown[-6:]]
    titles = {column: quoted(name) if (name := table.name_of(column)) else "" for column in shown}
    width = max(map(len, titles.values()))
    lines = [f"  {c + 1:>3}  {titles[c]:<{width}}  {some_values(table, c)}" for c in shown]
    return [f"It has {table.width:,} columns:", *lines, *_ROLES]


def some_values(table: Table, column: int, width: int = 44) -> str:
    """The first few distinct cells of a column, in about `width` characters."""
    cells = list(dict.fromkeys(filter(None, table.sample_cells(column))))[:4]
    while len(cells) > 1 and len(", ".join(cells)) > width:
        cells.pop()
    text = printable(", ".join(cells)) or "(blank)"
    return text if len(text) <= width else f"{text[: width - 3]}..."


def skipped_columns(table: Table, layout: Layout) -> list[int]:
    """Those without a role."""
    used = {*layout.readings, *layout.textual()}
    return [column for column in range(table.width) if column not in used]
