"""Whether the engine's inner loops compile to vector instructions. Reads x86-64 and ARM64 code."""

import inspect
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from typing import Any, NamedTuple

import apportion
from apportion.study.warming import warm_up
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
    if not steps:
        sys.exit("found no vector step to inspect; has Numba changed how it keeps them?")
    if unpacked := [code.name for code in steps if not code.packed]:
        sys.exit(f"no vector instructions in: {', '.join(unpacked)}")


def _inspect(quick: bool) -> list[Code]:
    if quick:
        apportion.solve(apportion.generate(2, 5, seed=0), objective="served")
    else:
        warm_up()
    codes = [_read(*found) for found in _compiled_functions()]
    return sorted(code for code in codes if code.packed or code.scalar)


def _compiled_functions() -> Iterator[tuple[str, str, list[Any]]]:
    """The name, kind and dispatchers of each kernel and vector step."""
    homes = ("apportion.one_channel.engine.", "apportion.compiled.vectors")
    for home in [name for name in sys.modules if name.startswith(homes)]:
        for name, function in vars(sys.modules[home]).items():
            if getattr(function, "__module__", None) != home:
                continue
            label = ".".join([*home.split(".")[-2:], name])
            if hasattr(function, "inspect_asm"):
                yield label, "kernel", [function]
            elif inspect.isfunction(function):
                yield label, "vector step", _vector_dispatchers(function)


def _vector_dispatchers(function: Any) -> list[Any]:
    """Numba compiles a step through dispatchers of its own, which only its internals reach."""
    from numba.core.registry import cpu_target

    kind = cpu_target.typing_context._lookup_global(function)
    built = [
        dispatcher
        for template in getattr(kind, "templates", ())
        for dispatcher, _ in template._impl_cache.values()
    ]
    return [one for one in built if one is not None and one.targetoptions.get("fastmath")]


def _read(name: str, kind: str, dispatchers: list[Any]) -> Code:
    """Count in the first version that was compiled."""
    text = next((code for one in dispatchers for code in one.inspect_asm().values()), "")
    packed = _PACKED.findall(text)
    widths = [512 if "zmm" in line else 256 if "ymm" in line else 128 for line in packed]
    return Code(name, kind, len(packed), len(_SCALAR.findall(text)), max(widths, default=64))


if __name__ == "__main__":
    main()
