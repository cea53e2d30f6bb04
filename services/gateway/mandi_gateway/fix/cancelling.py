"""Cancelling many of a session's orders: on request, or because it has been disconnected."""

import asyncio
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from mandi_common.contracts.fix import FixSession, Request
from mandi_common.contracts.orders import Cancel, Order, Side
from mandi_common.contracts.reports import Report
from mandi_common.names import check_name
from mandi_common.refusal import Reason, RefusalError
from mandi_gateway.desk import Answer, Desk, UnavailableError
from mandi_gateway.fix.markets import check_description, check_no_description, market_of
from mandi_gateway.fix.protocol import tags
from mandi_gateway.fix.protocol.message import Message, encode
from mandi_gateway.fix.rejections import NO_ORDER_ID, explain
from mandi_gateway.fix.terms import board_of, choose, read_side
from mandi_gateway.order_status import Status
from mandi_gateway.slices import Cursor
from mandi_gateway.view import View

WINDOW = 500
PATIENCE_SECONDS = 1.0  # With a shard that is down, before it goes on to the others.

_DISCONNECT = "disconnect"
_BY_SYMBOL = {"1": True, "7": False}
_MASS_REJECT_REASONS: dict[str, int] = {
    Reason.INVALID_TERMS: 0,
    Reason.UNKNOWN_SYMBOL: 1,
    Reason.CONTRACT_ENDED: 1,
}

Entering = Iterable[tuple[str, asyncio.Future[Answer]]]  # Orders that have yet to be answered, by id.


class Selection(NamedTuple):
    """None stands for any."""

    symbol: str | None = None
    side: Side | None = None
    client: str | None = None
    market: str | None = None  # Its code.

    def holds(self, order: Order, view: View) -> bool:
        terms = (order.symbol, order.side, order.client, market_of(order.symbol, order.market, view.state))
        return all(wanted in (None, term) for wanted, term in zip(self, terms, strict=True))


def read_selection(message: Message, view: View) -> Selection:
    fields = message.fields
    symbol = fields.get(tags.SYMBOL)
    if choose(_BY_SYMBOL, fields[tags.MASS_CANCEL_REQUEST_TYPE], "MassCancelRequestType") != bool(symbol):
        raise RefusalError(Reason.INVALID_TERMS, "MassCancelRequestType 1 needs a Symbol, and 7 takes none")
    market = fields.get(tags.TARGET_LOCATION_ID)
    if market is not None:
        board_of(market)  # An unknown one would select nothing, as if no order was working.
    if symbol is None:
        check_no_description(fields)
    elif view.state.is_listed(check_name(symbol, "Symbol")):
        check_description(fields, symbol, view.state)
    else:
        raise view.state.refusal(symbol)
    side = read_side(fields[tags.SIDE]) if tags.SIDE in fields else None
    return Selection(symbol, side, fields.get(tags.ACCOUNT), market)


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


class Outcome(NamedTuple):
    cancelled: int  # Or queued to be.
    sequence: int  # Of the last report that tells of it.


class Sweep:
    """It sends each cancel until it is answered. Its request id keeps one from counting twice."""

    def __init__(self, desk: Desk, member: str, request: Request, selection: Selection) -> None:
        self._desk = desk
        self._member = member
        self._request = request
        self._selection = selection
        self._answers: dict[str, asyncio.Future[Answer]] = {}
        self._unsent: deque[Order] = deque()

    def progress(self) -> int:
        return sum(answer.done() for answer in self._answers.values())

    async def gather(self) -> None:
        """Meanwhile the session must enter no order, or that too could be cancelled."""
        after, more = None, True
        while more:
            cursor = Cursor(after, WINDOW, newest_first=False)
            reports, after, more = self._desk.view.archive.orders(self._member, None, Status.OPEN, cursor)
            for report in reports:
                self.add(report)
            await asyncio.sleep(0)

    def add(self, report: Report) -> None:
        order = report.order
        if (
            order
            and report.leaves
            and order.session == self._request.session
            and self._selection.holds(order, self._desk.view)
        ):
            self._unsent.append(order)

    async def run(self, entering: Entering = ()) -> Outcome:
        archive = self._desk.view.archive
        await self._send()
        for order_id, answer in entering:
            await asyncio.wait([answer])
            if (history := archive.order(self._member, order_id)) is not None:
                self.add(history.latest)
        await self._send()
        last = [
            archive.report(self._member, order_id, (await answer).sequence)
            for order_id, answer in self._answers.items()
        ]
        return Outcome(
            sum(each.rejection is None for each in last), max((each.sequence for each in last), default=0)
        )

    async def _send(self) -> None:
        while self._unsent:
            orders = [self._unsent.popleft() for _ in range(min(WINDOW, len(self._unsent)))]
            if sent := [answer for answer in map(self._post, orders) if answer is not None]:
                await asyncio.wait(sent, timeout=PATIENCE_SECONDS)
            else:
                await asyncio.sleep(PATIENCE_SECONDS / 10)

    def _post(self, order: Order) -> asyncio.Future[Answer] | None:
        if order.order_id not in self._answers:
            cancel = Cancel(self._desk.now(), self._member, order.order_id, str(self._request), order.symbol)
            try:
                self._answers[order.order_id] = self._desk.post(cancel)
            except UnavailableError:
                self._unsent.append(order)
        return self._answers.get(order.order_id)


async def cancel_for_disconnect(desk: Desk, session: FixSession, latecomer: Report | None = None) -> None:
    """All that are working, or one that was still on its way in when those were cancelled."""
    sweep = Sweep(
        desk, session.member, Request(_DISCONNECT, session.name, str(session.revision)), Selection()
    )
    if latecomer is None:
        await sweep.gather()
    else:
        sweep.add(latecomer)
    await sweep.run()
