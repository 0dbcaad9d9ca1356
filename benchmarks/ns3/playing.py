"""Build `play.cc`, and run it on one channel's nodes. Needs g++ and Debian's libns3-dev."""

import hashlib
import os
import shutil
import subprocess
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints

DEVICE_POWER_DBM = 15.0  # A phone or a laptop.
MISSING = "ns-3 is not installed (apt-get install g++ libns3-dev libgsl-dev libsqlite3-dev)"

_SOURCE = Path(__file__).with_name("play.cc")
_BUILD = Path(__file__).parents[2] / "build"
_MODULES = ("wifi", "propagation", "mobility", "network", "core")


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
    if not built.exists():
        _BUILD.mkdir(exist_ok=True)
        unfinished = built.with_suffix(f".{os.getpid()}")
        libraries = [f"-lns3-{module}" for module in _MODULES]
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
    output = subprocess.run(
        [program(), *flags], input=text, text=True, stdout=subprocess.PIPE, check=True
    )
    return Heard(*np.array(output.stdout.split(), float).reshape(-1, 2).T)
