"""Small TOML files, as editors on any system save them."""

import tomllib
from pathlib import Path
from typing import Any

from apportion.base.errors import InputError

_MAX_BYTES = 10_000_000
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")


def read_toml(path: Path, what: str) -> dict[str, Any]:
    """`what` the file should be, such as "a spec", is for messages."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}; give the path of a TOML file") from None
    if len(raw) > _MAX_BYTES:
        raise InputError(f"the file is over {_MAX_BYTES:,} bytes, which is too large for {what}")
    try:
        return tomllib.loads(raw.decode("utf-16" if raw[:2] in _UTF16_MARKS else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError("the file is not UTF-8 text; save it as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
