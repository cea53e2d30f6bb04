"""Orders as FIX tells of them: each with its chain of ClOrdIDs, its average price and its status."""

from collections import OrderedDict
from enum import StrEnum

from mandi_common.contracts.fix import Request, request_of
from mandi_common.contracts.orders import Order
from mandi_common.contracts.reports import Report, ReportKind
from mandi_common.money import round_half_up
from mandi_gateway.archive import Archive
from mandi_gateway.fix.protocol import types
from mandi_gateway.slices import EVERY_ENTRY

MAX_KEPT = 10_000  # The most recently used. Any others are read again from the archive.

_CHANGES = (ReportKind.AMENDED, ReportKind.REDUCED, ReportKind.CANCELLED)


class OrdStatus(StrEnum):
    NEW = "0"
    PARTIALLY_FILLED = "1"
    FILLED = "2"
    CANCELED = "4"
    REPLACED = "5"
    PENDING_CANCEL = "6"
    REJECTED = "8"
    SUSPENDED = "9"
    PENDING_NEW = "A"
    EXPIRED = "C"
    PENDING_REPLACE = "E"


_ENDINGS = {ReportKind.CANCELLED: OrdStatus.CANCELED, ReportKind.EXPIRED: OrdStatus.EXPIRED}


class Ticket:
    """One order after some of its reports. A cancelled trade leaves `filled`, but adds no `leaves`."""

    def __init__(self, order: Order) -> None:
        self.order = order
        self.cl_ord_id = self.previous_id = order.order_id
        self.leaves = order.quantity
        self.filled = self.value = 0
        self.ending: OrdStatus | None = None
        self.is_waiting = False
        self.queued: tuple[Request, ...] = ()  # Cancels and replacements that wait for a freeze to end.

    @property
    def average_price(self) -> int:
        return round_half_up(self.value, self.filled, 1) if self.filled else 0

    @property
    def status(self) -> OrdStatus:
        if not self.leaves:
            is_filled = self.filled >= self.order.quantity
            return self.ending or (OrdStatus.FILLED if is_filled else OrdStatus.CANCELED)
        if self.queued:
            will_end = any(each.type == types.CANCEL for each in self.queued)
            return OrdStatus.PENDING_CANCEL if will_end else OrdStatus.PENDING_REPLACE
        if self.is_waiting:
            return OrdStatus.SUSPENDED
        return OrdStatus.PARTIALLY_FILLED if self.filled else OrdStatus.NEW

    def take(self, report: Report) -> None:
        kind, fill = report.kind, report.fill
        if report.order is not None:
            self.order, self.leaves = report.order, max(report.leaves, 0)
        if fill is not None:
            quantity = fill.quantity if kind is ReportKind.TRADE else -fill.quantity
            self.filled += quantity
            self.value += quantity * fill.price
        elif (request := request_of(report.request_id)) and request.names_order:
            others = tuple(each for each in self.queued if each != request)
            self.queued = (*others, request) if kind is ReportKind.QUEUED else others
            if kind in _CHANGES:
                self.previous_id, self.cl_ord_id = self.cl_ord_id, request.cl_ord_id
        elif kind is ReportKind.REJECTED and report.enters_order:
            self.ending = OrdStatus.REJECTED
        elif kind is ReportKind.RELEASED or (kind is ReportKind.QUEUED and not report.request_id):
            self.is_waiting = kind is ReportKind.QUEUED
        self.ending = _ENDINGS.get(kind, self.ending)


class Blotter:
    """It only saves work: a ticket follows from its order's reports, whichever gateway reads them."""

    def __init__(self, archive: Archive, member: str) -> None:
        self._archive = archive
        self._member = member
        self._kept: OrderedDict[str, Ticket] = OrderedDict()

    def take(self, report: Report) -> Ticket | None:
        """The order once the report is taken in. Each report must be taken, or skipped, in turn."""
        order_id = report.order_id
        if report.kind is ReportKind.TRADE_CANCELLED:
            self._kept.pop(order_id, None)
            return self._replay(order_id, report.sequence)[1]
        if report.order is not None and report.enters_order:
            ticket = self._keep(order_id, Ticket(report.order))
        else:
            ticket = self.find(order_id, report.sequence - 1)
        if ticket is not None:
            ticket.take(report)
        return ticket

    def skip(self, report: Report) -> None:
        """For another session's order, of which only the owner will be asked."""
        if report.enters_order:
            self._kept.pop(report.order_id, None)

    def find(self, order_id: str, through: int) -> Ticket | None:
        """`through` is the last report that has been taken or skipped."""
        return self._keep(order_id, self._kept.get(order_id) or self._replay(order_id, through)[0])

    def _keep(self, order_id: str, ticket: Ticket | None) -> Ticket | None:
        if ticket is not None:
            self._kept[order_id] = ticket
            self._kept.move_to_end(order_id)
            if len(self._kept) > MAX_KEPT:
                self._kept.popitem(last=False)
        return ticket

    def _replay(self, order_id: str, through: int) -> tuple[Ticket | None, Ticket | None]:
        """The last order with the id, and the one that the last report was about. An id can be used again."""
        latest = subject = None
        by_trade: dict[str, Ticket] = {}
        for report in self._archive.reports(self._member, EVERY_ENTRY, order_id).items:
            if report.sequence > through:
                break
            if report.enters_order and report.order is not None:
                latest = Ticket(report.order)
            subject = latest
            if report.fill is not None and latest is not None:
                subject = by_trade.setdefault(report.fill.trade_id, latest)
            if subject is not None:
                subject.take(report)
        return latest, subject
