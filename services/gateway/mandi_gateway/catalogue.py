"""Every report that the gateway serves: those that it is sent, and one that it makes from trades."""

import datetime

from mandi_common.calendar import settles_on
from mandi_common.contracts.events import Venue
from mandi_common.contracts.lines import Amount, Instant, Line, name_of
from mandi_common.contracts.orders import Side
from mandi_common.contracts.sheets import REPORTS
from mandi_common.instants import to_datetime
from mandi_gateway.shelf import Search
from mandi_gateway.slices import Cursor, Slice, Span
from mandi_gateway.streams import CONFIRMATIONS, Confirmation
from mandi_gateway.view import View


class TradeLine(Line, frozen=True, tag="purchase_and_sale_detail"):
    """A member's side of each trade, here or on another exchange, as it comes in (NCSS 3.2.1.9)."""

    member: str
    trade_id: str
    time: Instant
    venue: Venue
    client: str
    order_id: str
    symbol: str
    side: Side
    price: Amount
    quantity: int
    value: Amount
    accrued_interest: Amount | None
    settlement_date: datetime.date
    is_cancelled: bool


CATALOGUE: dict[str, type[Line]] = {name_of(TradeLine): TradeLine, **REPORTS}


def find_lines(view: View, kind: type[Line], search: Search, cursor: Cursor) -> Slice[Line]:
    if kind is not TradeLine:
        return view.archive.shelf.find(kind, search, cursor)
    days = {day: span for day, span in view.state.confirmed.items() if search.first <= day <= search.last}
    if not days:
        return Slice([], cursor.after, more=False)
    span = Span(min(each.first for each in days.values()), max(each.last for each in days.values()))
    is_every_day = len(days) == len(view.state.confirmed)
    dates = None if is_every_day else tuple(map(str, days))
    found = view.archive.entries(CONFIRMATIONS, search.member, cursor, span, symbol=search.symbol, date=dates)
    return Slice([trade_line(each, view) for each in found.items], found.last, found.more)


def trade_line(confirmation: Confirmation, view: View) -> TradeLine:
    trade, is_buy = confirmation.trade, confirmation.is_buy
    account = trade.buyer if is_buy else trade.seller
    return TradeLine(
        date=to_datetime(trade.time, view.zone).date(),
        member=account.member,
        trade_id=trade.trade_id,
        time=trade.time,
        venue=trade.venue,
        client=account.client,
        order_id=trade.buy_order_id if is_buy else trade.sell_order_id,
        symbol=trade.symbol,
        side=Side.BUY if is_buy else Side.SELL,
        price=trade.price,
        quantity=trade.quantity,
        value=trade.value,
        accrued_interest=None if trade.debt is None else trade.debt.accrued_interest,
        settlement_date=settles_on(trade.settlement_date, view.state.postponed),
        is_cancelled=trade.trade_id in view.state.cancelled,
    )
