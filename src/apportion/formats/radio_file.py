"""A `Radio` as people give one: a preset or a TOML file, and flags that change it."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from apportion.base import units, validation
from apportion.base.errors import InputError, within
from apportion.formats.toml import read_toml
from apportion.model import defaults
from apportion.model.bands import checked_channels
from apportion.model.radio import Radio, as_radio

# Keywords that change a radio, and their flags.
CHANGES = {
    "channels": "--channels",
    "steering": "--no-steering",
    "width_mhz": "--width-mhz",
    "streams": "--streams",
    "dfs": "--dfs",
    "max_airtime": "--max-airtime",
}
_PRESETS = ", ".join(defaults.RADIO_PRESETS)
_AP_KEYS = ("channels", "power_dbm")


def with_radio(settings: Mapping[str, Any], stored: Radio | None = None) -> dict[str, Any]:
    """The settings, with "radio" and its `CHANGES` turned into keywords of `Network`."""
    given = {name: value for name, value in settings.items() if value is not None}
    changes = {name: given.pop(name) for name in CHANGES if name in given}
    if isinstance(changes.get("channels"), str):
        changes["channels"] = _channel_list(changes["channels"])
    source = given.pop("radio", stored if changes else None)
    if source is None:
        if changes:
            flag = CHANGES[next(iter(changes))]
            raise InputError(f"{flag} needs a radio; add --radio with {_PRESETS} or a TOML file")
        return given
    if _names_a_file(source):
        return _read(Path(source), changes) | given
    return given | {"radio": _changed(source, changes)}


def _changed(source: object, changes: Mapping[str, Any]) -> Radio:
    """A preset gets the changes as its own arguments, so that it can check them."""
    source = {"preset": source} if isinstance(source, str) else source
    if isinstance(source, Mapping):
        return as_radio({**source, **changes})
    return as_radio(source).replace(**changes)


def _names_a_file(source: object) -> bool:
    if isinstance(source, str) and source not in defaults.RADIO_PRESETS:
        if not source.lower().endswith(".toml") and not os.path.isfile(source):  # noqa: PTH113
            raise InputError(f"the radio is {source!r}; choose one of {_PRESETS}, or a .toml file")
        return True
    return isinstance(source, os.PathLike)


def _channel_list(text: str) -> tuple[int, ...]:
    parts = re.split(r"\s*[,;]\s*|\s+", text.strip()) if text.strip() else []
    if not all(re.fullmatch(r"[0-9]{1,12}", part) for part in parts):
        raise InputError(f"--channels is {text!r}; give numbers with commas, such as 1,6,11")
    return checked_channels("--channels", list(map(int, parts)))


def _read(path: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `Radio`, perhaps a "preset" that they change, and a table of "aps"."""
    with within(path):
        document = read_toml(path, "a radio")
        if not document:
            raise InputError('the file is empty; give a radio, such as preset = "lte"')
        aps = document.pop("aps", {})
        return {"radio": _changed(document, changes), **_single_aps(aps)}


def _single_aps(aps: object) -> dict[str, Any]:
    if not isinstance(aps, dict) or not all(isinstance(ap, dict) for ap in aps.values()):
        raise InputError("aps must hold a table for each AP, such as [aps.lobby]")
    channels, power_w = {}, {}
    for name, ap in aps.items():
        if unknown := [key for key in ap if key not in _AP_KEYS]:
            raise InputError(
                f"{unknown[0]!r} is not a key of AP {name!r}; use {' or '.join(_AP_KEYS)}. The "
                "radio's own keys go above the first [aps...], and a name with a dot in quotes"
            )
        if "channels" in ap:
            channels[name] = ap["channels"]
        if ap.get("power_dbm") == "off":
            power_w[name] = 0.0
        elif "power_dbm" in ap:
            level = validation.number(f"power_dbm of {name!r}", ap["power_dbm"], low=-200, high=100)
            power_w[name] = float(units.dbm_to_w(level))
    found = {"ap_channels": channels, "pinned_power_w": power_w}
    return {keyword: by_name for keyword, by_name in found.items() if by_name}
