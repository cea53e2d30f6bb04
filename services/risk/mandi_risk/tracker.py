"""Follows each order through matching's events, adjusting its margin and reporting to its member."""

from msgspec.structs import replace

from mandi_common.contracts.events import Accepted, Amended, EndCause, Ended, Handled, Rejected, Trade
from mandi_common.contracts.orders import Action
from mandi_common.contracts.reference import Account
from mandi_common.contracts.reports import Fill, Rejection, ReportKind
from mandi_risk.margin import Margins
from mandi_risk.reporter import Reporter
from mandi_risk.state import Broker, RiskState, WorkingOrder

# Looking a member up on its enum is slow.
_ACCEPTED, _TRADE = ReportKind.ACCEPTED, ReportKind.TRADE


class Tracker:
    def __init__(self, state: RiskState, margins: Margins, reporter: Reporter, shard: int) -> None:
        self._brokers = state.brokers
        self._margins = margins
        self._reporter = reporter
        self._shard = shard

    def accepted(self, event: Accepted) -> None:
        broker = self._brokers[event.member]
        order = broker.orders[event.order_id]
        if event.price != order.terms.price:
            order.terms = replace(order.terms, price=event.price)
            self._margins.hold(broker, order)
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
            self._margins.hold(broker, order)
        self._reporter.reject_change(broker, event.time, event.order_id, rejection)

    def amended(self, event: Amended) -> None:
        broker = self._brokers[event.member]
        order = broker.orders[event.order_id]
        order.terms = replace(
            order.terms, price=event.price, quantity=event.quantity, disclosed=event.disclosed
        )
        if event.action is Action.AMEND:
            order.amends = order.amends[1:]
        self._follow(broker, order)
        kind = ReportKind.AMENDED if event.action is Action.AMEND else ReportKind.REDUCED
        self._reporter.report(broker, event.time, kind, order)

    def ended(self, event: Ended) -> None:
        broker = self._brokers[event.member]
        order = broker.orders[event.order_id]
        self._finish(broker, order)
        kind = ReportKind.EXPIRED if event.cause is EndCause.EXPIRED else ReportKind.CANCELLED
        self._reporter.report(broker, event.time, kind, order, None, event.cause)

    def traded(self, trade: Trade) -> None:
        fill = Fill(trade.trade_id, trade.price, trade.quantity, trade.settlement_date)
        self._fill(trade.buyer, trade.buy_order_id, trade, fill)
        self._fill(trade.seller, trade.sell_order_id, trade, fill)

    def handled(self, event: Handled) -> None:
        self._reporter.answer(self._brokers[event.member], event.order_id, event.request_id)

    def _fill(self, account: Account, order_id: str, trade: Trade, fill: Fill) -> None:
        if account.risk_shard != self._shard:
            return
        broker = self._brokers[account.member]
        order = broker.orders[order_id]
        order.filled += trade.quantity
        self._margins.add_trade(broker, order.terms, trade)
        self._follow(broker, order)
        self._reporter.report(broker, trade.time, _TRADE, order, fill)

    def _follow(self, broker: Broker, order: WorkingOrder) -> None:
        if order.filled < order.terms.quantity:
            self._margins.hold(broker, order)
        else:
            self._finish(broker, order)

    def _finish(self, broker: Broker, order: WorkingOrder) -> None:
        self._margins.release(broker, order)
        del broker.orders[order.terms.order_id]
