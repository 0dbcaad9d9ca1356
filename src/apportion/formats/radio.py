"""Radio settings as people give them (dBm, kbit/s), turned into keywords of `Network`."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from apportion.base import units, validation
from apportion.base.arrays import Floats
from apportion.base.errors import InputError
from apportion.formats.quantities import parse_rate
from apportion.formats.radio_file import with_radio
from apportion.model.network import usual_levels

IN_DBM = {"max_power_dbm": "max_power_w", "noise_dbm": "noise_w"}
RATES = ("demand", "max_rate")


def network_keywords(
    settings: Mapping[str, Any], bandwidth_hz: float | None = None
) -> dict[str, Any]:
    """The settings that are not None, in watts and bit/s/Hz.

    Rates with a unit go by the settings' own bandwidth, or else this one, or else the radio's.
    """
    given = in_watts(with_radio(settings))
    bandwidth_hz = bandwidth_hz or usual_levels(given.get("radio")).bandwidth_hz
    for name in RATES:
        if isinstance(given.get(name), str):
            width = validation.bandwidth(given.get("bandwidth_hz", bandwidth_hz))
            given[name] = parse_rate(name, given[name], width)
    return given


def in_watts(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with each of `IN_DBM` under its name in watts."""
    given = dict(settings)
    for in_dbm, in_w in IN_DBM.items():
        if in_dbm in given:
            if in_w in given:
                raise InputError(f"give {in_dbm} or {in_w}, not both")
            given[in_w] = units.dbm_to_w(decibels(in_dbm, given.pop(in_dbm)))[()]
    return given


def decibels(name: str, value: ArrayLike) -> Floats:
    """Levels in dBm, of any shape. Minus infinity is no power at all."""
    array = validation.as_numbers(name, value)
    return validation.floats(name, array, array.shape, low=-float("inf"), high=400, hint=" (dBm)")
