"""Turn what a caller passes into checked, read-only arrays, or say what is wrong with it."""

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from apportion.base.arrays import Bools, Floats, frozen
from apportion.base.errors import InputError

# Wider than anything physical, and narrow enough that no product of inputs overflows.
LARGEST = 1e40
SMALLEST = 1e-40
LINEAR = " (a linear power gain, not dB; 0 means no link)"  # A hint for gains.


def as_numbers(name: str, value: ArrayLike) -> NDArray[Any]:
    """A real array that may still share memory with `value`."""
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked cells; fill them first, with .filled(...)")
    try:
        array = np.asarray(value)
        if array.dtype == object and all(isinstance(x, numbers.Real) for x in array.flat):
            array = array.astype(np.float64)
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"{name} must be numbers, in rows of equal length") from None
    if array.dtype.kind == "c" and array.size:
        index = np.unravel_index(np.argmax(array.imag != 0), array.shape)
        raise InputError(
            f"{_place(name, index)} is complex, {array[index]}; "
            "give real values (for a channel h, the power gain abs(h)**2)"
        )
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be numbers, not {str(value)[:40]!r}")
    return array


def floats(
    name: str,
    value: ArrayLike,
    shape: tuple[int, ...],
    *,
    low: float = 0.0,
    high: float = LARGEST,
    hint: str = "",
) -> Floats:
    """A read-only float64 array of `shape`, within [low, high]. A scalar fills the shape."""
    array = _shaped(name, as_numbers(name, value), shape)
    if array.size and not (float(array.min()) >= low and float(array.max()) <= high):
        wide = array.astype(np.float64, copy=False)
        index = np.unravel_index(np.argmin((wide >= low) & (wide <= high)), array.shape)
        raise InputError(
            f"{_place(name, index)} is {array[index]}; "
            f"it must be a number from {low:g} to {high:g}{hint}"
        )
    return _owned(array, shape, np.float64)


def flags(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Bools:
    """A read-only boolean array of `shape`. A scalar fills the shape."""
    array = _shaped(name, as_numbers(name, value), shape)
    if array.dtype != bool and (odd := (array != 0) & (array != 1)).any():
        index = np.unravel_index(np.argmax(odd), array.shape)
        raise InputError(f"{_place(name, index)} is {array[index]}; it must be True or False")
    return _owned(array, shape, np.bool_)


def names(name: str, value: Iterable[object], count: int) -> tuple[str, ...]:
    """`count` distinct names."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise InputError(f"{name} must be a list of {count} names, not {value!r}")
    result = tuple(map(str, value))
    if len(result) != count:
        raise InputError(f"{name} has {len(result)} names; give {count}")
    if len(set(result)) != count:
        repeated, times = Counter(result).most_common(1)[0]
        raise InputError(f"{name} holds {repeated!r} {times} times; give each its own name")
    return result


def number(name: str, value: object, *, low: float = 0.0, high: float = math.inf) -> float:
    """One number within [low, high]."""
    if not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        raise InputError(f"{name} is {value!r}; it must be a number {_span(low, high)}")
    return float(value)


def whole_number(name: str, value: object, *, low: int = 0, high: float = math.inf) -> int:
    """One integer within [low, high]."""
    if not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} is {value!r}; it must be a whole number {_span(low, high)}")
    return int(value)


def choice(name: str, value: object, choices: Sequence[str]) -> str:
    """One of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}; choose one of {', '.join(choices)}")
    return value


def _span(low: float, high: float) -> str:
    return f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"


def _place(name: str, index: Sequence[Any]) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def _shaped(name: str, array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    if array.ndim and array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}; give one value, or shape {shape}")
    return array


def _owned(array: NDArray[Any], shape: tuple[int, ...], dtype: type[Any]) -> NDArray[Any]:
    """Copy, unless nobody else can write to the array: a large matrix is then held only once."""
    sealed = array.flags.owndata and not array.flags.writeable and array.flags.c_contiguous
    if sealed and array.shape == shape and array.dtype == dtype:
        return array
    result = np.empty(shape, dtype)
    result[...] = array
    return frozen(result)


def listed(name: str, value: object, example: str, most: int) -> list[Any]:
    """From one to `most` items."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{name} is {value!r:.60}; give a list, such as {example}")
    items = [item for item, _ in zip(value, range(most + 1), strict=False)]
    if not items:
        raise InputError(f"{name} is empty, []; give at least one, such as {example}")
    if len(items) > most:
        raise InputError(f"{name} has more than {most} entries; give at most that many")
    return items


def refuse_repeats(name: str, values: Sequence[float]) -> None:
    """Each value may stand once."""
    repeated, times = Counter(values).most_common(1)[0]
    if times > 1:
        raise InputError(f"{name} holds {repeated} more than once; give each once")


def bandwidth(value: object) -> float:
    """A `bandwidth_hz` that is safe to divide by."""
    return number("bandwidth_hz", value, low=1e-9, high=1e18)


def positions(name: str, value: ArrayLike | None, size: int) -> Floats | None:
    """Places in two or three dimensions, if any are given."""
    if value is None:
        return None
    array = as_numbers(name, value)
    if array.shape not in ((size, 2), (size, 3)):
        raise InputError(f"{name} has shape {array.shape}; give ({size}, 2) or ({size}, 3)")
    return floats(name, array, array.shape, low=-LARGEST)
