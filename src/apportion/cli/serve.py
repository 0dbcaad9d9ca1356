"""`apportion serve`: the controller."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from apportion.base.errors import InputError, MissingExtra
from apportion.cli.help import flag
from apportion.cli.reading import AirtimeFlags, NetworkSource, RadioFlags, Reading, SiteFlags
from apportion.cli.searching import EngineSearch
from apportion.model import defaults

_TOKEN_VARIABLE = "APPORTION_TOKEN"
_MAX_TOKEN_LENGTH = 4096
_flag = partial(flag, panel="Server")


@dataclass(frozen=True)
class Listening:
    """Where the server listens and keeps its state, and how much it takes."""

    host: Annotated[str, _flag("ADDRESS", "Any but loopback needs a token.")] = "127.0.0.1"
    port: Annotated[int, _flag("N", "0 takes any free port.", min=0, max=65535)] = 8000
    state: Annotated[Path, _flag("FILE", "The SQLite file that holds the network.")] = Path(
        "apportion.db"
    )
    token_file: Annotated[
        Path | None, _flag("FILE", f"Holds the bearer token. Default: ${_TOKEN_VARIABLE}.")
    ] = None
    max_aps: Annotated[int, _flag("N", "Refuse more APs.", min=1)] = 500
    max_devices: Annotated[int, _flag("N", "Refuse more devices.", min=1)] = 50_000
    max_body_mb: Annotated[int, _flag("MB", "Refuse a larger request.", min=1)] = 8


def serve(
    listening: Listening,
    search: EngineSearch,
    airtime: AirtimeFlags,
    radio: RadioFlags,
    reading: Reading,
    site: SiteFlags,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="A network to start a new state file from."),
    ] = None,
    channel_gain: Annotated[
        float, _flag("SHARE", "With a radio: change channels only to serve this share more.", min=0)
    ] = defaults.CHANNEL_GAIN,
) -> None:
    """Run the controller: take changes over HTTP, and keep a verified plan up to date."""
    if not all(map(find_spec, ("fastapi", "prometheus_client", "uvicorn"))):
        raise MissingExtra.of("apportion serve", "serve")
    if file is None and (reading, site) != (Reading(), SiteFlags()):
        raise InputError("flags that say how to read a network need one; give it as FILE")
    if site.max_changes is not None:
        raise InputError("--max-changes is for one plan; to hold channels, raise --channel-gain")
    from apportion.controller import server
    from apportion.controller.guard import Access
    from apportion.controller.planner import Planner
    from apportion.controller.roster import Limits
    from apportion.controller.site import typical

    access = Access(listening.host, listening.max_body_mb * 10**6, _token(listening.token_file))
    limits = Limits(listening.max_aps, listening.max_devices)
    planner = Planner(**search.keywords(), channel_gain=channel_gain)
    planner.check()
    typical(radio.network_options())
    flags, seed = asdict(radio) | asdict(airtime), None
    if file is not None:
        seed = NetworkSource(file, airtime, radio, reading, site).read()
        flags = asdict(radio) | {"radio": seed.radio if airtime != AirtimeFlags() else None}
    with _timed_log():
        server.serve(
            listening.state,
            access,
            listening.port,
            limits=limits,
            planner=planner,
            flags=flags,
            seed=seed,
        )


def _token(file: Path | None) -> str | None:
    """Messages here must never quote the token."""
    if file is None:
        token = os.environ.get(_TOKEN_VARIABLE, "").strip()
        if not token:
            return None
    else:
        with file.open(encoding="utf-8-sig", errors="replace") as text:
            token = text.read(2 * _MAX_TOKEN_LENGTH).strip()
    if not 0 < len(token) <= _MAX_TOKEN_LENGTH or not all("!" <= c <= "~" for c in token):
        raise InputError(
            f"{file or _TOKEN_VARIABLE} must hold one token of up to {_MAX_TOKEN_LENGTH} ASCII "
            "characters and no spaces; `openssl rand -hex 32` makes one"
        )
    return token


@contextmanager
def _timed_log() -> Iterator[None]:
    """Log to standard error with the time on each line, in place of the command line's notes."""
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    ours, root = logging.getLogger("apportion"), logging.getLogger()
    handlers, level = ours.handlers, ours.level
    ours.handlers = []
    ours.setLevel(logging.INFO)
    root.addHandler(handler)
    try:
        yield
    finally:
        root.removeHandler(handler)
        ours.handlers = handlers
        ours.setLevel(level)
