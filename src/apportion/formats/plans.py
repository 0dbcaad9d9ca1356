"""Plans as JSON, CSV and NPZ. All three restore every field of a plan exactly."""

import math
from dataclasses import fields, replace
from typing import Any

from apportion.base.arrays import frozen
from apportion.base.errors import InputError
from apportion.formats import choices, documents
from apportion.formats.atomic import PathLike, check_writable
from apportion.formats.files import opened
from apportion.model.matching import positions
from apportion.model.network import Network
from apportion.model.plan import Plan

_SUMMARY = ("num_served", "bound", "status", "throughput")
_BY_DEVICE = ("ap", "power_w", "rate", "demand", "served")
_UNDER_A_RADIO = ("ap_power_w", "ap_channel", "airtime", "headroom")
_TODAY = ("current_channel", "current_power_w", "current_served")
_SEARCH = ("served_weight", "weight_bound", "stop_reason", "method", "objective")


def plan_document(plan: Plan) -> dict[str, Any]:
    """The plan as plain data: what `--json` prints and a .json file holds."""
    ap_names = (*plan.ap_names, None)
    aps: dict[str, Any] = {"name": plan.ap_names, "power_w": plan.ap_power_w.tolist()}
    if plan.ap_channel is not None:
        aps["channel"] = plan.ap_channel.tolist()
    if plan.current_channel and plan.current_power_w:
        aps |= {"current_channel": plan.current_channel, "current_power_w": plan.current_power_w}
    devices = {"name": plan.device_names} | {
        name: getattr(plan, name).tolist() for name in _by_device(plan)
    }
    devices["ap"] = [ap_names[ap] for ap in plan.ap.tolist()]
    return {
        "format": _version(plan),
        **{name: _plain(getattr(plan, name)) for name in (*_SUMMARY, *_SEARCH)},
        **_headroom(plan),
        **({} if plan.current_served is None else {"current_served": plan.current_served}),
        "history": [[int(served), float(throughput)] for served, throughput in plan.history],
        "details": {name: _plain(value) for name, value in plan.details.items()},
        "aps": _records(aps),
        "devices": _records(devices),
    }


def write_plan(plan: Plan, path: PathLike) -> None:
    """Save a plan as .json, as .csv with a row for each device, or as .npz."""
    target = check_writable(path, choices.PLAN_EXTENSIONS)
    if not isinstance(plan, Plan):
        raise InputError(f"plan is of type {type(plan).__name__}; pass a Plan")
    suffix = target.suffix.lower()
    if suffix == ".json":
        documents.write_json(plan_document(plan), target)
    elif suffix == ".csv":
        from apportion.formats.plan_csv import write_csv

        write_csv(plan_document(plan), target)
    else:
        left_out: tuple[str, ...] = _UNDER_A_RADIO if plan.airtime is None else ()
        left_out += tuple(name for name in _TODAY if getattr(plan, name) is None)
        stored = {f.name: getattr(plan, f.name) for f in fields(plan) if f.name not in left_out}
        stored |= {"details": dict(plan.details), **_headroom(plan)}
        documents.write_npz({"format": _version(plan), **stored}, target)


def read_plan(path: PathLike) -> Plan:
    """Load a plan that `write_plan`, `--out` or `--json` wrote. `verify` checks what it claims."""
    return load_plan(path)[0]


def load_plan(path: PathLike) -> tuple[Plan, list[str]]:
    """The plan, and each total of an AP in the file that is not the sum over its devices."""
    from apportion.formats import plan_csv, plan_schema

    with opened(path) as (plain, kind):
        if kind == "text":
            return plan_schema.from_document(plan_csv.read_csv(plain)), []
        document = documents.read_document(plain, kind)
        if document is None or "gain" in document:
            what = "is not a plan" if document is None else "holds a network"
            raise InputError(f"it {what}; give a file that `apportion solve --out` wrote")
        if kind == "npz":
            return plan_schema.from_arrays(document), []
        plan = plan_schema.from_document(document)
    return plan, [
        f"AP {ap['name']!r} sends {total!r} W to its devices, not the stated {ap['power_w']!r} W"
        for ap, total in zip(document["aps"], plan.ap_power_w.tolist(), strict=True)
        if ap.get("power_w") is not None
        and not math.isclose(float(ap["power_w"]), total, rel_tol=1e-9)
    ]


def in_order_of(network: Network, plan: Plan) -> Plan:
    """The plan with its devices in the network's order, if someone has sorted its file."""
    order = positions(network.device_names, plan.device_names)
    if len(order) != len(plan.device_names) or (order < 0).any():
        return plan
    arrays: dict[str, Any] = {name: frozen(getattr(plan, name)[order]) for name in _by_device(plan)}
    return replace(plan, device_names=network.device_names, **arrays)


def _version(plan: Plan) -> int:
    return documents.FORMAT if plan.airtime is None else documents.RADIO_FORMAT


def _by_device(plan: Plan) -> tuple[str, ...]:
    return _BY_DEVICE if plan.airtime is None else (*_BY_DEVICE, "airtime")


def _headroom(plan: Plan) -> dict[str, float | None]:
    """JSON has no infinity, so null stands for it."""
    if plan.headroom is None:
        return {}
    return {"headroom": plan.headroom if plan.headroom < math.inf else None}


def _records(columns: dict[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value
