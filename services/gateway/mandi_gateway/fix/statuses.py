"""SecurityStatus and TradingSessionStatus, once or at each change."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from mandi_common.contracts import base
from mandi_common.contracts.books import BookChanged
from mandi_common.contracts.schedule import Phase
from mandi_common.contracts.supervision import TradingStatus
from mandi_common.names import check_name
from mandi_common.refusal import Reason, RefusalError
from mandi_common.symbols import underlying_of
from mandi_gateway.desk import Desk
from mandi_gateway.fix.bulletin import WHOLE_MARKET, Bulletin
from mandi_gateway.fix.connection import Connection
from mandi_gateway.fix.markets import check_description, contract_market
from mandi_gateway.fix.protocol import tags, types
from mandi_gateway.fix.protocol.message import FIX_42, Fields, Message, encode
from mandi_gateway.fix.rejections import business_reject
from mandi_gateway.fix.terms import choose, show_price

MAX_SUBSCRIPTIONS = 1000
SUBSCRIBE, UNSUBSCRIBE = "1", "2"

_HALT, _READY, _NOT_AVAILABLE, _PRE_OPEN = 2, 17, 18, 21  # SecurityTradingStatus. FIX 4.2 lacks the last.
_OF_SECURITY = {
    Phase.PRE_OPEN: _PRE_OPEN,
    Phase.BREAK: _NOT_AVAILABLE,
    Phase.OPEN: _READY,
    Phase.PRE_CLOSE: _PRE_OPEN,
    Phase.CLOSED: _NOT_AVAILABLE,
    TradingStatus.ORDER_ENTRY: _PRE_OPEN,
}
_OF_MARKET = {Phase.OPEN: 2, Phase.CLOSED: 3, Phase.PRE_OPEN: 4, Phase.BREAK: 4, Phase.PRE_CLOSE: 5}
_MARKET_HALTED = 1
_IS_DEBT = {"REG": False, "DEBT": True}


class _Subscription(NamedTuple):
    symbol: str
    describe: Callable[[], Fields]
    last: Fields


class Statuses:
    def __init__(self, connection: Connection, desk: Desk, bulletin: Bulletin) -> None:
        self._connection = connection
        self._desk = desk
        self._bulletin = bulletin
        self._is_42 = connection.record.version == FIX_42
        self._subscriptions: dict[tuple[str, str], _Subscription] = {}  # By the type sent, and request id.
        self._followed: set[str] = set()
        self._news: set[str] = set()

    def of_security(self, message: Message) -> None:
        symbol, request_id = message.fields[tags.SYMBOL], message.fields[tags.SECURITY_STATUS_REQ_ID]
        state, is_leaving = (
            self._desk.view.state,
            message.fields[tags.SUBSCRIPTION_REQUEST_TYPE] == UNSUBSCRIBE,
        )
        if not (
            state.is_listed(check_name(symbol, "Symbol")) or (is_leaving and state.register.has_ended(symbol))
        ):
            raise state.refusal(symbol)
        check_description(message.fields, symbol, state)
        self._serve(
            message, (types.SECURITY_STATUS, request_id), symbol, partial(self._security, request_id, symbol)
        )

    def of_market(self, message: Message) -> None:
        market, request_id = (
            message.fields.get(tags.TRADING_SESSION_ID, "REG"),
            message.fields[tags.TRAD_SES_REQ_ID],
        )
        choose(_IS_DEBT, market, "TradingSessionID")
        self._serve(
            message,
            (types.SESSION_STATUS, request_id),
            WHOLE_MARKET,
            partial(self._market, request_id, market),
        )

    def refuse(self, message: Message, reason: str, detail: str) -> None:
        self._connection.session.send(types.BUSINESS_REJECT, business_reject(message, reason, detail))

    def publish(self) -> None:
        if not self._news:
            return
        for key, each in self._subscriptions.items():
            has_news = not self._news.isdisjoint((WHOLE_MARKET, each.symbol, underlying_of(each.symbol)))
            if has_news and (fields := each.describe()) != each.last:
                self._subscriptions[key] = each._replace(last=fields)
                self._send(key[0], fields, is_unsolicited=True)
        self._news.clear()

    def release(self) -> None:
        for symbol in self._followed:
            self._bulletin.leave(symbol, self._hear)

    def _serve(
        self, message: Message, key: tuple[str, str], symbol: str, describe: Callable[[], Fields]
    ) -> None:
        self._desk.access.spend_request(self._connection.key)
        check_name(key[1], "the request's id")
        wish, fields = message.fields[tags.SUBSCRIPTION_REQUEST_TYPE], describe()
        if wish == UNSUBSCRIBE:
            if self._subscriptions.pop(key, None) is None:
                raise RefusalError(Reason.INVALID_TERMS, f"no subscription has the id {key[1]}")
            return
        if wish == SUBSCRIBE:
            if key not in self._subscriptions and len(self._subscriptions) >= MAX_SUBSCRIPTIONS:
                raise RefusalError(Reason.INVALID_TERMS, f"a session may follow {MAX_SUBSCRIPTIONS} statuses")
            self._subscriptions[key] = _Subscription(symbol, describe, fields)
            for subject in (symbol, WHOLE_MARKET):
                self._followed.add(subject)
                self._bulletin.follow(subject, self._hear)
        self._send(key[0], fields, is_unsolicited=False)

    def _hear(self, news: base.Message) -> None:
        if not isinstance(news, BookChanged):
            self._news.add(getattr(news, "symbol", WHOLE_MARKET))
            self._connection.wake()

    def _send(self, kind: str, fields: Fields, *, is_unsolicited: bool) -> None:
        body = encode({**fields, tags.UNSOLICITED_INDICATOR: "Y" if is_unsolicited else "N"})
        self._connection.session.send(kind, body, is_kept=False)

    def _security(self, request_id: str, symbol: str) -> Fields:
        state = self._desk.view.state
        (status, reason), day = state.status_of(symbol), self._desk.view.day_of(symbol)
        condition = state.phase_of(symbol) if status is TradingStatus.ACTIVE else status
        code = _OF_SECURITY.get(condition, _HALT)
        return {
            tags.TARGET_LOCATION_ID: contract_market(symbol, state),
            tags.SECURITY_STATUS_REQ_ID: request_id,
            tags.SYMBOL: symbol,
            tags.TRADING_SESSION_ID: condition,
            tags.SECURITY_TRADING_STATUS: _READY if self._is_42 and code == _PRE_OPEN else code,
            tags.HIGH_PX: show_price(day.upper_limit) if day else None,
            tags.LOW_PX: show_price(day.lower_limit) if day else None,
            tags.TEXT: None if self._is_42 else reason,
        }

    def _market(self, request_id: str, market: str) -> Fields:
        state = self._desk.view.state
        phase, is_active = (
            state.debt_phase if _IS_DEBT[market] else state.phase,
            state.market.status is TradingStatus.ACTIVE,
        )
        return {
            tags.TRAD_SES_REQ_ID: request_id,
            tags.TRADING_SESSION_ID: market,
            tags.TRAD_SES_STATUS: _OF_MARKET[phase] if is_active else _MARKET_HALTED,
            tags.TEXT: phase if is_active else f"{state.market.status}: {state.market.reason}",
        }
