"""The network: everything that a plan depends on."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from apportion.base import units, validation
from apportion.base.arrays import Bools, Floats, frozen
from apportion.base.errors import InputError
from apportion.base.summaries import html_table
from apportion.base.text import count
from apportion.base.validation import LINEAR, SMALLEST, flags, floats, number, positions
from apportion.model import ap_limits, defaults, today
from apportion.model.radio import Radio, as_radio
from apportion.model.today import SITE_ARGUMENTS

_PAPERS_RADIO = Radio()  # Only for its default bandwidth, noise and power limit.
_PER_LINK = ("gain", "allowed", "large_scale_gain")
_PER_DEVICE = (
    "demand",
    "noise_w",
    "weight",
    "required",
    "max_rate",
    "margin_db",
    "device_positions_m",
)
_OTHERS = ("max_power_w", "ap_positions_m", "bandwidth_hz", "csi_error", "csi_error_form")
RADIO_ARGUMENTS = ("radio", "ap_gain", "ap_channels", "pinned_power_w")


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

    Each argument is an attribute, with scalars spread to their full shape.
    """

    gain: Floats
    demand: Floats
    max_power_w: Floats
    noise_w: Floats
    allowed: Bools | None
    weight: Floats
    required: Bools
    max_rate: Floats
    margin_db: Floats
    ap_positions_m: Floats | None
    device_positions_m: Floats | None
    large_scale_gain: Floats | None
    bandwidth_hz: float
    csi_error: float
    csi_error_form: str
    radio: Radio | None
    ap_gain: Floats | None
    ap_channels: ap_limits.ApChannels | None
    pinned_power_w: Floats | None
    ap_ssids: tuple[str, ...] | None
    current_channel: tuple[int | None, ...] | None
    current_power_w: tuple[float | None, ...] | None
    neighbours: tuple[today.Neighbour, ...] | None
    max_changes: int | None
    num_aps: int
    num_devices: int
    _ap_names: tuple[str, ...] | None
    _device_names: tuple[str, ...] | None

    def __init__(
        self,
        gain: ArrayLike,
        *,
        demand: ArrayLike = defaults.DEMAND,
        max_power_w: ArrayLike | None = None,
        noise_w: ArrayLike | None = None,
        allowed: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        required: ArrayLike | None = None,
        max_rate: ArrayLike | None = None,
        margin_db: ArrayLike = 0.0,
        ap_names: Iterable[str] | None = None,
        device_names: Iterable[str] | None = None,
        ap_positions_m: ArrayLike | None = None,
        device_positions_m: ArrayLike | None = None,
        large_scale_gain: ArrayLike | None = None,
        bandwidth_hz: float | None = None,
        csi_error: float = 0.0,
        csi_error_form: str = defaults.CSI_ERROR_FORM,
        radio: Radio | str | Mapping[str, Any] | None = None,
        ap_gain: ArrayLike | None = None,
        ap_channels: Iterable[Any] | None = None,
        pinned_power_w: Iterable[Any] | None = None,
        ap_ssids: Iterable[Any] | None = None,
        current_channel: Iterable[Any] | None = None,
        current_power_w: Iterable[Any] | None = None,
        neighbours: Iterable[Any] | None = None,
        max_changes: int | None = None,
    ) -> None:
        matrix = validation.as_numbers("gain", gain)
        if matrix.ndim != 2:
            raise InputError(f"gain has shape {matrix.shape}; give a matrix of (aps, devices)")
        links = num_aps, num_devices = matrix.shape
        check_size(num_aps, num_devices)
        devices = (num_devices,)
        radio = None if radio is None else as_radio(radio)
        usual = usual_levels(radio, bandwidth_hz)
        max_power_w = usual.max_power_w if max_power_w is None else max_power_w
        noise_w = usual.noise_w if noise_w is None else noise_w
        if large_scale_gain is not None:
            large_scale_gain = floats("large_scale_gain", large_scale_gain, links, hint=LINEAR)
        if max_rate is None:
            max_rate = math.inf
        vars(self).update(
            num_aps=num_aps,
            num_devices=num_devices,
            gain=floats("gain", matrix, links, hint=LINEAR),
            demand=floats("demand", demand, devices, hint=" (bit/s/Hz)"),
            max_power_w=floats("max_power_w", max_power_w, (num_aps,), hint=" (watts, not dBm)"),
            noise_w=floats("noise_w", noise_w, devices, low=SMALLEST, hint=" (watts, not dBm)"),
            allowed=None if allowed is None else flags("allowed", allowed, links),
            weight=floats("weight", 1.0 if weight is None else weight, devices),
            required=flags("required", False if required is None else required, devices),
            max_rate=floats("max_rate", max_rate, devices, high=math.inf),
            margin_db=floats("margin_db", margin_db, devices, high=200),
            ap_positions_m=positions("ap_positions_m", ap_positions_m, num_aps),
            device_positions_m=positions("device_positions_m", device_positions_m, num_devices),
            large_scale_gain=large_scale_gain,
            bandwidth_hz=usual.bandwidth_hz,
            csi_error=number("csi_error", csi_error, high=1),
            csi_error_form=validation.choice(
                "csi_error_form", csi_error_form, defaults.CSI_ERROR_FORMS
            ),
            _ap_names=_names("ap_names", ap_names, num_aps),
            _device_names=_names("device_names", device_names, num_devices),
        )
        aps, site = (
            self.ap_names,
            (ap_ssids, current_channel, current_power_w, neighbours, max_changes),
        )
        vars(self).update(
            today.checked_site(dict(zip(SITE_ARGUMENTS, site, strict=True)), radio, aps)
        )
        vars(self).update(
            radio=radio,
            ap_gain=None if ap_gain is None else ap_limits.checked_ap_gain(ap_gain, num_aps),
            ap_channels=ap_limits.checked_ap_channels(
                ap_channels, radio, aps, self.current_channel
            ),
            pinned_power_w=ap_limits.checked_pinned_power_w(
                pinned_power_w, radio, aps, self.max_power_w
            ),
        )

    @cached_property
    def ap_names(self) -> tuple[str, ...]:
        """The name of each AP."""
        return self._ap_names or tuple(f"ap{k}" for k in range(self.num_aps))

    @cached_property
    def device_names(self) -> tuple[str, ...]:
        """The name of each device."""
        return self._device_names or tuple(f"device{n}" for n in range(self.num_devices))

    def replace(self, **changes: Any) -> Network:
        """A network like this one, with some arguments changed."""
        return Network(**(arguments(self) | changes))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a Network cannot be changed; use network.replace({name}=...)")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Network cannot be changed")

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier release's pickle lacks these.
        vars(self).update(dict.fromkeys((*RADIO_ARGUMENTS, *SITE_ARGUMENTS)))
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
    if (
        num_aps > defaults.MAX_APS
        or num_devices > defaults.MAX_DEVICES
        or num_aps * num_devices > defaults.MAX_LINKS
    ):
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
    names = (*_PER_LINK, *_PER_DEVICE, *_OTHERS, *RADIO_ARGUMENTS, *SITE_ARGUMENTS)
    given = {name: getattr(network, name) for name in names}
    return given | {"ap_names": network._ap_names, "device_names": network._device_names}


def with_devices(network: Network, devices: ArrayLike) -> Network:
    """The network of just these devices (indices or a mask), which keep their names."""
    keep = np.arange(network.num_devices)[np.asarray(devices)] if np.size(devices) else []
    given = arguments(network)
    for axis, group in ((1, _PER_LINK), (0, _PER_DEVICE)):
        for name in group:
            if given[name] is not None:
                given[name] = frozen(given[name].take(keep, axis))
    given["device_names"] = [network.device_names[n] for n in keep]
    return Network(**given)


def _span(values: Floats) -> str:
    low, high = values.min(), values.max()
    return f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"


def _names(name: str, value: Iterable[str] | None, size: int) -> tuple[str, ...] | None:
    return None if value is None else validation.names(name, value, size)
