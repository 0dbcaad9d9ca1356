"""Named numbers that a kernel can change in place, which those of a named tuple cannot be."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, get_type_hints

import numpy as np

_Fields = TypeVar("_Fields")


def struct_of(fields: type[_Fields]) -> Callable[..., _Fields]:
    """A maker of NumPy records with the attributes that `fields` declares. They start at 0."""
    dtype = np.dtype((np.record, list(get_type_hints(fields).items())), align=True)

    def make(**values: Any) -> _Fields:
        record = np.zeros(1, dtype)[0]
        for name, value in values.items():
            record[name] = value
        return cast(_Fields, record)

    return make
