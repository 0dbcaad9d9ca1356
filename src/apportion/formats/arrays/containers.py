"""List the arrays in a file, each as its author saw it, without loading more than needed."""

import math
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from apportion.base.errors import InputError
from apportion.formats import choices
from apportion.formats.arrays.mat_checks import check_mat_file
from apportion.formats.documents import npy_header, read_npy
from apportion.formats.files import check_bytes, decoding

_KINDS = {"npy": "NumPy", "npz": "NumPy", "mat": "MATLAB", "hdf5": "HDF5"}


class Variable(NamedTuple):
    """An array that `load` gives on demand. `kind` is NumPy's letter for its type."""

    shape: tuple[int, ...]
    kind: str
    load: Callable[[], NDArray[Any]]


Variables = dict[str, Variable]


@contextmanager
def variables_in(path: Path, kind: str) -> Iterator[Variables]:
    """The arrays by name, dotted inside structs and groups. They can be loaded within the block."""

    def guarded(variable: Variable) -> NDArray[Any]:
        check_bytes(math.prod(variable.shape) * 8, choices.MAX_ARRAY_BYTES)
        with decoding(_KINDS[kind]):
            return variable.load()

    with ExitStack() as stack:
        with decoding(_KINDS[kind]):
            found = _LISTERS[kind](path, stack)
        yield {name: v._replace(load=partial(guarded, v)) for name, v in found.items()}


def _npy(path: Path, stack: ExitStack) -> Variables:
    return {"": _stored(lambda: path.open("rb"))}


def _npz(path: Path, stack: ExitStack) -> Variables:
    archive = stack.enter_context(zipfile.ZipFile(path))
    names = [name for name in archive.namelist() if name.endswith(".npy")]
    return {name.removesuffix(".npy"): _stored(partial(archive.open, name)) for name in names}


def _stored(open_member: Callable[[], IO[bytes]]) -> Variable:
    def load() -> NDArray[Any]:
        with open_member() as member:
            return read_npy(member)

    with open_member() as member:
        shape, dtype = npy_header(member)
    return Variable(shape, dtype.kind, load)


def _mat(path: Path, stack: ExitStack) -> Variables:
    from scipy.io import loadmat

    check_mat_file(path)
    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")
        content = loadmat(file)
    named = ((name, value) for name, value in content.items() if not name.startswith("__"))
    return dict(entry for name, value in named for entry in _mat_entries(name, value))


def _mat_entries(name: str, value: Any) -> Iterator[tuple[str, Variable]]:
    if hasattr(value, "toarray"):
        yield name, Variable(value.shape, value.dtype.kind, value.toarray)
    elif type(value) is not np.ndarray:
        return
    elif value.dtype.names:
        for index, item in enumerate(value.ravel(order="F")[:1000], 1):
            prefix = name if value.size == 1 else f"{name}({index})"
            for field in value.dtype.names:
                yield from _mat_entries(f"{prefix}.{field}", item[field])
    elif value.dtype != object:
        yield name, Variable(value.shape, value.dtype.kind, lambda: value)
    elif all(isinstance(cell, np.ndarray) and cell.dtype.kind == "U" for cell in value.flat):
        yield from _mat_entries(name, np.array(["".join(cell.flat) for cell in value.flat], str))
    else:
        for index, cell in enumerate(value.ravel(order="F")[:1000], 1):
            yield from _mat_entries(f"{name}{{{index}}}", cell)


def _hdf5(path: Path, stack: ExitStack) -> Variables:
    import h5py

    with path.open("rb") as raw:
        from_matlab = raw.read(6) == b"MATLAB" or path.suffix.lower() == ".mat"
    file = stack.enter_context(h5py.File(path, "r", locking=False))
    found = {}

    def visit(name: str, item: Any) -> None:
        if name.startswith("#") or "MATLAB_empty" in item.attrs:
            return
        is_array = isinstance(item, h5py.Dataset) and item.shape is not None
        if "MATLAB_sparse" in item.attrs and "data" in item:
            shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
            found[name.replace("/", ".")] = Variable(shape, "f", partial(_sparse, item, shape))
        elif is_array and "MATLAB_sparse" not in item.parent.attrs:
            found[name.replace("/", ".")] = _dataset(item, from_matlab)

    file.visititems(visit)
    return found


def _dataset(item: Any, from_matlab: bool) -> Variable:
    """MATLAB stores a matrix column by column, so HDF5 sees it transposed."""
    import h5py

    matlab_class = np.asarray(item.attrs.get("MATLAB_class", b"")).astype(str).item()
    flipped = from_matlab or bool(matlab_class)
    kind = "c" if _complex_parts(item.dtype) else item.dtype.kind
    if h5py.check_string_dtype(item.dtype):
        kind = "U"
    if matlab_class == "cell":
        return Variable((item.size,), "U", partial(_matlab_texts, item))
    if matlab_class == "char" or "MATLAB_object_decode" in item.attrs:
        kind = "V"

    def load() -> NDArray[Any]:
        if item.external or item.is_virtual:
            raise InputError("the dataset points to other files; save the numbers in the file")
        array = np.asarray(item.asstr(errors="replace")[()], str) if kind == "U" else _whole(item)
        return array.T if flipped else array

    return Variable(item.shape[::-1] if flipped else item.shape, kind, load)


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


_LISTERS = {"npy": _npy, "npz": _npz, "mat": _mat, "hdf5": _hdf5}
