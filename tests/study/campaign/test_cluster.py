"""Campaigns on a real Dask scheduler and workers, all on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

import pytest
from distributed import Client

import apportion
from apportion.study.campaign import cluster as cluster_module
from tests.study.campaign.support import SMALL, rows_done, timeless

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask(folder, *arguments, environment=None):
    command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
    variables = os.environ | (environment or {})
    with subprocess.Popen(command, cwd=folder, env=variables, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def read_address(path):
    for _ in range(1200):
        with suppress(FileNotFoundError, ValueError):
            return json.loads(path.read_text())["address"]
        time.sleep(0.1)
    raise AssertionError("the scheduler did not start")


@pytest.fixture
def cluster(tmp_path):
    file = tmp_path / "scheduler.json"
    with ExitStack() as stack:
        scheduler = dask(tmp_path, "scheduler", "--port", 0, "--scheduler-file", file)
        scheduler, address = stack.enter_context(scheduler), read_address(file)
        worker = ["worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path]
        workers = [stack.enter_context(dask(tmp_path, *worker)) for _ in range(2)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers)


def slow_spec():
    def slow(network):
        time.sleep(0.02)
        return apportion.solve(network, method="equal-pa+nearest")

    return SMALL | {"draws": 50, "methods": [slow, "bb"]}


def killing(process, killed_at):
    """A progress callback that kills a process once the first rows are in."""

    def progress(text):
        if rows_done(text) and not killed_at:
            process.kill()
            killed_at.append(rows_done(text))

    return progress


@pytest.mark.slow
def test_losing_a_worker_gives_the_rows_of_a_serial_run(cluster, tmp_path):
    killed_at = []
    progress = killing(cluster.workers[0], killed_at)
    remote = apportion.run_campaign(
        slow_spec(), tmp_path / "remote", scheduler=cluster.address, progress=progress
    )
    assert 0 < killed_at[0] < len(remote.rows) == 200
    serial = apportion.run_campaign(slow_spec(), tmp_path / "serial", workers=1)
    assert timeless(remote) == timeless(serial)


@pytest.mark.slow
def test_losing_the_scheduler_keeps_the_rows(cluster, tmp_path):
    killed_at, told = [], []
    progress = killing(cluster.scheduler, killed_at)
    with pytest.raises(apportion.InputError, match="lost the Dask scheduler"):
        apportion.run_campaign(
            slow_spec(), tmp_path / "out", scheduler=cluster.address, progress=progress
        )
    resumed = apportion.run_campaign(slow_spec(), tmp_path / "out", workers=1, progress=told.append)
    assert rows_done(told[0]) > 0
    assert len(resumed.rows) == 200


def test_an_absent_scheduler_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(apportion.InputError, match="cannot reach a Dask scheduler"):
            apportion.run_campaign(SMALL, tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()


def test_a_missing_extra_gets_one_line(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(apportion.InputError, match="needs the 'cluster' extra"):
        apportion.run_campaign(SMALL, tmp_path, scheduler="")


@pytest.mark.slow
def test_only_the_row_that_kills_its_worker_fails(tmp_path):
    def deadly(network, seed):
        if seed == 1:
            time.sleep(0.3)  # Long enough for a healthy row to be queued behind it.
            os._exit(1)
        return apportion.solve(network, method="equal-pa+nearest")

    file, blame = (
        tmp_path / "scheduler.json",
        {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"},
    )
    with dask(tmp_path, "scheduler", "--port", 0, "--scheduler-file", file, environment=blame):
        address = read_address(file)
        with dask(tmp_path, "worker", address, "--nthreads", 1, "--local-directory", tmp_path):
            spec = {"draws": 4, "methods": [deadly], "network": {"num_aps": 2, "num_devices": 4}}
            rows = apportion.run_campaign(spec, tmp_path / "out", scheduler=address).rows
    assert [row["draw"] for row in rows.to_pylist() if row["error"]] == [1]
