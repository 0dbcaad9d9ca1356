"""Array types, and a way to walk a large matrix without a temporary of its size."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])
_BLOCK_CELLS = 1 << 19


def frozen(array: _Array) -> _Array:
    """Mark an array read-only and return it. `Network` adopts such an array without a copy."""
    array.flags.writeable = False
    return array


def blocks(length: int, width: int) -> Iterator[slice]:
    """Cut `range(length)` into slices that span a few megabytes at `width` cells an item."""
    step = max(1, _BLOCK_CELLS // max(width, 1))
    for first in range(0, length, step):
        yield slice(first, min(first + step, length))
