"""The decorators that compile all hot loops.

`kernel` marks a function that Python calls, and `step` one that only kernels call. Called from
Python, a step runs uncompiled. Neither may allocate an array: they run without reference counts,
which would otherwise cost more than the arithmetic whenever a tuple of arrays is passed on.
"""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from apportion.base import clock
from apportion.compiled.cache import attach_cache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
# Numba's own switches for leaving out reference counts and an unused wrapper. They only save time.
_SHORTCUTS = {"_nrt": False, "no_cfunc_wrapper": True}
_OPTIONS |= {
    name: value
    for name, value in _SHORTCUTS.items()
    if hasattr(getattr(numba.core.cpu, "CPUTargetOptions", None), name)
}
_kernels: set[Any] = set()


def kernel(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and cache on disk wherever that is possible."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if dispatcher is not function:  # Else NUMBA_DISABLE_JIT is set.
        attach_cache(dispatcher, function)
        _kernels.add(dispatcher)
    return cast(_Function, dispatcher)


def step(function: _Function) -> _Function:
    """Compile into the kernels that call it, with strict floating point."""
    return register_jitable(fastmath=False, **_OPTIONS)(function)


def inline_step(function: _Function) -> _Function:
    """Like `step`, for one so small and hot that passing its tuples would cost the most."""
    return register_jitable(fastmath=False, forceinline=True, **_OPTIONS)(function)


def vector_step(function: _Function) -> _Function:
    """Like `step`, but sums may be reordered and fused, so that they use vector instructions."""
    return register_jitable(fastmath={"reassoc", "contract"}, forceinline=True, **_OPTIONS)(
        function
    )


class _OffTheClock(event.Listener):
    """Numba holds its compiler lock while it compiles a kernel or loads one from the cache."""

    def on_start(self, event: Any) -> None:
        clock.pause()

    def on_end(self, event: Any) -> None:
        clock.resume()


class _Announcer(event.Listener):
    """Says once why the first solve is slow."""

    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"] in _kernels:
            _announce()

    def on_end(self, event: Any) -> None:
        pass


@cache
def _announce() -> None:
    logging.getLogger("apportion").warning(
        "Compiling the solver for this machine. Each part is compiled on its first use, in up to "
        "a minute, and then reused."
    )


event.register("numba:compiler_lock", _OffTheClock())
event.register("numba:compile", _Announcer())
