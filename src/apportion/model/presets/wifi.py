"""802.11ax: its channels, and its rates net of the time that the protocol itself takes."""

import math
from collections.abc import Sequence
from typing import Any

from apportion.base import validation
from apportion.base.errors import InputError
from apportion.model.bands import AT_2_4_GHZ, AT_5_GHZ, RADAR, Band, checked_channels, clashing

# MCS 0 to 11: the data bits on a subcarrier in a symbol, from 802.11ax's tables, and the SINR in dB
# for a bit error rate of 1e-6 in ns-3's TableBasedErrorRateModel, rounded up.
_MCS = (
    (1 / 2, 1.5),
    (2 / 2, 4.5),
    (2 * 3 / 4, 7.0),
    (4 / 2, 10.4),
    (4 * 3 / 4, 13.5),
    (6 * 2 / 3, 17.9),
    (6 * 3 / 4, 19.2),
    (6 * 5 / 6, 20.8),
    (8 * 3 / 4, 24.6),
    (8 * 5 / 6, 26.0),
    (10 * 3 / 4, 33.3),
    (10 * 5 / 6, 35.2),
)
_SUBCARRIERS = {20: 234, 40: 468, 80: 980}  # Those that carry data, by width in MHz.
_SYMBOL_US = 13.6  # With the shortest guard interval.
_MOST_STREAMS = 4

# A burst is an A-MPDU of 1,500-byte packets, each with 44 bytes of headers and delimiter. It ends
# at 65,535 bytes, as ns-3's do, or at the 5,484 us that a frame may last.
_PACKET_BITS, _FRAMED_BITS = 8 * 1500, 8 * 1544
_MOST_PACKETS, _LONGEST_US = 65_535 // 1544, 5484
_PREAMBLE_US = 44
# Between bursts: the gap before best-effort traffic, the mean backoff of 7.5 slots, a short gap and
# a block acknowledgement.
_BETWEEN_US = 43 + 67.5 + 16 + 32

# 802.11 has a radio wait for any frame that reaches it at this level in 20 MHz, and decode it.
_DETECTION_DBM = -82.0

# Fitted to ns-3 on indoor sites other than those of the benchmark; see docs/wifi.md.
_CALIBRATED = {
    "power_steps_db": range(0, -10, -1),
    "max_airtime": 0.93,
    "doubt_db": 6.0,
    "device_power_dbm": 15.0,
    "least_sinr_db": 9.0,
    "collision_share": 0.06,
    "retry_share": 0.53,
}


def at_2_4_ghz(channels: object, width_mhz: object, streams: object) -> dict[str, Any]:
    """The keywords of `Radio` for "wifi-2.4"."""
    width = _checked_width(AT_2_4_GHZ, width_mhz)
    usual = AT_2_4_GHZ.usual[width]
    return _arguments(AT_2_4_GHZ, usual if channels is None else channels, width, streams)


def at_5_ghz(channels: object, width_mhz: object, streams: object, dfs: Any) -> dict[str, Any]:
    """The keywords of `Radio` for "wifi-5". Radar channels are used if listed, or with `dfs`."""
    width = _checked_width(AT_5_GHZ, width_mhz)
    radar = RADAR[:: width // 20] if validation.flags("dfs", dfs, ()) else ()
    usual = sorted((*AT_5_GHZ.usual[width], *radar))
    return _arguments(AT_5_GHZ, usual if channels is None else channels, width, streams)


def net_mbit_s(phy_mbit_s: float) -> float:
    """What a link carries when it has the channel to itself, and always has a full burst."""
    packets = min(_MOST_PACKETS, (_LONGEST_US - _PREAMBLE_US) * phy_mbit_s // _FRAMED_BITS)
    burst_us = _PREAMBLE_US + packets * _FRAMED_BITS / phy_mbit_s
    return packets * _PACKET_BITS / (burst_us + _BETWEEN_US)


def _arguments(band: Band, channels: object, width: int, streams: object) -> dict[str, Any]:
    """The levels rise with the width, since a wider channel spreads the same power thinner."""
    detection_dbm = _DETECTION_DBM + 3 * math.log2(width / 20)
    return {
        "channels": _checked_apart(band, checked_channels("channels", channels), width),
        "rates": _rates(
            width, validation.whole_number("streams", streams, low=1, high=_MOST_STREAMS)
        ),
        "carrier_sense_dbm": detection_dbm,
        "sensitivity_dbm": detection_dbm,
        "coverage_dbm": detection_dbm,
        **_CALIBRATED,
        "bandwidth_hz": width * 1e6,
        "noise_figure_db": 7.0,
        "max_power_dbm": 20.0,
    }


def _rates(width: int, streams: int) -> list[tuple[float, float]]:
    """Streams share the power, so each needs the SINR of one. A weak link uses fewer."""
    steps = sorted(
        (
            round(sinr_db + 10 * math.log10(used), 1),
            -round(net_mbit_s(used * bits * _SUBCARRIERS[width] / _SYMBOL_US) / width, 4),
        )
        for bits, sinr_db in _MCS
        for used in range(1, streams + 1)
    )
    table: list[tuple[float, float]] = []
    for sinr_db, negated in steps:
        if not table or -negated > table[-1][1]:
            table.append((sinr_db, -negated))
    return table


def _checked_width(band: Band, width_mhz: object) -> int:
    if isinstance(width_mhz, bool) or width_mhz not in tuple(band.usual):
        widths = ", ".join(map(str, band.usual))
        raise InputError(
            f"width_mhz is {width_mhz!r:.60}; at {band.name} give one of the numbers {widths}"
        )
    return int(validation.number("width_mhz", width_mhz))


def _checked_apart(band: Band, channels: Sequence[int], width: int) -> Sequence[int]:
    """A radio's own channels count as clear of each other."""
    example = ", ".join(map(str, band.usual[width]))
    for channel in channels:
        if channel not in band.numbers:
            raise InputError(f"channel {channel} is not at {band.name}; give such as {example}")
    if pair := clashing(channels, width):
        raise InputError(
            f"channels {pair[0]} and {pair[1]} overlap at a width of {width} MHz; "
            f"give channels that do not, such as {example}"
        )
    return channels
