"""The parameters that a spec may set, and the network that they give."""

import inspect
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from apportion.base import validation
from apportion.base.errors import InputError
from apportion.formats.radio import IN_DBM, in_watts
from apportion.model import defaults
from apportion.model.network import Network
from apportion.model.radio import Radio, as_radio, band_of
from apportion.study.generator import generate

_DRAWN = ("seed", "gain", "large_scale_gain", "ap_gain", "ap_positions_m", "device_positions_m")
_SEED_BITS = 48  # At most 15 digits, which spreadsheets keep exactly.
_OF_NETWORKS = inspect.signature(Network).parameters
_OF_RADIOS = (
    *(field.name for field in fields(Radio) if field.name not in (*_OF_NETWORKS, *IN_DBM)),
    *("width_mhz", "streams", "dfs", "num_channels"),
)

PARAMETERS = (
    *(
        name
        for maker in (generate, Network)
        for name, parameter in inspect.signature(maker).parameters.items()
        if name not in _DRAWN and parameter.kind is not parameter.VAR_KEYWORD
    ),
    *IN_DBM,
    *_OF_RADIOS,
)


def draw_seed(campaign_seed: int, draw: int) -> int:
    """The seed of one draw. It is the same at every point of a sweep, so that curves are smooth."""
    stream = np.random.SeedSequence(campaign_seed, spawn_key=(draw,))
    return int(stream.generate_state(1, np.uint64)[0]) >> (64 - _SEED_BITS)


def make_network(parameters: Mapping[str, Any], seed: int) -> Network:
    """`generate`, with powers also taken in dBm, and with settings that change the radio."""
    given = in_watts(parameters)
    for name in ("num_aps", "num_devices"):
        if name not in given:
            raise InputError(f"{name} is missing; set it in [network], [sweep] or cases")
    if changes := {name: given.pop(name) for name in _OF_RADIOS if name in given}:
        given["radio"] = _changed_radio(given.get("radio"), changes)
    return generate(seed=seed, **given)


def _changed_radio(radio: Any, changes: dict[str, Any]) -> Radio:
    """`num_channels` takes the first of a band's channels, and else numbers them from 0."""
    if radio is None:
        raise InputError(f'{next(iter(changes))} needs a radio; set one, such as radio = "wifi-5"')
    num_channels = changes.pop("num_channels", None)
    base = radio if isinstance(radio, Mapping) else {"preset": radio}
    changed = as_radio({**base, **changes})
    if num_channels is None:
        return changed
    is_listed = band_of(changed) is not None or len(changed.channels) > 1
    labels = changed.channels if is_listed else range(defaults.MAX_CHANNELS)
    size = validation.whole_number("num_channels", num_channels, low=1, high=len(labels))
    return changed.replace(channels=labels[:size])


def describe(parameters: Mapping[str, Any]) -> str:
    """A point of a sweep in a few words, such as "5 x 15, demand = 0.5"."""
    rest, words = dict(parameters), []
    if "num_aps" in rest and "num_devices" in rest:
        words.append(f"{rest.pop('num_aps')} x {rest.pop('num_devices')}")
    for name, value in rest.items():
        words.append(f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}")
    return ", ".join(words)
