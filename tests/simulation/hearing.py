"""What the gateways' log holds, in the terms of the reckoning."""

from types import SimpleNamespace

from msgspec.structs import asdict, astuple

from chaos.reckoning.told import Close, Fill, Told
from mandi_common.calendar import settles_on
from mandi_common.cells import ColumnType, columns_of
from mandi_common.contracts.derivatives import Chain, ChainStage
from mandi_common.contracts.lines import name_of
from mandi_common.contracts.reports import Report, ReportKind
from mandi_common.contracts.schedule import Postponed
from mandi_common.contracts.sheets import REPORTS, Sheet, Void
from tests.simulation.steady import each_once
from tests.simulation.weeks import rupees


class Hearing:
    def __init__(self, world):
        self.messages = [message for _, message in each_once(world, "gateway.0")]
        self.lines = {name: {} for name in REPORTS}
        for message in self.heard(Sheet | Void):
            if isinstance(message, Sheet):
                for line in message.lines:
                    self.lines[name_of(line)][astuple(line)[: line.key_length]] = line
            else:
                self.withdraw(message)
        self.postponed = {each.date: each.settlement_date for each in self.heard(Postponed)}

    def heard(self, kind):
        return [each for each in self.messages if isinstance(each, kind)]

    def latest(self, kind):
        """Each member's."""
        return {each.member: each for each in self.heard(kind)}.values()

    def withdraw(self, void):
        lines = self.lines[void.report]
        for key, line in list(lines.items()):
            if line.date == void.date and void.member in (None, getattr(line, "member", None)):
                del lines[key]

    def told(self, operations):
        return Told(
            list(self.fills()),
            list(self.closes()),
            operations,
            {name: list(self.rows(name)) for name in REPORTS},
        )

    def fills(self):
        reports = self.heard(Report)
        cancelled = {each.fill.trade_id for each in reports if each.kind is ReportKind.TRADE_CANCELLED}
        for report in reports:
            if (fill := report.fill) and fill.trade_id not in cancelled:
                order = report.order
                yield Fill(
                    *(fill.trade_id, order.member, order.client, order.symbol),
                    fill.quantity if order.side == "buy" else -fill.quantity,
                    rupees(fill.price),
                    settles_on(fill.settlement_date, self.postponed),
                    fill.debt and rupees(fill.debt.principal),
                )

    def closes(self):
        for chain in (each for each in self.heard(Chain) if each.stage is ChainStage.CLOSED):
            for listed in chain.listed:
                terms = listed.contract
                yield Close(
                    *(chain.date, terms.symbol, terms.underlying, terms.size, rupees(terms.strike)),
                    *(terms.kind == "call", terms.expiry, settles_on(chain.settlement_date, self.postponed)),
                    *(terms.is_delivered, rupees(listed.close), rupees(chain.spot), listed.open_interest),
                )

    def rows(self, name):
        amounts = [column for column, kind in columns_of(REPORTS[name]) if kind is ColumnType.DECIMAL]
        for line in self.lines[name].values():
            cells = asdict(line)
            if "settlement_date" in cells:
                cells["settlement_date"] = settles_on(line.settlement_date, self.postponed)
            yield SimpleNamespace(**cells | {column: rupees(cells[column]) for column in amounts})
