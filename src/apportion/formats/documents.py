"""What native files share: a version, and the JSON and NPZ containers."""

import json
import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from apportion.base.arrays import frozen
from apportion.base.errors import InputError
from apportion.formats import choices
from apportion.formats.atomic import atomic_write
from apportion.formats.files import check_bytes, decoding

# Format 2 adds what a radio needs, and format 3 the site as it stands today. A document is written
# in the earliest format that holds it.
FORMAT = 1
RADIO_FORMAT = 2
SITE_FORMAT = 3
# In an NPZ file, this member holds as JSON all that is not an array.
_HEADER = "apportion"


def check_version(document: Mapping[str, Any]) -> None:
    """Refuse a document that a later release wrote."""
    version = document.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f'its "format" is {version!r}; it must be from {FORMAT} to {SITE_FORMAT}')
    if version > SITE_FORMAT:
        raise InputError(
            f"it has format {version}, which is newer than the format {SITE_FORMAT} that this "
            "release reads; upgrade apportion"
        )


def parse_json(text: str | bytes) -> dict[str, Any]:
    """A JSON object of a version that this release reads."""
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"the JSON is cut off or invalid at line {error.lineno}, column {error.colno} "
            f"({error.msg})"
        ) from None
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start:,} is not UTF-8; save the file as UTF-8") from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"the JSON cannot be used: {error}") from None
    if not isinstance(document, dict):
        raise InputError('the JSON must be an object, such as {"format": 1, "gain": [[...]]}')
    check_version(document)
    return document


def write_json(document: Mapping[str, Any], path: Path) -> None:
    """One line for each key, and for each row of a matrix or item of a list of objects."""
    with atomic_write(path) as new, new.open("w", encoding="ascii", newline="\n") as file:
        for position, (key, value) in enumerate(document.items()):
            file.write(f'{"," if position else "{"}\n  "{key}": ')
            if _has_rows(value):
                for index, row in enumerate(value):
                    file.write(f"{',' if index else '['}\n    {_compact(row)}")
                file.write("\n  ]")
            else:
                file.write(_compact(value))
        file.write("\n}\n")
        if file.tell() > choices.MAX_TEXT_BYTES:
            raise InputError("this is too large to be read back as JSON; write it as .npz")


def write_npz(document: Mapping[str, Any], path: Path) -> None:
    """Arrays under their own names, and the rest as JSON."""
    arrays: dict[str, Any] = {k: v for k, v in document.items() if isinstance(v, np.ndarray)}
    rest = {key: value for key, value in document.items() if key not in arrays}
    arrays[_HEADER] = np.frombuffer(_compact(rest).encode(), np.uint8)
    with atomic_write(path) as new, new.open("wb") as file:
        np.savez(file, **arrays)


def read_document(path: Path, kind: str) -> dict[str, Any] | None:
    """The content of a native file, or None for any other file."""
    if kind == "json":
        return parse_json(path.read_bytes())
    if kind != "npz":
        return None
    with decoding("NumPy"), zipfile.ZipFile(path) as archive:
        if f"{_HEADER}.npy" not in archive.namelist():
            return None
        arrays = {}
        for name in archive.namelist():
            with archive.open(name) as member:
                arrays[name.removesuffix(".npy")] = frozen(read_npy(member))
    return parse_json(arrays.pop(_HEADER).tobytes()) | arrays


def npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape and type of a stored array, without loading it."""
    version = np.lib.format.read_magic(file)
    formats = np.lib.format
    read = formats.read_array_header_1_0 if version == (1, 0) else formats.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype


def read_npy(file: IO[bytes]) -> NDArray[Any]:
    """A stored array that is within the size limit. Never unpickles."""
    shape, dtype = npy_header(file)
    if dtype.hasobject:
        raise InputError(
            "it holds pickled Python objects, which could run code and are never opened; "
            "save a plain array of numbers"
        )
    check_bytes(math.prod(shape) * dtype.itemsize, choices.MAX_ARRAY_BYTES)
    file.seek(0)
    array: NDArray[Any] = np.lib.format.read_array(file, allow_pickle=False)
    return array


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        repeated = next(key for key, _ in pairs if result.pop(key, pairs) is pairs)
        raise ValueError(f"the key {repeated!r} appears twice in one object; keep one")
    return result


def _has_rows(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 2 and len(value) > 0
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _compact(value: Any) -> str:
    return json.dumps(value, allow_nan=False, default=lambda array: array.tolist())
