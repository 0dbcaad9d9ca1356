"""The decorators that compile all hot loops.

`kernel` marks a function that Python calls, and `step` one that only kernels and steps call. Called
from Python, a step runs uncompiled. Neither may allocate an array: they run without reference
counts, which would otherwise cost more than the arithmetic.
"""

import gc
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

# A later release of Numba compiles the same code in its own way, which takes three times as long.
_LINKS_STEPS = numba.version_info.short <= (0, 68)
if _LINKS_STEPS:
    from apportion.compiled import linking


def kernel(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and cache on disk wherever that is possible."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    if _LINKS_STEPS:
        jit = numba.njit(nogil=True, pipeline_class=linking.KernelCompiler, **_OPTIONS)
        dispatcher = jit(linking.entry_point(function))
    else:
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    attach_cache(dispatcher, function)
    _kernels.add(dispatcher)
    return cast(_Function, dispatcher)


def step(function: _Function) -> _Function:
    """Compile into the kernels that call it, with strict floating point."""
    return _register(function, inline=False, reorder=False)


def inline_step(function: _Function) -> _Function:
    """Like `step`, for one so small and hot that a call would cost the most."""
    return _register(function, inline=True, reorder=False)


def vector_step(function: _Function) -> _Function:
    """Like `step`, but sums may be reordered and fused, so that they use vector instructions."""
    return _register(function, inline=True, reorder=True)


def _register(function: _Function, inline: bool, reorder: bool) -> _Function:
    if _LINKS_STEPS:
        linking.register(function, inline, reorder)
    else:
        fastmath = {"reassoc", "contract"} if reorder else False
        register_jitable(fastmath=fastmath, forceinline=inline, **_OPTIONS)(function)
    return function


class _OffTheClock(event.Listener):
    """Numba holds its compiler lock while it compiles a kernel or loads one from the cache."""

    def on_start(self, event: Any) -> None:
        clock.pause()

    def on_end(self, event: Any) -> None:
        clock.resume()


class _WhileCompiling(event.Listener):
    """Says once why the first solve is slow, and keeps the garbage collector out of the way.

    The compiler makes millions of objects that live until it ends, so collecting finds little.
    """

    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"] in _kernels:
            _announce()
            self._was_collecting = gc.isenabled()
            gc.disable()

    def on_end(self, event: Any) -> None:
        if event.data["dispatcher"] in _kernels and self._was_collecting:
            gc.enable()


@cache
def _announce() -> None:
    logging.getLogger("apportion").warning(
        "Compiling the solver for this machine. Each part is compiled on its first use, in some "
        "seconds, and then reused."
    )


event.register("numba:compiler_lock", _OffTheClock())
event.register("numba:compile", _WhileCompiling())
