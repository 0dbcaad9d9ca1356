"""Numba's disk cache, keyed on all that a kernel can call and not just on its own file.

Numba has no public way to change the key, so this module uses its private names.
If one of them is gone, kernels run without a cache, and a warning says so.
"""

import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock

from apportion.compiled.fingerprint import fingerprint

_PATIENCE_S = 120  # For another process to compile one kernel. It may have been suspended.


def attach_cache(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Give a kernel's dispatcher the cache."""
    if hasattr(dispatcher, "_cache"):
        dispatcher._cache = kept = _KernelCache(function)
        build = dispatcher.compile

        def compile_once(signature: Any) -> Any:
            with global_compiler_lock, kept.locks:
                return build(signature)

        dispatcher.compile = compile_once
    else:
        _warn_of_no_cache()


class _KernelCache:
    """What a dispatcher asks of its cache. No failure here can stop a kernel from running."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self.locks = function, ExitStack()

    @property
    def cache_path(self) -> str | None:
        return getattr(self._files, "cache_path", None)

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        """Of the processes that lack a kernel, one compiles it, and the others wait for that."""
        if self._files is None:
            return None
        if (found := self._load(signature, target_context)) is not None:
            return found
        from filelock import FileLock

        name = f"{self._function.__module__}.{self._function.__qualname__}.lock"
        with suppress(OSError, NotImplementedError):  # Without the lock, it is compiled twice.
            self.locks.enter_context(FileLock(Path(self._files.cache_path, name), _PATIENCE_S))
        return self._load(signature, target_context)

    def _load(self, signature: Any, target_context: Any) -> Any:
        try:
            return self._files.load_overload(signature, target_context)
        except Exception:  # A damaged cache file can raise anything; compiling replaces it.
            self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._files is not None:
            with suppress(OSError):
                self._files.save_overload(signature, compiled)

    def flush(self) -> None:
        if self._files is not None:
            with suppress(OSError):
                self._files.flush()

    @cached_property
    def _files(self) -> Any:
        """Opened on the first call, when every callee is defined. None where there is no cache."""
        stamp = fingerprint(self._function)
        try:
            from numba.core.caching import FunctionCache

            files = FunctionCache(self._function)
            index = files._cache_file
            if not hasattr(index, "_source_stamp"):
                raise AttributeError("_source_stamp")
        except (ImportError, AttributeError, TypeError):
            _warn_of_no_cache()
            return None
        except (RuntimeError, OSError):  # No folder is writable.
            return None
        index._source_stamp = stamp
        return files


@cache
def _warn_of_no_cache() -> None:
    logging.getLogger("apportion").warning(
        "The kernel cache does not work with Numba %s, so each process compiles the solver anew. "
        "Upgrade apportion, or install an earlier Numba.",
        numba.__version__,
    )
