"""Channels as surveys and scans write them."""

import re

import numpy as np

from apportion.formats.tables.table import Labels
from apportion.model import bands, defaults

_LEADING_NUMBER = re.compile(r"(\d{1,10})(\.\d+)?(?![\d.])")
# A second channel above or below, or a width, as Apple's `airport` writes them.
_WIDE = re.compile(r",([+-]1|40|80|160)$")
# LoRaWAN and Bluetooth devices hop, so there a channel belongs to a packet and not to an AP.
_STEADY_SHARE = 0.7


def _label(cell: str, is_frequency: bool) -> int | None:
    """A label from a cell such as "6", "100,+1" or "2437 MHz"; None if it gives none.

    Channels at 6 GHz reuse the numbers of the lower bands, so they keep their MHz as their label.
    """
    if not (match := _LEADING_NUMBER.match(cell.strip())):
        return None
    number = float(match[0])
    if not is_frequency:
        return int(number) if 0 < number <= defaults.MAX_CHANNEL_LABEL else None
    mhz = round(next((number * f for f in (1, 1e3, 1e-3, 1e-6) if 2400 < number * f < 7200), 0))
    if mhz == 2484:
        return 14
    if mhz < 2484 and mhz % 5 == 2:
        return (mhz - 2407) // 5
    if 5150 < mhz < 5925 and not mhz % 5:
        return (mhz - 5000) // 5
    return mhz if mhz >= 5925 else None


def channel_text(cell: str, is_frequency: bool) -> str:
    """A cell's label, with the mark of a wide channel if it has one; or else nothing."""
    label, wide = _label(cell, is_frequency), _WIDE.search(cell)
    return "" if label is None else f"{label}{wide[0] if wide else ''}"


def channels_of(cell: str, is_frequency: bool) -> tuple[int, ...]:
    """The 20 MHz channels that a cell gives, its own first."""
    own, _, wide = channel_text(cell, is_frequency).partition(",")
    if not own:
        return ()
    label = int(own)
    if wide in ("+1", "-1"):
        return label, max(1, label + 4 * int(wide))
    return tuple(dict.fromkeys((label, *bands.spanned(label, int(wide or 20)))))


def hops(cells: Labels, aps: Labels) -> bool:
    """Whether the APs have no channels of their own."""
    (ap, _), counts = cells.pairs_with(aps)
    most = np.zeros(len(aps.texts), np.int64)
    np.maximum.at(most, ap, counts)
    return bool(most.sum() < _STEADY_SHARE * counts.sum())
