"""The HTTP application."""

from importlib.metadata import version
from types import ModuleType
from typing import Any

from litestar import Litestar, Request, Router
from litestar.datastructures import State
from litestar.di import Provide
from litestar.openapi import OpenAPIConfig
from litestar.openapi.spec import Components, SecurityScheme

from mandi_gateway.desk import Desk
from mandi_gateway.rest import (
    clearing,
    derivatives,
    files,
    indices,
    market,
    negotiation,
    operations,
    orders,
    reference,
    reports,
    summary,
    surveillance,
    timetable,
)
from mandi_gateway.rest.access import Caller, authenticate
from mandi_gateway.rest.document import Document
from mandi_gateway.rest.paging import provide_cursor
from mandi_gateway.rest.problems import MAX_BODY_BYTES, PROBLEMS, problem_response
from mandi_gateway.rest.requests import ExactRequest, refuse_surplus
from mandi_gateway.view import View

_SUBJECTS = (
    orders,
    negotiation,
    market,
    timetable,
    summary,
    indices,
    derivatives,
    clearing,
    reports,
    files,
    reference,
    operations,
    surveillance,
)


def create_app(desk: Desk, read_file: files.ReadFile) -> Litestar:
    async def provide_desk() -> Desk:
        return desk

    async def provide_view() -> View:
        return desk.view

    async def provide_caller(request: Request[Caller, Any, Any]) -> Caller:
        return request.user

    async def refuse_while_behind(*_: object) -> None:
        """A view that is out of date would give wrong answers, about keys too."""
        desk.check_open()

    api = Router(
        "/v1",
        route_handlers=[_subject(module) for module in _SUBJECTS],
        guards=[refuse_while_behind, authenticate, refuse_surplus],
        security=[{"key": []}],
        dependencies={
            "desk": Provide(provide_desk),
            "view": Provide(provide_view),
            "caller": Provide(provide_caller),
            "cursor": Provide(provide_cursor),
            "upload": Provide(files.provide_upload),
        },
    )
    return Litestar(
        [api],
        state=State({"view": desk.view, "access": desk.access, "read_file": read_file}),
        request_class=ExactRequest,
        request_max_body_size=MAX_BODY_BYTES,
        exception_handlers={Exception: problem_response},
        logging_config=None,
        openapi_config=OpenAPIConfig(
            title="mandi",
            version=version("mandi"),
            path="/",  # Under any other, Litestar would answer unknown routes in HTML.
            render_plugins=[Document(path="/v1/openapi.json")],
            use_handler_docstrings=True,
            operation_id_creator=lambda handler, *_: handler.handler_name,
            components=Components(security_schemes={"key": SecurityScheme(type="http", scheme="bearer")}),
        ),
    )


def _subject(module: ModuleType) -> Router:
    for route in module.ROUTES:
        route.responses = PROBLEMS
    return Router("/", route_handlers=module.ROUTES, tags=[module.__name__.rpartition(".")[2]])
