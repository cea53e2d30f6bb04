"""The business of one connection: which messages its key may send, and who deals with each."""

from collections.abc import Callable
from typing import NamedTuple

from mandi_common.contracts.keys import Scope
from mandi_common.refusal import Reason, RefusalError
from mandi_gateway.access import ThrottledError
from mandi_gateway.desk import Desk, UnavailableError
from mandi_gateway.fix.bulletin import Bulletin
from mandi_gateway.fix.connection import Connection
from mandi_gateway.fix.market_data import MarketData
from mandi_gateway.fix.mass_cancels import MassCancels
from mandi_gateway.fix.protocol import types
from mandi_gateway.fix.protocol.message import Message
from mandi_gateway.fix.rejections import UNAVAILABLE, unsupported
from mandi_gateway.fix.reporting import Reporting
from mandi_gateway.fix.statuses import Statuses
from mandi_gateway.fix.trading import Trading

MAX_REFUSALS = 50  # In a tick. Each is stored, and no rate limit holds them back.

_TRADERS, _READERS = (Scope.TRADE,), (Scope.TRADE, Scope.VIEW)


class _Service(NamedTuple):
    serve: Callable[[Message], None]
    refuse: Callable[[Message, str, str], None]
    scopes: tuple[Scope, ...]
    answers_at_once: bool


class Clerk:
    def __init__(self, desk: Desk, bulletin: Bulletin, connection: Connection) -> None:
        self._connection = connection
        self._session = connection.session
        self._reporting = Reporting(connection, desk.view)
        self._trading = trading = Trading(connection, desk, self._reporting)
        self._mass_cancels = mass = MassCancels(connection, desk, trading)
        self._market_data = data = MarketData(connection, desk, bulletin)
        self._statuses = statuses = Statuses(connection, desk, bulletin)
        self._held: Message | None = None
        self._may_retry = False
        self._refusals = 0
        self._services = {
            types.NEW_ORDER: _Service(trading.enter, trading.refuse, _TRADERS, False),
            types.CANCEL: _Service(trading.change, trading.refuse, _TRADERS, False),
            types.REPLACE: _Service(trading.change, trading.refuse, _TRADERS, False),
            types.MASS_CANCEL: _Service(mass.start, mass.refuse, _TRADERS, False),
            types.ORDER_STATUS_REQUEST: _Service(trading.tell_status, trading.refuse, tuple(Scope), True),
            types.MARKET_DATA_REQUEST: _Service(data.request, data.refuse, _READERS, True),
            types.SECURITY_STATUS_REQUEST: _Service(statuses.of_security, statuses.refuse, _READERS, True),
            types.SESSION_STATUS_REQUEST: _Service(statuses.of_market, statuses.refuse, _READERS, True),
        }

    @property
    def reported(self) -> int:
        return self._reporting.reported

    def is_busy(self) -> bool:
        return (
            self._held is not None
            or self._refusals >= MAX_REFUSALS
            or self._trading.is_full()
            or self._mass_cancels.is_busy()
            or self._market_data.is_sending()
            or self._reporting.is_catching_up()
        )

    def handle(self, message: Message) -> None:
        service, scope = self._services.get(message.type), self._connection.key.scope
        if service is None:
            if message.type != types.BUSINESS_REJECT:  # Two sides must not reject each other for ever.
                self._session.send(types.BUSINESS_REJECT, unsupported(message))
            self._refusals += 1
            self._session.finish(message)
            return
        try:
            if scope not in service.scopes:
                raise RefusalError(Reason.FORBIDDEN, f"a {scope} key may not send this")
            service.serve(message)
        except ThrottledError as refusal:
            self._put_off(message, service, refusal.reason, refusal.detail)
        except UnavailableError as error:
            self._put_off(message, service, UNAVAILABLE, str(error))
        except RefusalError as refusal:
            self._refuse(message, service, refusal.reason, refusal.detail)
        else:
            if service.answers_at_once:
                self._session.finish(message)

    def publish(self) -> None:
        if (held := self._held) is not None and self._may_retry and not self._session.ending:
            self._held, self._may_retry = None, False
            self.handle(held)
        self._trading.publish(self._reporting.publish())
        self._mass_cancels.publish(self.reported)
        self._statuses.publish()
        self._market_data.publish()

    def tick(self) -> None:
        self._market_data.tick()
        if self._refusals or self._held is not None:
            self._refusals, self._may_retry = 0, True
            self._connection.wake()

    async def close(self) -> None:
        await self._mass_cancels.finish()

    def release(self) -> None:
        self._mass_cancels.abandon()
        self._market_data.release()
        self._statuses.release()

    def _put_off(self, message: Message, service: _Service, reason: str, detail: str) -> None:
        """One that is sent again may have taken effect the first time, so it waits rather than be refused."""
        if message.is_sent_again():
            self._held = message
        else:
            self._refuse(message, service, reason, detail)

    def _refuse(self, message: Message, service: _Service, reason: str, detail: str) -> None:
        service.refuse(message, reason, detail)
        self._session.finish(message)
        self._refusals += 1
