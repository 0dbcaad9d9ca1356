"""A finished campaign, read from its folder."""

import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from apportion.base.errors import InputError, within
from apportion.base.text import count
from apportion.study.campaign import folder as files
from apportion.study.campaign.spec import Grid
from apportion.study.campaign.summary import COLUMNS, summarise

METADATA_KEY = b"apportion"


@dataclass(frozen=True, repr=False)
class Campaign:
    """The results of a campaign. Its tables are PyArrow's, with `to_pandas` and `to_pylist`.

    Attributes:
        folder: where the files are.
        spec: the spec that ran, with its defaults filled in.
        version: the version of apportion that ran it.
        environments: each CPU, with the versions of Python and the libraries, that ran some of it.
    """

    folder: Path
    spec: dict[str, Any]
    version: str
    environments: tuple[dict[str, str], ...] = ()

    @property
    def methods(self) -> list[str]:
        """The names of the methods."""
        return [method["name"] for method in self.spec["methods"]]

    @cached_property
    def rows(self) -> pa.Table:
        """A row for each point, draw and method, in that order. This loads them all."""
        with (self.folder / files.PARQUET).open("rb") as file:
            return pq.ParquetFile(file).read()

    @cached_property
    def summary(self) -> pa.Table:
        """A row for each point and method, with means and 95% confidence intervals."""
        return summarise(point_table(grid_of(self)), self.methods, batches(self, COLUMNS))

    def __repr__(self) -> str:
        return (
            f"<Campaign in {self.folder}: {count(len(grid_of(self).points), 'point')} x "
            f"{count(self.spec['draws'], 'draw')} x {count(len(self.methods), 'method')}>"
        )


def read_campaign(folder: str | os.PathLike[str]) -> Campaign:
    """Open the results of a finished campaign."""
    path = Path(folder, files.PARQUET)
    if not path.is_file():
        if Path(folder, files.MANIFEST).exists():
            raise InputError(f"the campaign in {folder} has not finished; run it again to resume")
        raise InputError(f"{folder} holds no campaign; give the folder that a campaign wrote to")
    with within(path), path.open("rb") as file:
        try:
            metadata = pq.read_schema(file).metadata or {}
        except (pa.ArrowException, OSError):
            raise InputError("the file is damaged; run the campaign again to rewrite it") from None
        text = metadata.get(METADATA_KEY, b"")
        return Campaign(Path(folder), *files.parse_manifest(text), files.environments_in(text))


def grid_of(campaign: Campaign) -> Grid:
    """The points of a finished campaign."""
    return Grid(campaign.spec["cases"], campaign.spec["sweep"])


def batches(campaign: Campaign, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
    """Some columns of the rows, without loading them all."""
    with (campaign.folder / files.PARQUET).open("rb") as file:
        parquet = pq.ParquetFile(file)
        for group in range(parquet.num_row_groups):
            yield from parquet.read_row_group(group, list(columns), use_threads=False).to_batches()


def point_table(grid: Grid) -> pa.Table:
    """The number of each point, and the parameters that vary. Lists stand as JSON text."""
    columns = {name: _column([point[name] for point in grid.points]) for name in grid.names}
    return pa.table({"point": pa.array(range(len(grid.points)), pa.int64())} | columns)


def _column(values: list[Any]) -> pa.Array:
    given = [value for value in values if value is not None]
    kinds = set(map(type, given))
    if kinds in ({str}, {bool}) or (kinds == {int} and max(map(abs, given)) < 2**63):
        return pa.array(values)
    if kinds <= {int, float}:
        return pa.array([None if value is None else float(value) for value in values], pa.float64())
    return pa.array(map(json.dumps, values), pa.string())
