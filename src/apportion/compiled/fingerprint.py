"""A digest of everything that Numba builds into a kernel, in whichever folder it lives.

That is the source of each function that it can reach, the value of each constant that these read,
and the field order of each named tuple that they take.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, get_args, get_type_hints

import numpy as np

# Their code is fixed by the versions of Python and Numba, which the cache checks itself.
_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}
_COMPILER = ("jit.py", "linking.py", "references.py")


def fingerprint(function: Callable[..., Any]) -> str:
    """Changes whenever the compiled code of `function` could."""
    compiler = (_file_digest(str(Path(__file__).with_name(name))) for name in _COMPILER)
    facts = sorted({*compiler, *_facts(function, set())})
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()


def _facts(value: Any, seen: set[Any]) -> Iterator[str]:
    """Facts on a function or a class, and on all that it refers to."""
    if not isinstance(value, FunctionType | type):
        for argument in get_args(value):
            yield from _facts(argument, seen)
        return
    if value in seen or _is_library(value.__module__):
        return
    seen.add(value)
    if isinstance(value, FunctionType):
        yield _file_digest(value.__code__.co_filename)
        yield f"{value.__qualname__}{value.__defaults__!r}"
        names = set(_global_names(value.__code__))
        yield from _facts_in(value.__module__, value.__globals__, names, seen)
    else:
        layout = getattr(value, "_fields", ()), getattr(value, "_field_defaults", {})
        yield f"{value.__qualname__}{layout!r}"
    for hint in get_type_hints(value).values():
        yield from _facts(hint, seen)


def _facts_in(module: str, space: dict[str, Any], names: set[str], seen: set[Any]) -> Iterator[str]:
    """Facts on those of `names` that a module defines or imports."""
    for name in names & space.keys():
        value = space[name]
        if isinstance(value, ModuleType):
            visit = (value, frozenset(names))
            if visit not in seen and not _is_library(value.__name__):
                seen.add(visit)
                yield from _facts_in(value.__name__, vars(value), names, seen)
        elif callable(value):
            yield from _facts(value, seen)
        else:
            constant = value.tolist() if isinstance(value, np.ndarray) else value
            yield f"{module}.{name}={constant!r}"


def _global_names(code: CodeType) -> Iterator[str]:
    """The globals and attributes that some code names, inner functions included."""
    yield from code.co_names
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _global_names(inner)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


@cache
def _file_digest(path: str) -> str:
    with suppress(OSError):  # Numba does not cache a function that has no file.
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    return path
