"""Write a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from apportion.base.errors import InputError

PathLike = str | os.PathLike[str]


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
    temporary = real.with_name(f".{secrets.token_hex(6)}{target.suffix}")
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
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror or error}") from error
