"""How to read a table: the role of each column, with nothing left to guess."""

import shlex
from dataclasses import dataclass, field
from itertools import groupby

from apportion.formats.options import Condition
from apportion.formats.survey.scale import RSSI, Scale
from apportion.formats.tables.table import Table
from apportion.formats.vocabulary import FieldName


@dataclass
class Layout:
    """What flags state and detection fills in. Columns are indices into the table.

    Attributes:
        readings: one column in a long table, and one for each AP or device in a wide one.
        device, ap: the columns that name them. A long table has both, and a wide one at most one.
        rows: in a wide table, "devices" or "aps". None in a long one.
        where: the row filter, each condition with its column.
        skipped: why a column is not read, where there is more to say than that nothing uses it.
        known: the name of the known layout that this is, if any.
    """

    readings: list[int] = field(default_factory=list)
    device: list[int] = field(default_factory=list)
    ap: list[int] = field(default_factory=list)
    rows: str | None = None
    scale: Scale = RSSI
    fields: dict[int, FieldName] = field(default_factory=dict)
    where: list[tuple[int, Condition]] = field(default_factory=list)
    skipped: dict[int, str] = field(default_factory=dict)
    known: str = ""

    def textual(self) -> list[int]:
        """The columns whose cells are used as text."""
        filtering = (column for column, _ in self.where)
        return list(dict.fromkeys((*self.device, *self.ap, *self.fields, *filtering)))

    def roles(self) -> dict[int, str]:
        """What each column that is read gives, in words."""
        roles: dict[int, list[str]] = {}
        for role, columns in (("device", self.device), ("AP", self.ap), ("reading", self.readings)):
            for column in columns:
                roles.setdefault(column, []).append(role)
        for column, name in self.fields.items():
            roles.setdefault(column, []).append(name.field)
        for column in dict.fromkeys(column for column, _ in self.where):
            roles.setdefault(column, []).append("row filter")
        return {column: ", ".join(words) for column, words in roles.items()}

    def flags(self, table: Table) -> str:
        """The flags that state this layout."""
        words = ["--values", self.scale.name, *(["--rows", self.rows] if self.rows else [])]
        for flag, columns in (("--device-column", self.device), ("--ap-column", self.ap)):
            words += [word for column in columns for word in (flag, table.flag_value(column))]
        for run in runs(self.readings) if len(self.readings) < table.width else ():
            span = f"{run[0] + 1}-{run[-1] + 1}" if len(run) > 1 else table.flag_value(run[0])
            words += ["--columns", span]
        for _, condition in self.where:
            words += ["--where", str(condition)]
        return shlex.join(words)


def runs(columns: list[int]) -> list[list[int]]:
    """Columns in groups that stand side by side."""
    groups = groupby(enumerate(columns), lambda item: item[1] - item[0])
    return [[column for _, column in group] for _, group in groups]
