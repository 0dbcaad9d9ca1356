"""What `iw dev wlan0 scan` and OpenWrt's `iwinfo wlan0 scan` print."""

import re
from pathlib import Path
from typing import NamedTuple

from apportion.base.errors import InputError
from apportion.formats.files import opened
from apportion.formats.survey.channels import channels_of

_START = re.compile(r"^(?:BSS |Cell \d+ - Address: )((?:[0-9a-f]{2}:){5}[0-9a-f]{2})", re.I | re.M)
# Each is tied to the start of a line, since an SSID can hold any text.
_SIGNAL = re.compile(r"^\s+signal: (-\d+(?:\.\d+)?) dBm", re.I | re.M)
_FREQUENCY = re.compile(r"^\s+(?:freq|Mode: .*Frequency): (\d+(?:\.\d+)?)", re.M)
_CHANNEL = re.compile(r"^\s+Mode: .*Channel: (\d+)", re.M)
_SSID = re.compile(r'^\s+(?:SSID: ?(.*)|ESSID: "(.*)")$', re.M)
_SECOND = re.compile(r"^[\s*]+secondary channel offset: (above|below)", re.I | re.M)
_WIDTH = re.compile(r"^[\s*]+channel width: (?:\d \()?(80|160)(?:\+80)? MHz", re.I | re.M)
_NOTHING = ("", "No scan results")


class Beacon(NamedTuple):
    """One BSS in a scan. `channels` are its 20 MHz channels, its own first."""

    bssid: str
    ssid: str
    channels: tuple[int, ...]
    level_dbm: float


def read_scan(path: Path) -> list[Beacon]:
    """An empty file is a scan that found nothing."""
    if path.is_file() and not path.stat().st_size:
        return []
    with opened(path) as (plain, _):
        text = plain.read_text("utf-8-sig", errors="replace")
        _, *parts = _START.split(text)
        if not parts and text.strip() not in _NOTHING:
            raise InputError("it is no scan; give what `iw dev IF scan` or `iwinfo IF scan` prints")
        return [_beacon(*pair) for pair in zip(parts[::2], parts[1::2], strict=True)]


def _beacon(bssid: str, text: str) -> Beacon:
    signal, ssid = _SIGNAL.search(text), _SSID.search(text)
    frequency = _FREQUENCY.search(text)
    place = frequency or _CHANNEL.search(text)
    if not (signal and place):
        lacking = "channel" if signal else "signal in dBm"
        raise InputError(f"{bssid} has no {lacking}; if the scan is cut off, make it again")
    wide = width[1] if (width := _WIDTH.search(text)) else ""
    if not wide and (second := _SECOND.search(text)):
        wide = "+1" if second[1].lower() == "above" else "-1"
    channels = channels_of(f"{place[1]},{wide}", is_frequency=frequency is not None)
    name = (ssid[1] or ssid[2] or "") if ssid else ""
    return Beacon(bssid.lower(), name, channels, float(signal[1]))
