"""Reading a request strictly: what the API does not understand is refused, never ignored."""

import uuid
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

from mandi_common.names import check_name
from mandi_gateway.rest.paging import PAGING_PARAMETERS

T = TypeVar("T")
Given: TypeAlias = NamedDependency[SkipValidation[T]]  # A handler's argument that the application provides.

_DECODER = msgspec.json.Decoder(float_hook=Decimal)


class ExactRequest(Request[Any, Any, Any]):
    async def json(self) -> Any:
        """A JSON number with a fraction never passes through a float."""
        try:
            return _DECODER.decode(await self.body())
        except (msgspec.DecodeError, UnicodeDecodeError, InvalidOperation, RecursionError) as error:
            raise ValidationException(f"the body is not JSON that can be read: {error}") from error


async def refuse_surplus(connection: ASGIConnection[Any, Any, Any, Any], handler: BaseRouteHandler) -> None:
    """A misspelt or misplaced `quantity` would otherwise cancel a whole order."""
    known = _query_parameters(handler)
    for name in connection.query_params:
        if name not in known:
            raise ValidationException(f"{name!a} is not a parameter here; use {', '.join(known) or 'none'}")
        if len(connection.query_params.getall(name)) > 1:
            raise ValidationException(f"{name} is given more than once")
    has_body = (
        connection.headers.get("content-length", "0") != "0" or "transfer-encoding" in connection.headers
    )
    if has_body and "data" not in handler.parsed_fn_signature.parameters:
        raise ValidationException("this request takes no body; put its parameters in the URL")


@cache
def _query_parameters(handler: BaseRouteHandler) -> list[str]:
    parameters = handler.parsed_fn_signature.parameters
    own = [name for name, each in parameters.items() if isinstance(each.kwarg_definition, QueryParameter)]
    return [*own, *PAGING_PARAMETERS] if "cursor" in parameters else own


def request_id(idempotency_key: str | None) -> str:
    return uuid.uuid4().hex if idempotency_key is None else check_name(idempotency_key, "Idempotency-Key")


IdempotencyKey = Annotated[
    str | None,
    HeaderParameter(
        name="Idempotency-Key",
        description="Makes a retry safe: the same key gets the first answer, and nothing is done twice.",
    ),
]
