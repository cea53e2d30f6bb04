"""A replay's result files."""

import json
from contextlib import ExitStack
from datetime import tzinfo
from operator import itemgetter
from pathlib import Path
from typing import TextIO

from mandi.replay.contract_rows import ContractRows
from mandi.replay.reports import ReportFiles
from mandi.replay.trade_rows import TradeRows
from mandi_common.cells import TimeCells, text_cell
from mandi_common.contracts.alerts import Alert
from mandi_common.contracts.charts import IndexLevel
from mandi_common.contracts.negotiation import Proposal
from mandi_common.contracts.operations import Audited, name_of, terms_of
from mandi_common.contracts.published import BalanceOrder, Statement, Statistics
from mandi_common.contracts.reports import Report
from mandi_common.contracts.supervision import StatusChanged, TradeCancelled
from mandi_common.money import format_optional, format_units

HEADERS = {
    "trades": "trade_id time symbol price quantity buy_member buy_order_id sell_member sell_order_id"
    " settlement_date venue cross same_uin principal accrued_interest fee",
    "cancelled_trades": "trade_id time symbol price quantity requested_by approved_by reason",
    "rejections": "time member order_id action reason detail",
    "cancelled_orders": "time member order_id symbol quantity cause",
    "proposals": "time proposal_id kind status symbol side price quantity filled recipients rfq",
    "statuses": "time symbol status reason",
    "prices": "date symbol lower_limit upper_limit open high low close volume close_method",
    "contracts": "date symbol underlying kind expiry strike size reference_price open_interest",
    "index_levels": "date symbol previous_close open high low close",
    "obligations": "settlement_date member symbol quantity amount",
    "balance_orders": "settlement_date symbol deliverer receiver quantity",
    "alerts": "time symbol kind member detail alert_id uins orders trades",
    "audit": "time by op terms reason outcome detail",
}


class Results:
    def __init__(self, folder: Path, zone: tzinfo, stack: ExitStack) -> None:
        self._time = TimeCells(zone).cell
        self._files: dict[str, TextIO] = {}
        for name, header in HEADERS.items():
            self._files[name] = stack.enter_context(
                (folder / f"{name}.csv").open("w", encoding="utf-8", newline="")
            )
            self._write(name, *header.split())
        self.reports = ReportFiles(folder, zone, stack)
        self.contracts = ContractRows(self._files["contracts"], self._files["prices"])
        self.trade = TradeRows(self._files["trades"], zone).write

    def rejection(self, time: int, *texts: str) -> None:
        self._write("rejections", self._time(time), *map(text_cell, texts))

    def cancelled_trade(self, cancelled: TradeCancelled) -> None:
        trade = cancelled.trade
        terms = (text_cell(trade.symbol), format_units(trade.price), trade.quantity)
        why = map(text_cell, (cancelled.requested_by, cancelled.approved_by, cancelled.reason))
        self._write("cancelled_trades", text_cell(trade.trade_id), self._time(cancelled.time), *terms, *why)

    def cancelled_order(self, report: Report) -> None:
        order = report.order
        assert order is not None
        names = map(text_cell, (order.member, order.order_id, order.symbol))
        self._write(
            "cancelled_orders", self._time(report.time), *names, order.quantity - report.filled, report.cause
        )

    def proposal(self, proposal: Proposal) -> None:
        order = proposal.order
        names = map(
            text_cell, (proposal.proposal_id, proposal.kind, proposal.status, order.symbol, order.side)
        )
        others = map(text_cell, (" ".join(proposal.recipients), proposal.rfq_id))
        terms = (format_optional(order.price), order.quantity, proposal.filled)
        self._write("proposals", self._time(proposal.changed), *names, *terms, *others)

    def status(self, change: StatusChanged) -> None:
        self._write(
            "statuses",
            self._time(change.time),
            *map(text_cell, (change.symbol, change.status, change.reason)),
        )

    def prices(self, day: Statistics) -> None:
        prices = map(
            format_optional, (day.lower_limit, day.upper_limit, day.open, day.high, day.low, day.close)
        )
        self._write("prices", day.date, text_cell(day.symbol), *prices, day.volume, day.close_method)

    def index_levels(self, day: IndexLevel) -> None:
        levels = map(format_optional, (day.previous_close, day.open, day.high, day.low, day.close))
        self._write("index_levels", day.date, text_cell(day.symbol), *levels)

    def settlement(self, statements: list[Statement]) -> None:
        deliveries = []
        for statement in statements:
            day, member = statement.settlement_date.isoformat(), statement.member
            deliveries += [
                (each.symbol, f"{day},{_parties(each)},{each.quantity}\n")
                for each in statement.balance_orders
                if each.deliverer == member
            ]
            whose = f"{day},{text_cell(member)}"
            self._files["obligations"].writelines(
                [
                    f"{whose},{text_cell(each.symbol)},{each.quantity},{format_units(each.amount)}\n"
                    for each in statement.obligations
                ]
            )
        self._files["balance_orders"].writelines([row for _, row in sorted(deliveries, key=itemgetter(0))])

    def alert(self, alert: Alert) -> None:
        evidence = (alert.uins, (f"{each.member}/{each.order_id}" for each in alert.orders), alert.trade_ids)
        texts = (
            alert.symbol,
            alert.kind,
            alert.member or "",
            alert.detail,
            alert.alert_id,
            *map(" ".join, evidence),
        )
        self._write("alerts", self._time(alert.time), *map(text_cell, texts))

    def audit(self, entry: Audited) -> None:
        request, operation, outcome = entry.request, entry.request.operation, entry.outcome
        terms = json.dumps(terms_of(operation), ensure_ascii=False)
        texts = (
            request.by,
            name_of(operation),
            terms,
            operation.reason,
            outcome.reason or "done",
            outcome.detail,
        )
        self._write("audit", self._time(request.time), *map(text_cell, texts))

    def _write(self, name: str, *cells: object) -> None:
        self._files[name].write(",".join(["" if cell is None else str(cell) for cell in cells]) + "\n")


def _parties(order: BalanceOrder) -> str:
    return f"{text_cell(order.symbol)},{text_cell(order.deliverer)},{text_cell(order.receiver)}"
