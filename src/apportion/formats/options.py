"""The options of reading, checked."""

import codecs
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from fnmatch import fnmatchcase
from typing import Any

from apportion.base import validation
from apportion.base.errors import InputError
from apportion.formats import choices

_REPEATING = ("columns", "ignore", "not_heard", "ignore_row", "device_column")
_CHOICES = {
    "values": choices.VALUES,
    "rows": choices.ROWS,
    "combine": choices.COMBINE,
    "decimal": (".", ","),
}
_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}


@dataclass(frozen=True)
class Options:
    """How to read a table or an array. Each field is the flag of the same name."""

    values: str | None = None
    survey_power_dbm: Any = None
    rows: str | None = None
    columns: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    not_heard: tuple[str, ...] = ()
    table: str | None = None
    field: tuple[tuple[str, str], ...] = ()
    device_column: tuple[str, ...] = ()
    ap_column: str | None = None
    combine: str | None = None
    ignore_row: tuple[str, ...] = ()
    header: bool | None = None
    negate: bool = False
    grid: bool = False
    as_is: bool = False
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        """Check keywords. Those that repeat take one value or several, as numbers or text."""
        checked = {name: given[name] for name in OPTION_NAMES if given.get(name) is not None}
        for name, value in checked.items():
            if name in _REPEATING:
                checked[name] = tuple(map(str, several(value)))
            elif name in ("table", "ap_column", "encoding"):
                checked[name] = str(value)
            elif name in ("delimiter", "decimal"):
                checked[name] = _WORDS.get(str(value).lower(), str(value))
            if name in _CHOICES:
                validation.choice(f"--{name}", str(checked[name]).lower(), _CHOICES[name])
                checked[name] = checked[name].lower()
        checked["field"] = pairs("--field", checked.get("field", ()), "demand=COLUMN")
        options = cls(**checked)
        options._check_text_options()
        return options

    def _check_text_options(self) -> None:
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InputError(
                f"--delimiter is {self.delimiter!r}; give one character, or tab or space"
            )
        try:
            io.TextIOWrapper(io.BytesIO(), codecs.lookup(self.encoding or "ascii").name)
        except LookupError:
            raise InputError(
                f"--encoding is {self.encoding!r}; give a name such as utf-8 or cp1252"
            ) from None


OPTION_NAMES = tuple(field.name for field in fields(Options))


def several(value: Any) -> list[Any]:
    """A list from one value or many."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def pairs(flag: str, value: Any, example: str) -> tuple[tuple[str, str], ...]:
    """Keys and values from a mapping, or from texts of the form KEY=VALUE."""
    if isinstance(value, Mapping):
        return tuple((str(key), str(item)) for key, item in value.items())
    parts = [str(text).rpartition("=") for text in several(value)]
    for key, _, item in parts:
        if not key:
            raise InputError(f"{flag} is {item!r}; give it in the form {example}")
    return tuple((key, item) for key, _, item in parts)


def matching(pattern: str, names: Sequence[str]) -> list[int]:
    """Where a pattern matches: as it stands, else in any letter case, else as a glob."""
    pattern = pattern.strip()
    if exact := [i for i, name in enumerate(names) if name == pattern]:
        return exact
    folded, pattern = [name.casefold() for name in names], pattern.casefold()
    return [i for i, name in enumerate(folded) if name == pattern] or [
        i for i, name in enumerate(folded) if fnmatchcase(name, pattern)
    ]
