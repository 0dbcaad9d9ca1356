"""The controller: how fast and how steady its re-plans are, and what load it carries.

Run `python -m benchmarks.controller`. The load goes to a server that it starts on loopback.
"""

import argparse
import itertools
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

import apportion
from apportion.base.units import linear_to_db
from apportion.controller.ledger import Ledger
from apportion.controller.messages import Batch
from apportion.controller.planner import Planner
from apportion.controller.publication import Publication
from apportion.controller.roster import Limits
from apportion.controller.store import Store
from apportion.model.network import with_devices
from benchmarks.tables import duration, megabytes, print_table
from benchmarks.warm_up import compile_kernels

PATIENCE_S = 300


class Scenario:
    """A network of the paper's model, and the changes to it. New channels come from that model."""

    def __init__(self, num_aps, num_devices, demand):
        self._all = apportion.generate(num_aps, 2 * num_devices, seed=0, demand=demand)
        self.network = with_devices(self._all, range(num_devices))

    def changes(self, part=0, parts=1):
        """Endless (name, body or None): a device arrives, one moves, one leaves, and so on.

        Each part has devices of its own, so that several writers can send at once.
        """
        rng, names = np.random.default_rng(part), list(self.network.device_names[part::parts])
        size = self.network.num_devices
        for number in itertools.count():
            fresh = linear_to_db(self._all.gain[:, size + rng.integers(size, size=2)].T).tolist()
            arrival, move = (
                {"gain_db": dict(zip(self._all.ap_names, db, strict=True))} for db in fresh
            )
            names.append(f"arrival{part}-{number}")
            yield names[-1], arrival
            yield names[rng.integers(len(names))], move
            yield names.pop(rng.integers(len(names))), None


def timed(work, *arguments):
    """What `work` returns, and the (wall, CPU) seconds that it took."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = work(*arguments)
    return result, (time.perf_counter() - wall, time.process_time() - cpu)


class Step(NamedTuple):
    """What one change did to a plan. The counts are made here, by name."""

    wall_s: float
    cpu_s: float
    served: int
    handovers: int
    other_handovers: int  # Of devices other than the one that changed.
    dropped: int

    @classmethod
    def between(cls, before, after, changed, times):
        old, new = serving(before), serving(after)
        left = [name for name, ap in old.items() if ap and new.get(name, ap) != ap]
        moved = {name for name in left if new[name]}
        counts = len(moved), len(moved - {changed}), len(left) - len(moved)
        return cls(*times, after.num_served, *counts)


def serving(plan):
    """The AP of each device; None for one that is not served."""
    devices = zip(plan.device_names, plan.ap, plan.served, strict=True)
    return {name: plan.ap_names[k] if served else None for name, k, served in devices}


def follow(scenario, store, num_changes, num_cold):
    """Re-plan after each change, and solve cold as well after the last `num_cold`.

    Returns the steps of both, and the seconds that it took to encode and store each plan.
    """
    planner, ledger = Planner(), Ledger(store, Limits(100, 100_000), {}, scenario.network)

    def replan(last):
        nonlocal planned_churn
        revision, network, churn = ledger.snapshot()
        change, planned_churn = churn - planned_churn, churn
        return planner.suited_to(revision, change).replan(network, last)

    def publish(result):
        store.write_plan(Publication.of(ledger.revision, result).json)

    compile_kernels()
    planned_churn = 0.0
    result, cold_plan = replan(None), None
    warm, cold, publishing = [], [], []
    for number, (name, body) in zip(range(num_changes), scenario.changes(), strict=False):
        ledger.commit([Batch.model_validate({"devices": {name: body}})])
        last = result
        result, times = timed(replan, last.plan)
        assert result.problem is None, result.problem
        warm.append(Step.between(last.plan, result.plan, name, times))
        publishing.append(timed(publish, result)[1][0])
        if number >= num_changes - num_cold:
            before = cold_plan or apportion.solve(last.network)
            cold_plan, times = timed(apportion.solve, result.network)
            cold.append(Step.between(before, cold_plan, name, times))
    return warm, cold, publishing


def report_replanning(scenario, num_changes, num_cold):
    with tempfile.TemporaryDirectory() as folder, closing(Store(Path(folder, "db"))) as store:
        warm, cold, publishing = follow(scenario, store, num_changes, num_cold)

    def row(name, field, summary, show="{:,}".format):
        ours, theirs = (summary([getattr(s, field) for s in x[-len(cold) :]]) for x in (warm, cold))
        return name, show(ours), show(theirs), f"{ours / theirs:.4f}" if theirs else ""

    print_table(
        f"{scenario.network}: the last {len(cold):,} of {num_changes:,} changes",
        ["", "Re-plan", "Cold solve", "Re-plan / cold"],
        [
            row("Median time", "wall_s", np.median, duration),
            row("Median CPU time", "cpu_s", np.median, duration),
            row("Served after the last change", "served", lambda counts: counts[-1]),
            row("Mean served", "served", np.mean, "{:,.1f}".format),
            row("Handovers", "handovers", sum),
            row("Handovers of devices that did not move", "other_handovers", sum),
            row("Served devices dropped", "dropped", sum),
        ],
    )
    print(
        f"All {num_changes:,} re-plans made {sum(step.handovers for step in warm):,} handovers, "
        f"{sum(step.other_handovers for step in warm):,} of them of devices that did not move. "
        f"Encoding and storing a plan takes a further {duration(np.median(publishing))}.\n"
    )


@contextmanager
def server(scenario, folder):
    """A new `apportion serve` on loopback that holds the network. Gives its port and process."""
    apportion.write_network(scenario.network, folder / "network.npz")
    command = [sys.executable, "-m", "apportion", "serve", "network.npz", "--port", "0"]
    environment, log = os.environ | {"APPORTION_TOKEN": ""}, folder / "log"
    with log.open("w") as stream:
        process = subprocess.Popen(command, cwd=folder, env=environment, stderr=stream)
    try:
        deadline = time.monotonic() + PATIENCE_S
        while not (found := re.search(r"listening on \S+:(\d+)\n", log.read_text())):
            if process.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"the server did not start:\n{log.read_text()}")
            time.sleep(0.05)
        yield int(found[1]), psutil.Process(process.pid)
    finally:
        process.kill()
        process.wait()


def connect(port):
    return closing(HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S))


def revision_of(connection, method, path, body=None):
    connection.request(method, path, body and json.dumps(body).encode())
    response = connection.getresponse()
    answer = json.load(response)
    assert response.status == 200, answer
    return answer["revision"]


def write(port, changes, count, interval_s, deadline):
    """Send up to `count` changes, one each `interval_s`. Returns (revision, sent, acknowledged)."""
    log, started = [], time.perf_counter()
    with connect(port) as connection:
        for number, (name, body) in zip(range(count), changes, strict=False):
            time.sleep(max(0, started + number * interval_s - time.perf_counter()))
            sent = time.perf_counter()
            method = "PUT" if body else "DELETE"
            revision = revision_of(connection, method, f"/v1/devices/{name}", body)
            log.append((revision, sent, time.perf_counter()))
            if sent > deadline:
                break
    return log


def watch(port, process, writers):
    """Long-poll as an AP does, until all is planned. Returns (revision, time, server's bytes)."""
    log, revision = [], -1
    with connect(port) as connection:
        while True:
            last = all(writer.done() for writer in writers)
            query = "" if last else f"?after={revision}&wait=1"
            revision = revision_of(connection, "GET", f"/v1/aps/ap0/plan{query}")
            log.append((revision, time.perf_counter(), process.memory_info().rss))
            if last:
                return np.array(log)


def load(scenario, num_writers, per_second, count, most_s):
    """One row of the load table, from a server of its own."""
    with tempfile.TemporaryDirectory() as folder, server(scenario, Path(folder)) as (port, process):
        with connect(port) as connection:  # Leave the first, cold plan out of the figures.
            revision_of(connection, "GET", "/v1/plan")
            revision_of(connection, "POST", "/v1/batch", {"devices": {}})
            revision_of(connection, "GET", "/v1/plan")
        limits = count // num_writers, num_writers / per_second, time.perf_counter() + most_s
        with ThreadPoolExecutor(num_writers) as pool:
            writers = [
                pool.submit(write, port, scenario.changes(part, num_writers), *limits)
                for part in range(num_writers)
            ]
            planned, seen, memory = watch(port, process, writers).T
    revision, sent, acknowledged = np.concatenate([writer.result() for writer in writers]).T
    delay = seen[np.searchsorted(planned, revision)] - sent
    return (
        f"{num_writers}, " + ("flat out" if per_second == np.inf else f"{per_second} a second"),
        f"{len(sent):,}",
        f"{len(sent) / (acknowledged.max() - sent.min()):,.0f}",
        duration(np.median(acknowledged - sent)),
        *map(duration, np.percentile(delay, [50, 99])),
        ", ".join(megabytes(part.max()) for part in np.array_split(memory, min(4, len(memory)))),
    )


def report_load(scenario, quick):
    loads = [(1, 5, 150), (1, 100, 3000), (8, np.inf, 60_000)]
    shrink, most_s = (30, 2) if quick else (1, 60)
    print_table(
        "Load on loopback; a delay runs from sending a change until an AP has its plan",
        [
            *("Writers", "Changes", "Acknowledged a second", "Median time to acknowledge"),
            *("Median delay", "99th percentile", "Peak memory by quarter"),
        ],
        (load(scenario, writers, rate, count // shrink, most_s) for writers, rate, count in loads),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a small network and a short run")
    parser.add_argument("--only", choices=["replanning", "load"])
    parser.add_argument("--cold", type=int, default=150, help="changes that are also solved cold")
    flags = parser.parse_args()
    scenario = Scenario(5, 200, 0.05) if flags.quick else Scenario(20, 2000, 0.02)
    if flags.only != "load":
        report_replanning(scenario, 20 if flags.quick else 1000, flags.cold)
    if flags.only != "replanning":
        report_load(scenario, flags.quick)


if __name__ == "__main__":
    main()
