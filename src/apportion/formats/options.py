"""The options of reading, checked."""

import codecs
import io
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from apportion.base import validation
from apportion.base.errors import InputError
from apportion.base.text import composed
from apportion.formats import choices

_REPEATING = ("columns", "ignore", "not_heard", "ignore_row", "device_column", "ap_column")
_CHOICES = {
    "values": choices.VALUES,
    "rows": choices.ROWS,
    "combine": choices.COMBINE,
    "decimal": (".", ","),
}
_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}


class Condition(NamedTuple):
    """One `--where`: a row is kept if its cell matches the pattern, or else if it does not."""

    column: str
    pattern: str
    wanted: bool = True

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.wanted else '!='}{self.pattern}"


@dataclass(frozen=True)
class Options:
    """How to read a table or an array. Each field is the flag of the same name."""

    values: str | None = None
    survey_power_dbm: Any = None
    percent_scale: tuple[float, float] | None = None
    rows: str | None = None
    columns: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    not_heard: tuple[str, ...] = ()
    table: str | None = None
    field: tuple[tuple[str, str], ...] = ()
    device_column: tuple[str, ...] = ()
    ap_column: tuple[str, ...] = ()
    where: tuple[Condition, ...] = ()
    skip_bad_rows: bool = False
    combine: str | None = None
    ignore_row: tuple[str, ...] = ()
    header: bool | None = None
    negate: bool = False
    grid: bool = False
    axes: tuple[str, ...] = ()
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
            elif name in ("table", "encoding"):
                checked[name] = str(value)
            elif name in ("delimiter", "decimal"):
                checked[name] = _WORDS.get(str(value).lower(), str(value))
            elif name in _PARSERS:
                checked[name] = _PARSERS[name](value)
            if name in _CHOICES:
                validation.choice(f"--{name}", str(checked[name]).lower(), _CHOICES[name])
                checked[name] = checked[name].lower()
        checked["field"] = pairs("--field", checked.get("field", ()), "demand=COLUMN")
        options = cls(**checked)
        options._check_text_options()
        if options.percent_scale and options.values not in (None, "percent"):
            raise InputError(f"--percent-scale is for --values percent, not {options.values}")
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
    folded = [composed(name).casefold() for name in names]
    pattern = composed(pattern).casefold()
    return [i for i, name in enumerate(folded) if name == pattern] or [
        i for i, name in enumerate(folded) if fnmatchcase(name, pattern)
    ]


def _conditions(value: Any) -> tuple[Condition, ...]:
    if isinstance(value, Mapping):
        return tuple(Condition(str(k), str(x)) for k, xs in value.items() for x in several(xs))
    conditions = []
    for text in map(str, several(value)):
        column, equals, pattern = text.partition("=")
        if not (equals and column.rstrip("!").strip()):
            raise InputError(f"--where is {text!r}; give COLUMN=VALUE or COLUMN!=VALUE")
        conditions.append(Condition(column.removesuffix("!"), pattern, not column.endswith("!")))
    return tuple(conditions)


def _items(value: Any) -> list[str]:
    """From a list, or from text with commas."""
    return [part.strip().lower() for item in several(value) for part in str(item).split(",")]


def _percent_scale(value: Any) -> tuple[float, float]:
    with suppress(ValueError):
        low, high = map(float, _items(value))
        if -200 <= low < high <= 30:
            return low, high
    raise InputError(
        f"--percent-scale is {value!r}; give the dBm of 0% and of 100%, such as -100,-50"
    )


def _axes(value: Any) -> tuple[str, ...]:
    axes = tuple(validation.choice("an item of --axes", a, choices.AXES) for a in _items(value))
    if "devices" not in axes or axes.count("aps") > 1:
        raise InputError(
            f"--axes is {value!r}; it needs an axis of devices, and at most one of aps"
        )
    return axes


_PARSERS = {"where": _conditions, "percent_scale": _percent_scale, "axes": _axes}
