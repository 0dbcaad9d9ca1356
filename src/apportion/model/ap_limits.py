"""Check what a network says of single APs: their own channels, and pinned powers."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from apportion.base import validation
from apportion.base.arrays import Floats, frozen
from apportion.base.errors import InputError
from apportion.base.text import composed
from apportion.model.bands import checked_channels
from apportion.model.radio import Radio

ApChannels = tuple[tuple[int, ...] | None, ...]


def checked_channels_of(
    name: str,
    value: Any,
    radio: Radio | None,
    aps: Sequence[str],
    current: Sequence[int | None] | None,
) -> ApChannels:
    """For each AP some of the radio's channels and its `current` one, or None for all of those."""
    channels = needed_radio(name, radio).channels
    result: list[tuple[int, ...] | None] = []
    entries = by_ap(name, value, aps)
    for ap, entry, today in zip(aps, entries, current or [None] * len(aps), strict=True):
        place = f"{name} of {ap!r}"
        labels = entry if isinstance(entry, Iterable) else [entry]
        own = None if entry is None else checked_channels(place, labels)
        if foreign := [label for label in own or () if label not in (*channels, today)]:
            raise InputError(
                f"{place} holds {foreign[0]}, which is not among the radio's channels "
                f"({', '.join(map(str, channels))}); add it to those (--channels), or take it out"
            )
        result.append(own)
    return tuple(result)


def checked_pinned(
    name: str, value: Any, radio: Radio | None, aps: Sequence[str], max_power_w: Floats
) -> Floats:
    """(aps,) the power that each AP must keep, or NaN where the plan may choose."""
    needed_radio(name, radio)
    entries = [math.nan if x is None else x for x in by_ap(name, value, aps)]
    power_w = validation.as_numbers(name, entries).astype(np.float64)
    if power_w.shape != max_power_w.shape:
        raise InputError(f"{name} has shape {power_w.shape}; give one power for each AP")
    if (wrong := np.flatnonzero((power_w < 0) | (power_w > max_power_w * (1 + 1e-12)))).size:
        k = wrong[0]
        raise InputError(
            f"{name} of {aps[k]!r} is {power_w[k]:g}; it must be from 0 to that AP's "
            f"maximum power of {max_power_w[k]:g} (watts, not dBm)"
        )
    return frozen(np.minimum(power_w, max_power_w))  # The two may come from dBm by different ways.


def needed_radio(name: str, radio: Radio | None) -> Radio:
    """The radio, for an argument that has no meaning without one."""
    if radio is None:
        raise InputError(f"{name} has no meaning in the paper's model; give a radio (--radio)")
    return radio


def checked_ap_gain(name: str, value: Any, num_aps: int) -> Floats:
    """(aps, aps) with 0 on the diagonal."""
    matrix = validation.as_numbers(name, value).astype(np.float64)
    if matrix.shape != (num_aps, num_aps):
        raise InputError(f"{name} has shape {matrix.shape}; give ({num_aps}, {num_aps})")
    np.fill_diagonal(matrix, 0.0)
    return validation.floats(name, matrix, matrix.shape, hint=validation.LINEAR)


def by_ap(name: str, value: Any, aps: Sequence[str]) -> list[Any]:
    """An entry for each AP, from a list of them or from a mapping of some APs' names."""
    if isinstance(value, Mapping):
        value = {composed(str(key)): entry for key, entry in value.items()}
        aps = list(map(composed, aps))
        if unknown := [key for key in value if key not in aps]:
            raise InputError(f"{name} names {unknown[0]!r}, which is no AP; give an AP's name")
        return [value.get(ap) for ap in aps]
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise InputError(f"{name} is {value!r:.60}; give an entry for each AP, or a dict by name")
    entries = list(value)
    if len(entries) != len(aps):
        raise InputError(f"{name} has {len(entries)} entries; give {len(aps)}, one for each AP")
    return entries
