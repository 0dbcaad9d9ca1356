"""Turn a `Network` into the radio and the batch that build it again."""

import hashlib
import json
from dataclasses import asdict
from typing import Any

import numpy as np
from pydantic import ValidationError

from apportion.base import units
from apportion.controller.air import air_fields, links_db
from apportion.controller.messages import Batch, Refusal
from apportion.controller.site import DEVICE_OPTIONS, Radio, typical
from apportion.model.network import Network

_RADIO_SCALARS = ("bandwidth_hz", "csi_error", "csi_error_form")
_RADIO_ARRAYS = ("demand", "max_power_w", "noise_w", "max_rate", "margin_db")


def fingerprint(network: Network) -> str:
    """A digest of the names and gains, which radio flags do not change."""
    digest = hashlib.sha256(json.dumps([network.ap_names, network.device_names]).encode())
    digest.update(network.gain.astype("<f4").data)  # Machines differ in the last bits.
    return digest.hexdigest()


def shared_radio(network: Network) -> Radio:
    """The values that all APs or all devices share, which later arrivals get as well."""
    radio = {name: getattr(network, name) for name in _RADIO_SCALARS}
    if network.radio is not None:
        radio["radio"] = asdict(network.radio)
    usual = typical(radio)
    for name in _RADIO_ARRAYS:
        values = np.unique(getattr(network, name))
        if len(values) == 1 and values[0] != getattr(usual, name)[0]:
            radio[name] = float(values[0])
    return radio


def as_batch(network: Network, radio: Radio) -> Batch:
    """Every AP and device, with the fields in which it differs from `radio`."""
    usual = typical(radio)
    aps = {name: _ap(network, usual, k) for k, name in enumerate(network.ap_names)}
    devices = {name: _device(network, usual, n) for n, name in enumerate(network.device_names)}
    try:
        return Batch.model_validate({"aps": aps, "devices": devices})
    except ValidationError as error:
        first = error.errors()[0]
        raise Refusal.invalid(first, first["loc"]) from None


def _ap(network: Network, usual: Network, k: int) -> dict[str, Any]:
    body = _unusual(network, usual, k, ("max_power_w",))
    if network.ap_positions_m is not None:
        body["position_m"] = network.ap_positions_m[k].tolist()
    return body if network.radio is None else body | air_fields(network, k)


def _device(network: Network, usual: Network, n: int) -> dict[str, Any]:
    body = _unusual(network, usual, n, (*DEVICE_OPTIONS, "noise_w"))
    body["gain_db"] = links_db(network, network.gain[:, n])
    if "noise_w" in body:
        body["noise_dbm"] = float(units.w_to_dbm(body.pop("noise_w")))
    if network.allowed is not None and not network.allowed[:, n].all():
        body["allowed"] = [network.ap_names[k] for k in np.flatnonzero(network.allowed[:, n])]
    if network.csi_error and network.large_scale_gain is not None:
        body["large_scale_gain_db"] = links_db(network, network.large_scale_gain[:, n])
    if network.device_positions_m is not None:
        body["position_m"] = network.device_positions_m[n].tolist()
    return body


def _unusual(
    network: Network, usual: Network, index: int, fields: tuple[str, ...]
) -> dict[str, Any]:
    values = {name: getattr(network, name)[index].item() for name in fields}
    return {name: value for name, value in values.items() if value != getattr(usual, name)[0]}
