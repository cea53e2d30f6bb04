"""What banks, the depository and other exchanges send to the clearing house."""

from collections.abc import Iterator
from datetime import tzinfo

from mandi.files.errors import InputError, Warn
from mandi.files.header import Columns
from mandi.files.locked_in import read_trades
from mandi.files.source import Sent, Source
from mandi.files.table import Table
from mandi_common.consignments import FileKind, Rows
from mandi_common.contracts.operations.clearing import DeliveryItem, PaymentItem
from mandi_common.names import MAX_NAME_LENGTH
from mandi_common.refusal import Reason, RefusalError

_PAYMENTS = Columns(required=("reference", "instruction", "amount"), numbers=("amount",))
_DELIVERIES = Columns(required=("reference", "instruction", "quantity"), numbers=("quantity",))
_LONGEST_CELL = 2 * MAX_NAME_LENGTH  # An instruction's id may hold a member's name.


def read_sent_file(kind: FileKind, content: bytes, zone: tzinfo) -> Rows:
    """For the gateway, which knows no file format."""
    source, rows = Sent("the file", content), Rows([], [])
    try:
        if kind is FileKind.LOCKED_IN:
            trades = read_trades(source, zone, rows.warnings.append)
            rows.items.extend((each.line, each.trade) for each in trades)
        else:
            read = _read_payments if kind is FileKind.BANK_STATEMENT else _read_deliveries
            rows.items.extend(read(source, rows.warnings.append))
    except InputError as error:
        raise RefusalError(Reason.INVALID_FILE, f"{error}. No row was taken") from error
    return rows


def _read_payments(source: Source, warn: Warn) -> Iterator[tuple[int, PaymentItem]]:
    table = Table(source, _PAYMENTS, warn)
    for reference, instruction, amount in _rows(table, _PAYMENTS):
        yield table.line, PaymentItem(reference, instruction, table.number("amount", amount))


def _read_deliveries(source: Source, warn: Warn) -> Iterator[tuple[int, DeliveryItem]]:
    table = Table(source, _DELIVERIES, warn)
    for reference, instruction, quantity in _rows(table, _DELIVERIES):
        yield table.line, DeliveryItem(reference, instruction, table.whole("quantity", quantity))


def _rows(table: Table, columns: Columns) -> Iterator[list[str]]:
    """A figure such as 1.23457E+06 is refused as a rounded id is: it would confirm the wrong amount."""
    for row in table.rows():
        cells = dict(zip(columns.required, row, strict=True))
        for name, text in cells.items():
            if len(text) > _LONGEST_CELL:
                raise table.error(f"{name} has {len(text)} characters; use at most {_LONGEST_CELL}")
        yield [table.name(name, text) for name, text in cells.items()]
