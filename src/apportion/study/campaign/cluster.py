"""Run blocks on a Dask cluster. Dask itself runs a lost worker's blocks again."""

import logging
import queue
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import CancelledError
from typing import Any

from apportion.base.errors import InputError, MissingExtra
from apportion.base.version import __version__
from apportion.study.campaign.draws import Block, pack, run_packed
from apportion.study.campaign.methods import Method
from apportion.study.campaign.pools import Result, drain

_CONNECT_SECONDS = 10
_COUNT_EVERY_SECONDS = 2.0
_BLOCKS_PER_THREAD = 2  # One to run, and one on its way.
_MOST_ALONE = 200  # More suspects than this first run side by side, which clears most of them.


class ClusterPool:
    """Keeps a few blocks in flight for each thread of the cluster, as workers come and go.

    Dask blames a death on every block that was assigned to the worker. So a suspect's death is
    reported only if it ran with nothing else in flight.
    """

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise MissingExtra.of("--scheduler", "cluster") from None
        self._dask: Any = distributed
        self._address = address
        self._client = self._connect()
        self._packed = b""
        self._busy: dict[Any, Block] = {}
        self._blamed: deque[Block] = deque()
        self._is_alone, self._num_suspects, self._has_warned = False, 0, False
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads, self._counted_at = 0, -_COUNT_EVERY_SECONDS

    def begin(self, methods: Sequence[Method]) -> None:
        """Compile once on each host first: workers there share a cache."""
        self._packed = pack(methods)
        hosts = {address.rpartition(":")[0]: address for address in self._ask_threads()}
        warming = [self._start(None, workers=[w], allow_other_workers=True) for w in hosts.values()]
        for future in warming:
            self._outcome(future)

    def room(self) -> int:
        self._count_threads()
        if self._blamed or self._is_alone:
            return 0
        return _BLOCKS_PER_THREAD * max(1, self._threads) - len(self._busy)

    def submit(self, block: Block) -> None:
        if block.suspect and self._num_suspects <= _MOST_ALONE:
            self._blamed.append(block)
        else:
            self._run(block)

    def _run(self, block: Block) -> None:
        future = self._start(block)
        self._busy[future] = block
        future.add_done_callback(self._ended.put)

    def collect(self) -> list[Result]:
        results = []
        for future in drain(self._ended):
            block, finished = self._busy.pop(future), self._outcome(future)
            rows = len(block.draws) * len(block.methods)
            if finished is None and not block.suspect:
                self._num_suspects += rows
            if finished is None and block.suspect and not self._is_alone:
                self._blamed.append(block)
            else:
                results.append((block, finished))
                self._num_suspects -= rows * block.suspect
        if not self._busy:
            self._is_alone = bool(self._blamed)
            if self._blamed:
                self._run(self._blamed.popleft())
        return results

    def close(self) -> None:
        self._busy.clear()
        self._client.close()

    def _count_threads(self) -> None:
        if time.monotonic() - self._counted_at < _COUNT_EVERY_SECONDS:
            return
        self._threads, self._counted_at = sum(self._ask_threads().values()), time.monotonic()
        was_idle, self._has_warned = self._has_warned, not self._threads
        if not self._threads and not was_idle:
            logging.getLogger("apportion").warning(
                "The scheduler has no workers. Start one with: dask worker %s", self._address
            )

    def _connect(self) -> Any:
        remedy = "start one with `dask scheduler`, and give its address, as in tcp://host:8786"
        if not isinstance(self._address, str) or not self._address.strip():
            raise InputError(f"scheduler is {self._address!r}; {remedy}")
        try:
            return self._dask.Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {self._address} ({error}); {remedy}"
            ) from None

    def _start(self, block: Block | None, **placing: Any) -> Any:
        self._check_connection()
        return self._client.submit(
            run_packed, self._packed, block, __version__, pure=False, **placing
        )

    def _ask_threads(self) -> dict[str, int]:
        self._check_connection()
        try:
            return dict(self._client.nthreads())
        except OSError:
            raise self._lost() from None

    def _outcome(self, future: Any) -> Any:
        try:
            return future.result()
        except self._dask.KilledWorker:
            return None
        except (CancelledError, OSError):
            raise self._lost() from None
        except (ImportError, RuntimeError) as error:
            self._check_connection()
            raise InputError(
                f"the cluster cannot run the campaign ({error}); "
                f"install apportion {__version__} for the scheduler and every worker"
            ) from None

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> InputError:
        return InputError(
            f"lost the Dask scheduler at {self._address}; the rows so far are kept, "
            "so run the same command again to resume"
        )
