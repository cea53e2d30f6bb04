"""The whole exchange, with the questions that a story about the market asks of it."""

from datetime import date
from decimal import Decimal

from mandi_common.contracts.books import BookChanged
from mandi_common.contracts.events import Trade
from mandi_common.contracts.operations.reference import HistoricDay, ListInstrument, RecordHistory
from mandi_common.contracts.orders import OrderType, Side
from mandi_common.contracts.published import (
    Settled,
    Statement,
    Statistics,
    Superseded,
)
from mandi_common.contracts.reports import Report
from mandi_common.contracts.supervision import StatusChanged
from mandi_common.money import format_optional, format_units
from tests.floor import MONDAY, Floor, units

LAST_FRIDAY = date(2026, 2, 27)


class Pit(Floor):
    """A shaken one has two shards of each kind, and restarts every service after every step."""

    def __init__(self, *, is_shaken=False, **settings):
        self._is_shaken = False
        super().__init__(shards=2 if is_shaken else 1, holidays=(), **settings)
        self._is_shaken = is_shaken

    def go_to(self, day, clock):
        heard = super().go_to(day, clock)
        while self.exchange.next_due <= self.now:
            heard += super().go_to(day, clock)
        return heard

    def at(self, clock):
        self.go_to(self.exchange.control.calendar.date_of(self.now), clock)

    def refused(self, operation, **sender):
        outcome = self.operate(operation, **sender)
        return outcome.reason, outcome.detail

    def list(self, symbol, close, **terms):
        self.do(ListInstrument(symbol, Decimal(close), **terms))

    def record_volume(self, volume, symbol="OGDC", on=LAST_FRIDAY):
        self.do(RecordHistory(symbol, (HistoricDay(on, Decimal(100), volume),)))

    def short(self, account, quantity, at=None, **terms):
        return self.ask(self.order(account, Side.SHORT, quantity, at, **terms))

    def stop(self, account, side, quantity, trigger, at=None, **terms):
        kind = terms.pop("type", OrderType.STOP_LIMIT if at else OrderType.STOP)
        return self.ask(self.order(account, side, quantity, at, type=kind, trigger=units(trigger), **terms))

    def trades(self, symbol="OGDC"):
        return [each for each in self.heard(Trade) if each.symbol == symbol]

    def tape(self, symbol="OGDC"):
        """The buying member, the selling member, the quantity and the price of each trade."""
        return [
            (each.buyer.member, each.seller.member, each.quantity, format_units(each.price))
            for each in self.trades(symbol)
        ]

    def story(self, order):
        """Each report's kind, or the cause or the reason that it gives."""
        return [
            each.cause or (each.rejection.reason if each.rejection else each.kind)
            for each in self.heard(Report)
            if (each.member, each.order_id) == (order.member, order.order_id)
        ]

    def depth(self, symbol="OGDC", book=None):
        """Bids and offers, each as quantities by price."""
        levels = {
            (each.is_buy, format_units(each.price)): each.level_quantity
            for each in self.heard(BookChanged)
            if (each.symbol, each.book) == (symbol, book)
        }
        return tuple(
            {price: quantity for (side, price), quantity in levels.items() if side is is_buy and quantity}
            for is_buy in (True, False)
        )

    def statuses(self, symbol="OGDC"):
        return [each.status for each in self.heard(StatusChanged) if each.symbol == symbol]

    def day(self, symbol="OGDC", on=MONDAY):
        return [each for each in self.heard(Statistics) if (each.symbol, each.date) == (symbol, on)][-1]

    def prices(self, symbol="OGDC", on=MONDAY):
        """Open, high, low, last and volume."""
        day = self.day(symbol, on)
        return (*map(format_optional, (day.open, day.high, day.low, day.last)), day.volume)

    def close(self, symbol="OGDC", on=MONDAY):
        day = self.day(symbol, on)
        return format_optional(day.close), day.close_method

    def settled(self):
        """Each member's sum of money on each date that has settled, by the statements that stood."""
        amounts = {}
        for each in self.heard(Statement | Superseded):
            if isinstance(each, Superseded):
                amounts.pop(each.settlement_date, None)
            else:
                amounts.setdefault(each.settlement_date, {})[each.member] = format_units(each.amount)
        return {each.settlement_date: amounts.get(each.settlement_date, {}) for each in self.heard(Settled)}

    def _run(self, first):
        heard = super()._run(first)
        if self._is_shaken:
            self._is_shaken = False
            self.restart()
            self._is_shaken = True
        return heard
