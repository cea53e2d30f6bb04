"""What an operator of the clearing house must act on, from the lines that the gateway hears."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from msgspec.structs import astuple
from prometheus_client import CollectorRegistry, Counter, Gauge

from mandi_common.contracts.clearing_lines import (
    DeliveryDefaultLine,
    InvalidStatus,
    InvalidTradeLine,
    MoneyDefaultLine,
)
from mandi_common.contracts.lines import Line, name_of
from mandi_common.contracts.operations import Audited
from mandi_common.contracts.operations import name_of as name_of_operation
from mandi_common.contracts.operations.clearing import ConfirmDeliveries, ConfirmPayments, LockInTrades
from mandi_common.contracts.sheets import Sheet, Void
from mandi_gateway.shelf import Search
from mandi_gateway.slices import Cursor
from mandi_gateway.view import View

L = TypeVar("L", bound=Line)

_PAGE_LINES = 1000


def add_clearing_metrics(view: View, registry: CollectorRegistry) -> None:
    def gauge(name: str, meaning: str, kind: type[L], is_open: Callable[[L], bool]) -> None:
        Gauge(name, meaning, registry=registry).set_function(_OpenLines(view, kind, is_open).count)

    gauge(
        "mandi_delivery_defaults",
        "Failed deliveries that are still open",
        DeliveryDefaultLine,
        lambda line: line.outstanding > 0,
    )
    gauge(
        "mandi_money_defaults",
        "Failures to pay that have left arrears",
        MoneyDefaultLine,
        lambda line: line.arrears > 0,
    )
    gauge(
        "mandi_reprocessable_trades",
        "Invalid locked-in trades that wait to be reprocessed",
        InvalidTradeLine,
        lambda line: line.status is InvalidStatus.REPROCESSABLE,
    )
    _count_refused_rows(view, registry)


def _count_refused_rows(view: View, registry: CollectorRegistry) -> None:
    refused = Counter("mandi_refused_rows", "Rows of files that were refused", ["op"], registry=registry)
    kinds = (ConfirmPayments, ConfirmDeliveries, LockInTrades)
    # Each series is there from the start, since one that began at 1 would show no increase.
    series: dict[type, Counter] = {kind: refused.labels(name_of_operation(kind)) for kind in kinds}

    def hear(entry: Audited) -> None:
        kind, tally = type(entry.request.operation), entry.outcome.tally
        if tally is not None and kind in series:
            series[kind].inc(len(tally.refused))

    view.watch(Audited, hear)


class _OpenLines(Generic[L]):
    """It starts from the archive, since a default outlives a restart."""

    def __init__(self, view: View, kind: type[L], is_open: Callable[[L], bool]) -> None:
        self._shelf = view.archive.shelf
        self._kind = kind
        self._is_open = is_open
        self._keys: set[tuple[Any, ...]] = set()
        self._read_archive()
        view.watch(Sheet, lambda sheet: self._hear(sheet.lines))
        view.watch(Void, lambda void: self._read_archive() if void.report == name_of(kind) else None)

    def count(self) -> int:
        return len(self._keys)

    def _hear(self, lines: list[Line]) -> None:
        for line in lines:
            if isinstance(line, self._kind):
                change = self._keys.add if self._is_open(line) else self._keys.discard
                change(astuple(line)[: line.key_length])

    def _read_archive(self) -> None:
        self._keys.clear()
        after, more = None, True
        while more:
            lines, after, more = self._shelf.find(self._kind, Search(), Cursor(after, _PAGE_LINES, False))
            self._hear(lines)
