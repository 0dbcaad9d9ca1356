"""Whether the engine's inner loops compile to vector instructions. Reads x86-64 and ARM64 code."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import apportion
from apportion.compiled.jit import kernel
from apportion.compiled.vectors import add_scaled, dot, scale
from apportion.one_channel.engine.linalg.totals import fits_power_limits
from apportion.one_channel.engine.search.congestion import power_congestion
from apportion.radio_models import models
from apportion.study.warming import warm_up_steps
from benchmarks.measuring import in_own_process, is_quick
from benchmarks.tables import print_table

_X86 = r"v?(?:add|sub|mul|div|sqrt|min|max|cmp\w*|fn?m(?:add|sub)\d+)"
_ARM = r"f(?:add|sub|mul|div|sqrt|min\w*|max\w*|cm\w+|ml[as]|madd|msub)"
_PACKED = re.compile(rf"^\s(?:{_X86}pd\s|{_ARM}\W.*\b2d\b|{_ARM}\.2d).*", re.MULTILINE)
_SCALAR = re.compile(rf"^\s(?:{_X86}sd\s|{_ARM}\sd\d)", re.MULTILINE)


class Code(NamedTuple):
    """The arithmetic instructions on float64 in one compiled function, with all that it calls."""

    name: str
    kind: str
    packed: int
    scalar: int
    widest_bits: int


def main() -> None:
    """Print the table, and fail if a vector step has only scalar arithmetic."""
    quick = is_quick(__doc__)
    with tempfile.TemporaryDirectory() as empty:  # Code from the cache cannot be inspected.
        os.environ["NUMBA_CACHE_DIR"] = empty
        codes = in_own_process(_inspect, quick)
    print_table(
        "Arithmetic instructions on float64 in the engine's machine code.",
        ("Function", "Kind", "Packed", "Scalar", "Widest, bits"),
        ((f"`{code.name}`", *code[1:]) for code in codes),
    )
    steps = [code for code in codes if code.kind == "vector step"]
    if unpacked := [code.name for code in steps if not code.packed]:
        sys.exit(f"no vector instructions in: {', '.join(unpacked)}")


def _inspect(quick: bool) -> list[Code]:
    if quick:
        apportion.solve(apportion.generate(2, 5, seed=0), objective="served")
    else:
        for step in warm_up_steps(models()[0], "auto", "served-then-throughput"):
            step()
    codes = [_read(*found) for found in (*_kernels(), *_vector_steps())]
    return sorted(code for code in codes if code.packed or code.scalar)


def _kernels() -> Iterator[tuple[str, str, Any]]:
    for home in [name for name in sys.modules if name.startswith("apportion.one_channel.engine.")]:
        for name, function in vars(sys.modules[home]).items():
            if hasattr(function, "inspect_asm") and function.__module__ == home:
                yield ".".join([*home.split(".")[-2:], name]), "kernel", function


def _vector_steps() -> Iterator[tuple[str, str, Any]]:
    """A step has no machine code of its own, so each is made a kernel's only call."""
    row = np.ones(8)
    calls = {
        "dot": (kernel(lambda x: dot(x, x)), row),
        "add_scaled": (kernel(lambda x, y: add_scaled(x, 2.0, y)), row, row.copy()),
        "scale": (kernel(lambda x: scale(x, 2.0)), row),
        "fits_power_limits": (kernel(lambda x, y: fits_power_limits(x, 2.0, y)), row, row.copy()),
        "power_congestion": (kernel(lambda x: power_congestion(x)), np.ones((3, 8))),
    }
    for name, (function, *arguments) in calls.items():
        function(*arguments)
        yield name, "vector step", function


def _read(name: str, kind: str, function: Any) -> Code:
    """Count in the first version that was compiled."""
    text = next(iter(function.inspect_asm().values()), "")
    packed = _PACKED.findall(text)
    widths = [512 if "zmm" in line else 256 if "ymm" in line else 128 for line in packed]
    return Code(name, kind, len(packed), len(_SCALAR.findall(text)), max(widths, default=64))


if __name__ == "__main__":
    main()
