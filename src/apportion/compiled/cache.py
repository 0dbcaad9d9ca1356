"""Numba's disk cache, keyed on all that a kernel can call and not just on its own file.

Numba has no public way to change the key, so this is the one module that uses its private names.
If one of them is gone, kernels run without a cache, and a warning says so.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from typing import Any

import numba

from apportion.compiled.fingerprint import fingerprint


def attach_cache(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Give a kernel's dispatcher the cache."""
    if hasattr(dispatcher, "_cache"):
        dispatcher._cache = _KernelCache(function)
    else:
        _warn_of_no_cache()


class _KernelCache:
    """What a dispatcher asks of its cache. No failure here can stop a kernel from running."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @property
    def cache_path(self) -> str | None:
        return getattr(self._files, "cache_path", None)

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        if self._files is None:
            return None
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
