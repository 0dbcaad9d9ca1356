"""Build `play.cc`, and run it on one channel's nodes. Needs g++ and Debian's libns3-dev."""

import hashlib
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from filelock import FileLock

from apportion.base.arrays import Floats, Ints

DEVICE_POWER_DBM = 15.0  # A phone or a laptop.
MISSING = "ns-3 is not installed (apt-get install libns3-dev)"

_SOURCE = Path(__file__).with_name("play.cc")
_BUILD = Path(__file__).parents[2] / "build"
_MODULES = ("wifi", "propagation", "mobility", "network", "core")
# ns-3.37 can crash when a burst reaches a device that has no agreement to acknowledge it. That
# hangs on chance, so the channel is played again with other random numbers.
_TRIES = 4


class Cell(NamedTuple):
    """The nodes on one channel. An AP is a node whose `ap` is itself."""

    power_dbm: Floats
    ap: Ints
    down_bit_s: Floats
    up_bit_s: Floats
    loss_db: Floats  # (nodes, nodes)


class Heard(NamedTuple):
    """What came of each node's downlink."""

    share_in_time: Floats
    bit_s: Floats


def is_installed() -> bool:
    """Whether the compiler is there, and finds ns-3's headers."""
    probe = ["g++", "-std=c++17", "-E", "-x", "c++", "-"]
    header = b"#include <ns3/wifi-standards.h>\n"
    found = shutil.which("g++") and subprocess.run(probe, input=header, capture_output=True)
    return bool(found) and found.returncode == 0


@cache
def program() -> Path:
    """The built program, which is kept for as long as its source stays the same."""
    built = _BUILD / f"play-{hashlib.sha256(_SOURCE.read_bytes()).hexdigest()[:12]}"
    _BUILD.mkdir(exist_ok=True)
    with FileLock(_BUILD / "play.lock"):
        if not built.exists():
            unfinished, libraries = (
                built.with_suffix(".new"),
                [f"-lns3-{name}" for name in _MODULES],
            )
            subprocess.run(
                ["g++", "-std=c++17", "-O1", _SOURCE, "-o", unfinished, *libraries], check=True
            )
            unfinished.replace(built)
    return built


def play(cell: Cell, **settings: object) -> Heard:
    """`settings` are the program's flags: see `ReadSettings`."""
    nodes = [
        f"{power_dbm} {ap} {down} {up}" for power_dbm, ap, down, up in zip(*cell[:4], strict=True)
    ]
    flags = [f"--{name}={value}" for name, value in {"nodes": len(nodes), **settings}.items()]
    text = "\n".join([*nodes, " ".join(map(str, cell.loss_db.ravel()))])
    for run in range(1, _TRIES + 1):
        done = subprocess.run(
            [program(), *flags, f"--RngRun={run}"], input=text, text=True, capture_output=True
        )
        if done.returncode >= 0:
            break
        print(f"ns-3 crashed on try {run}", file=sys.stderr)
    if done.returncode:
        raise RuntimeError(f"ns-3 failed with status {done.returncode}: {done.stderr[-500:]}")
    return Heard(*np.array(done.stdout.split(), float).reshape(-1, 2).T)
