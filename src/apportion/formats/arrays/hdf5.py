"""The datasets of an HDF5 file, which may be MATLAB's v7.3 or netCDF's."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from apportion.base.errors import InputError
from apportion.formats.arrays.variable import MAX_ITEMS, Variable, Variables

# Cells may refer to each other in a circle, so following them needs an end.
_MAX_DEPTH, _MAX_VARIABLES = 8, 100_000
# The attributes of the CF conventions, by which netCDF and xarray pack numbers.
_FILLS, _PACKING = ("_FillValue", "missing_value"), ("scale_factor", "add_offset")

_Entries = Iterator[tuple[str, Variable]]


def hdf5_variables(path: Path, stack: ExitStack) -> Variables:
    """The arrays by name. The `stack` closes the file."""
    import h5py

    with path.open("rb") as raw:
        from_matlab = raw.read(6) == b"MATLAB" or path.suffix.lower() == ".mat"
    try:
        file = h5py.File(path, "r", locking=False)
    except OSError:  # Where this process has it open already, the locking must be the same.
        file = h5py.File(path, "r")
    stack.enter_context(file)
    found: Variables = {}

    def visit(name: str, item: Any) -> None:
        if not name.startswith("#") and "MATLAB_sparse" not in item.parent.attrs:
            entries = _entries(name.replace("/", "."), item, from_matlab, depth=0)
            found.update(islice(entries, _MAX_VARIABLES))

    file.visititems(visit)
    return found


def _entries(name: str, item: Any, from_matlab: bool, depth: int) -> _Entries:
    """At depth 0, the caller walks the groups. Below that, an item was reached by reference."""
    import h5py

    if "MATLAB_empty" in item.attrs or depth > _MAX_DEPTH:
        return
    if isinstance(item, h5py.Group):
        if "MATLAB_sparse" in item.attrs and "data" in item:
            shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
            yield name, Variable(shape, "f", partial(_sparse, item, shape))
        elif depth:
            for key, member in item.items():
                yield from _entries(f"{name}.{key}", member, from_matlab, depth + 1)
    elif not isinstance(item, h5py.Dataset) or item.shape is None:
        return
    elif h5py.check_ref_dtype(item.dtype) and (from_matlab or _text(item, "MATLAB_class")):
        yield from _referred(name, item, depth)
    else:
        yield name, _dataset(item, from_matlab)


def _referred(name: str, item: Any, depth: int) -> _Entries:
    """The items of a cell array, or of one field of a struct array, in MATLAB's order."""
    cells = [item.file[reference] for reference in item[()].flat[:MAX_ITEMS]]
    is_cell = _text(item, "MATLAB_class") == "cell"
    if is_cell and all(_text(cell, "MATLAB_class") == "char" for cell in cells):
        yield name, Variable((item.size,), "U", partial(_matlab_texts, item))
        return
    struct, _, field = name.rpartition(".")
    for index, cell in enumerate(cells, 1):
        inner = f"{name}{{{index}}}" if is_cell else f"{struct}({index}).{field}"
        yield from _entries(inner, cell, True, depth + 1)


def _dataset(item: Any, from_matlab: bool) -> Variable:
    """MATLAB stores a matrix column by column, so HDF5 sees it transposed."""
    import h5py

    matlab_class = _text(item, "MATLAB_class")
    flipped = from_matlab or bool(matlab_class)
    kind = "c" if _complex_parts(item.dtype) else item.dtype.kind
    if h5py.check_string_dtype(item.dtype):
        kind = "U"
    if matlab_class == "char" or "MATLAB_object_decode" in item.attrs:
        kind = "V"

    def load() -> NDArray[Any]:
        if item.external or item.is_virtual:
            raise InputError("the dataset points to other files; save the numbers in the file")
        if kind == "U":
            array = np.asarray(item.asstr(errors="replace")[()], str)
        else:
            array = _unpacked(_whole(item), item.attrs)
        return array.T if flipped else array

    return Variable(item.shape[::-1] if flipped else item.shape, kind, load, _text(item, "units"))


def _unpacked(array: NDArray[Any], attributes: Any) -> NDArray[Any]:
    if array.dtype.kind not in "iuf" or not any(key in attributes for key in (*_FILLS, *_PACKING)):
        return array
    fills = [np.ravel(attributes[key]) for key in _FILLS if key in attributes]
    missing = np.isin(array, np.concatenate(fills).astype(array.dtype)) if fills else False
    if array.dtype.kind == "i" and str(np.ravel(attributes.get("_Unsigned", ""))[0]).count("true"):
        array = array.astype(f"u{array.itemsize}")
    scale = float(np.asarray(attributes.get("scale_factor", 1)).item())
    offset = float(np.asarray(attributes.get("add_offset", 0)).item())
    return np.where(missing, np.nan, array.astype(np.float64) * scale + offset)


def _text(item: Any, attribute: str) -> str:
    values = np.ravel(item.attrs.get(attribute, "")).tolist()[:1]
    return "".join(x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in values)


def _whole(item: Any) -> NDArray[Any]:
    array = np.asarray(item[()])
    if parts := _complex_parts(array.dtype):
        return np.asarray(array[parts[0]] + 1j * array[parts[1]])
    return array


def _complex_parts(dtype: np.dtype[Any]) -> tuple[str, ...]:
    names = dtype.names or ()
    return names if [name[0].lower() for name in names] == ["r", "i"] else ()


def _matlab_texts(item: Any) -> NDArray[Any]:
    cells = (item.file[reference][()] for reference in item[()].flat)
    return np.array([cell.astype("<u2").tobytes().decode("utf-16-le") for cell in cells], str)


def _sparse(group: Any, shape: tuple[int, int]) -> NDArray[Any]:
    from scipy.sparse import csc_array

    matrix = csc_array((_whole(group["data"]), group["ir"][()], group["jc"][()]), shape)
    matrix.check_format()
    return np.asarray(matrix.toarray())
