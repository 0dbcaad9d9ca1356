"""Each AP's channel and SSID, from the cells that a survey has for it."""

import re

import numpy as np

from apportion.formats.tables.table import Labels
from apportion.model import bands, defaults

_LEADING_NUMBER = re.compile(r"(\d{1,10})(\.\d+)?(?![\d.])")
# A second channel above or below, or a width, as Apple's `airport` writes them.
_WIDE = re.compile(r",([+-]1|40|80|160)$")
# LoRaWAN and Bluetooth devices hop, so there a channel belongs to a packet and not to an AP.
_STEADY_SHARE = 0.7


def channel_of(cell: str, is_frequency: bool) -> int | None:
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
    label, wide = channel_of(cell, is_frequency), _WIDE.search(cell)
    return "" if label is None else f"{label}{wide[0] if wide else ''}"


def channels_in(text: str) -> tuple[int, ...]:
    """The 20 MHz channels of a `channel_text`, its own first."""
    own, _, wide = text.partition(",")
    label = int(own)
    if wide in ("+1", "-1"):
        return label, max(1, label + 4 * int(wide))
    return tuple(dict.fromkeys((label, *bands.spanned(label, int(wide or 20)))))


def commonest(cells: Labels, aps: Labels) -> tuple[list[str], int]:
    """For each AP its commonest cell that is not blank, and how many APs have several."""
    pairs, counts = cells.pairs_with(aps)
    filled = np.array([bool(text) for text in cells.texts])[pairs[1]]
    (ap, cell), counts = (side[filled] for side in pairs), counts[filled]
    chosen = [""] * len(aps.texts)
    for index in np.lexsort((cell, counts)).tolist():
        chosen[ap[index]] = cells.texts[cell[index]]
    return chosen, int((np.bincount(ap) > 1).sum())


def hops(cells: Labels, aps: Labels) -> bool:
    """Whether the APs have no channels of their own."""
    (ap, _), counts = cells.pairs_with(aps)
    most = np.zeros(len(aps.texts), np.int64)
    np.maximum.at(most, ap, counts)
    return bool(most.sum() < _STEADY_SHARE * counts.sum())
