"""Check what a network says of its APs as they stand: their SSIDs and channels."""

from collections.abc import Sequence
from typing import Any

from apportion.base.errors import InputError
from apportion.model.ap_limits import by_ap
from apportion.model.channels import checked_label


def checked_ssids(value: Any, aps: Sequence[str]) -> tuple[str, ...] | None:
    """Each AP's SSID, or "" where that is not known."""
    if value is None:
        return None
    entries = by_ap("ap_ssids", value, aps)
    if odd := [entry for entry in entries if not isinstance(entry, str | None)]:
        raise InputError(f"ap_ssids holds {odd[0]!r:.60}; give text, or None where it is unknown")
    return tuple(entry or "" for entry in entries)


def checked_current_channel(value: Any, aps: Sequence[str]) -> tuple[int | None, ...] | None:
    """Each AP's channel, or None where that is not known. It need not be one of the radio's."""
    if value is None:
        return None
    return tuple(
        None if entry is None else checked_label(f"current_channel of {ap!r}", entry)
        for ap, entry in zip(aps, by_ap("current_channel", value, aps), strict=True)
    )
