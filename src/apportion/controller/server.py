"""Listen, serve until a signal comes, and stop cleanly."""

import asyncio
import logging
import os
import signal
import socket
from collections.abc import Mapping
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

import uvicorn

from apportion.base.errors import InputError
from apportion.controller.app import create_app
from apportion.controller.connections import Connections, most_connections
from apportion.controller.guard import Access
from apportion.controller.ledger import Ledger
from apportion.controller.planner import Planner
from apportion.controller.roster import Limits
from apportion.controller.service import Controller
from apportion.controller.store import Store
from apportion.model.network import Network

_GRACE_S = 3
_BACKLOG = 2048  # All the APs may connect at once after a restart.
_log = logging.getLogger(__name__)


def serve(
    state: Path,
    access: Access,
    port: int,
    *,
    limits: Limits,
    planner: Planner,
    flags: Mapping[str, Any],
    seed: Network | None = None,
) -> None:
    """Run the controller until SIGINT or SIGTERM. Port 0 takes any free port."""
    most = most_connections(limits.aps)
    with closing(_listen(access.host, port)) as listener, closing(Store(state)) as store:
        ledger = Ledger(store, limits, flags, seed)
        controller = Controller(ledger, planner)
        site = ledger.site
        _log.info(
            "%s is at revision %d (APs: %d, devices: %d)",
            *(state, ledger.revision, len(site.aps.index), len(site.devices.index)),
        )
        host, port = listener.getsockname()[:2]
        server = _Server(controller, access, most)
        for stop in (signal.SIGINT, signal.SIGTERM):  # Uvicorn raises it again once it has stopped.
            signal.signal(stop, server.handle_exit)
        _log.info("listening on http://%s:%d", f"[{host}]" if ":" in host else host, port)
        asyncio.run(server.serve_and_plan(listener))
    _log.info("stopped")
    if controller.busy:  # Python would wait for the thread, and a compile cannot be interrupted.
        os._exit(0)


class _Server(uvicorn.Server):
    def __init__(self, controller: Controller, access: Access, most: int) -> None:
        config = uvicorn.Config(
            create_app(controller, access),
            lifespan="off",
            ws="none",
            log_config=None,
            log_level="warning",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_GRACE_S,
        )
        super().__init__(config)
        self._controller, self._most = controller, most

    async def serve_and_plan(self, listener: socket.socket) -> None:
        """Serve until told to stop, or until the controller fails."""
        self._listener, running = listener, asyncio.create_task(self._controller.run())
        running.add_done_callback(self._stop)
        await self.serve([])
        running.cancel()
        with suppress(asyncio.CancelledError):
            await running

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        """Uvicorn would accept until the descriptors run out, so it is handed each connection."""
        await super().startup(sockets)
        protocol: Any = self.config.http_protocol_class
        http_protocol = partial(protocol, self.config, self.server_state, {})
        connections = Connections(self._most, http_protocol, self._controller.metrics.refused)
        self._controller.is_crowded = connections.is_crowded
        self._accepting = asyncio.create_task(connections.accept(self._listener))
        self._accepting.add_done_callback(self._stop)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Uvicorn waits for open requests, so end those that wait for a plan first."""
        self._controller.close()
        self._accepting.cancel()
        with suppress(asyncio.CancelledError):
            await self._accepting
        await super().shutdown([self._listener])

    def _stop(self, _: object) -> None:
        self.should_exit = True


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except (OSError, TypeError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(
            f"cannot listen on {host} port {port} ({reason}); give another --port or --host"
        ) from None
    # asyncio leaves this unset on such a socket, and each reply would then stall for 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
