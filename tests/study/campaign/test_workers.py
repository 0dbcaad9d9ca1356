"""Worker processes: the same rows as a serial run, whatever dies."""

import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import apportion
from tests.study.campaign.support import SMALL, timeless

# It has no `if __name__ == "__main__"`, and stalls at draw 30 for as long as the file STALL exists.
SCRIPT = """
import pathlib, time
import apportion

def stalling(network, seed):
    while seed == 30 and pathlib.Path("STALL").exists():
        pathlib.Path("STALLED").touch()
        time.sleep(0.05)
    with open("CALLS", "a") as file:
        print(seed, file=file)
    return apportion.solve(network, method="equal-pa+nearest")

spec = {"draws": 60, "methods": [stalling], "network": {"num_aps": 2, "num_devices": 5}}
apportion.run_campaign(spec, "out", workers=2)
"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_two_workers_give_the_rows_of_a_serial_run(tmp_path):
    told = []
    spec = SMALL | {"draws": 40, "methods": ["auto", "bb"]}
    parallel = apportion.run_campaign(spec, tmp_path / "two", workers=2, progress=told.append)
    assert timeless(parallel) == timeless(apportion.run_campaign(spec, tmp_path / "one", workers=1))
    assert (told[0], told[-1]) == ("0 of 160 rows", "160 of 160 rows")


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.slow
def test_a_killed_campaign_resumes_with_no_row_lost_or_doubled(tmp_path, stop):
    # A job in the background inherits a Ctrl-C that is ignored.
    heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    (tmp_path / "script.py").write_text(heed + SCRIPT)
    (tmp_path / "STALL").touch()
    command = [sys.executable, "script.py"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as campaign:
        try:
            wait_until((tmp_path / "STALLED").exists)
            workers = psutil.Process(campaign.pid).children(recursive=True)
            campaign.send_signal(stop)
            wait_until(lambda: campaign.poll() is not None and all(map(has_ended, workers)))
        finally:
            campaign.kill()
    assert not (tmp_path / "out" / "results.parquet").exists()
    (tmp_path / "STALL").unlink()
    (tmp_path / "CALLS").unlink()
    subprocess.run(command, cwd=tmp_path, check=True, timeout=120)

    run_again = (tmp_path / "CALLS").read_text().split()
    assert "30" in run_again
    assert len(run_again) < 60
    serial = {
        "draws": 60,
        "methods": [{"method": "equal-pa+nearest", "name": "stalling"}],
        "network": {"num_aps": 2, "num_devices": 5},
    }
    expected = timeless(apportion.run_campaign(serial, tmp_path / "serial", workers=1))
    assert timeless(apportion.read_campaign(tmp_path / "out")) == expected


def test_only_a_draw_that_kills_its_worker_again_fails(tmp_path):
    once = tmp_path / "once"

    def crashing(network, seed):
        if seed == 3 or (seed == 0 and not once.exists()):
            if seed == 0:
                once.touch()
            os._exit(1)
        return [-1] * 5, [0] * 5

    def idle(network):
        return [-1] * 5, [0] * 5

    spec = SMALL | {"methods": [crashing, idle], "sweep": {}}
    rows = timeless(apportion.run_campaign(spec, tmp_path / "out", workers=2))
    (failed,) = [row for row in rows if row["error"]]
    assert (len(rows), failed["draw"], failed["method"]) == (12, 3, "crashing")
    assert "killed its worker" in failed["error"]


def test_a_function_that_cannot_be_sent_is_refused(tmp_path):
    lock = threading.Lock()
    with pytest.raises(apportion.InputError, match=r"cannot be sent.*workers=1"):
        apportion.run_campaign(SMALL | {"methods": [lambda network: lock]}, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [({"workers": 0}, "workers is 0"), ({"workers": 2, "scheduler": " "}, "not both")],
)
def test_wrong_workers_are_refused(tmp_path, keywords, message):
    with pytest.raises(apportion.InputError, match=message):
        apportion.run_campaign(SMALL, tmp_path, **keywords)
