"""What every request must pass before it is routed: host, origin, token and size."""

import hashlib
import hmac
import ipaddress
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from apportion.base.errors import InputError
from apportion.controller.messages import Refusal

_HOST_HEADER = re.compile(r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<name>[^:]+))(?::\d+)?")
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1", "Connection": "close"}}


def is_loopback(host: str) -> bool:
    """Whether `host` is localhost or a loopback address. No other name is looked up or trusted."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass(frozen=True)
class Access:
    """Where the server listens, and what it asks of a request there."""

    host: str
    max_body_bytes: int
    token: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not self.token and not is_loopback(self.host):
            raise InputError(
                f"--host {self.host!r} is not a loopback address, so it needs a bearer token; "
                "set APPORTION_TOKEN, or give --token-file"
            )


def refusal_response(refusal: Refusal) -> Response:
    """The JSON of an error. It is pure ASCII, as it may quote text that UTF-8 cannot hold."""
    headers = _HEADERS.get(refusal.status)
    body = json.dumps({"detail": str(refusal), "field": refusal.place or None})
    return Response(body, refusal.status, headers, "application/json")


class Guard:
    """ASGI middleware that enforces `Access`.

    It passes the path on undecoded, so that a name may hold an escaped slash. HEAD is routed as
    GET, and the server leaves out the body.
    """

    def __init__(self, app: ASGIApp, access: Access, refuse: Callable[[Refusal], Response]) -> None:
        self._app, self._access, self._refuse = app, access, refuse
        self._local = is_loopback(access.host)
        self._too_large = (
            f"the body is past the limit of {access.max_body_bytes:,} bytes; "
            "send smaller batches, or raise --max-body-mb"
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
        elif refusal := self._refusal(Headers(scope=scope)):
            await self._refuse(refusal)(scope, receive, send)
        else:
            path = scope["raw_path"].decode("latin-1")
            method = "GET" if scope["method"] == "HEAD" else scope["method"]
            await self._app({**scope, "path": path, "method": method}, self._limited(receive), send)

    def _refusal(self, headers: Headers) -> Refusal | None:
        host, origin = headers.get("host", ""), headers.get("origin")
        if self._local and not _names_loopback(host):
            return Refusal(400, "use localhost or a loopback address", ("Host",))
        if origin is not None and origin.partition("://")[2] != host:
            return Refusal(403, "pages from other sites may not call this server", ("Origin",))
        token = self._access.token
        if token and not _has_token(headers.get("authorization", ""), token):
            return Refusal(401, "send the server's token as 'Bearer TOKEN'", ("Authorization",))
        if int(headers.get("content-length", 0)) > self._access.max_body_bytes:
            return Refusal(413, self._too_large)
        return None

    def _limited(self, receive: Receive) -> Receive:
        """A chunked body states no length, so count it as it comes."""
        size = 0

        async def counting() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if size > self._access.max_body_bytes:
                raise HTTPException(413, self._too_large)
            return message

        return counting


def _names_loopback(host_header: str) -> bool:
    match = _HOST_HEADER.fullmatch(host_header)
    return match is not None and is_loopback(match["ipv6"] or match["name"])


def _has_token(authorization: str, token: str) -> bool:
    """Compare digests, so that the time taken tells neither the token nor its length."""
    scheme, _, given = authorization.partition(" ")
    ours, theirs = (hashlib.sha256(text.encode()).digest() for text in (token, given.strip()))
    return hmac.compare_digest(ours, theirs) and scheme.lower() == "bearer"
