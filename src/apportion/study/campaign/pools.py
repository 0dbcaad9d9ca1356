"""Where blocks run on this machine: in this process, or in a process for each core."""

import os
import queue
import signal
import threading
import time
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from typing import Any, Protocol

import loky

from apportion.base.version import __version__
from apportion.study.campaign.draws import Block, Finished, pack, run_block, run_packed
from apportion.study.campaign.methods import Method

# A block with its rows, or with None if its worker died.
Result = tuple[Block, Finished | None]

_WAIT_SECONDS = 0.5
_ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
}


class Pool(Protocol):
    """Runs blocks, for one campaign after another."""

    def begin(self, methods: Sequence[Method]) -> None:
        """Use these methods for the blocks that follow."""

    def room(self) -> int:
        """How many more blocks it can take now."""

    def submit(self, block: Block) -> None:
        """Start a block."""

    def collect(self) -> list[Result]:
        """The blocks that have ended, after a short wait for one."""

    def close(self) -> None:
        """Abandon any work, and let the workers go."""


class SerialPool:
    """Runs each block in this process, where a debugger can see it."""

    def __init__(self) -> None:
        self._methods: Sequence[Method] = ()
        self._waiting: list[Block] = []

    def begin(self, methods: Sequence[Method]) -> None:
        self._methods = methods

    def room(self) -> int:
        return 1 - len(self._waiting)

    def submit(self, block: Block) -> None:
        self._waiting.append(block)

    def collect(self) -> list[Result]:
        block = self._waiting.pop()
        return [(block, run_block(self._methods, block))]

    def close(self) -> None:
        self._waiting.clear()


class ProcessPool:
    """Worker processes, started as needed. Each has its own executor, so one can die alone.

    Loky, unlike the standard pool, does not run the user's script again in each worker.
    """

    def __init__(self, workers: int | None) -> None:
        self._size: int = workers or loky.cpu_count()
        self._packed = b""
        self._idle: list[Any] = []
        self._busy: dict[Future[Finished], tuple[Any, Block]] = {}
        self._ended: queue.SimpleQueue[Future[Finished]] = queue.SimpleQueue()

    def begin(self, methods: Sequence[Method]) -> None:
        self._packed = pack(methods)

    def room(self) -> int:
        return self._size - len(self._busy)

    def submit(self, block: Block) -> None:
        worker = self._idle.pop() if self._idle else _start_worker()
        try:
            future = worker.submit(run_packed, self._packed, block, __version__)
        except BrokenExecutor:  # It died while idle.
            worker.shutdown(kill_workers=True)
            return self.submit(block)
        self._busy[future] = worker, block
        future.add_done_callback(self._ended.put)

    def collect(self) -> list[Result]:
        return [self._result(future) for future in drain(self._ended)]

    def close(self) -> None:
        for worker in [*self._idle, *(worker for worker, _ in self._busy.values())]:
            worker.shutdown(kill_workers=True)
        self._idle, self._busy = [], {}

    def _result(self, future: Future[Finished]) -> Result:
        worker, block = self._busy.pop(future)
        if isinstance(future.exception(), BrokenExecutor):
            worker.shutdown(kill_workers=True)
            return block, None
        self._idle.append(worker)
        return block, future.result()


def drain(ended: queue.SimpleQueue[Any]) -> list[Any]:
    """All that is in the queue, after a short wait for the first."""
    found = []
    with suppress(queue.Empty):
        found.append(ended.get(timeout=_WAIT_SECONDS))
        while True:
            found.append(ended.get_nowait())
    return found


def _start_worker() -> Any:
    return loky.ProcessPoolExecutor(
        1, initializer=_init_worker, initargs=(os.getpid(),), env=_ONE_THREAD
    )


def _init_worker(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WAIT_SECONDS)
        os._exit(1)

    if os.name == "posix":  # Elsewhere, the parent's id says nothing of whether it lives.
        threading.Thread(target=watch, daemon=True).start()
