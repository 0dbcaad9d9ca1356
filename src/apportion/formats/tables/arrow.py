"""Parse a regular chunk of delimited text with Arrow, several times as fast as Python can."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats
from apportion.formats.tables.grid import Chunk
from apportion.formats.tables.numbers import Numbers
from apportion.formats.tables.table import Labels

# Arrow's cost for each column outweighs its gain in a table that is much wider than this.
MAX_COLUMNS = 4_000


class Dialect(NamedTuple):
    """How a table is written."""

    width: int
    delimiter: str
    numbers: Numbers


def parse_chunk(
    chunk: Chunk, dialect: Dialect, numeric: Sequence[int], textual: Collection[int]
) -> tuple[Floats, dict[int, Labels]] | None:
    """(rows, numeric) numbers, and the textual columns. None if any line is out of the ordinary."""
    import pyarrow as pa
    from pyarrow import csv

    text = pa.dictionary(pa.int32(), pa.string())
    types = {str(c): pa.float64() for c in numeric} | {str(c): text for c in textual}
    names = list(map(str, range(dialect.width)))
    try:
        table = csv.read_csv(
            pa.BufferReader(chunk.data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(chunk.data) + 1),
            csv.ParseOptions(delimiter=dialect.delimiter, quote_char=False),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=dialect.numbers.empty_spellings(),
                decimal_point=dialect.numbers.decimal or ".",
            ),
            memory_pool=pa.system_memory_pool(),
        )
    except pa.ArrowException:
        return None
    if table.num_rows != chunk.data.count(b"\n") + (not chunk.data.endswith(b"\n")):
        return None
    numbers = np.empty((table.num_rows, len(numeric)))
    for index, column in enumerate(numeric):
        numbers[:, index] = table[str(column)].to_numpy()
    texts = {c: table[str(c)].combine_chunks() for c in textual}
    labels = {c: Labels(x.dictionary.to_pylist(), x.indices.to_numpy()) for c, x in texts.items()}
    return numbers, labels
