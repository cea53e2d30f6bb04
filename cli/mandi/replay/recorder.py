"""Stands in the gateway's place during a replay, and decides what goes into the result files, and when."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from typing import get_args

from msgspec import Struct, field

from mandi.files.operations import TimedOperation
from mandi.replay.page.page import Page
from mandi.replay.results import Results
from mandi_common.contracts.alerts import Alert
from mandi_common.contracts.base import Message
from mandi_common.contracts.batch import AnyMessage
from mandi_common.contracts.charts import Candle, Index, IndexBasis, IndexLevel
from mandi_common.contracts.derivatives import Chain, ChainStage
from mandi_common.contracts.events import EndCause, Trade, Venue
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.negotiation import Proposal
from mandi_common.contracts.operations import Audited, Operated, name_of
from mandi_common.contracts.operations.clearing import LockedIn
from mandi_common.contracts.orders import Action, Command
from mandi_common.contracts.published import Settled, Statement, Statistics, Superseded
from mandi_common.contracts.reports import Rejection, Repeated, Report
from mandi_common.contracts.schedule import DayEnded, DayOpened, DebtPhaseChanged, PhaseChanged
from mandi_common.contracts.sheets import Sheet, Void
from mandi_common.contracts.supervision import StatusChanged, TradeCancelled, TradingStatus
from mandi_common.refusal import Reason
from mandi_common.service import Service
from mandi_common.topology import Topic

_AS_ASKED = frozenset((EndCause.REQUESTED, EndCause.NOT_FILLED, EndCause.EXPIRED))
_CFS, _CFS_RELEASE = Venue.CFS, Venue.CFS_RELEASE


class Totals(Struct, gc=False):
    rows: int = 0
    days: int = 0
    trades: int = 0
    volume: int = 0
    contracts: int = 0
    cfs_tickets: int = 0  # They are in trades.csv, but are no trading.
    cancelled_trades: int = 0
    alerts: int = 0
    rejections: Counter[str] = field(default_factory=Counter)
    settled_through: date | None = None
    is_cut_short: bool = False


class Recorder(Service):
    def __init__(self, results: Results, page: Page) -> None:
        super().__init__(Topic.GATEWAY)
        self.totals = Totals()
        self.last_date = date.max  # Later days are run only to settle, and have no prices to record.
        self.awaited: dict[str, TimedOperation] = {}  # Clearing may answer only when a freeze has ended.
        self.frozen: set[str] = set()
        self._results = results
        self._page = page
        self._write_trade, self._keep_trade = results.trade, page.days.tapes.add
        self._rejections: dict[tuple[int, str, str], list[Rejection]] = {}
        self._statements: dict[date, list[Statement]] = {}
        self._days: dict[tuple[date, str], Statistics] = {}  # A cancelled trade can still change one.
        self._quiet: dict[date, list[str]] = {}  # The rows of contracts that had no book.
        self._index_days: dict[tuple[date, str], IndexLevel] = {}
        self.handlers = {
            **dict.fromkeys(get_args(AnyMessage), _pass_over),
            Trade: self._trade,
            TradeCancelled: self._cancel_trade,
            Report: self._report,
            Repeated: self._repeat,
            Statistics: self._keep_prices,
            Chain: self._keep_chain,
            IndexLevel: self._keep_index_levels,
            StatusChanged: self._status,
            Proposal: results.proposal,
            DayEnded: self._count_day,
            Statement: self._keep_statement,
            Superseded: self._drop_statements,
            Settled: self._settlement,
            Sheet: results.reports.keep,
            Void: results.reports.withdraw,
            Alert: self._alert,
            Audited: results.audit,
            Operated: self._conclude,
            Instrument: page.days.list_instrument,
            Index: page.days.define_index,
            IndexBasis: page.days.keep_basis,
            DayOpened: page.open_day,
            PhaseChanged: page.days.change_phase,
            DebtPhaseChanged: page.days.change_phase,
            Candle: page.candles.keep,
        }

    def snapshot(self) -> list[bytes]:
        raise NotImplementedError("a replay is run again, not recovered")

    def restore(self, parts: list[bytes]) -> None:
        raise NotImplementedError("a replay is run again, not recovered")

    def reject(self, time: int, member: str, order_id: str, action: str, reason: Reason, detail: str) -> None:
        self.totals.rejections[reason] += 1
        self._results.rejection(time, member, order_id, action, reason, detail)
        self._page.incidents.rejection(time, member, order_id, action, reason, detail)

    def write_rejections(self, commands: Iterable[Command]) -> None:
        """Risk's rejections overtake matching's, so they are held until they can go in their rows' order.

        A change that waited out a freeze is rejected when that ends, before the rows of that instant.
        """
        if not self._rejections:
            return
        ids = {order_id for _, _, order_id in self._rejections}
        rows = {
            (each.time, each.member, each.order_id): row
            for row, each in enumerate(commands)
            if each.order_id in ids
        }
        for _, _, _, key in sorted(
            [(key[0], rows.get(key, -1), at, key) for at, key in enumerate(self._rejections)]
        ):
            for rejection in self._rejections.pop(key):
                self.reject(*key, rejection.action, rejection.reason, rejection.detail)

    def finish(self) -> None:
        self._write_prices()
        for _, levels in sorted(self._index_days.items()):
            self._results.index_levels(levels)
        self._results.reports.finish()

    def _write_prices(self) -> None:
        """Each day's books in the order that they closed, and then the contracts that had none."""
        books: dict[date, list[Statistics]] = {}
        for each in self._days.values():
            books.setdefault(each.date, []).append(each)
        for day in sorted(books.keys() | self._quiet.keys()):
            for each in books.get(day, ()):
                self._results.prices(each)
            self._results.contracts.write_prices(self._quiet.get(day, ()))

    def _keep_chain(self, chain: Chain) -> None:
        if chain.stage is ChainStage.OPENED:
            self._results.contracts.opened(chain)
        elif chain.stage is ChainStage.CLOSED:
            self._quiet.setdefault(chain.date, []).append(self._results.contracts.closed(chain))
        self._page.days.keep_chain(chain)

    def _trade(self, trade: Trade) -> None:
        totals = self.totals
        if trade.venue is _CFS or trade.venue is _CFS_RELEASE:
            totals.cfs_tickets += 1
        elif trade.size:
            totals.trades += 1
            totals.contracts += trade.quantity
        else:
            totals.trades += 1
            totals.volume += trade.quantity
        self._write_trade(trade)
        self._keep_trade(trade)

    def _cancel_trade(self, cancelled: TradeCancelled) -> None:
        self.totals.cancelled_trades += 1
        self._results.cancelled_trade(cancelled)
        self._page.days.cancel(cancelled)

    def _report(self, report: Report) -> None:
        if report.rejection is not None:
            self._rejections.setdefault((report.time, report.member, report.order_id), []).append(
                report.rejection
            )
        elif report.cause is not None and report.cause not in _AS_ASKED:
            self._results.cancelled_order(report)

    def _repeat(self, repeat: Repeated) -> None:
        detail = f"order id {repeat.order_id} has been used by {repeat.member} before"
        rejection = Rejection(Action.NEW, Reason.DUPLICATE_ORDER_ID, detail)
        self._rejections.setdefault((repeat.time, repeat.member, repeat.order_id), []).append(rejection)

    def _keep_prices(self, day: Statistics) -> None:
        if day.close_method is None:
            return
        if day.date <= self.last_date:
            self._days[day.date, day.symbol] = day
        self._page.days.keep_prices(day)

    def _keep_index_levels(self, day: IndexLevel) -> None:
        if day.close is not None and day.date <= self.last_date:
            self._index_days[day.date, day.symbol] = day
        self._page.days.keep_levels(day)

    def _status(self, change: StatusChanged) -> None:
        self.frozen.discard(change.symbol)
        if change.status is TradingStatus.FROZEN:
            self.frozen.add(change.symbol)
        self._results.status(change)

    def _count_day(self, end: DayEnded) -> None:
        self.totals.days += end.date <= self.last_date

    def _keep_statement(self, statement: Statement) -> None:
        self._statements.setdefault(statement.settlement_date, []).append(statement)

    def _drop_statements(self, superseded: Superseded) -> None:
        self._statements.pop(superseded.settlement_date, None)

    def _settlement(self, settled: Settled) -> None:
        self.totals.settled_through = settled.settlement_date
        statements = self._statements.pop(settled.settlement_date, [])
        self._results.settlement(statements)
        self._page.obligations.settle(statements)

    def _alert(self, alert: Alert) -> None:
        self.totals.alerts += 1
        self._results.alert(alert)
        self._page.incidents.alert(alert)

    def _conclude(self, outcome: Operated) -> None:
        """An item that is refused is named by its ticket or its reference."""
        if (row := self.awaited.pop(outcome.operation_id, None)) is None:
            return
        operation, action = row.operation, name_of(row.operation)
        member = getattr(operation, "member", None) or ""
        if outcome.reason is not None:
            order_id = getattr(operation, "order_id", "")
            self.reject(row.time, member, order_id, action, outcome.reason, outcome.detail)
        for refused in outcome.tally.refused if outcome.tally else ():
            item = getattr(operation, "items", ())[refused.number - 1]
            name = item.ticket if isinstance(item, LockedIn) else item.reference
            self.reject(row.time, member, name, action, refused.reason, refused.detail)


def _pass_over(message: Message) -> None:
    """It is in no file."""
