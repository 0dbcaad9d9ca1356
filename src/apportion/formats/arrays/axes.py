"""Bring an array of any number of axes down to a matrix."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from apportion.base import units
from apportion.base.errors import InputError
from apportion.formats.arrays.variable import Variable
from apportion.formats.choices import AXES
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import Options
from apportion.formats.survey.scale import SCALES
from apportion.formats.tables.table import check_size_early
from apportion.formats.vocabulary import leaf

NUMERIC = "iufc"
_AXES = "name each axis with --axes, as aps, devices or mean (for antennas or subcarriers)"


def load_matrix(
    name: str, variable: Variable, index: int | None, options: Options, findings: Findings
) -> tuple[NDArray[Any], bool]:
    """The variable, or its item `index`, as a matrix; and whether its rows are surely the APs."""
    title = f"{quoted(name) if name else 'the array'} has shape {variable.shape}"
    if variable.kind == "O":
        variable.load()
    if variable.kind not in NUMERIC:
        raise InputError(f"{title}, and is not a plain array of numbers; save the readings as one")
    shape = variable.shape if index is None else variable.shape[1:]
    if index is not None and not (len(shape) > 1 and index < variable.shape[0]):
        raise InputError(f"{title}, with no matrix at [{index}]")

    def load() -> NDArray[Any]:
        return variable.load() if index is None else variable.load()[index]

    if options.axes and 0 not in shape:
        if len(options.axes) != len(shape):
            raise InputError(f"{title}, but --axes names {len(options.axes)} axes")
        return _by_axes(load(), options), True
    is_map = len(shape) == 3 and (options.grid or leaf(name) == "path_gain")
    matrix = (shape[0], math.prod(shape[1:])) if is_map else shape
    if len(matrix) > 2:
        matrix = (*squeezed(shape), 1, 1)[: max(2, len(squeezed(shape)))]
    if len(matrix) != 2 or 0 in matrix:
        raise InputError(f"{title}; {_remedy(name, matrix)}")
    # In (users, 1, 8, 1), the 8 are the antennas of one AP, and not eight APs.
    if len(shape) > 2 and not is_map and len(long := np.flatnonzero(np.array(shape) > 1)) > 1:
        if (variable.kind == "c" or long[1] - long[0] > 1) and options.rows is None:
            findings.ask(f"{title}, so one of its axes may be antennas; {_AXES}")
        else:
            findings.warn(f"{title}, whose axes of length 1 were dropped; for antennas, {_AXES}")
    check_size_early(*matrix)
    return load().reshape(matrix), is_map


def squeezed(shape: tuple[int, ...]) -> tuple[int, ...]:
    """A shape without its axes of length 1."""
    return tuple(size for size in shape if size != 1)


def _by_axes(array: NDArray[Any], options: Options) -> NDArray[Any]:
    """(aps, devices), with the power averaged over the other axes."""
    groups = [[axis for axis, name in enumerate(options.axes) if name == role] for role in AXES]
    sizes = [math.prod(array.shape[axis] for axis in axes) for axes in groups]
    check_size_early(sizes[0], sizes[1], "aps")
    array = array.transpose([axis for axes in groups for axis in axes]).reshape(sizes)
    if sizes[2] == 1:
        return array[:, :, 0]
    if array.dtype.kind == "c":
        return np.asarray(np.sqrt(np.mean(np.abs(array) ** 2, axis=2)) * 1j)  # Still complex.
    scale = SCALES.get(options.values or "")
    if scale is None or scale.codes or options.not_heard:
        raise InputError(
            "to average over an axis, give --values as gains, losses, amplitudes or received "
            "power, with NaN for no link and no --not-heard"
        )
    power = units.db_to_linear(scale.level_db(array.astype(np.float64)))
    level = (units.linear_to_db(np.nan_to_num(power).mean(axis=2)) - scale.offset_db) / scale.slope
    return np.asarray(level if scale.in_db else units.db_to_linear(level))


def _remedy(name: str, shape: tuple[int, ...]) -> str:
    if len(shape) < 3 or 0 in shape:
        return "give a matrix of APs and devices"
    if len(shape) > 3:
        return _AXES
    return (
        f"for one matrix of a stack, add --table '{name}[0]'; for a radio map of (aps, y, x), add "
        f"--grid; or {_AXES}"
    )
