"""Parse a regular piece of delimited text with Arrow, several times as fast as Python can."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats
from apportion.formats.tables.grid import Piece
from apportion.formats.tables.table import Labels

# Arrow's cost for each column outweighs its gain in a table that is much wider than this.
MOST_COLUMNS = 4_000


class Dialect(NamedTuple):
    """How a table is written. `empty` holds the spellings of a cell without a number."""

    width: int
    delimiter: str
    decimal: str
    empty: Sequence[str]


def parse_piece(
    piece: Piece, dialect: Dialect, numeric: Sequence[int], textual: Collection[int]
) -> tuple[Floats, dict[int, Labels]] | None:
    """(rows, numeric) numbers, and the textual columns. None if any line is out of the ordinary."""
    import pyarrow as pa
    from pyarrow import csv

    text = pa.dictionary(pa.int32(), pa.string())
    types = {str(c): pa.float64() for c in numeric} | {str(c): text for c in textual}
    names = list(map(str, range(dialect.width)))
    try:
        table = csv.read_csv(
            pa.BufferReader(piece.data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(piece.data) + 1),
            csv.ParseOptions(delimiter=dialect.delimiter, quote_char=False),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=list(dialect.empty),
                decimal_point=dialect.decimal,
            ),
            memory_pool=pa.system_memory_pool(),
        )
    except pa.ArrowException:
        return None
    if table.num_rows != piece.data.count(b"\n") + (not piece.data.endswith(b"\n")):
        return None
    numbers = np.empty((table.num_rows, len(numeric)))
    for index, column in enumerate(numeric):
        numbers[:, index] = table[str(column)].to_numpy()
    coded = {column: table[str(column)].combine_chunks() for column in textual}
    return numbers, {
        c: Labels(x.dictionary.to_pylist(), x.indices.to_numpy()) for c, x in coded.items()
    }
