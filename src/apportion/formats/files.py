"""Open a file safely: tell its kind from its first bytes, unpack it, and refuse what is too big."""

import gzip
import re
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from shutil import copyfileobj

from apportion.base.errors import InputError
from apportion.formats import choices
from apportion.formats.atomic import PathLike

CHUNK_BYTES = 1 << 20
_UNPACK = "unpack it first (only gzip is read directly)"
_KINDS = {
    b"\x1f\x8b": "gzip",
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"\x93NUMPY": "npy",
    b"\x89HDF\r\n": "hdf5",
    b"MATLAB 7.3 MAT": "hdf5",
    b"MATLAB 5.0 MAT": "mat",
}
_UNSUPPORTED = {
    b"BZh9": f"it is packed with bzip2; {_UNPACK}",
    b"\xfd7zXZ": f"it is packed with xz; {_UNPACK}",
    b"\x28\xb5\x2f\xfd": f"it is packed with zstd; {_UNPACK}",
    b"\xd0\xcf\x11\xe0": "it is an old or password-protected workbook; save it as plain .xlsx",
    b"PAR1\x15": "it is a Parquet file; save the table as CSV",
    b"%PDF-": "it is a PDF; save the table as CSV",
    b"# Created by Octave": "it is in Octave's text format; save it with `save -v7`",
    **{
        bytes([0x80, protocol, opcode]): "it is a pickle, which could run code and is never "
        "opened; save the matrix with numpy.save"
        for protocol, opcodes in ((2, b"c}]"), (3, b"c}]"), (4, b"\x95"), (5, b"\x95"))
        for opcode in opcodes
    },
}
_LINES_SUFFIXES = (".jsonl", ".ndjson")
_BINARY_SUFFIXES = (".npy", ".npz", ".xlsx", ".h5", ".hdf5")


@contextmanager
def opened(path: PathLike) -> Iterator[tuple[Path, str]]:
    """Give a plain file and its kind: "text", "json", "records", "xlsx", "npy", "npz", "mat" or
    "hdf5". Records are JSON Lines, or a JSON list of objects.

    Every `InputError` raised in the block gets the file's name in front.
    """
    source = Path(path)
    try:
        _check_present(source)
        kind = _kind(source)
        if kind != "gzip":
            yield source, kind
            return
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder, source.stem if source.suffix.lower() == ".gz" else "unpacked")
            _gunzip(source, plain)
            if (kind := _kind(plain)) == "gzip":
                raise InputError(f"it is packed twice; {_UNPACK}")
            yield plain, kind
    except InputError as error:
        raise InputError(f"{source}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(f"{source}: cannot read it: {error.strerror or error}") from error


@contextmanager
def decoding(kind: str) -> Iterator[None]:
    """Report whatever a library raises on a damaged file as bad input."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:120] or type(error).__name__
        raise InputError(
            f"this {kind} file is damaged or cut off ({cause}); save or copy it again"
        ) from error


def check_bytes(size: int, limit: int) -> None:
    """Refuse content of more than `limit` bytes."""
    if size > limit:
        raise InputError(
            f"its content is past the size limit of {limit / 2**30:g} GiB; "
            "split the network into areas"
        )


def check_lines(num_lines: int, line_bytes: int = 0) -> None:
    """Refuse text with too many lines, or too long a line."""
    if num_lines > choices.MAX_LINES or line_bytes > choices.MAX_LINE_BYTES:
        raise InputError(
            f"it is past the size limit of {choices.MAX_LINES:,} lines of "
            f"{choices.MAX_LINE_BYTES >> 20} MiB each; split the network into areas"
        )


def _check_present(path: Path) -> None:
    if not path.exists():
        raise InputError("there is no such file; check the name and the folder")
    if not path.is_file():
        what = "a folder" if path.is_dir() else "a pipe or a device"
        raise InputError(f"it is {what}; give a regular file")


def _kind(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(4096)
    if not start:
        raise InputError("the file is empty")
    for magic, reason in _UNSUPPORTED.items():
        if start.startswith(magic):
            raise InputError(reason)
    kind = next((kind for magic, kind in _KINDS.items() if start.startswith(magic)), None)
    if kind == "zip":
        return _zip_kind(path)
    if kind is not None:
        return kind
    suffix = path.suffix.lower()
    if any(start.startswith(b"\x89HDF\r\n", offset) for offset in (512, 1024, 2048)):
        return "hdf5"
    if suffix == ".mat" and b"\0" in start:
        return "mat"
    if suffix in _BINARY_SUFFIXES:
        raise InputError(f"it does not start as a {suffix} file does; it is damaged or misnamed")
    check_bytes(path.stat().st_size, choices.MAX_TEXT_BYTES)
    opening = start.translate(None, b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    if opening.startswith(b'[{"') or (opening.startswith(b'{"') and _has_records(path)):
        return "records"
    if suffix in _LINES_SUFFIXES and b'\n{"' in start:  # Below a comment or a title.
        return "records"
    return "json" if suffix == ".json" or opening.startswith(b'{"') else "text"


def _has_records(path: Path) -> bool:
    """Whether the text has an object on each line. apportion's own files are one object."""
    with path.open("rb") as file:
        start = file.read(CHUNK_BYTES).translate(None, b"\xef\xbb\xbf\xff\xfe\0 \t\r")
    if re.match(rb'\n*\{.*"(gain|num_served)":', start):
        return False
    several = re.match(rb'\n*\{".*\n+\{"', start)
    return bool(several) or path.suffix.lower() in _LINES_SUFFIXES


def _zip_kind(path: Path) -> str:
    with decoding("zip"), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    size = sum(member.file_size for member in members)
    if any(member.filename == "xl/workbook.xml" for member in members):
        check_bytes(size, choices.MAX_TEXT_BYTES)
        return "xlsx"
    if any(member.filename.endswith(".npy") for member in members):
        check_bytes(size, choices.MAX_NPZ_BYTES)
        return "npz"
    raise InputError(
        "it is a zip archive with neither an .xlsx workbook nor NumPy arrays in it; "
        "unpack it, or save the table as .xlsx or CSV"
    )


def _gunzip(source: Path, target: Path) -> None:
    """Measure before writing. The size in the trailer will not do: it wraps at 4 GiB."""
    with decoding("gzip"), gzip.open(source) as packed:
        num_lines = 0
        while chunk := packed.read(CHUNK_BYTES):
            num_lines += 0 if b"\0" in chunk else chunk.count(b"\n")
            check_bytes(packed.tell(), choices.MAX_TEXT_BYTES)
            check_lines(num_lines)
        packed.seek(0)
        with target.open("wb") as plain:
            copyfileobj(packed, plain, CHUNK_BYTES)
