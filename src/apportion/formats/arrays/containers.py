"""List the arrays in a file, each as its author saw it, without loading more than needed."""

import math
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from apportion.formats import choices
from apportion.formats.arrays.hdf5 import hdf5_variables
from apportion.formats.arrays.mat_checks import check_mat_file
from apportion.formats.arrays.variable import MAX_ITEMS, Variable, Variables
from apportion.formats.documents import npy_header, read_npy
from apportion.formats.files import check_bytes, decoding

_KINDS = {"npy": "NumPy", "npz": "NumPy", "mat": "MATLAB", "hdf5": "HDF5"}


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
        for index, item in enumerate(value.ravel(order="F")[:MAX_ITEMS], 1):
            prefix = name if value.size == 1 else f"{name}({index})"
            for field in value.dtype.names:
                yield from _mat_entries(f"{prefix}.{field}", item[field])
    elif value.dtype != object:
        yield name, Variable(value.shape, value.dtype.kind, lambda: value)
    elif all(isinstance(cell, np.ndarray) and cell.dtype.kind == "U" for cell in value.flat):
        yield from _mat_entries(name, np.array(["".join(cell.flat) for cell in value.flat], str))
    else:
        for index, cell in enumerate(value.ravel(order="F")[:MAX_ITEMS], 1):
            yield from _mat_entries(f"{name}{{{index}}}", cell)


_LISTERS = {"npy": _npy, "npz": _npz, "mat": _mat, "hdf5": hdf5_variables}
