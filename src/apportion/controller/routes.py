"""The HTTP routes. Their docstrings are the OpenAPI description."""

import asyncio
import json
from collections import Counter
from collections.abc import Awaitable, Callable
from typing import Annotated, Any
from urllib.parse import unquote

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import HTMLResponse
from fastapi.routing import APIRoute
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from apportion.controller import replies
from apportion.controller.messages import MAX_NAME_LENGTH, AccessPoint, Batch, Device, Refusal
from apportion.controller.service import Controller

_JSON = "application/json"
_PROMETHEUS = "text/plain; version=0.0.4"


def _unescaped(segment: str) -> str:
    try:
        name = unquote(segment, errors="strict")
    except UnicodeDecodeError:
        raise ValueError("its percent escapes are not UTF-8") from None
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"it is longer than {MAX_NAME_LENGTH} characters")
    return name


_Name = Annotated[
    str,
    Path(description=f"Up to {MAX_NAME_LENGTH} characters of any text, percent-encoded."),
    AfterValidator(_unescaped),
]


class Waiting(BaseModel):
    """The query of a request for a plan."""

    model_config = ConfigDict(extra="forbid")

    after: int = Field(-1, ge=-1, description="Wait for a revision newer than this one.")
    wait: float = Field(30, ge=0, le=300, description="Seconds until the same plan comes back.")


class _JsonRequest(Request):
    async def json(self) -> Any:
        return json.loads(await self.body(), object_pairs_hook=_without_repeats)


class _JsonRoute(APIRoute):
    """Reads a body as JSON whatever its stated type, and refuses a key that is given twice."""

    def get_route_handler(self) -> Callable[[Request], Any]:
        handle: Callable[[Request], Awaitable[Response]] = super().get_route_handler()

        async def handle_json(request: Request) -> Response:
            headers = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
            request.scope["headers"] = [*headers, (b"content-type", _JSON.encode())]
            return await handle(_JsonRequest(request.scope, request.receive))

        return handle_json


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise Refusal(422, "it is given twice in one object", (key,))
    return fields


router = APIRouter(route_class=_JsonRoute)


def methods_at(path: str) -> list[str]:
    """The methods of all the routes with this path."""
    routes = (route for route in router.routes if isinstance(route, APIRoute))
    found = {m for route in routes if route.path_regex.match(path) for m in route.methods or ()}
    return sorted(found | {"HEAD"} if "GET" in found else found)


def _controller(request: Request) -> Controller:
    controller: Controller = request.app.state.controller
    return controller


async def _change_one(request: Request, kind: str, name: str, body: object) -> Response:
    try:
        return await apply_batch(request, Batch.model_validate({kind: {name: body}}))
    except Refusal as refusal:
        field = refusal.field[2:] or (("name",) if refusal.field else ())
        raise Refusal(refusal.status, refusal.reason, field) from None


async def _stored(request: Request, kind: str, name: str) -> Response:
    body = await asyncio.to_thread(_controller(request).ledger.store.body, kind, name)
    if body is None:
        raise _unknown(kind, name)
    return Response(body, media_type=_JSON)


def _answers_in(media_type: str) -> dict[str, Any]:
    """Describe a route whose answer is not JSON, though its errors are."""
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


def _unknown(kind: str, name: str) -> Refusal:
    return Refusal(404, Refusal.unknown(kind, name).reason, ("name",))


@router.put("/v1/aps/{name}", response_model=replies.Acknowledgement)
async def put_ap(request: Request, name: _Name, ap: AccessPoint) -> Response:
    """Add an AP or replace it. Its links to devices stay."""
    return await _change_one(request, "aps", name, ap)


@router.delete("/v1/aps/{name}", response_model=replies.Acknowledgement)
async def delete_ap(request: Request, name: _Name) -> Response:
    """Remove an AP, and every device's link to it."""
    return await _change_one(request, "aps", name, None)


@router.get("/v1/aps/{name}", response_model=AccessPoint)
async def get_ap(request: Request, name: _Name) -> Response:
    """The AP as it was put."""
    return await _stored(request, "aps", name)


@router.put("/v1/devices/{name}", response_model=replies.Acknowledgement)
async def put_device(request: Request, name: _Name, device: Device) -> Response:
    """Add a device or replace all of it. The APs that it names must exist."""
    return await _change_one(request, "devices", name, device)


@router.delete("/v1/devices/{name}", response_model=replies.Acknowledgement)
async def delete_device(request: Request, name: _Name) -> Response:
    """Remove a device."""
    return await _change_one(request, "devices", name, None)


@router.get("/v1/devices/{name}", response_model=Device)
async def get_device(request: Request, name: _Name) -> Response:
    """The device as it was put, less its links to APs that have since been deleted."""
    return await _stored(request, "devices", name)


@router.post("/v1/batch", response_model=replies.Acknowledgement)
async def apply_batch(request: Request, batch: Batch) -> Response:
    """Make many changes at one revision, whole or not at all. An empty batch only re-plans."""
    batch.refuse_linear_gains()
    revision = await _controller(request).change(batch)
    return Response(json.dumps({"revision": revision}), media_type=_JSON)


@router.get("/v1/network", response_model=Batch)
async def get_network(request: Request) -> Response:
    """Every AP and device, as the batch that puts them all."""
    return Response(await asyncio.to_thread(_controller(request).ledger.export), media_type=_JSON)


@router.get("/v1/plan", response_model=replies.Plan)
async def get_plan(request: Request, waiting: Annotated[Waiting, Query()]) -> Response:
    """A verified plan that covers every change acknowledged before this request."""
    publication = await _controller(request).plan(waiting.after, waiting.wait)
    return Response(publication.json, media_type=_JSON)


@router.get("/v1/aps/{name}/plan", response_model=replies.Instructions)
async def get_instructions(
    request: Request, name: _Name, waiting: Annotated[Waiting, Query()]
) -> Response:
    """This AP's part of the plan."""
    controller = _controller(request)
    if name in controller.ledger.site.aps.index:
        publication = await controller.plan(waiting.after, waiting.wait)
        if instructions := publication.instructions(name):
            return Response(instructions, media_type=_JSON)
    raise _unknown("aps", name)


@router.get("/health")
async def get_health(request: Request) -> replies.Health:
    """Answers at once, also while the solver compiles."""
    controller = _controller(request)
    return replies.Health(
        status="degraded" if controller.problems else "ok",
        problems=controller.problems,
        revision=controller.ledger.revision,
        planned_revision=controller.published.revision if controller.published else None,
    )


@router.get("/metrics", **_answers_in("text/plain"))
async def get_metrics(request: Request) -> Response:
    """Prometheus metrics."""
    controller = _controller(request)
    healthy = not controller.problems
    text = controller.metrics.exposition(controller.ledger, controller.published, healthy)
    return Response(text, media_type=_PROMETHEUS)


@router.get("/", **_answers_in("text/html"))
async def get_report(request: Request) -> Response:
    """The report of the current plan."""
    return HTMLResponse(await _controller(request).report())
