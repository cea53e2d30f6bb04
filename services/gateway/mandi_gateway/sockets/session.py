"""What both sockets do: log on, read requests, and turn refusals into errors."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from decimal import InvalidOperation
from typing import Any, ClassVar, NamedTuple, get_args

import msgspec
import structlog

from mandi_common.contracts.keys import ApiKey
from mandi_common.instants import to_datetime
from mandi_common.json_keys import RepeatedKeyError, refuse_repeated_keys
from mandi_common.refusal import Reason, RefusalError
from mandi_gateway.access import INSIDERS, check_role
from mandi_gateway.desk import Desk
from mandi_gateway.sockets.errors import (
    INVALID_REQUEST,
    REFUSALS,
    RequestError,
    show_error,
    turn_away,
)
from mandi_gateway.sockets.messages import AnyRequest, Logon, Ping, Pong, Reply, RequestId, Welcome
from mandi_gateway.sockets.metrics import SocketMetrics
from mandi_gateway.sockets.roll import Roll
from mandi_gateway.sockets.wire import Close, Wire, frame

log = structlog.get_logger()

_UNREADABLE = (msgspec.DecodeError, UnicodeDecodeError, InvalidOperation, RecursionError)
_ANY_REQUEST = msgspec.json.Decoder(AnyRequest)
_LOGON = msgspec.json.Decoder(Logon)


class Gateway(NamedTuple):
    """What all sessions share."""

    desk: Desk
    roll: Roll
    metrics: SocketMetrics


class Handshake(NamedTuple):
    address: str
    authorization: str | None


class Session(ABC):
    name: ClassVar[str]
    decoder: ClassVar[msgspec.json.Decoder[Any]]

    def __init__(self, wire: Wire, handshake: Handshake, gateway: Gateway) -> None:
        self.wire = wire
        self.desk, self._roll, self._metrics = gateway
        self.handlers: dict[type, Callable[[Any], None]] = {Ping: self._pong, Logon: _refuse_second_logon}
        self._handshake = handshake
        self._key: ApiKey | None = None

    @property
    def key(self) -> ApiKey:
        assert self._key is not None
        return self._key

    @property
    def is_busy(self) -> bool:
        return False

    @abstractmethod
    def check_key(self, key: ApiKey) -> None:
        """Refuse one whose scope does not reach this socket."""

    @abstractmethod
    def on_writable(self) -> None: ...

    def on_open(self) -> None:
        if self._handshake.authorization is None:
            self._roll.await_logon(self.wire)
            return
        scheme, _, secret = self._handshake.authorization.partition(" ")
        if scheme.lower() == "bearer":
            self._log_on(Logon(secret.strip()))
        else:
            turn_away(self.wire, None, _key_needed())

    def on_message(self, data: bytes) -> None:
        try:
            if self._key is None:
                self._read_logon(data)
            else:
                self._read_request(data)
        except Exception as error:
            self.fail(error)

    def on_close(self, code: Close | None) -> None:
        self._roll.leave(self.wire)
        if self._key is not None:
            self._metrics.connections.labels(self.name).dec()
        if code is None:
            return
        self._metrics.count_drop(code)
        if self._key is not None and code not in (Close.STOPPING, Close.NOT_READY):
            log.info("socket dropped", socket=self.name, key_id=self._key.key_id, cause=code.name.lower())

    def reply(self, reply: Reply) -> None:
        self.wire.send(frame(reply))

    def fail(self, error: Exception) -> None:
        log.error("socket failed", socket=self.name, exc_info=error)
        self.wire.close(Close.FAILED, "the gateway failed; its log has the cause")

    def _read_logon(self, data: bytes) -> None:
        try:
            logon = _LOGON.decode(data)
            refuse_repeated_keys(data)
        except RepeatedKeyError as error:
            turn_away(self.wire, _id_in(data), RefusalError(Reason.UNAUTHORIZED, str(error)))
        except _UNREADABLE:
            turn_away(self.wire, _id_in(data), _key_needed())
        else:
            self._log_on(logon)

    def _log_on(self, logon: Logon) -> None:
        try:
            self.desk.check_open()  # A view that is out of date would be wrong about keys.
            key = self.desk.access.admit(logon.key, self._handshake.address)
            check_role(key, INSIDERS)
            self.check_key(key)
            self._roll.enter(self.wire, key, self.name)
        except REFUSALS as refusal:
            turn_away(self.wire, logon.id, refusal)
            return
        self._key = key
        self._metrics.connections.labels(self.name).inc()
        self.reply(Welcome(logon.id, key.key_id, key.role, key.member, key.scope))

    def _read_request(self, data: bytes) -> None:
        try:
            request = self.decoder.decode(data)
            refuse_repeated_keys(data)
        except _UNREADABLE as error:
            self.reply(show_error(_id_in(data), RequestError(INVALID_REQUEST, self._explain(error))))
            return
        try:
            self.handlers[type(request)](request)
        except REFUSALS as refusal:
            self.reply(show_error(request.id, refusal))

    def _explain(self, error: Exception) -> str:
        if not isinstance(error, msgspec.ValidationError):
            return f"the message is not JSON that can be read: {error}"
        if not str(error).endswith(("`$.op`", "`op`")):
            return str(error)
        ops = (kind.__struct_config__.tag for kind in get_args(self.decoder.type))
        return f"{error}; on this socket, op is one of {', '.join(ops)}"

    def _pong(self, ping: Ping) -> None:
        self.reply(Pong(ping.id, to_datetime(self.desk.now(), self.desk.view.zone)))


def _id_in(data: bytes) -> RequestId:
    try:
        return _ANY_REQUEST.decode(data).id
    except _UNREADABLE:
        return None


def _key_needed() -> RefusalError:
    detail = 'send the header Authorization: Bearer KEY, or begin with {"op": "logon", "key": KEY}'
    return RefusalError(Reason.UNAUTHORIZED, detail)


def _refuse_second_logon(logon: Logon) -> None:
    raise RequestError(INVALID_REQUEST, "this socket has logged on already; open another for another key")
