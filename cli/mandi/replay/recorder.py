"""Stands in the gateway's place during a replay, and writes what it hears to CSV files."""

from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from datetime import date, tzinfo
from pathlib import Path
from typing import TextIO

from msgspec import Struct, field

from mandi.replay.cells import TimeCells, date_cell, name_cell, price_cell, text_cell
from mandi_common.contracts.base import Message
from mandi_common.contracts.events import Indicative, Trade
from mandi_common.contracts.operations import Operated
from mandi_common.contracts.orders import Action, Command
from mandi_common.contracts.published import (
    Alert,
    BalanceOrder,
    LevelChanged,
    Netted,
    PublicTrade,
    Settled,
    Statement,
    Statistics,
)
from mandi_common.contracts.reference import Account, Instrument, Member
from mandi_common.contracts.reports import Answered, MarginChanged, Rejection, Repeated, Report
from mandi_common.contracts.schedule import DayEnded, DayOpened, PhaseChanged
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
    *(Answered, MarginChanged, LevelChanged, PublicTrade, Indicative, Netted),
    *(Instrument, Member, Account, DayOpened, PhaseChanged),
)


class Totals(Struct):
    rows: int = 0
    days: int = 0
    trades: int = 0
    volume: int = 0
    alerts: int = 0
    rejections: Counter[str] = field(default_factory=Counter)
    settled_through: date | None = None
    is_cut_short: bool = False


class Recorder(Service):
    def __init__(self, folder: Path, zone: tzinfo, files: ExitStack) -> None:
        super().__init__(Topic.GATEWAY)
        self.totals = Totals()
        self.last_date = date.max  # Later days are run only to settle, and have no prices to record.
        self.outcome: Operated | None = None
        self._time = TimeCells(zone).cell
        self._rejections: dict[tuple[int, str, str], Rejection] = {}
        self._statements: dict[date, list[Statement]] = {}
        self._files: dict[str, TextIO] = {}
        for name, header in HEADERS.items():
            file = files.enter_context((folder / f"{name}.csv").open("w", encoding="utf-8", newline=""))
            self._files[name] = file
            self._write(name, *header.split())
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

    def snapshot(self) -> list[bytes]:
        raise NotImplementedError("a replay is run again, not recovered")

    def restore(self, parts: list[bytes]) -> None:
        raise NotImplementedError("a replay is run again, not recovered")

    def reject(self, time: int, member: str, order_id: str, action: str, reason: Reason, detail: str) -> None:
        self.totals.rejections[reason] += 1
        self._write(
            "rejections",
            self._time(time),
            text_cell(member),
            text_cell(order_id),
            action,
            reason,
            text_cell(detail),
        )

    def write_rejections(self, commands: Iterable[Command]) -> None:
        """Risk's rejections overtake matching's, so they are held until they can go in their rows' order."""
        for command in commands:
            if not self._rejections:
                break
            key = (command.time, command.member, command.order_id)
            if (rejection := self._rejections.pop(key, None)) is not None:
                self.reject(*key, rejection.action, rejection.reason, rejection.detail)
        assert not self._rejections

    def _trade(self, trade: Trade) -> None:
        self.totals.trades += 1
        self.totals.volume += trade.quantity
        symbol = name_cell(trade.symbol)
        trade_id = trade.trade_id if symbol == trade.symbol else text_cell(trade.trade_id)
        self._files["trades"].write(
            f"{trade_id},{self._time(trade.time)},{symbol},"
            f"{price_cell(trade.price)},{trade.quantity},"
            f"{name_cell(trade.buyer.member)},{text_cell(trade.buy_order_id)},"
            f"{name_cell(trade.seller.member)},{text_cell(trade.sell_order_id)},{date_cell(trade.settlement_date)}\n"
        )

    def _report(self, report: Report) -> None:
        if report.rejection is not None:
            self._rejections[report.time, report.member, report.order_id] = report.rejection

    def _repeat(self, repeat: Repeated) -> None:
        detail = f"order id {repeat.order_id} has been used by {repeat.member} before"
        rejection = Rejection(Action.NEW, Reason.DUPLICATE_ORDER_ID, detail)
        self._rejections[repeat.time, repeat.member, repeat.order_id] = rejection

    def _prices(self, day: Statistics) -> None:
        if day.close is not None and day.date <= self.last_date:
            prices = (day.lower_limit, day.upper_limit, day.open, day.high, day.low, day.close)
            self._write(
                "prices",
                day.date,
                text_cell(day.symbol),
                *map(format_optional, prices),
                day.volume,
                day.close_method,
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
                names = (statement.member, each.symbol)
                self._write(
                    "obligations", day, *map(text_cell, names), each.quantity, format_units(each.amount)
                )
        for order in sorted(deliveries, key=lambda order: order.symbol):
            parties = (order.symbol, order.deliverer, order.receiver)
            self._write("balance_orders", day, *map(text_cell, parties), order.quantity)

    def _alert(self, alert: Alert) -> None:
        self.totals.alerts += 1
        texts = (alert.symbol, alert.kind, alert.member or "", alert.detail)
        self._write("alerts", self._time(alert.time), *map(text_cell, texts))

    def _keep_outcome(self, outcome: Operated) -> None:
        self.outcome = outcome

    def _write(self, name: str, *cells: object) -> None:
        self._files[name].write(",".join("" if cell is None else str(cell) for cell in cells) + "\n")


def _pass_over(message: Message) -> None:
    """It is in no file."""
