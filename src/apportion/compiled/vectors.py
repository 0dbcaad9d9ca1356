"""The innermost loops, written so that they compile to vector instructions."""

from typing import Any

from numpy.typing import NDArray

from apportion.base.arrays import Floats
from apportion.compiled.jit import vector_step


@vector_step
def dot(left: Floats, right: Floats) -> float:
    """The inner product."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@vector_step
def add_scaled(target: Floats, factor: float, source: Floats) -> None:
    """target += factor * source."""
    for i in range(len(target)):
        target[i] += factor * source[i]


@vector_step
def scale(target: Floats, factor: float) -> None:
    """target *= factor."""
    for i in range(len(target)):
        target[i] *= factor


@vector_step
def copy(target: NDArray[Any], source: NDArray[Any]) -> None:
    """target[:] = source."""
    for i in range(len(target)):
        target[i] = source[i]


@vector_step
def fill(target: NDArray[Any], value: float) -> None:
    """target[:] = value."""
    for i in range(len(target)):
        target[i] = value
