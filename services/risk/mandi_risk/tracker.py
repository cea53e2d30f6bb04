"""Follows each order through matching's events, adjusting its margin and reporting to its member."""

from msgspec.structs import replace

from mandi_common.contracts.events import (
    Accepted,
    Amended,
    EndCause,
    Ended,
    Handled,
    Queued,
    Rejected,
    Released,
    Retracted,
    Trade,
)
from mandi_common.contracts.members import Account
from mandi_common.contracts.orders import Action
from mandi_common.contracts.reports import Fill, Rejection, ReportKind
from mandi_common.contracts.supervision import TradeCancelled
from mandi_risk.covers import Covers
from mandi_risk.far_prices import book_loss
from mandi_risk.margin import Margins
from mandi_risk.reporter import Reporter
from mandi_risk.state import Broker, RiskState, WorkingOrder
from mandi_risk.treasury import Treasury

_ACCEPTED, _TRADE = ReportKind.ACCEPTED, ReportKind.TRADE
_CANCELLED, _EXPIRED, _AT_EXPIRY = ReportKind.CANCELLED, ReportKind.EXPIRED, EndCause.EXPIRED


class Tracker:
    def __init__(
        self,
        state: RiskState,
        margins: Margins,
        covers: Covers,
        treasury: Treasury,
        reporter: Reporter,
        shard: int,
    ) -> None:
        self._brokers = state.brokers
        self._bases = state.bases
        self._margins = margins
        self._covers = covers
        self._treasury = treasury
        self._reporter = reporter
        self._shard = shard

    def accepted(self, event: Accepted) -> None:
        broker = self._brokers[event.member]
        order = broker.orders[event.order_id]
        self._set_price(broker, order, event.price)
        self._reporter.report(broker, event.time, _ACCEPTED, order)
        if event.is_handled:
            self._reporter.answer(broker, event.order_id, "")

    def rejected(self, event: Rejected) -> None:
        broker = self._brokers[event.member]
        rejection = Rejection(event.action, event.reason, event.detail)
        order = broker.orders.get(event.order_id)
        if event.action is Action.NEW:
            assert order is not None
            self._finish(broker, order)
            self._reporter.reject_order(broker, event.time, order.terms, rejection)
            return
        if event.action is Action.AMEND and order is not None:
            order.amends = order.amends[1:]
            self._hold(broker, order)
        self._reporter.reject_change(broker, event.time, event.order_id, rejection, event.request_id)

    def amended(self, event: Amended) -> None:
        broker = self._brokers[event.member]
        order = broker.orders[event.order_id]
        order.terms = replace(
            order.terms,
            price=event.price,
            quantity=event.quantity,
            disclosed=event.disclosed,
            trigger=event.trigger,
        )
        if event.action is Action.AMEND:
            order.amends = order.amends[1:]
        self._follow(broker, order)
        kind = ReportKind.AMENDED if event.action is Action.AMEND else ReportKind.REDUCED
        self._reporter.report(broker, event.time, kind, order, None, None, event.request_id)

    def queued(self, event: Queued) -> None:
        broker = self._brokers[event.member]
        order = broker.orders[event.order_id]
        self._reporter.report(broker, event.time, ReportKind.QUEUED, order, None, None, event.request_id)

    def released(self, event: Released) -> None:
        broker = self._brokers[event.member]
        order = broker.orders[event.order_id]
        self._set_price(broker, order, event.price)
        self._reporter.report(broker, event.time, ReportKind.RELEASED, order)

    def retracted(self, event: Retracted) -> None:
        broker = self._brokers[event.member]
        self._finish(broker, broker.orders[event.order_id])
        del broker.answers.recent[event.order_id]  # It is unanswered, and so has not been packed.
        self._reporter.margin_changed(broker)

    def ended(self, event: Ended) -> None:
        broker = self._brokers[event.member]
        order = broker.orders[event.order_id]
        self._finish(broker, order)
        kind = _EXPIRED if event.cause is _AT_EXPIRY else _CANCELLED
        self._reporter.report(broker, event.time, kind, order, None, event.cause, event.request_id)

    def traded(self, trade: Trade) -> None:
        fill = _fill_of(trade)
        self._fill(trade.buyer, trade.buy_order_id, True, trade, fill)
        self._fill(trade.seller, trade.sell_order_id, False, trade, fill)

    def trade_cancelled(self, cancelled: TradeCancelled) -> None:
        """The positions are as if it had never been. The orders do not get the quantity back."""
        trade = cancelled.trade
        for account, order_id, is_buy in (
            (trade.buyer, trade.buy_order_id, True),
            (trade.seller, trade.sell_order_id, False),
        ):
            if account.risk_shard == self._shard:
                broker = self._brokers[account.member]
                client = broker.clients[account.client]
                self._margins.book(
                    broker, client, trade.symbol, is_buy, -trade.quantity, trade.price, trade.settlement_date
                )
                self._covers.count(client, trade, is_buy=is_buy, sign=-1)
                self._reporter.cancel_fill(broker, cancelled.time, order_id, _fill_of(trade))

    def handled(self, event: Handled) -> None:
        self._reporter.answer(self._brokers[event.member], event.order_id, event.request_id)

    def _set_price(self, broker: Broker, order: WorkingOrder, price: int | None) -> None:
        if price != order.terms.price:
            order.terms = replace(order.terms, price=price)
            self._hold(broker, order)

    def _fill(self, account: Account, order_id: str, is_buy: bool, trade: Trade, fill: Fill) -> None:
        if account.risk_shard != self._shard:
            return
        broker = self._brokers[account.member]
        order, client = broker.orders[order_id], broker.clients[account.client]
        order.filled += trade.quantity
        if trade.debt is None or not self._bases[trade.symbol].is_cfs:  # A first ticket has come before it.
            self._margins.add_trade(
                client,
                trade.symbol,
                is_buy,
                trade.quantity,
                trade.quantity * trade.price,
                trade.settlement_date,
            )
        if trade.debt is not None:
            self._covers.count(client, trade, is_buy=is_buy, sign=1)
        has_no_band = order.is_negotiated or trade.debt is not None
        if trade.size:
            has_no_band = self._bases[trade.symbol].has_no_band
        if has_no_band and book_loss(broker, trade, self._bases[trade.symbol], is_buy=is_buy):
            self._treasury.update(broker)
        self._follow(broker, order)
        self._reporter.report(broker, trade.time, _TRADE, order, fill)

    def _follow(self, broker: Broker, order: WorkingOrder) -> None:
        if order.filled < order.terms.quantity:
            self._hold(broker, order)
        else:
            self._finish(broker, order)

    def _hold(self, broker: Broker, order: WorkingOrder) -> None:
        self._margins.hold(broker, order)
        if broker.demand is not None:
            self._treasury.eased(broker)

    def _finish(self, broker: Broker, order: WorkingOrder) -> None:
        self._margins.release(broker, order)
        del broker.orders[order.terms.order_id]
        if broker.demand is not None:
            self._treasury.eased(broker)


def _fill_of(trade: Trade) -> Fill:
    return Fill(trade.trade_id, trade.price, trade.quantity, trade.settlement_date, trade.debt)
