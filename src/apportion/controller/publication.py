"""A plan as clients get it, and as a restart takes it up again."""

import json
import logging
import sqlite3
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from pydantic_core import to_json

from apportion.base.errors import InputError
from apportion.controller.ledger import Ledger
from apportion.controller.messages import Batch, Refusal
from apportion.controller.planner import Result
from apportion.formats.plan_schema import from_document
from apportion.formats.plans import plan_document
from apportion.model.plan import Plan
from apportion.radio_models import model_of
from apportion.verification import verify

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Publication:
    """The plan of one revision. `json` is `document`, encoded once for all who ask."""

    revision: int
    result: Result
    document: dict[str, Any]
    json: bytes

    @classmethod
    def of(cls, revision: int, result: Result) -> Self:
        """Add what the controller knows to the plan's usual JSON."""
        counts = ["dropped", "handovers"]
        if "channels" in model_of(result.network).offers:
            counts.append("channel_changes")
        document = {
            "revision": revision,
            **{name: result.plan.details.get(name, 0) for name in counts},
            "problem": result.problem,
            "unmet_required": result.unmet_required,
            **plan_document(result.plan),
        }
        return cls(revision, result, document, to_json(document))

    def instructions(self, ap_name: str) -> bytes | None:
        """The JSON of one AP's part, if the plan has that AP."""
        ap = self._aps.get(ap_name)
        head = {"format": self.document["format"], "revision": self.revision}
        return None if ap is None else to_json(head | ap)

    @cached_property
    def report(self) -> str:
        """The HTML report."""
        from apportion.views.report import render_report

        return render_report(self.result.network, self.result.plan)

    @cached_property
    def _aps(self) -> dict[str, dict[str, Any]]:
        devices = defaultdict(list)
        for device in self.document["devices"]:
            devices[device["ap"]].append(device)
        return {ap["name"]: ap | {"devices": devices[ap["name"]]} for ap in self.document["aps"]}


def resume(ledger: Ledger, objective: str) -> tuple[Publication | None, Plan | None]:
    """The stored plan: as a publication if it is still current, and as the next solve's start.

    One revision never has two plans, so where the stored one will not do, the revision moves on.
    """
    try:
        stored = ledger.store.plan()
        if stored is None:
            return None, None
        document = json.loads(stored)
        plan = from_document(document)
        if document["revision"] != ledger.revision:
            return None, plan
        revision, network, _ = ledger.snapshot()
        if not document["problem"] and plan.objective == objective and verify(network, plan):
            return Publication(revision, Result(network, plan), document, stored), plan
    except (sqlite3.DatabaseError, ValueError, KeyError, TypeError):
        _log.warning("the stored plan is damaged, so the network is planned afresh")
        plan = None
    if isinstance(refusal := ledger.commit([Batch()])[0], Refusal):
        raise InputError(str(refusal))
    return None, plan
