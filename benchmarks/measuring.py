"""Times and peak memory."""

import argparse
import multiprocessing
import os
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from apportion.base import clock

_Result = TypeVar("_Result")

ONE_THREAD = {"threads": 1}


def is_quick(description: str | None) -> bool:
    """Read the command line of a benchmark."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="only show that it runs")
    return parser.parse_args().quick


def timed(function: Callable[..., _Result], *args: Any, **keywords: Any) -> tuple[_Result, float]:
    """A call's result and its wall-clock seconds, less any that it spent loading kernels."""
    started = clock.now()
    result = function(*args, **keywords)
    return result, clock.now() - started


def in_own_process(function: Callable[..., _Result], *args: Any) -> _Result:
    """Call in a new interpreter, whose peak memory is the call's own. Its BLAS has one thread."""
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def peak_bytes() -> int:
    """The most memory that this process has held."""
    if sys.platform == "linux":  # There, ru_maxrss starts from the peak of the parent.
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
