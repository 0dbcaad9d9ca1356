"""Write the journal out as Parquet and CSV, a batch at a time."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from apportion.formats.atomic import atomic_write, csv_writer
from apportion.formats.cells import spreadsheet_text
from apportion.study.campaign import folder as files
from apportion.study.campaign.draws import Row
from apportion.study.campaign.results import METADATA_KEY, point_table
from apportion.study.campaign.spec import Spec

_TYPES = {
    "draw": pa.int64(),
    "seed": pa.int64(),
    "method": pa.int64(),
    "num_served": pa.int64(),
    "throughput": pa.float64(),
    "total_power_w": pa.float64(),
    "bound": pa.int64(),
    "status": pa.string(),
    "stop_reason": pa.string(),
    "time_s": pa.float64(),
    "error": pa.string(),
}


def write_rows(folder: Path, spec: Spec, batches: Iterable[list[Row]]) -> None:
    """Write both files of rows. The Parquet file holds the manifest too."""
    points = point_table(spec.grid)
    manifest = (folder / files.MANIFEST).read_bytes()
    schema = _table(spec, points, []).schema.with_metadata({METADATA_KEY: manifest})
    with (
        atomic_write(folder / files.PARQUET) as temporary,
        temporary.open("wb") as file,
        pq.ParquetWriter(file, schema, compression="zstd") as parquet,
        csv_writer(folder / files.CSV, schema.names) as text,
    ):
        for batch in batches:
            table = _table(spec, points, batch)
            parquet.write_table(table)
            text.writerows(csv_rows(table))


def csv_rows(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    """The rows of a table, with text made safe for spreadsheets."""
    columns = []
    for column in table.columns:
        cells = column.to_pylist()
        if column.type == pa.string():
            safe = {text: text and spreadsheet_text(text) for text in set(cells)}
            cells = [safe[text] for text in cells]
        columns.append(cells)
    return zip(*columns, strict=True)


def _table(spec: Spec, points: pa.Table, rows: list[Row]) -> pa.Table:
    table = points.take(pa.array([row.point for row in rows], pa.int64()))
    for name, kind in _TYPES.items():
        column = pa.array([getattr(row, name) for row in rows], kind)
        if name == "method":
            column = pa.array([method.name for method in spec.methods]).take(column)
        table = table.append_column(name, column)
    if spec.history:
        histories = [json.loads(row.history or "[]") for row in rows]
        for n, (name, kind) in enumerate((("served", pa.int64()), ("throughput", pa.float64()))):
            series = [[step[n] for step in history] for history in histories]
            table = table.append_column(f"{name}_history", pa.array(series, pa.list_(kind)))
    return table
