"""Turns whatever refuses a request into an `error` message, with the reasons that REST gives."""

import math

from mandi_common.refusal import Reason, RefusalError
from mandi_gateway.access import ThrottledError
from mandi_gateway.desk import UnavailableError
from mandi_gateway.sockets.messages import Error, RequestId
from mandi_gateway.sockets.wire import Close, Wire, frame

INVALID_REQUEST = "invalid_request"
NOT_FOUND = "not_found"
UNAVAILABLE = "unavailable"
TOO_MANY_CONNECTIONS = "too_many_connections"
TOO_MANY_SUBSCRIPTIONS = "too_many_subscriptions"

_CLOSE_OF_REASON = {
    Reason.UNAUTHORIZED: Close.UNAUTHORIZED,
    Reason.FORBIDDEN: Close.FORBIDDEN,
    Reason.TOO_MANY_FAILURES: Close.TOO_MANY,
    TOO_MANY_CONNECTIONS: Close.TOO_MANY,
    UNAVAILABLE: Close.NOT_READY,
}


class RequestError(Exception):
    """For a reason that is the protocol's, not the market's."""

    def __init__(self, reason: str, detail: str) -> None:
        self.reason = reason
        self.detail = detail


Refusal = RequestError | RefusalError | UnavailableError
REFUSALS = (RequestError, RefusalError, UnavailableError)


def show_error(request_id: RequestId, refusal: Refusal) -> Error:
    if isinstance(refusal, UnavailableError):
        return Error(request_id, UNAVAILABLE, str(refusal), retry_after=1)
    wait = math.ceil(refusal.wait_seconds * 1000) / 1000 if isinstance(refusal, ThrottledError) else None
    return Error(request_id, refusal.reason, refusal.detail, wait)


def turn_away(wire: Wire, request_id: RequestId, refusal: Refusal) -> None:
    """For a socket that has not logged on."""
    error = show_error(request_id, refusal)
    wire.send(frame(error))
    wire.close(_CLOSE_OF_REASON[error.reason], error.detail)
