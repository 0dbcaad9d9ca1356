"""The ASGI application: the routes behind the guard, with one shape for every error."""

import json
import sqlite3
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from apportion.base.version import __version__
from apportion.controller import replies
from apportion.controller.guard import Access, Guard, refusal_response
from apportion.controller.messages import Refusal
from apportion.controller.routes import methods_at, router
from apportion.controller.service import Controller

_ERRORS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": replies.Error, "description": "Refused; nothing has changed."},
    503: {"model": replies.Error, "description": "Shutting down, crowded, or out of room."},
}


def create_app(controller: Controller, access: Access) -> FastAPI:
    """The application. Whoever serves it must also keep `controller.run()` going."""
    app = FastAPI(
        title="apportion controller",
        description="APs and devices report changes, and get a verified plan for the network.",
        version=__version__,
        docs_url=None,  # Both viewers would load scripts from the internet.
        redoc_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.controller = controller
    app.include_router(router, responses=_ERRORS)
    if access.token:
        description = app.openapi()  # FastAPI keeps this dictionary, and serves it.
        description["components"]["securitySchemes"] = {
            "token": {"type": "http", "scheme": "bearer"}
        }
        description["security"] = [{"token": []}]

    def refuse(refusal: Refusal) -> Response:
        controller.metrics.refused()
        return refusal_response(refusal)

    async def handle(request: Request, error: Exception) -> Response:
        response = refuse(_as_refusal(error))
        response.headers.update(getattr(error, "headers", None) or {})
        if response.status_code == 405 and (methods := methods_at(request.scope["path"])):
            response.headers["Allow"] = ", ".join(methods)
        return response

    for kind in (Refusal, RequestValidationError, HTTPException, sqlite3.Error):
        app.add_exception_handler(kind, handle)
    app.add_middleware(Guard, access=access, refuse=refuse)
    return app


def _as_refusal(error: Exception) -> Refusal:
    cause = error.__cause__
    if isinstance(error, Refusal):
        return error
    if isinstance(error, sqlite3.Error):
        return Refusal(503, f"the state file cannot be read ({error})")
    if isinstance(cause, Refusal):  # FastAPI wraps whatever is raised while it reads a body.
        return cause
    if isinstance(cause, json.JSONDecodeError | UnicodeDecodeError):
        return Refusal(400, f"it is not JSON: {cause}", ("body",))
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return Refusal.invalid(first, first["loc"][1:] or first["loc"])
    assert isinstance(error, HTTPException)
    if error.status_code in (404, 405):
        return Refusal(error.status_code, "no route has this method and path; see /openapi.json")
    return Refusal(error.status_code, error.detail, ("body",))
