"""Which BSSIDs are one radio. A radio has a BSSID for each SSID, made from one base address."""

from collections.abc import Sequence

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats, Ints
from apportion.formats import vocabulary

# A radio has at most 16 BSSIDs. Makers count them up in the last digit, or vary the first byte.
_MAX_BSSIDS = 16
_WITHOUT_FIRST_BYTE = (1 << 40) - 1
# Beacons from one antenna arrive within a few dB of each other, and from two places seldom do.
_ALIKE_DB, _UNLIKE_DB, _MIN_COMPARED = 3.0, 8.0, 3


def _address(name: str) -> int | None:
    """A MAC address as a number, without the byte in which BSSIDs of one radio may differ."""
    if not vocabulary.is_mac(name):
        return None
    return int(name.replace(":", "").replace("-", ""), 16) & _WITHOUT_FIRST_BYTE


def radios_of(
    names: Sequence[str],
    ssids: Sequence[str],
    channels: Sequence[int | None],
    received: Floats | None = None,
) -> Ints:
    """(aps,) for each, the lowest BSSID of its radio. `received` is linear, and 0 if not heard.

    Those of one radio have near addresses and different SSIDs. They share a channel and all but
    the last digit, and their readings do not disagree; or one of the two, and their readings agree.
    """
    first = np.arange(len(names))
    known = sorted(
        (a, name.lower(), k) for k, name in enumerate(names) if (a := _address(name)) is not None
    )
    radios: list[tuple[int, list[int]]] = []
    for number, _, k in known:
        radios = [radio for radio in radios if number - radio[0] < _MAX_BSSIDS]
        for base, members in radios:
            j = members[0]
            is_new = not ssids[k] or ssids[k] not in (ssids[m] for m in members)
            if not (is_new and (ssids[j] or ssids[k]) and _in_one_band(channels[j], channels[k])):
                continue
            gap_db = np.nan if received is None else _gap_db(received[j], received[k])
            signs = base // _MAX_BSSIDS == number // _MAX_BSSIDS, channels[j] == channels[k]
            if not gap_db > _UNLIKE_DB if all(signs) else any(signs) and gap_db <= _ALIKE_DB:
                members.append(k)
                first[k] = j
                break
        else:
            radios.append((number, [k]))
    return first


def _in_one_band(one: int | None, other: int | None) -> bool:
    if one is None or other is None:
        return False
    return (one <= 14, one < 1000) == (other <= 14, other < 1000)


def _gap_db(one: Floats, other: Floats) -> float:
    """The usual difference where both are heard; NaN if that is too seldom to tell."""
    both = (one > 0) & (other > 0)
    if both.sum() < _MIN_COMPARED:
        return np.nan
    return float(np.median(np.abs(units.linear_to_db(one[both] / other[both]))))
