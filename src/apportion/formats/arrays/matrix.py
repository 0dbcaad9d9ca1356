"""Choose the matrix of readings among a file's arrays, and show it as a table."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from apportion.base.errors import InputError
from apportion.base.text import listing
from apportion.formats import vocabulary
from apportion.formats.arrays.axes import NUMERIC, squeezed
from apportion.formats.arrays.variable import Variables
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Options, matching
from apportion.formats.tables.bad_rows import BadRows
from apportion.formats.tables.grid import MIN_SAMPLE_ROWS, SAMPLE_CELLS, SAMPLE_ROWS, Row
from apportion.formats.tables.numbers import Numbers
from apportion.formats.tables.table import Content, Labels, Table, factorize
from apportion.formats.vocabulary import leaf

_BESIDE = re.compile(
    r"pos(itions?)?(_m)?$|^pos|coord|loc(ation)?s?$|label|xyz?$|^allowed$|^large_scale_gain$|"
    r"cell_centers|^demands?$",
    re.IGNORECASE,
)


class ArrayTable(Table):
    """A matrix without names."""

    is_array = True

    def __init__(self, name: str, array: NDArray[Any], unit: str, options: Options) -> None:
        self.name, self.numbers = name, Numbers(".", options.not_heard)
        self.numbers.units.add(unit)
        if array.dtype.kind == "c":
            is_real = options.values is not None and not array.imag.any()
            self.numbers.units.update(() if is_real else ["complex"])
            array = array.real if is_real else np.abs(array.astype(np.complex128, copy=False))
        self._rows = np.delete(np.arange(len(array)), _ignored_rows(options, len(array)))
        self._array = array[self._rows] if options.ignore_row else array
        self.num_rows, self.width = self._array.shape
        num_sampled = max(MIN_SAMPLE_ROWS, min(SAMPLE_ROWS, SAMPLE_CELLS // self.width))
        self.sample = self._array[:num_sampled].astype(np.float64)

    def sample_cells(self, column: int) -> list[str]:
        return _texts(self.sample[:, column])

    def read(self, numeric: Sequence[int], textual: Sequence[int]) -> Content:
        labels: dict[int, Labels] = {c: factorize(_texts(self._array[:, c])) for c in textual}
        chosen = self._array if len(numeric) == self.width else self._array[:, numeric]
        return Content(chosen.astype(np.float64), labels, BadRows(), [])

    def release(self) -> None:
        """Keep only the sample, so that the array's memory is free once it has been read."""
        self._array = self.sample

    def locate(self, row: int) -> tuple[str, Row]:
        return f"row {self._rows[row] + 1}", _texts(self._array[row])


def choose_variable(variables: Variables, wanted: str | None, findings: Findings) -> str:
    """The name of the variable that `--table` gives, or of the only one that can be readings."""
    if wanted is not None and list(variables) != [""]:
        return _named(variables, wanted)
    numeric = [name for name, v in variables.items() if v.kind in NUMERIC and len(v.shape) > 1]
    matrices = [name for name in numeric if len(squeezed(variables[name].shape)) > 1]
    matrices = matrices or [name for name in numeric if not vocabulary.field_name(leaf(name))]
    likely = [name for name in matrices if not _BESIDE.search(leaf(name))] or matrices
    if not likely:
        if len(variables) == 1:
            return next(iter(variables))
        raise InputError(
            f"it holds no matrix of numbers, only {_inventory(variables, list(variables))}; "
            "save the readings as a plain numeric matrix"
        )
    best = next((name for name in likely if vocabulary.quantity_of(leaf(name))), likely[0])
    if len(likely) > 1:
        reason = f"several arrays may hold the readings: {_inventory(variables, likely)}"
        findings.ask(reason, "--table", best)
    return best


def split_index(table: str | None) -> tuple[str | None, int | None]:
    """Split "gain[3]" into ("gain", 3)."""
    match = re.fullmatch(r"(.*)\[(\d+)\]", table or "")
    return (match[1] or None, int(match[2])) if match else (table, None)


def _named(variables: Variables, wanted: str) -> str:
    names = list(variables)
    dotted = wanted.strip("/").replace("/", ".")
    found = matching(dotted, names) or matching(dotted, [leaf(name) for name in names])
    if len(found) == 1:
        return names[found[0]]
    inside = [names[index] for index in found] or [n for n in names if n.startswith(f"{dotted}.")]
    problem = "holds several arrays" if inside else "is not in the file"
    raise InputError(
        f"--table {quoted(wanted)} {problem}; "
        f"choose one of {_inventory(variables, inside or names)}"
    )


def _inventory(variables: Variables, names: list[str]) -> str:
    shapes = [" x ".join(map(str, variables[name].shape)) or "1" for name in names]
    entries = [f"{name} ({shape})" for name, shape in zip(names, shapes, strict=True)]
    return listing(entries, 12) or "nothing"


def _ignored_rows(options: Options, num_rows: int) -> list[int]:
    for text in options.ignore_row:
        if not (text.isdecimal() and 1 <= int(text) <= num_rows > len(set(options.ignore_row))):
            raise InputError(f"--ignore-row is {text!r}; give some of the rows 1 to {num_rows:,}")
    return [int(text) - 1 for text in options.ignore_row]


def _texts(values: NDArray[Any]) -> list[str]:
    return [repr(value).removesuffix(".0") for value in values.tolist()]
