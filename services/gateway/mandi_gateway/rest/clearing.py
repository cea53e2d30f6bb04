"""A member's trades, and what it must pay and deliver."""

from datetime import date, datetime
from typing import Literal

from litestar import get
from litestar.params import FromQuery
from msgspec import Struct
from msgspec.structs import asdict

from mandi_common.contracts.events import Venue
from mandi_common.contracts.orders import Side
from mandi_common.contracts.published import Statement
from mandi_common.instants import to_datetime
from mandi_common.money import format_units
from mandi_gateway.bodies.orders import DebtBody, show_debt
from mandi_gateway.catalogue import trade_line
from mandi_gateway.rest.access import Caller
from mandi_gateway.rest.paging import Page, page
from mandi_gateway.rest.requests import Given
from mandi_gateway.slices import Cursor
from mandi_gateway.streams import CONFIRMATIONS, STATEMENTS, Confirmation
from mandi_gateway.view import View

SettlementStatus = Literal["due", "settled", "superseded"]


class TradeBody(Struct):
    trade_id: str
    time: datetime
    symbol: str
    side: Side
    price: str
    quantity: int
    member: str
    client: str
    order_id: str
    settlement_date: date
    venue: Venue
    cross: bool
    same_uin: bool
    cancelled: bool
    debt: DebtBody | None


class ObligationBody(Struct):
    symbol: str
    quantity: int
    amount: str


class BalanceOrderBody(Struct):
    symbol: str
    deliverer: str
    receiver: str
    quantity: int


class SettlementBody(Struct):
    settlement_date: date
    member: str
    status: SettlementStatus
    amount: str
    obligations: list[ObligationBody]
    balance_orders: list[BalanceOrderBody]


@get("/trades")
async def list_trades(
    caller: Given[Caller], view: Given[View], cursor: Given[Cursor], member: FromQuery[str | None] = None
) -> Page[TradeBody]:
    """A member's own side of each trade that clearing has taken in."""

    def show(confirmation: Confirmation) -> TradeBody:
        trade, own = confirmation.trade, trade_line(confirmation, view)
        return TradeBody(
            trade_id=trade.trade_id,
            time=to_datetime(trade.time, view.zone),
            symbol=trade.symbol,
            side=own.side,
            price=format_units(trade.price),
            quantity=trade.quantity,
            member=own.member,
            client=own.client,
            order_id=own.order_id,
            settlement_date=own.settlement_date,
            venue=trade.venue,
            cross=trade.buyer.member == trade.seller.member,
            same_uin=trade.buyer.uin == trade.seller.uin,
            cancelled=own.is_cancelled,
            debt=show_debt(trade.debt),
        )

    return page(view.archive.entries(CONFIRMATIONS, caller.scope(member), cursor), show)


@get("/settlements")
async def list_settlements(
    caller: Given[Caller], view: Given[View], cursor: Given[Cursor], member: FromQuery[str | None] = None
) -> Page[SettlementBody]:
    """Net obligations, issued the evening before they fall due. The member receives what is positive."""

    def show(statement: Statement) -> SettlementBody:
        return SettlementBody(
            settlement_date=statement.settlement_date,
            member=statement.member,
            status=_status_of(statement, view),
            amount=format_units(statement.amount),
            obligations=[
                ObligationBody(each.symbol, each.quantity, format_units(each.amount))
                for each in statement.obligations
            ],
            balance_orders=[BalanceOrderBody(**asdict(order)) for order in statement.balance_orders],
        )

    return page(view.archive.entries(STATEMENTS, caller.scope(member), cursor), show)


def _status_of(statement: Statement, view: View) -> SettlementStatus:
    """A cancelled trade or a new holiday supersedes a date's statements, and later ones replace them."""
    if statement.issue <= view.state.superseded.get(statement.settlement_date, 0):
        return "superseded"
    return "settled" if statement.settlement_date <= view.state.settled_through else "due"


ROUTES = [list_trades, list_settlements]
