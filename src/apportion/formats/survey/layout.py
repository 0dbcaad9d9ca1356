"""How to read a table: the role of each column, with nothing left to guess."""

from dataclasses import dataclass, field

from apportion.formats.options import Condition
from apportion.formats.survey.scale import RSSI, Scale
from apportion.formats.tables.table import Table
from apportion.formats.vocabulary import PLACE_FIELDS, FieldName, ap_attribute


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

    def position(self) -> list[int]:
        """The columns that give the place of each row's device, if there are at least two."""
        place = [c for c, n in self.fields.items() if n.field in PLACE_FIELDS and n.owner != "aps"]
        return place if len(place) > 1 else []

    def add_ap_attributes(self, table: Table, columns: list[int]) -> None:
        """Take the APs' channels and SSIDs from these columns, unless `--field` gives them."""
        declared = {name.field for name in self.fields.values() if name.declared}
        for column in columns:
            name = ap_attribute(table.name_of(column))
            if name and name.field not in declared and column not in (*self.fields, *self.readings):
                self.fields[column] = name
