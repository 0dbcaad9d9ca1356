"""Accept no more connections than there are file descriptors for, and close the silent ones."""

import asyncio
import logging
import socket
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from typing import Any, NamedTuple, cast

from apportion.base.errors import InputError
from apportion.controller.guard import refusal_response
from apportion.controller.messages import Refusal

_log = logging.getLogger(__name__)


class ConnectionParams(NamedTuple):
    """How the descriptors are shared.

    Attributes:
        per_ap, for_others: those wanted: an AP waits on one and reports on another.
        own_files: kept for the state file, the kernel cache and the like.
        refusing: kept for connections that are being turned away,
        linger_s: each for up to this long, since closing at once could lose the answer.
        not_waiting: connections that may not wait for a plan, so that changes still get through.
        silence_s: a client that sends and takes nothing for this long, unless it waits, is gone.
    """

    per_ap: int = 2
    for_others: int = 512
    own_files: int = 40
    refusing: int = 24
    linger_s: float = 0.2
    not_waiting: int = 24
    silence_s: float = 10.0


PARAMS = ConnectionParams()
CROWDED = "the server has too many connections; try again, or raise its limit on open files"


def most_connections(max_aps: int) -> int:
    """Raise the limit on open files as far as is needed and allowed, and say how many fit."""
    wanted, kept = PARAMS.per_ap * max_aps + PARAMS.for_others, PARAMS.own_files + PARAMS.refusing
    most = min(wanted, _raised_limit(wanted + kept) - kept)
    if most < 2 * PARAMS.not_waiting:
        raise InputError(
            f"only {most + kept} files may be open; raise that with: ulimit -n {wanted + kept}"
        )
    if most - PARAMS.not_waiting < max_aps:
        _log.warning(
            "only %d clients can wait for a plan at once; to allow more, start with: ulimit -n %d",
            *(most - PARAMS.not_waiting, wanted + kept),
        )
    return most


def _raised_limit(wanted: int) -> int:
    if sys.platform == "win32":
        return wanted
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return wanted
    raised = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
        return raised
    return soft


class Connections:
    """The open connections. `http_protocol` makes Uvicorn's protocol for one."""

    def __init__(
        self, most: int, http_protocol: Callable[[], Any], refused: Callable[[], None]
    ) -> None:
        self._most, self._http_protocol, self._refused = most, http_protocol, refused
        self._open: set[_Connection] = set()
        self._refusing = asyncio.Semaphore(PARAMS.refusing)

    def is_crowded(self) -> bool:
        """Whether a request should be refused rather than left to wait."""
        return len(self._open) > self._most - PARAMS.not_waiting

    async def accept(self, listener: socket.socket) -> None:
        """Take connections until cancelled."""
        loop = asyncio.get_running_loop()
        listener.setblocking(False)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._close_silent())
            while True:
                try:
                    client, _ = await loop.sock_accept(listener)
                    if len(self._open) < self._most:
                        connection = partial(_Connection, self._http_protocol(), self._open)
                        await loop.connect_accepted_socket(connection, client)
                    else:
                        await self._refusing.acquire()
                        tasks.create_task(self._turn_away(client))
                except OSError:  # The client has gone, or the whole system is out of descriptors.
                    await asyncio.sleep(PARAMS.linger_s)

    async def _turn_away(self, client: socket.socket) -> None:
        loop, response = asyncio.get_running_loop(), refusal_response(Refusal(503, CROWDED))
        headers = b"".join(b"%s: %s\r\n" % header for header in response.raw_headers)
        self._refused()
        with closing(client), suppress(OSError):
            async with asyncio.timeout(PARAMS.linger_s):
                answer = b"HTTP/1.1 503 Service Unavailable\r\n%s\r\n%s" % (headers, response.body)
                await loop.sock_sendall(client, answer)
                while await loop.sock_recv(client, 1 << 16):
                    pass
        self._refusing.release()

    async def _close_silent(self) -> None:
        while True:
            await asyncio.sleep(1)
            for connection in list(self._open):
                connection.tick()


class _Connection(asyncio.Protocol):
    """Passes everything on to the HTTP protocol, and counts the seconds in which nothing moves."""

    def __init__(self, http: Any, open_: set["_Connection"]) -> None:
        self._http, self._open, self._silent_s, self._unsent = http, open_, 0, 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._open.add(self)
        self._http.connection_made(transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._open.discard(self)
        self._http.connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._http.data_received(data)
        if self._request() is not None:  # Headers that only trickle in do not count.
            self._silent_s = 0

    def pause_writing(self) -> None:
        self._http.pause_writing()

    def resume_writing(self) -> None:
        self._http.resume_writing()

    def tick(self) -> None:
        """One more second has passed."""
        request, unsent = self._request(), self._transport.get_write_buffer_size()
        is_our_turn = request is not None and not request.more_body and not unsent
        self._silent_s = 0 if is_our_turn or unsent != self._unsent else self._silent_s + 1
        self._unsent = unsent
        if self._silent_s > PARAMS.silence_s:
            self._transport.abort()

    def _request(self) -> Any:
        """The request whose headers have come, and that is not yet answered."""
        cycle = self._http.cycle
        return None if cycle is None or cycle.response_complete else cycle
