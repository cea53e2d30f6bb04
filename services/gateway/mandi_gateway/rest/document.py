"""The OpenAPI document: Litestar's, with what Litestar cannot tell from a handler."""

from typing import Any

import msgspec
from litestar import Litestar, Request
from litestar.openapi.plugins import JsonRenderPlugin
from litestar.routes import HTTPRoute
from msgspec import inspect

Json = dict[str, Any]

_DECIMAL = {"type": ["string", "number"], "format": "decimal", "pattern": r"^-?[0-9]+(\.[0-9]+)?$"}
_TIME = {"pattern": "^([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]$"}
_COMMANDS = ("enter_order", "amend_order", "cancel_order")


class Document(JsonRenderPlugin):
    _rendered: bytes | None = None

    def render(self, request: Request[Any, Any, Any], openapi_schema: Json) -> bytes:
        """Once, since anyone may ask for it."""
        if self._rendered is None:
            document = msgspec.json.decode(super().render(request, openapi_schema))
            operations = {
                each["operationId"]: each for path in document["paths"].values() for each in path.values()
            }
            _describe_bodies(request.app, operations, document["components"]["schemas"])
            _describe_other_answers(operations)
            self._rendered = msgspec.json.encode(document)
        return self._rendered


def _describe_bodies(app: Litestar, operations: Json, components: Json) -> None:
    """msgspec reads them, and knows that unknown fields are refused and what a tuple holds."""
    bodies = {
        handler.handler_name: body.annotation
        for route in app.routes
        if isinstance(route, HTTPRoute)
        for handler in route.route_handlers
        if (body := handler.parsed_fn_signature.parameters.get("data"))
    }
    schemas, parts = msgspec.json.schema_components(
        bodies.values(), ref_template="#/components/schemas/{name}"
    )
    for name, schema in zip(bodies, schemas, strict=True):
        operations[name]["requestBody"]["content"]["application/json"]["schema"] = schema
    components.update(_with_decimals(parts))
    for shape in inspect.multi_type_info(bodies.values()):
        _describe_times(shape, components)


def _describe_times(shape: inspect.Type, components: Json) -> None:
    """JSON Schema's format for a time needs an offset, so msgspec calls one without it any text."""
    for struct in _parts(shape):
        for field in struct.fields if isinstance(struct, inspect.StructType) else ():
            if any(isinstance(each, inspect.TimeType) for each in _parts(field.type)):
                components[struct.cls.__name__]["properties"][field.encode_name] |= _TIME
            _describe_times(field.type, components)


def _parts(shape: inspect.Type) -> list[Any]:
    if isinstance(shape, inspect.UnionType):
        return [part for each in shape.types for part in _parts(each)]
    return _parts(shape.item_type) if isinstance(shape, inspect.CollectionType) else [shape]


def _with_decimals(schema: Any) -> Any:
    if isinstance(schema, list):
        return [_with_decimals(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    if schema.get("format") == "decimal":
        return schema | _DECIMAL
    return {name: _with_decimals(each) for name, each in schema.items()}


def _describe_other_answers(operations: Json) -> None:
    for name in _COMMANDS:
        responses = operations[name]["responses"]
        done = responses.get("201") or responses["200"]
        responses["202"] = done | {"description": "It is queued until a freeze or a suspension ends"}
    report = operations["get_clearing_report"]["responses"]["200"]
    report["content"]["text/csv"] = {"schema": {"type": "string"}}
