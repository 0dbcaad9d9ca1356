"""Checks on the shape of a spec, with messages that name the place."""

import difflib
import numbers
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from apportion.base.errors import InputError
from apportion.model.radio import Radio


def table(value: object, known: Collection[str] | None = None) -> dict[str, Any]:
    """`value` as a dictionary, with no key outside `known`."""
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise InputError(f"{_short(value)} is not a table; write it as {{key = value, ...}}")
    for key in value:
        if known is not None and key not in known:
            close = difflib.get_close_matches(key, known, n=1, cutoff=0.7)
            remedy = f"did you mean {close[0]!r}?" if close else f"use {', '.join(known)}"
            raise InputError(f"unknown key {key!r}; {remedy}")
    return dict(value)


def items(value: object) -> list[Any]:
    """`value` as a list that is not empty."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, str | bytes) or not isinstance(value, Sequence):
        raise InputError(f"{_short(value)} is not a list; write it as [first, second, ...]")
    if not value:
        raise InputError("the list is empty; give at least one value")
    return list(value)


def plain(value: object) -> Any:
    """`value` in the types that JSON holds, so that it can be stored and compared."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Radio):
        value = asdict(value)
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(value, Sequence):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in table(value).items()}
    raise InputError(f"{_short(value)} cannot be stored; give numbers, text or lists of them")


def _short(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."
