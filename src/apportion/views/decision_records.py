"""The planning tools' answers as JSON documents and CSV tables, with names in place of indices."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from apportion.formats import documents
from apportion.formats.atomic import csv_writer
from apportion.formats.cells import spreadsheet_text
from apportion.formats.plans import plan_document
from apportion.model.explanation import Explanation
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.planning.schedule.scheduling import Schedule
from apportion.planning.stress import Stress
from apportion.radio_models import model_of

_FORMAT = 1
_Row = dict[str, Any]


class Record(NamedTuple):
    """One answer in both forms: the JSON document, and the CSV's columns and rows."""

    document: dict[str, Any]
    columns: Sequence[str]
    rows: Sequence[_Row]

    def write(self, path: Path) -> None:
        """Save as .json or .csv."""
        if path.suffix.lower() == ".json":
            return documents.write_json(self.document, path)
        with csv_writer(path, self.columns) as writer:
            writer.writerows([_cell(row.get(key)) for key in self.columns] for row in self.rows)


def tradeoff_record(front: Sequence[Plan]) -> Record:
    """Each point is a whole plan in JSON, and one row of totals in CSV."""
    points = [plan_document(plan) for plan in front]
    columns = ("num_served", "throughput", "served_weight", "bound")
    return Record({"format": _FORMAT, "points": points}, columns, points)


def schedule_record(network: Network, schedule: Schedule) -> Record:
    """Each slot lists only the devices that it serves. Slots count from 1."""
    names, slots, rows = network.device_names, [], []
    for number, plan in enumerate(schedule.slots, 1):
        devices = [
            {
                "name": names[n],
                "ap": _ap_name(network, int(plan.ap[n])),
                "power_w": float(plan.power_w[n]),
                "rate": float(plan.rate[n]),
                "demand": float(plan.demand[n]),
            }
            for n in np.flatnonzero(plan.served)
        ]
        totals = {"slot": number, "num_served": plan.num_served, "throughput": plan.throughput}
        slots.append(totals | {"devices": devices})
        rows += [device | {"slot": number, "status": "served"} for device in devices]
    left_out = {"unservable": schedule.unservable, "undecided": schedule.undecided}
    for status, group in left_out.items():
        rows += [{"name": names[n], "demand": network.demand[n], "status": status} for n in group]
    document = {
        "format": _FORMAT,
        "num_slots": schedule.num_slots,
        "bound": schedule.bound,
        "status": schedule.status,
        **{status: [names[n] for n in group] for status, group in left_out.items()},
        "slots": slots,
    }
    return Record(document, ("name", "status", "slot", "ap", "power_w", "rate", "demand"), rows)


def explanation_record(network: Network, explanations: Sequence[Explanation]) -> Record:
    """One entry for each unserved device."""
    names, wording = network.device_names, model_of(network).wording
    columns = ("name", "reason", "ap", "budget_ap", "demand", "max_demand", "max_demand_ap")
    rows = [
        {
            "name": why.name,
            "reason": why.reason,
            "ap": _ap_name(network, why.ap),
            "budget_ap": _ap_name(network, why.budget_ap),
            "budget_aps": [network.ap_names[k] for k in why.budget_aps],
            "demand": float(network.demand[why.device]),
            "max_demand": why.max_demand,
            "max_demand_ap": _ap_name(network, why.max_demand_ap),
            "displaces": None if why.displaces is None else [names[n] for n in why.displaces],
            **wording.explanation_fields(network, why),
        }
        for why in explanations
    ]
    titles = (*columns, "displaces", *wording.explanation_csv, "budget_aps")
    return Record({"format": _FORMAT, "devices": rows}, titles, rows)


def stress_record(network: Network, plan: Plan, stress: Stress) -> Record:
    """One entry for each served device."""
    low, high = stress.interval
    rows = [
        {
            "name": network.device_names[n],
            "ap": _ap_name(network, int(plan.ap[n])),
            "outage": float(stress.outage[n]),
            "outage_low": float(low[n]),
            "outage_high": float(high[n]),
        }
        for n in np.flatnonzero(plan.served)
    ]
    totals = ("draws", "csi_error", "shadowing_db", "worst", "mean", "expected_served")
    document = {"format": _FORMAT, **{key: getattr(stress, key) for key in totals}, "devices": rows}
    return Record(document, ("name", "ap", "outage", "outage_low", "outage_high"), rows)


def _ap_name(network: Network, ap: int | None) -> str | None:
    return None if ap is None or ap < 0 else network.ap_names[ap]


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = "; ".join(value)
    return spreadsheet_text(value) if isinstance(value, str) else value
