"""The network: everything that a plan depends on."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, MISSING, dataclass, fields
from functools import wraps
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from apportion.base import units, validation
from apportion.base.arrays import Bools, Floats, frozen
from apportion.base.errors import InputError
from apportion.base.text import count, html_table, span
from apportion.base.validation import LINEAR, SMALLEST, flags, floats, number, positions
from apportion.model import ap_limits, defaults, today
from apportion.model.arguments import Argument, Names
from apportion.model.radio import Radio, as_radio

_Result = TypeVar("_Result")
_PAPERS_RADIO = Radio()  # Only for its default bandwidth, noise and power limit.


@dataclass(eq=False, repr=False)
class Network:
    """APs that share the air, and the devices that want a rate from them. Immutable.

    Args:
        gain: (aps, devices) linear power gain; 0 means no link.
        demand: scalar or (devices,) required rate in bit/s/Hz. A demand of 0 is always met.
        max_power_w: scalar or (aps,) maximum transmit power. Default: the radio's, or 23 dBm.
        noise_w: scalar or (devices,) noise power. Default: -174 dBm/Hz over the bandwidth, plus
            the radio's noise figure.
        allowed: (aps, devices) which AP may serve which device. A barred AP still interferes.
        weight: scalar or (devices,) priority. The engine maximises the total weight served.
        required: scalar or (devices,) whether the device must be served.
        max_rate: scalar or (devices,) maximum rate of the radio in bit/s/Hz.
        margin_db: scalar or (devices,) SINR headroom that a device needs to count as served.
        ap_names, device_names: distinct names. Default: ap0, ap1, ... and device0, ...
        ap_positions_m, device_positions_m: (aps, 2) and (devices, 2), or with a third column.
        large_scale_gain: (aps, devices) gain without fast fading.
        bandwidth_hz: a channel's width. Default: the radio's, or 180 kHz.
        csi_error: 1 - rho^2, the share of a channel's power that its estimate misses.
        csi_error_form: "scaled" makes that error grow with the device's own power; "paper"
            holds it at 1 W, as the paper prints it.
        radio: a `Radio` or a preset's name, for APs that have channels and serve their devices in
            turn. Without one, the model is the paper's: one channel, and all devices at once.
        ap_gain: (aps, aps) gain from AP j to AP k, for carrier sense. The diagonal is ignored.
            Without it, that is estimated from `gain`.
        ap_channels: for each AP, those of the radio's channels that it may use, or None for all.
        pinned_power_w: for each AP, the power that it must keep, or None.
        ap_ssids, current_channel, current_power_w: for each AP, its SSID and its settings today, or
            None. Under a radio, a plan then makes only the changes that buy something. Any of the
            last five may also be a dict by AP name.
        neighbours: other people's radios, each a dict of "channels", and perhaps of a "name", the
            "airtime" that it takes, and the names of the APs that it is "heard_by".
        max_changes: the most APs whose settings may differ from today's.

    Each argument is an attribute, with scalars spread to their full shape. So are `num_aps` and
    `num_devices`.
    """

    gain: Argument[Floats] = Argument(MISSING, device_axis=1)
    _: KW_ONLY
    demand: Argument[Floats] = Argument(defaults.DEMAND, device_axis=0)
    max_power_w: Argument[Floats] = Argument()
    noise_w: Argument[Floats] = Argument(device_axis=0)
    allowed: Argument[Bools | None] = Argument(device_axis=1)
    weight: Argument[Floats] = Argument(device_axis=0)
    required: Argument[Bools] = Argument(device_axis=0)
    max_rate: Argument[Floats] = Argument(device_axis=0)
    margin_db: Argument[Floats] = Argument(0.0, device_axis=0)
    ap_names: Names = Names("ap")
    device_names: Names = Names("device")
    ap_positions_m: Argument[Floats | None] = Argument()
    device_positions_m: Argument[Floats | None] = Argument(device_axis=0)
    large_scale_gain: Argument[Floats | None] = Argument(device_axis=1)
    bandwidth_hz: Argument[float] = Argument()
    csi_error: Argument[float] = Argument(0.0)
    csi_error_form: Argument[str] = Argument(defaults.CSI_ERROR_FORM)
    radio: Argument[Radio | None] = Argument()
    ap_gain: Argument[Floats | None] = Argument()
    ap_channels: Argument[ap_limits.ApChannels | None] = Argument()
    pinned_power_w: Argument[Floats | None] = Argument()
    ap_ssids: Argument[tuple[str, ...] | None] = Argument()
    current_channel: Argument[tuple[int | None, ...] | None] = Argument()
    current_power_w: Argument[tuple[float | None, ...] | None] = Argument()
    neighbours: Argument[tuple[today.Neighbour, ...] | None] = Argument()
    max_changes: Argument[int | None] = Argument()

    def __post_init__(self) -> None:
        """Replace each argument by its checked form, each after those that it depends on."""
        given = vars(self)

        def check(name: str, how: Callable[..., Any], *terms: Any, **more: Any) -> None:
            """An argument that is None stays so, or is checked as the value `otherwise`."""
            otherwise = more.pop("otherwise", None)
            if (value := otherwise if given[name] is None else given[name]) is not None:
                given[name] = how(name, value, *terms, **more)

        gain = validation.as_numbers("gain", self.gain)
        if gain.ndim != 2:
            raise InputError(f"gain has shape {gain.shape}; give a matrix of (aps, devices)")
        check_size(*gain.shape)
        links, aps, devices = gain.shape, gain.shape[:1], gain.shape[1:]
        given["radio"] = radio = None if self.radio is None else as_radio(self.radio)
        usual, in_watts = usual_levels(radio, self.bandwidth_hz), " (watts, not dBm)"
        given.update(
            gain=floats("gain", gain, links, hint=LINEAR),
            demand=floats("demand", self.demand, devices, hint=" (bit/s/Hz)"),
            margin_db=floats("margin_db", self.margin_db, devices, high=200),
            bandwidth_hz=usual.bandwidth_hz,
            csi_error=number("csi_error", self.csi_error, high=1),
        )
        validation.choice("csi_error_form", self.csi_error_form, defaults.CSI_ERROR_FORMS)
        check("max_power_w", floats, aps, otherwise=usual.max_power_w, hint=in_watts)
        check("noise_w", floats, devices, otherwise=usual.noise_w, low=SMALLEST, hint=in_watts)
        check("allowed", flags, links)
        check("weight", floats, devices, otherwise=1.0)
        check("required", flags, devices, otherwise=False)
        check("max_rate", floats, devices, otherwise=math.inf, high=math.inf)
        check("large_scale_gain", floats, links, hint=LINEAR)
        self.num_aps: int
        self.num_devices: int
        for noun, size in zip(("ap", "device"), links, strict=True):
            check(f"{noun}_positions_m", positions, size)
            check(f"{noun}_names", validation.names, size)
            given[f"_{noun}_names"], given[f"num_{noun}s"] = given.pop(f"{noun}_names"), size
        given.update(today.checked_site(given, radio, self.ap_names))
        check("ap_gain", ap_limits.checked_ap_gain, self.num_aps)
        check(
            "ap_channels", ap_limits.checked_channels_of, radio, self.ap_names, self.current_channel
        )
        check("pinned_power_w", ap_limits.checked_pinned, radio, self.ap_names, self.max_power_w)

    def replace(self, **changes: Any) -> Network:
        """A network like this one, with some arguments changed."""
        changed = Network(**(arguments(self) | changes))
        if "_hardware" in vars(self) and changed.num_aps == self.num_aps:  # See `ap_radio`.
            vars(changed)["_hardware"] = vars(self)["_hardware"]
        return changed

    def __setattr__(self, name: str, value: object) -> None:
        if "num_aps" in vars(self):
            raise AttributeError(f"a Network cannot be changed; use network.replace({name}=...)")
        vars(self)[name] = value

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Network cannot be changed")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            {key: frozen(x) if isinstance(x, np.ndarray) else x for key, x in state.items()}
        )

    def __repr__(self) -> str:
        return f"<Network: {', '.join(self._facts().values())}>"

    def _repr_html_(self) -> str:
        return html_table("Network", self._facts())

    def _facts(self) -> dict[str, str]:
        facts = {"Size": f"{count(self.num_aps, 'AP')}, {count(self.num_devices, 'device')}"}
        if self.num_devices:
            facts["Demand"] = f"{_span(self.demand)} bit/s/Hz"
        if self.num_aps:
            facts["Max power"] = f"{_span(self.max_power_w)} W"
        if self.radio is not None:
            facts["Radio"] = count(len(self.radio.channels), "channel")
        if self.required.any():
            facts["Priority"] = f"{np.count_nonzero(self.required):,} required"
        return facts


KEYWORDS = tuple(field.name for field in fields(Network))


class Levels(NamedTuple):
    """What a network has where it states nothing."""

    bandwidth_hz: float
    noise_w: float
    max_power_w: float


def usual_levels(radio: Radio | None, bandwidth_hz: object = None) -> Levels:
    """The radio's defaults, or else the paper's. The noise follows a stated bandwidth."""
    radio = radio or _PAPERS_RADIO
    stated = radio.bandwidth_hz if bandwidth_hz is None else bandwidth_hz
    width_hz = validation.bandwidth(stated)
    density = float(units.dbm_to_w(defaults.NOISE_DBM_PER_HZ + radio.noise_figure_db))
    return Levels(width_hz, density * width_hz, float(units.dbm_to_w(radio.max_power_dbm)))


def check_size(num_aps: int, num_devices: int) -> None:
    """Refuse a network past the size limit. Call it before allocating."""
    too_many = num_aps > defaults.MAX_APS or num_devices > defaults.MAX_DEVICES
    if too_many or num_aps * num_devices > defaults.MAX_LINKS:
        raise InputError(
            f"{num_aps:,} APs x {num_devices:,} devices is past the size limit of "
            f"{defaults.MAX_APS:,} APs, {defaults.MAX_DEVICES:,} devices and "
            f"{defaults.MAX_LINKS:,} links; check which way round the matrix is, "
            "or split the network into areas"
        )


def check_network(network: object) -> None:
    """Refuse anything but a `Network`."""
    if not isinstance(network, Network):
        raise InputError(
            f"network is of type {type(network).__name__}; "
            "make one with Network(gain, ...), read_network(path) or generate(...)"
        )


def arguments(network: Network) -> dict[str, Any]:
    """The keywords that build `network` again. Names that were never given are None."""
    stored = vars(network)
    return {
        name: stored[f"_{name}"] if f"_{name}" in stored else getattr(network, name)
        for name in KEYWORDS
    }


def with_devices(network: Network, devices: ArrayLike) -> Network:
    """The network of just these devices (indices or a mask), which keep their names."""
    keep = np.arange(network.num_devices)[np.asarray(devices)] if np.size(devices) else []
    parts = {
        name: frozen(values.take(keep, axis))
        for name, values in arguments(network).items()
        if values is not None and (axis := vars(Network)[name].device_axis) is not None
    }
    return network.replace(**parts, device_names=[network.device_names[n] for n in keep])


def per_network(function: Callable[[Network], _Result]) -> Callable[[Network], _Result]:
    """Work a result out once for each network. Callers must not change it."""
    known: WeakKeyDictionary[Network, _Result] = WeakKeyDictionary()

    @wraps(function)
    def cached(network: Network) -> _Result:
        if network not in known:
            result = function(network)
            known[network] = frozen(result) if isinstance(result, np.ndarray) else result
        return known[network]

    return cached


def _span(values: Floats) -> str:
    return span(values.min(), values.max(), 3)
