"""A radio whose APs have channels, and serve their devices in turn."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any

from apportion.base import validation
from apportion.base.errors import InputError
from apportion.model import bands, defaults, presets
from apportion.model.bands import checked_channels


@dataclass(frozen=True, kw_only=True)
class Radio:
    """How APs share the air. Immutable; lists are stored as tuples.

    Attributes:
        channels: integer labels of channels that do not overlap.
        rates: pairs of (least SINR in dB, bit/s/Hz), both rising. None gives Shannon's rate.
        power_steps_db: the levels, in dB from its maximum, that an AP can be set to, such as
            [0, -3, -6]. None allows any power. An AP can always be off.
        carrier_sense_dbm: an AP waits for another that it receives at this level. None for a
            scheduled radio, such as LTE.
        sensitivity_dbm: a weaker signal carries nothing.
        max_airtime: the most of the time that an AP, with all that it hears, may be busy.
        steering: whether the plan chooses each device's AP. If not, a device takes the strongest.
        coverage_dbm: a device that hears some AP this well at full power must still do so.
        device_power_dbm: the power of a device's ACKs. Its AP must hear them at the sensitivity.
        least_sinr_db: a link needs this SINR, also against the worst-case interference, in which
            each AP counts as sending at least a device's power. So does its ACK at the AP.
        collision_share: the expected transmissions grow by this share for each contender of the AP,
        retry_share: and by this share of (worst-case interference / signal)^(1/4).
        doubt_db: the carrier-sense margin. Where `ap_gain` is estimated, two APs within this much
            of the carrier-sense level are taken both to share their airtime and to interfere.
        bandwidth_hz, noise_figure_db, max_power_dbm: what a network with this radio has, unless it
            states its own bandwidth, noise or maximum power.
    """

    channels: Sequence[int] = (0,)
    rates: Sequence[Sequence[float]] | None = None
    power_steps_db: Sequence[float] | None = None
    carrier_sense_dbm: float | None = None
    sensitivity_dbm: float | None = None
    max_airtime: float = 1.0
    steering: bool = True
    coverage_dbm: float | None = None
    device_power_dbm: float | None = None
    least_sinr_db: float | None = None
    collision_share: float = 0.0
    retry_share: float = 0.0
    doubt_db: float = 0.0
    bandwidth_hz: float = defaults.BANDWIDTH_HZ
    noise_figure_db: float = 0.0
    max_power_dbm: float = defaults.MAX_POWER_DBM

    def __post_init__(self) -> None:
        number = validation.number
        vars(self).update(
            channels=checked_channels("channels", self.channels),
            rates=None if self.rates is None else _rates(self.rates),
            power_steps_db=None if self.power_steps_db is None else _steps(self.power_steps_db),
            max_airtime=number("max_airtime", self.max_airtime, low=1e-6, high=1),
            steering=bool(validation.flags("steering", self.steering, ())),
            collision_share=number("collision_share", self.collision_share, high=10),
            retry_share=number("retry_share", self.retry_share, high=10),
            doubt_db=number("doubt_db", self.doubt_db, high=100),
            bandwidth_hz=validation.bandwidth(self.bandwidth_hz),
            noise_figure_db=number("noise_figure_db", self.noise_figure_db, high=100),
            max_power_dbm=number("max_power_dbm", self.max_power_dbm, low=-200, high=100),
        )
        for name in (
            "carrier_sense_dbm",
            "sensitivity_dbm",
            "coverage_dbm",
            "device_power_dbm",
            "least_sinr_db",
        ):
            if (level := getattr(self, name)) is not None:
                vars(self)[name] = number(name, level, low=-300, high=300)

    @classmethod
    def preset(cls, name: str, **changes: Any) -> Radio:
        """A known radio, "wifi-2.4", "wifi-5" or "lte", with any of its arguments changed.

        The Wi-Fi presets also take `width_mhz` (20) and `streams` (1), and "wifi-5" takes `dfs`
        (False), which adds the radar channels to its default list.
        """
        validation.choice("the radio preset", name, defaults.RADIO_PRESETS)
        preset = presets.PRESETS[name]
        _refuse_unknown(changes, tuple(dict.fromkeys((*_KEYS, *preset.options))))
        options = {key: changes.pop(key, value) for key, value in preset.options.items()}
        return cls(**preset.arguments(**options) | changes)

    def replace(self, **changes: Any) -> Radio:
        """A radio like this one, with some arguments changed."""
        _refuse_unknown(changes, _KEYS)
        return replace(self, **changes)


_KEYS = tuple(field.name for field in fields(Radio))


def band_of(radio: Radio) -> bands.Band | None:
    """The band of a radio that is Wi-Fi by its carrier sense, its width and its channels."""
    for band in (bands.AT_2_4_GHZ, bands.AT_5_GHZ) if radio.carrier_sense_dbm is not None else ():
        fits = width_mhz(radio) in band.usual and set(radio.channels) <= set(band.numbers)
        if fits and not bands.clashing(radio.channels, width_mhz(radio)):
            return band
    return None


def width_mhz(radio: Radio) -> int:
    """That of one channel."""
    return round(radio.bandwidth_hz / 1e6)


def as_radio(value: object) -> Radio:
    """A radio from itself, a preset's name, or a mapping of arguments and perhaps a "preset"."""
    if isinstance(value, Radio):
        return value
    if isinstance(value, str):
        return Radio.preset(value)
    if not isinstance(value, Mapping):
        raise InputError(f"radio is {value!r:.60}; give a Radio, or the name of a preset")
    given = {str(key): item for key, item in value.items()}
    if "preset" in given:
        return Radio.preset(given.pop("preset"), **given)
    _refuse_unknown(given, (*_KEYS, "preset"))
    return Radio(**given)


def _rates(value: object) -> tuple[tuple[float, float], ...]:
    rows, table = validation.listed("rates", value, "[(0, 1), (10, 3)]", defaults.MAX_RATES), []
    for i, row in enumerate(rows):
        pair = list(row) if isinstance(row, Iterable) and not isinstance(row, str) else []
        if len(pair) != 2:
            raise InputError(f"rates[{i}] is {row!r:.60}; give a pair of (SINR in dB, bit/s/Hz)")
        sinr_db = validation.number(f"the SINR of rates[{i}]", pair[0], low=-200, high=200)
        rate = validation.number(f"the rate of rates[{i}]", pair[1], low=1e-12, high=1e3)
        table.append((sinr_db, rate))
    for i, (low, high) in enumerate(pairwise(table), 1):
        if not (high[0] > low[0] and high[1] > low[1]):
            raise InputError(
                f"rates[{i}] is ({high[0]:g} dB, {high[1]:g} bit/s/Hz) after ({low[0]:g} dB, "
                f"{low[1]:g} bit/s/Hz); each SINR and each rate must be above the one before"
            )
    return tuple(table)


def _steps(value: object) -> tuple[float, ...]:
    given, steps = validation.listed("power_steps_db", value, "[0, -3]", defaults.MAX_STEPS), []
    for i, step in enumerate(given):
        if isinstance(step, numbers.Real) and 0 < float(step) < math.inf:
            raise InputError(
                f"power_steps_db[{i}] is {float(step):g}, which is above the maximum power; "
                "give steps in dB from the maximum, such as [0, -3, -6], and not in dBm"
            )
        steps.append(validation.number(f"power_steps_db[{i}]", step, low=-200, high=0) + 0.0)
    validation.refuse_repeats("power_steps_db", steps)
    return tuple(sorted(steps, reverse=True))


def _refuse_unknown(given: Iterable[str], known: Sequence[str]) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"{key!r} is not a key of this radio; use {', '.join(known)}")
