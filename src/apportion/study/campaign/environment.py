"""What a campaign's rows depend on, besides its spec and the version of apportion."""

import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

Environment = dict[str, str]

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite")


@cache
def environment() -> Environment:
    """This machine's CPU, and the versions of Python and of the numerical libraries."""
    found = {"cpu": f"{platform.machine()} {_cpu_model()}".strip()}
    return found | {"python": platform.python_version()} | {n: version(n) for n in _LIBRARIES}


def _cpu_model() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor()
