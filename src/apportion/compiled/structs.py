"""Named numbers that a kernel can change in place, which those of a named tuple cannot be."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast, get_type_hints

import numpy as np
from numpy.typing import NDArray

_Fields = TypeVar("_Fields")
# An array of structs. Kernels write `table[i].name`, and Python `table["name"]` for a column.
Table = NDArray[Any]


def new_table(fields: type, length: int) -> Table:
    """Structs with the attributes that `fields` declares, all 0."""
    return np.zeros(length, _dtype(fields))


def struct_of(fields: type[_Fields]) -> Callable[..., _Fields]:
    """A maker of NumPy records with the attributes that `fields` declares. They start at 0."""

    def make(**values: Any) -> _Fields:
        record = new_table(fields, 1)[0]
        for name, value in values.items():
            record[name] = value
        return cast(_Fields, record)

    return make


def duplicate(parts: _Fields) -> _Fields:
    """A named tuple of arrays and structs, with copies that a kernel may write to."""
    return type(parts)(*(part.copy() for part in cast(Any, parts)))


@cache
def _dtype(fields: type) -> np.dtype[Any]:
    layout = np.dtype(list(get_type_hints(fields).items()), align=True)
    dtype: np.dtype[Any] = np.dtype((np.record, layout))
    return dtype
