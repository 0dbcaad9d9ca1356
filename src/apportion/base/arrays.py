"""Array types, and a way to walk a large matrix without a temporary of its size."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])
_Result = TypeVar("_Result")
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


def map_blocks(
    function: Callable[[slice], _Result], length: int, width: int, threads: int
) -> Iterator[_Result]:
    """A function of each of the `blocks`, in order, on threads where there are several.

    The blocks are small, or each temporary would go back to the system and be paged in again.
    """
    if threads == 1 or length * width <= _BLOCK_CELLS:
        yield from map(function, blocks(length, 4 * width))
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(function, blocks(length, 4 * width))
