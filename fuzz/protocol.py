"""The session layer and an order's terms alone, which take far more inputs than a whole exchange can."""

from contextlib import suppress
from datetime import UTC, datetime

from fuzz.sessions import frames
from mandi_common.codec import Codec
from mandi_common.contracts.orders import Order
from mandi_common.instants import SECOND, to_instant
from mandi_common.refusal import RefusalError
from mandi_gateway.fix.logon import TurnedAwayError, identify
from mandi_gateway.fix.protocol.framing import Framer, GarbledError, TooLargeError
from mandi_gateway.fix.protocol.inbound import Inbound
from mandi_gateway.fix.protocol.message import Message
from mandi_gateway.fix.protocol.session import Session, State
from mandi_gateway.fix.terms import read_order

_START = datetime(2026, 3, 2, 5, tzinfo=UTC)
_PAUSE = 20 * SECOND  # Of an empty line.
_ROOM_BYTES = 1 << 30
_ORDERS = Codec(Order)


def check(data: bytes) -> None:
    first, *others = frames(data, b"key", _START)
    if (session := _log_on(first)) is None:
        return
    last = 0
    for frame in [*others, *[b""] * 3]:
        session.now += 0 if frame else _PAUSE
        session.framer.feed(frame)
        while (message := session.next_message(_ROOM_BYTES)) is not None:
            last, session.was_reset = 0 if session.was_reset else last, False
            assert (message.number or 0) > last, "one came twice, or out of turn"
            last = message.number or 0
            _read_terms(message)
            session.finish(message)
        session.tick()
    assert session.state is State.CLOSED, "it has outlived two Logouts"


def _log_on(frame: bytes) -> Session | None:
    framer, now = Framer(), to_instant(_START, UTC)
    framer.feed(frame)
    with suppress(GarbledError, TooLargeError, TurnedAwayError):
        if (logon := framer.next_message()) is not None:
            session = Session(identify(logon, "MANDI", now), framer, Inbound(), 1, now)
            session.log_on(logon)
            return session
    return None


def _read_terms(message: Message) -> None:
    if message.type == "D":
        with suppress(RefusalError):
            order = read_order(message, "M01", "M01", 0)
            assert _ORDERS.decode(_ORDERS.encode(order)) == order, "the log would not give it back"
