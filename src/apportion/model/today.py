"""Check what a network says of its APs as they stand: their settings, and their neighbours."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from apportion.base import validation
from apportion.base.errors import InputError
from apportion.model import defaults
from apportion.model.ap_limits import by_ap, needed_radio
from apportion.model.bands import checked_channels, checked_label
from apportion.model.radio import Radio

_EXAMPLE = '{"name": "cafe", "channels": [6], "airtime": 0.1, "heard_by": ["lobby"]}'


class Neighbour(NamedTuple):
    """Someone else's radio. It takes `airtime` from each AP that hears it and shares its air."""

    name: str
    channels: tuple[int, ...]  # Of 20 MHz each: several, for a wide one.
    airtime: float
    heard_by: tuple[str, ...]


def checked_site(
    given: Mapping[str, Any], radio: Radio | None, aps: Sequence[str]
) -> dict[str, Any]:
    """The checked form of those of a network's arguments that this module is about."""
    site: dict[str, Any] = {
        name: None if given[name] is None else check(given[name], aps)
        for name, check in SITE_CHECKS.items()
    }
    site["neighbours"] = site["neighbours"] or None
    if site["max_changes"] is not None:
        needed_radio("max_changes", radio)
        if not is_known(radio, site["current_channel"], site["current_power_w"]):
            raise InputError(
                "max_changes needs today's settings; give each AP's channel in a column of the "
                "survey, in --ap-table, or as current_channel"
            )
    if site["neighbours"] and needed_radio("neighbours", radio).carrier_sense_dbm is None:
        raise InputError("neighbours take airtime only under carrier sense; add them to noise_w")
    return site


def is_known(radio: Radio | None, channel: Sequence[int | None] | None, power_w: object) -> bool:
    """Whether any AP has a known setting. With one channel, that takes only a power."""
    if radio is None:
        return False
    has_channel = any(label is not None for label in channel or ())
    return has_channel or (len(radio.channels) == 1 and power_w is not None)


def _powers(value: Any, aps: Sequence[str]) -> tuple[float | None, ...]:
    return tuple(
        None
        if entry is None or entry != entry
        else validation.number(f"current_power_w of {ap!r}", entry, high=1e7) + 0.0
        for ap, entry in zip(aps, by_ap("current_power_w", value, aps), strict=True)
    )


def _neighbours(value: Any, aps: Sequence[str]) -> tuple[Neighbour, ...]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"neighbours is {value!r:.60}; give a list, such as [{_EXAMPLE}]")
    known = set(aps)
    found = tuple(_neighbour(f"neighbours[{i}]", entry, aps) for i, entry in enumerate(value))
    for neighbour in found:
        if unknown := [ap for ap in neighbour.heard_by if ap not in known]:
            raise InputError(f"{neighbour.name!r} is heard by {unknown[0]!r}, which is no AP")
    return found


def _neighbour(place: str, entry: Any, aps: Sequence[str]) -> Neighbour:
    entry = entry._asdict() if isinstance(entry, Neighbour) else entry
    if not isinstance(entry, Mapping) or not {"channels"} <= entry.keys() <= {*Neighbour._fields}:
        raise InputError(f"{place} is {entry!r:.60}; give such as {_EXAMPLE}")
    share, heard_by = entry.get("airtime", defaults.NEIGHBOUR_AIRTIME), entry.get("heard_by", aps)
    if isinstance(heard_by, str) or not isinstance(heard_by, Iterable):
        raise InputError(f"heard_by of {place} is {heard_by!r:.60}; give a list of APs' names")
    return Neighbour(
        str(entry.get("name", place)),
        checked_channels(f"channels of {place}", entry["channels"]),
        validation.number(f"airtime of {place}", share, high=1),
        tuple(dict.fromkeys(map(str, heard_by))),
    )


def _ssids(value: Any, aps: Sequence[str]) -> tuple[str, ...]:
    entries = by_ap("ap_ssids", value, aps)
    if odd := [entry for entry in entries if not isinstance(entry, str | None)]:
        raise InputError(f"ap_ssids holds {odd[0]!r:.60}; give text, or None where it is unknown")
    return tuple(entry or "" for entry in entries)


def _channels(value: Any, aps: Sequence[str]) -> tuple[int | None, ...]:
    return tuple(
        None if entry is None else checked_label(f"current_channel of {ap!r}", entry)
        for ap, entry in zip(aps, by_ap("current_channel", value, aps), strict=True)
    )


SITE_CHECKS: dict[str, Callable[[Any, Sequence[str]], object]] = {
    "ap_ssids": _ssids,
    "current_channel": _channels,
    "current_power_w": _powers,
    "neighbours": _neighbours,
    "max_changes": lambda value, _: validation.whole_number("max_changes", value),
}
