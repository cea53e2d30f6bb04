"""`instruments.csv`, `members.csv` and `clients.csv`, as the operations that would enter them."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from mandi.files.errors import Warn, quoted
from mandi.files.header import Columns
from mandi.files.numbers import number_readings
from mandi.files.table import Table
from mandi_common.contracts.operations import AdmitMember, ListInstrument, RegisterClient
from mandi_common.money import to_quantity
from mandi_common.refusal import RefusalError
from mandi_control.registry import Registry

_INSTRUMENTS = Columns(
    required=("symbol", "previous_close"),
    optional=("kind", "lot_size", "tick_size", "margin_percent"),
    unused=("free_float", "volatility"),
    unsupported=("derivatives", "freeze_percent"),
    numbers=("previous_close", "lot_size", "tick_size", "margin_percent"),
)
_MEMBERS = Columns(
    required=("member",),
    optional=("location", "collateral"),
    unsupported=("net_capital",),
    numbers=("collateral",),
)
_CLIENTS = Columns(required=("member", "client", "uin"))


class Reference(NamedTuple):
    operations: list[ListInstrument | AdmitMember | RegisterClient]
    registry: Registry  # What those operations make of an empty exchange.
    lists_members: bool
    lists_clients: bool


def read_reference(folder: Path, warn: Warn) -> Reference:
    """Rows are tried on a spare registry, so what control would refuse stops here, with its line."""
    members, clients = folder / "members.csv", folder / "clients.csv"
    reference = Reference([], Registry(), members.exists(), clients.exists())
    _read_instruments(Table(folder / "instruments.csv", _INSTRUMENTS, warn), reference)
    if reference.lists_members:
        _read_members(Table(members, _MEMBERS, warn), reference)
    if reference.lists_clients:
        _read_clients(Table(clients, _CLIENTS, warn), reference)
    for name in (*reference.registry.instruments, *reference.registry.members):
        if name.lower() in ("total", "totals", "grand total"):
            warn(f"{quoted(name)} is taken as a symbol or a member; remove its row if it is a sum")
    return reference


def _read_instruments(table: Table, reference: Reference) -> None:
    with _refusals_as_errors(table):
        for symbol, previous_close, kind, lot_size, tick_size, margin_percent in table.rows(
            skips_comments=True
        ):
            if kind.lower() not in ("", "equity"):
                raise table.error(f"kind is {quoted(kind)}; only equity is supported")
            listing = ListInstrument(
                symbol=table.name("symbol", symbol),
                previous_close=table.number("previous_close", previous_close),
                lot_size=to_quantity(table.number("lot_size", lot_size or "1"), "lot_size"),
                tick_size=table.number("tick_size", tick_size or "0.01"),
                margin_percent=_optional_number(table, "margin_percent", margin_percent),
            )
            reference.registry.list_instrument(listing, shards=1)
            reference.operations.append(listing)


def _read_members(table: Table, reference: Reference) -> None:
    with _refusals_as_errors(table):
        for member, location, collateral in table.rows(skips_comments=True):
            if number_readings(location):
                raise table.error(f"location is {quoted(location)}; has collateral slipped a column?")
            amount = _optional_number(table, "collateral", collateral)
            _admit(AdmitMember(table.name("member", member), location, amount), reference)


def _read_clients(table: Table, reference: Reference) -> None:
    with _refusals_as_errors(table):
        for member, client, uin in table.rows(skips_comments=True):
            registration = RegisterClient(
                table.name("member", member), table.name("client", client), table.name("uin", uin)
            )
            if not reference.lists_members and registration.member not in reference.registry.members:
                _admit(AdmitMember(registration.member), reference)
            reference.registry.register_client(registration)
            reference.operations.append(registration)


def _admit(admission: AdmitMember, reference: Reference) -> None:
    reference.registry.admit_member(admission, shards=1)
    reference.operations.append(admission)


def _optional_number(table: Table, column: str, text: str) -> Decimal | None:
    return table.number(column, text) if text else None


@contextmanager
def _refusals_as_errors(table: Table) -> Iterator[None]:
    try:
        yield
    except RefusalError as refusal:
        raise table.error(refusal.detail) from refusal
