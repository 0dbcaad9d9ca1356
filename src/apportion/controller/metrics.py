"""The Prometheus metrics of one controller."""

import math
import time
from collections import deque
from typing import Any

import prometheus_client as prometheus

from apportion.controller.ledger import Ledger
from apportion.controller.publication import Publication

_BUCKETS_S = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60)
_MOST_TIMED_CHANGES = 100_000
_GAUGES = {
    "revision": "The revision of the last acknowledged change.",
    "planned_revision": "The revision of the published plan.",
    "healthy": "1 unless /health reports a problem.",
    "aps": "APs in the network.",
    "devices": "Devices in the network.",
    "served_devices": "Devices that the plan serves.",
    "served_bound": "A proven limit on the devices that any plan serves.",
    "throughput": "The sum of all rates, in bit/s/Hz.",
}
_COUNTERS = {
    "changes": "Acknowledged requests that changed the network.",
    "refused_requests": "Requests that were answered with an error.",
    "plans": "Plans made.",
    "failed_solves": "Plans that stand in for a solve that failed or left out a required device.",
    "dropped_devices": "Served devices that the next plan did not serve.",
    "handovers": "Served devices that the next plan moved to another AP.",
    "channel_changes": "APs that the next plan moved to another channel.",
}
_HISTOGRAMS = {
    "replan_seconds": "Time to make, verify and store a plan.",
    "plan_delay_seconds": "Time from acknowledging a change to publishing a plan that covers it.",
}


class Metrics:
    """Counts what the controller does. Call it from the event loop only."""

    def __init__(self) -> None:
        self._registry = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=self._registry)
        self._gauges = self._register(prometheus.Gauge, _GAUGES)
        self._counters = self._register(prometheus.Counter, _COUNTERS)
        self._histograms = self._register(prometheus.Histogram, _HISTOGRAMS, buckets=_BUCKETS_S)
        self._unplanned: deque[tuple[int, float]] = deque(maxlen=_MOST_TIMED_CHANGES)
        self._planned_revision = -1

    def acknowledged(self, revision: int) -> None:
        """Count a change, and start to time its way to a plan."""
        self._counters["changes"].inc()
        self._unplanned.append((revision, time.monotonic()))
        self._time_covered_changes()

    def refused(self) -> None:
        """Count an error response."""
        self._counters["refused_requests"].inc()

    def planned(self, publication: Publication, seconds: float) -> None:
        """Count a new plan that took this long."""
        self._histograms["replan_seconds"].observe(seconds)
        self._counters["plans"].inc()
        self._counters["failed_solves"].inc(publication.result.problem is not None)
        self._counters["dropped_devices"].inc(publication.document["dropped"])
        self._counters["handovers"].inc(publication.document["handovers"])
        self._counters["channel_changes"].inc(publication.document.get("channel_changes", 0))
        self._planned_revision = publication.revision
        self._time_covered_changes()

    def exposition(self, ledger: Ledger, published: Publication | None, healthy: bool) -> bytes:
        """All metrics as text."""
        plan = {} if published is None else published.document
        gauges = {
            "revision": ledger.revision,
            "healthy": healthy,
            "aps": len(ledger.site.aps.index),
            "devices": len(ledger.site.devices.index),
            "planned_revision": plan.get("revision", math.nan),
            "served_devices": plan.get("num_served", math.nan),
            "served_bound": plan.get("bound", math.nan),
            "throughput": plan.get("throughput", math.nan),
        }
        for name, value in gauges.items():
            self._gauges[name].set(value)
        return prometheus.generate_latest(self._registry)

    def _register(self, kind: Any, texts: dict[str, str], **more: Any) -> dict[str, Any]:
        more |= {"namespace": "apportion", "registry": self._registry}
        return {name: kind(name, text, **more) for name, text in texts.items()}

    def _time_covered_changes(self) -> None:
        while self._unplanned and self._unplanned[0][0] <= self._planned_revision:
            _, since = self._unplanned.popleft()
            self._histograms["plan_delay_seconds"].observe(time.monotonic() - since)
