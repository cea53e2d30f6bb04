"""Under which subject and labels each piece of history goes into the archive."""

from typing import TypeVar

from mandi_common.contracts.alerts import Alert, AlertNoted
from mandi_common.contracts.charts import IndexBasis, IndexLevel
from mandi_common.contracts.events import Trade
from mandi_common.contracts.negotiation import Proposal
from mandi_common.contracts.operations import Audited, name_of
from mandi_common.contracts.published import Statistics
from mandi_common.contracts.sheets import Sheet
from mandi_common.contracts.supervision import Cancellation
from mandi_common.instants import to_datetime
from mandi_gateway import streams
from mandi_gateway.archive import Archive, Labels
from mandi_gateway.slices import Span
from mandi_gateway.streams import EVERYONE, Confirmation, Stream, day_key
from mandi_gateway.view_state import ViewState

T = TypeVar("T")
Daily = TypeVar("Daily", Statistics, IndexLevel, IndexBasis)

_NO_LABELS = Labels()


class Filing:
    def __init__(self, state: ViewState, archive: Archive) -> None:
        self.state = state
        self._archive = archive

    def day(self, stream: Stream[Daily], day: Daily) -> None:
        self.add(stream, day.symbol, day, Labels(day_key(day.symbol, day.date)))

    def confirmations(self, trade: Trade) -> None:
        day, confirmed = to_datetime(trade.time, self.state.rulebook.zone).date(), self.state.confirmed
        labels = Labels(None, None, None, trade.symbol, day.isoformat())
        for account, is_buy in ((trade.buyer, True), (trade.seller, False)):
            self.add(streams.CONFIRMATIONS, account.member, Confirmation(trade, is_buy), labels)
        last = self.state.stream_lengths[streams.CONFIRMATIONS.name]
        confirmed[day] = Span(confirmed[day].first if day in confirmed else last - 1, last)

    def sheet(self, sheet: Sheet) -> None:
        self._archive.shelf.file(sheet.lines, self.state.lines_heard + 1)
        self.state.lines_heard += len(sheet.lines)

    def cancellation(self, request: Cancellation) -> None:
        labels = Labels(f"{request.trade.trade_id} {request.time}", status=request.status)
        self.add(streams.CANCELLATIONS, request.trade.symbol, request, labels)

    def proposal(self, proposal: Proposal) -> None:
        owner, key = proposal.order.member, f"{proposal.proposal_id} {proposal.order.time}"
        self.add(streams.PROPOSALS, owner, proposal, Labels(key, proposal.kind, proposal.status))
        for member in dict.fromkeys((owner, *proposal.recipients) if proposal.recipients else (EVERYONE,)):
            labels = Labels(f"{member}/{key}", proposal.kind, proposal.status)
            self.add(streams.SEEN_PROPOSALS, member, proposal, labels)

    def alert(self, alert: Alert) -> None:
        """It comes only once, so no order need wait while the archive is searched for it."""
        self._add_new(streams.ALERTS, alert.symbol, alert, Labels(alert.alert_id, alert.kind, "open"))

    def note(self, note: AlertNoted) -> None:
        self.add(streams.NOTES, note.alert_id, note)
        if note.closes:
            self._archive.set_status(streams.ALERTS, note.alert_id, "closed")

    def audit(self, entry: Audited) -> None:
        labels = Labels(None, name_of(entry.request.operation), "refused" if entry.outcome.reason else "done")
        self.add(streams.AUDIT, entry.request.by, entry, labels)

    def add(self, stream: Stream[T], subject: str, entry: T, labels: Labels = _NO_LABELS) -> None:
        """After a crash the archive may be ahead. What is past the stream's length is then written afresh."""
        position = None if labels.key is None else self._archive.position(stream, labels.key)
        if position is None or position > self.state.stream_lengths.get(stream.name, 0):
            self._add_new(stream, subject, entry, labels)
        else:
            self._archive.add(stream, position, subject, entry, labels)

    def _add_new(self, stream: Stream[T], subject: str, entry: T, labels: Labels) -> None:
        lengths = self.state.stream_lengths
        lengths[stream.name] = position = lengths.get(stream.name, 0) + 1
        self._archive.add(stream, position, subject, entry, labels)
