"""Check the structure of a stored plan. Whether its numbers are true is for `verify` to say."""

import math
from collections.abc import Mapping
from typing import Any, Literal, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from apportion.base import validation
from apportion.base.arrays import frozen
from apportion.base.errors import InputError
from apportion.formats.documents import RADIO_FORMAT
from apportion.model import defaults
from apportion.model.plan import Plan

_Model = TypeVar("_Model", bound=BaseModel)
_ARRAYS = {"ap": np.int64, "power_w": float, "rate": float, "demand": float, "served": bool}
_AP_ARRAYS = {"ap_channel": np.int64, "ap_power_w": float}


class _Summary(BaseModel):
    num_served: int
    bound: int
    status: Literal["optimal", "feasible"]
    throughput: float
    served_weight: float | None = None
    weight_bound: float | None = None
    stop_reason: str = "completed"
    method: str = "unknown"
    objective: str = defaults.OBJECTIVE
    history: tuple[tuple[int, float], ...] = ()
    details: dict[str, int | float] = {}
    current_served: int | None = None
    current_channel: tuple[int | None, ...] | None = None
    current_power_w: tuple[float | None, ...] | None = None


class _Ap(BaseModel):
    name: str
    power_w: float | None = None


class _Device(BaseModel):
    name: str
    ap: str | None
    power_w: float
    rate: float
    demand: float
    served: bool


class _Lists(BaseModel):
    aps: list[_Ap]
    devices: list[_Device]


class _TunedAp(BaseModel):
    channel: int
    power_w: float
    current_channel: int | None = None
    current_power_w: float | None = None


class _TimeShare(BaseModel):
    airtime: float


class _RadioLists(BaseModel):
    aps: list[_TunedAp]
    devices: list[_TimeShare]


class _Headroom(BaseModel):
    headroom: float | None


class _Names(BaseModel):
    ap_names: list[str]
    device_names: list[str]


def from_document(document: dict[str, Any]) -> Plan:
    """The inverse of `plan_document`."""
    lists = _checked(_Lists, document)
    index: dict[str | None, int] = {ap.name: k for k, ap in enumerate(lists.aps)}
    index[None] = -1
    for device in lists.devices:
        if device.ap not in index:
            raise InputError(
                f"device {device.name!r} is on AP {device.ap!r}, which the plan does not list"
            )
    columns = {name: [getattr(device, name) for device in lists.devices] for name in _ARRAYS}
    columns["ap"] = [index[name] for name in columns["ap"]]
    names = {
        "ap_names": [ap.name for ap in lists.aps],
        "device_names": [device.name for device in lists.devices],
    }
    if _has_radio(document):
        more = _checked(_RadioLists, document)
        columns["airtime"] = [device.airtime for device in more.devices]
        columns["ap_channel"] = [ap.channel for ap in more.aps]
        columns["ap_power_w"] = [ap.power_w for ap in more.aps]
        if any(ap.current_channel is not None for ap in more.aps):
            columns["current_channel"] = [ap.current_channel for ap in more.aps]
            columns["current_power_w"] = [ap.current_power_w for ap in more.aps]
    return from_arrays(document | columns | names)


def from_arrays(document: dict[str, Any]) -> Plan:
    """A plan from its fields by name."""
    summary, names = _checked(_Summary, document), _checked(_Names, document)
    if summary.served_weight is None:
        summary.served_weight = float(summary.num_served)
    if summary.weight_bound is None:
        summary.weight_bound = float(summary.bound)
    count = len(names.device_names)
    arrays = _arrays(document, _ARRAYS, count, "device")
    if _has_radio(document):
        arrays |= _arrays(document, {"airtime": float}, count, "device")
        arrays |= _arrays(document, _AP_ARRAYS, len(names.ap_names), "AP")
        headroom = _checked(_Headroom, document).headroom
        arrays["headroom"] = math.inf if headroom is None else headroom
    return Plan(
        **dict(summary),
        **arrays,
        ap_names=validation.names("the list of APs", names.ap_names, len(names.ap_names)),
        device_names=validation.names("the list of devices", names.device_names, count),
    )


def _has_radio(document: dict[str, Any]) -> bool:
    """Format 1 has no airtime, so a file that says otherwise has lost its version."""
    return document.get("format", 0) >= RADIO_FORMAT or "headroom" in document


def _arrays(
    document: dict[str, Any], types: Mapping[str, Any], size: int, each: str
) -> dict[str, Any]:
    arrays = {}
    for name, dtype in types.items():
        array = validation.as_numbers(name, document.get(name, ()))
        if array.shape != (size,):
            raise InputError(f"{name} has shape {array.shape}; give one value for each {each}")
        arrays[name] = frozen(array.astype(dtype))
    return arrays


def _checked(model: type[_Model], document: dict[str, Any]) -> _Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f"[{x}]" if isinstance(x, int) else f".{x}" for x in first["loc"])[1:]
        if first["type"] == "missing":
            raise InputError(f"the plan has no {place}") from None
        raise InputError(f"{place} is {first['input']!r:.60}: {first['msg'].lower()}") from None
