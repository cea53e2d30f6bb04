"""Every error is an RFC 9457 problem document, with a stable code in `reason`."""

import math
from http import HTTPStatus
from typing import Any

import structlog
from litestar import Request, Response
from litestar.exceptions import HTTPException, InternalServerException, NotFoundException, ValidationException
from litestar.openapi import ResponseSpec
from msgspec import Struct

from mandi_common.refusal import Reason, RefusalError
from mandi_gateway.access import ThrottledError
from mandi_gateway.desk import UnavailableError
from mandi_gateway.register import Register
from mandi_gateway.rest.requests import query_names

log = structlog.get_logger()

MEDIA_TYPE = "application/problem+json"
MAX_BODY_BYTES = 16 * 1024

_CALLER_GONE = "client disconnected prematurely"  # Litestar takes it for a fault of the server's.
_STATUS_OF_REASON = {
    Reason.INVALID_NUMBER: HTTPStatus.BAD_REQUEST,
    Reason.INVALID_TEXT: HTTPStatus.BAD_REQUEST,
    Reason.INVALID_FILE: HTTPStatus.BAD_REQUEST,
    Reason.UNKNOWN_ORDER: HTTPStatus.NOT_FOUND,
    Reason.UNKNOWN_KEY: HTTPStatus.NOT_FOUND,
    Reason.UNKNOWN_TRADE: HTTPStatus.NOT_FOUND,
    Reason.UNKNOWN_PROPOSAL: HTTPStatus.NOT_FOUND,
    Reason.UNKNOWN_ALERT: HTTPStatus.NOT_FOUND,
    Reason.UNKNOWN_INSTRUCTION: HTTPStatus.NOT_FOUND,
    Reason.UNKNOWN_TRANSFER: HTTPStatus.NOT_FOUND,
    Reason.UNKNOWN_CONTRACT: HTTPStatus.NOT_FOUND,
    Reason.UNKNOWN_ENTITLEMENT: HTTPStatus.NOT_FOUND,
    Reason.UNKNOWN_BILL: HTTPStatus.NOT_FOUND,
    Reason.UNKNOWN_ADJUSTMENT: HTTPStatus.NOT_FOUND,
    Reason.UNAUTHORIZED: HTTPStatus.UNAUTHORIZED,
    Reason.FORBIDDEN: HTTPStatus.FORBIDDEN,
    Reason.VIEW_ONLY: HTTPStatus.FORBIDDEN,
    Reason.SECOND_APPROVER_NEEDED: HTTPStatus.FORBIDDEN,
    Reason.DUPLICATE_ORDER_ID: HTTPStatus.CONFLICT,
    Reason.TOO_LATE: HTTPStatus.CONFLICT,
    Reason.CONFLICT: HTTPStatus.CONFLICT,
    Reason.RATE_LIMITED: HTTPStatus.TOO_MANY_REQUESTS,
    Reason.TOO_MANY_FAILURES: HTTPStatus.TOO_MANY_REQUESTS,
}
# Python's phrases change between its versions, and a reason must not.
_REASON_OF_STATUS = {
    400: "invalid_request",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    413: "body_too_large",
    415: "unsupported_media_type",
    503: "unavailable",
}


class Problem(Struct):
    type: str
    title: str
    status: int
    detail: str
    reason: str


PROBLEMS = {
    status: ResponseSpec(Problem, description=description, media_type=MEDIA_TYPE, generate_examples=False)
    for status, description in {
        400: "The request cannot be understood",
        401: "No valid key",
        403: "The key's role or scope may not do this",
        404: "No such thing",
        409: "It conflicts with what has already happened",
        413: "The body is too large",
        415: "The body is not of the type that this route takes",
        422: "It breaks a rule of the market",
        429: "Too many requests, or too many bad keys; wait for Retry-After",
        503: "Send it again later",
    }.items()
}


class _EndedError(Exception):
    """A contract that a URL names has ended. An order in one is refused as any other is."""


def not_listed(what: str, symbol: str, register: Register) -> Exception:
    if register.has_ended(symbol):
        return _EndedError(register.chains.refusal(symbol).detail)
    return NotFoundException(f"no {what} has the symbol {symbol}")


def problem_response(request: Request[Any, Any, Any], error: Exception) -> Response[Problem]:
    if isinstance(error, _EndedError):
        return _respond(HTTPStatus.NOT_FOUND, str(error), reason=Reason.CONTRACT_ENDED)
    if isinstance(error, RefusalError):
        status = _STATUS_OF_REASON.get(error.reason, HTTPStatus.UNPROCESSABLE_ENTITY)
        return _respond(status, error.detail, reason=error.reason, headers=_advice(error))
    if isinstance(error, UnavailableError):
        return _respond(HTTPStatus.SERVICE_UNAVAILABLE, str(error), headers={"Retry-After": "1"})
    if isinstance(error, HTTPException) and error.status_code < HTTPStatus.INTERNAL_SERVER_ERROR:
        return _respond(HTTPStatus(error.status_code), _explain(error, request), headers=error.headers)
    if isinstance(error, InternalServerException) and error.detail == _CALLER_GONE:
        return _respond(HTTPStatus.BAD_REQUEST, "the body was cut short")
    log.error("request failed", method=request.method, path=request.url.path, exc_info=error)
    return _respond(HTTPStatus.INTERNAL_SERVER_ERROR, "the gateway failed; its log has the cause")


def _advice(refusal: RefusalError) -> dict[str, str]:
    if isinstance(refusal, ThrottledError):
        return {"Retry-After": str(math.ceil(refusal.wait_seconds))}
    return {"WWW-Authenticate": "Bearer"} if refusal.reason is Reason.UNAUTHORIZED else {}


def _explain(error: HTTPException, request: Request[Any, Any, Any]) -> str:
    if error.status_code == HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
        return f"the body is larger than {request.route_handler.resolve_request_max_body_size()} bytes"
    if error.detail == HTTPStatus.NOT_FOUND.phrase:  # The router's, which names nothing.
        return "no route has this path; /v1/openapi.json lists them"
    if isinstance(error, ValidationException) and isinstance(error.extra, list):
        if error.extra[0]["message"] == "'data'":  # How Litestar says that there was no body.
            return "this request needs a JSON body"
        as_sent = {"data": "body", **query_names(request.route_handler)}  # Litestar names the argument.
        faults = [(fault.get("key", "data"), fault["message"]) for fault in error.extra]
        return "; ".join(f"{as_sent.get(key, key)}: {message}" for key, message in faults)
    return error.detail


def _respond(
    status: HTTPStatus, detail: str, *, reason: str | None = None, headers: dict[str, str] | None = None
) -> Response[Problem]:
    reason = reason or _REASON_OF_STATUS.get(status, "error")
    problem = Problem("about:blank", status.phrase, status.value, detail, reason)
    return Response(problem, status_code=status.value, media_type=MEDIA_TYPE, headers=headers)
