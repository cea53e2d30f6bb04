"""Cancelling many of a session's orders: on request, or because it has been disconnected."""

import asyncio
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from mandi_common.contracts.fix import FixSession
from mandi_common.contracts.orders import Board, Cancel, Order, Side
from mandi_common.names import check_name
from mandi_common.refusal import Reason, RefusalError, unknown_symbol
from mandi_gateway.archive import Status
from mandi_gateway.desk import Answer, Desk, UnavailableError
from mandi_gateway.fix.protocol import tags
from mandi_gateway.fix.protocol.message import Message, encode
from mandi_gateway.fix.rejections import NO_ORDER_ID, explain
from mandi_gateway.fix.terms import choose, read_market, read_side
from mandi_gateway.fix_store import Request
from mandi_gateway.slices import Cursor
from mandi_gateway.view import View

WINDOW = 500
PATIENCE_SECONDS = 1.0  # With a shard that is down, before it goes on to the others.

_DISCONNECT = "disconnect"
_BY_SYMBOL = {"1": True, "7": False}
_MASS_REJECT_REASONS: dict[str, int] = {Reason.INVALID_TERMS: 0, Reason.UNKNOWN_SYMBOL: 1}

Entering = Iterable[tuple[str, asyncio.Future[Answer]]]  # Orders that have yet to be answered, by id.


class Selection(NamedTuple):
    """None stands for any."""

    symbol: str | None = None
    side: Side | None = None
    client: str | None = None
    market: Board | None = None

    def holds(self, order: Order) -> bool:
        terms = (order.symbol, order.side, order.client, order.market)
        return all(wanted in (None, term) for wanted, term in zip(self, terms, strict=True))


def read_selection(message: Message, view: View) -> Selection:
    fields = message.fields
    symbol = fields.get(tags.SYMBOL)
    if choose(_BY_SYMBOL, fields[tags.MASS_CANCEL_REQUEST_TYPE], "MassCancelRequestType") != bool(symbol):
        raise RefusalError(Reason.INVALID_TERMS, "MassCancelRequestType 1 needs a Symbol, and 7 takes none")
    if symbol is not None and check_name(symbol, "Symbol") not in view.state.instruments:
        raise unknown_symbol(symbol)
    return Selection(
        symbol,
        read_side(fields[tags.SIDE]) if tags.SIDE in fields else None,
        fields.get(tags.ACCOUNT),
        read_market(message) if tags.TARGET_LOCATION_ID in fields else None,
    )


def mass_cancel_report(message: Message, count: int) -> str:
    kind = message.fields[tags.MASS_CANCEL_REQUEST_TYPE]
    outcome = {tags.MASS_CANCEL_RESPONSE: kind, tags.TOTAL_AFFECTED_ORDERS: count}
    return encode({tags.ORDER_ID: message.fields[tags.CL_ORD_ID], **_echo(message), **outcome})


def mass_cancel_reject(message: Message, reason: str, detail: str) -> str:
    """QuickFIX's dictionary has its reason as one character, so 99, for any other, is left out."""
    outcome = {tags.MASS_CANCEL_RESPONSE: 0, tags.MASS_CANCEL_REJECT_REASON: _MASS_REJECT_REASONS.get(reason)}
    return encode(
        {tags.ORDER_ID: NO_ORDER_ID, **_echo(message), **outcome, tags.TEXT: explain(reason, detail)}
    )


def _echo(message: Message) -> dict[int, str | None]:
    wanted = (tags.CL_ORD_ID, tags.MASS_CANCEL_REQUEST_TYPE, tags.SYMBOL, tags.SIDE)
    return {tag: message.fields.get(tag) for tag in wanted}


class Sweep:
    """It sends each cancel until it is answered. Its request id keeps one from counting twice."""

    def __init__(self, desk: Desk, member: str, request: Request, selection: Selection) -> None:
        self.count = 0  # Of the orders that are cancelled, or are queued to be.
        self.sequence = 0  # Of the last report that answers it.
        self._desk = desk
        self._member = member
        self._request = request
        self._selection = selection
        self._answers: dict[str, asyncio.Future[Answer]] = {}
        self._unsent: list[Order] = []

    async def run(self, entering: Entering, on_sent: Callable[[], None] = lambda: None) -> None:
        """Until `on_sent` is called, the session must enter no order, or that too could be cancelled."""
        for orders in self._working():
            await self._send(orders)
        on_sent()
        for order_id, answer in entering:
            await asyncio.wait([answer])
            history = self._desk.view.archive.order(self._member, order_id)
            if history and history.latest.leaves and history.latest.order:
                self._unsent.append(history.latest.order)
        while self._unsent:
            orders, self._unsent = self._unsent[:WINDOW], self._unsent[WINDOW:]
            await self._send(orders)
        for order_id, answer in self._answers.items():
            sequence = (await answer).sequence
            self.sequence = max(self.sequence, sequence)
            self.count += self._desk.view.archive.report(self._member, order_id, sequence).rejection is None

    def _working(self) -> Iterator[list[Order]]:
        after, more = None, True
        while more:
            cursor = Cursor(after, WINDOW, newest_first=False)
            reports, after, more = self._desk.view.archive.orders(self._member, None, Status.OPEN, cursor)
            yield [report.order for report in reports if report.order]

    async def _send(self, orders: list[Order]) -> None:
        sent, unsent = [], len(self._unsent)
        for order in filter(self._is_wanted, orders):
            cancel = Cancel(self._desk.now(), self._member, order.order_id, str(self._request), order.symbol)
            try:
                self._answers[order.order_id] = self._desk.post(cancel)
                sent.append(self._answers[order.order_id])
            except UnavailableError:
                self._unsent.append(order)
        if sent:
            await asyncio.wait(sent, timeout=PATIENCE_SECONDS)
        await asyncio.sleep(PATIENCE_SECONDS / 10 if len(self._unsent) > unsent else 0)

    def _is_wanted(self, order: Order) -> bool:
        is_own = order.session == self._request.session
        return is_own and self._selection.holds(order) and order.order_id not in self._answers


async def cancel_for_disconnect(desk: Desk, session: FixSession, entering: Entering) -> None:
    request = Request(_DISCONNECT, session.name, str(session.revision))
    await Sweep(desk, session.member, request, Selection()).run(entering)
