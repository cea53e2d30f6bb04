"""Reading a request strictly: what the API does not understand is refused, never ignored."""

from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from functools import cache
from typing import Annotated, Any, TypeAlias, TypeVar

import msgspec
from litestar import Request
from litestar.connection import ASGIConnection
from litestar.di import NamedDependency
from litestar.exceptions import ValidationException
from litestar.handlers import BaseRouteHandler
from litestar.params import HeaderParameter, QueryParameter, SkipValidation

from mandi_common.json_keys import RepeatedKeyError, refuse_repeated_keys
from mandi_gateway.rest.paging import PAGING_PARAMETERS

T = TypeVar("T")
Given: TypeAlias = NamedDependency[SkipValidation[T]]  # A handler's argument that the application provides.

_MOST_DIGITS = 40  # Beyond any limit here. As an int, 1e999999 would be slow to make.


def _exactly(number: str) -> Decimal | int:
    """To JSON Schema, and so to the API's document, 100.0 is an integer."""
    value = Decimal(number)
    return int(value) if value.adjusted() < _MOST_DIGITS and value == value.to_integral_value() else value


_DECODER = msgspec.json.Decoder(float_hook=_exactly)


class ExactRequest(Request[Any, Any, Any]):
    async def json(self) -> Any:
        """A JSON number with a fraction never passes through a float."""
        document = await self.body()
        try:
            body = _DECODER.decode(document)
            refuse_repeated_keys(document)
        except RepeatedKeyError as error:
            raise ValidationException(str(error)) from error
        except (msgspec.DecodeError, UnicodeDecodeError, InvalidOperation, RecursionError) as error:
            raise ValidationException(f"the body is not JSON that can be read: {error}") from error
        if isinstance(body, dict):
            _refuse_null_as_text(body.items())
        return body


async def refuse_surplus(connection: ASGIConnection[Any, Any, Any, Any], handler: BaseRouteHandler) -> None:
    """A misspelt or misplaced `quantity` would otherwise cancel a whole order."""
    known = _query_parameters(handler)
    for name in connection.query_params:
        if name not in known:
            raise ValidationException(f"{name!a} is not a parameter here; use {', '.join(known) or 'none'}")
        if len(connection.query_params.getall(name)) > 1:
            raise ValidationException(f"{name} is given more than once")
    _refuse_null_as_text(connection.query_params.items())
    has_body = (
        connection.headers.get("content-length", "0") != "0" or "transfer-encoding" in connection.headers
    )
    parameters = handler.parsed_fn_signature.parameters
    if has_body and not parameters.keys() & {"data", "upload"}:
        raise ValidationException("this request takes no body; put its parameters in the URL")


def _refuse_null_as_text(values: Iterable[tuple[str, object]]) -> None:
    """Litestar would take it for null, which means no limit, or the whole order."""
    for name, value in values:
        if isinstance(value, str) and value.lower() == "null":
            raise ValidationException(f'{name!a} is the text "null"; give a value, or leave it out')


def query_names(handler: BaseRouteHandler) -> dict[str, str]:
    """The name in the URL of each argument that the handler takes from there."""
    return {
        name: each.kwarg_definition.name or name
        for name, each in handler.parsed_fn_signature.parameters.items()
        if isinstance(each.kwarg_definition, QueryParameter)
    }


@cache
def _query_parameters(handler: BaseRouteHandler) -> list[str]:
    paging = PAGING_PARAMETERS if "cursor" in handler.parsed_fn_signature.parameters else ()
    return [*query_names(handler).values(), *paging]


IdempotencyKey = Annotated[
    str | None,
    HeaderParameter(
        name="Idempotency-Key",
        description="Makes a retry safe: the same request with the same key gets its first answer.",
    ),
]
