"""Write a file whole or not at all."""

import csv
import os
import platform
import re
import secrets
import shutil
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from apportion.base.errors import InputError

PathLike = str | os.PathLike[str]

_HOST = f"{zlib.crc32(platform.node().encode()):08x}"
_TEMPORARY = re.compile(r"\.(?:(?P<host>[0-9a-f]{8})-(?P<pid>\d{1,9})-)?[0-9a-f]{12}\.\w+")


def check_writable(path: PathLike, extensions: Collection[str] | None = None) -> Path:
    """Refuse a path that cannot be written, or that ends in none of `extensions` (".json", ...).

    Call it before long work, so that no result is lost to a typing mistake.
    """
    target = Path(path)
    if extensions is not None and target.suffix.lower() not in extensions:
        raise InputError(f"cannot write {target}: its name must end in {' or '.join(extensions)}")
    with _explained(target):
        real = Path(os.path.realpath(target))
        if real.is_dir():
            raise InputError(f"cannot write {target}: it is a folder; give a file name")
        if not real.parent.is_dir():
            raise InputError(f"cannot write {target}: there is no folder {target.parent}")
        if real.exists() and not real.is_file():
            raise InputError(f"cannot write {target}: it is not a regular file")
        if not os.access(real.parent, os.W_OK) or (real.exists() and not os.access(real, os.W_OK)):
            raise InputError(f"cannot write {target}: permission denied; choose another place")
    return target


@contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """Give a temporary path of the same extension, to replace `path` if the block succeeds."""
    target = check_writable(path)
    real = Path(os.path.realpath(target))
    _tidy_once(real.parent)
    temporary = real.with_name(f".{_HOST}-{os.getpid()}-{secrets.token_hex(6)}{target.suffix}")
    try:
        with _explained(target):
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            if real.exists():
                shutil.copymode(real, temporary)
            temporary.replace(real)
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def csv_writer(path: PathLike, header: Iterable[str]) -> Iterator[Any]:
    """A CSV file that appears only when it is complete."""
    with atomic_write(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        yield writer


def write_text(path: PathLike, text: str) -> None:
    """As UTF-8, with the same line ends on every system."""
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def remove_leftovers(folder: Path, is_ours: bool = False) -> None:
    """Remove killed writers' temporary files. If the folder `is_ours`, that is all of them."""
    with suppress(OSError):
        for path in folder.glob(".*"):
            match = _TEMPORARY.fullmatch(path.name)
            if match and (is_ours or (match["host"] == _HOST and _has_ended(int(match["pid"])))):
                path.unlink()


_tidy_once = lru_cache(remove_leftovers)


def _has_ended(pid: int) -> bool:
    try:
        if os.name == "posix":  # Elsewhere, signal 0 is no mere question.
            os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


@contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror or error}") from error
