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
from mandi_common.names import MAX_NAME_LENGTH, check_name
from mandi_common.refusal import Reason, RefusalError

_PAYMENTS = Columns(required=("reference", "instruction", "amount"), numbers=("amount",))
_DELIVERIES = Columns(required=("reference", "instruction", "quantity"), numbers=("quantity",))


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
    for reference, instruction, amount in table.rows():
        if len(amount) > MAX_NAME_LENGTH:
            raise table.error(f"amount has {len(amount)} characters; use at most {MAX_NAME_LENGTH}")
        yield table.line, PaymentItem(*_ids(table, reference, instruction), table.number("amount", amount))


def _read_deliveries(source: Source, warn: Warn) -> Iterator[tuple[int, DeliveryItem]]:
    table = Table(source, _DELIVERIES, warn)
    for reference, instruction, quantity in table.rows():
        ids = _ids(table, reference, instruction)
        yield table.line, DeliveryItem(*ids, table.whole("quantity", quantity))


def _ids(table: Table, reference: str, instruction: str) -> tuple[str, str]:
    with table.refusals_as_errors():
        return (
            check_name(table.name("reference", reference), "reference"),
            check_name(table.name("instruction", instruction), "instruction"),
        )
