"""Stands in the gateway's place during a replay, and writes what it hears to CSV files."""

import csv
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from datetime import date, tzinfo
from functools import lru_cache
from pathlib import Path

from msgspec import Struct, field

from mandi_common.contracts.base import Message
from mandi_common.contracts.events import Indicative, Trade
from mandi_common.contracts.operations import Operated
from mandi_common.contracts.orders import Action
from mandi_common.contracts.published import (
    Alert,
    BalanceOrder,
    LevelChanged,
    PublicTrade,
    Settled,
    Statement,
    Statistics,
)
from mandi_common.contracts.reference import Account, Instrument, Member
from mandi_common.contracts.reports import Answered, MarginChanged, Repeated, Report
from mandi_common.contracts.schedule import DayEnded, DayOpened, PhaseChanged
from mandi_common.instants import SECOND, to_datetime
from mandi_common.money import format_optional, format_units
from mandi_common.refusal import Reason
from mandi_common.service import Service
from mandi_common.topology import Topic

HEADERS = {
    "trades": "trade_id time symbol price quantity buy_member buy_order_id"
    " sell_member sell_order_id settlement_date",
    "rejections": "time member order_id action reason detail",
    "prices": "date symbol lower_limit upper_limit open high low close volume close_method",
    "obligations": "settlement_date member symbol quantity amount",
    "balance_orders": "settlement_date symbol deliverer receiver quantity",
    "alerts": "time symbol kind member detail",
}
_IN_NO_FILE = (
    *(Answered, MarginChanged, LevelChanged, PublicTrade, Indicative),
    *(Instrument, Member, Account, DayOpened, PhaseChanged),
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")

_price = lru_cache(maxsize=1 << 14)(format_units)


class Totals(Struct):
    rows: int = 0
    days: int = 0
    trades: int = 0
    volume: int = 0
    alerts: int = 0
    rejections: Counter[str] = field(default_factory=Counter)
    settled_through: date | None = None


class Recorder(Service):
    def __init__(self, folder: Path, zone: tzinfo, files: ExitStack) -> None:
        super().__init__(Topic.GATEWAY)
        self.totals = Totals()
        self.last_date = date.max  # Later days are run only to settle, and have no prices to record.
        self.outcome: Operated | None = None
        self._zone = zone
        self._second, self._second_text = -1, ""
        self._statements: dict[date, list[Statement]] = {}
        self._write: dict[str, Callable[[Iterable[object]], object]] = {}
        for name, header in HEADERS.items():
            file = files.enter_context((folder / f"{name}.csv").open("w", encoding="utf-8", newline=""))
            self._write[name] = csv.writer(file, lineterminator="\n").writerow
            self._write[name](header.split())
        self.handlers = {
            Trade: self._trade,
            Report: self._report,
            Repeated: self._repeat,
            Statistics: self._prices,
            DayEnded: self._count_day,
            Statement: self._keep_statement,
            Settled: self._settlement,
            Alert: self._alert,
            Operated: self._keep_outcome,
            **dict.fromkeys(_IN_NO_FILE, _pass_over),
        }

    def snapshot(self) -> bytes:
        raise NotImplementedError("a replay is run again, not recovered")

    def restore(self, snapshot: bytes) -> None:
        raise NotImplementedError("a replay is run again, not recovered")

    def reject(self, time: int, member: str, order_id: str, action: str, reason: Reason, detail: str) -> None:
        self.totals.rejections[reason] += 1
        self._write["rejections"](
            (self._time(time), _text(member), _text(order_id), action, reason, _text(detail))
        )

    def _trade(self, trade: Trade) -> None:
        self.totals.trades += 1
        self.totals.volume += trade.quantity
        self._write["trades"](
            (
                _text(trade.trade_id),
                self._time(trade.time),
                _text(trade.symbol),
                _price(trade.price),
                trade.quantity,
                _text(trade.buyer.member),
                _text(trade.buy_order_id),
                _text(trade.seller.member),
                _text(trade.sell_order_id),
                trade.settlement_date,
            )
        )

    def _report(self, report: Report) -> None:
        if (rejection := report.rejection) is not None:
            self.reject(
                report.time,
                report.member,
                report.order_id,
                rejection.action,
                rejection.reason,
                rejection.detail,
            )

    def _repeat(self, repeat: Repeated) -> None:
        detail = f"order id {repeat.order_id} has been used by {repeat.member} before"
        self.reject(
            repeat.time, repeat.member, repeat.order_id, Action.NEW, Reason.DUPLICATE_ORDER_ID, detail
        )

    def _prices(self, day: Statistics) -> None:
        if day.close is not None and day.date <= self.last_date:
            prices = (day.lower_limit, day.upper_limit, day.open, day.high, day.low, day.close)
            self._write["prices"](
                (day.date, _text(day.symbol), *map(format_optional, prices), day.volume, day.close_method)
            )

    def _count_day(self, end: DayEnded) -> None:
        self.totals.days += end.date <= self.last_date

    def _keep_statement(self, statement: Statement) -> None:
        self._statements.setdefault(statement.settlement_date, []).append(statement)

    def _settlement(self, settled: Settled) -> None:
        day = self.totals.settled_through = settled.settlement_date
        deliveries: list[BalanceOrder] = []
        for statement in self._statements.pop(day, []):
            deliveries += [order for order in statement.balance_orders if order.deliverer == statement.member]
            for each in statement.obligations:
                row = (
                    day,
                    _text(statement.member),
                    _text(each.symbol),
                    each.quantity,
                    format_units(each.amount),
                )
                self._write["obligations"](row)
        for order in sorted(deliveries, key=lambda order: order.symbol):
            names = (order.symbol, order.deliverer, order.receiver)
            self._write["balance_orders"]((day, *map(_text, names), order.quantity))

    def _alert(self, alert: Alert) -> None:
        self.totals.alerts += 1
        member = _text(alert.member or "")
        self._write["alerts"](
            (self._time(alert.time), _text(alert.symbol), alert.kind, member, _text(alert.detail))
        )

    def _keep_outcome(self, outcome: Operated) -> None:
        self.outcome = outcome

    def _time(self, instant: int) -> str:
        """Exchange-local, to the microsecond. Trades come in bursts, so the last second is kept."""
        second, microsecond = divmod(instant, SECOND)
        if second != self._second:
            self._second, self._second_text = second, to_datetime(instant, self._zone).isoformat()[:19]
        return f"{self._second_text}.{microsecond:06d}"


def _text(text: str) -> str:
    """A user's text, made so that no spreadsheet takes it for a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def _pass_over(message: Message) -> None:
    """It is in no file."""
