"""Instruments, indices, members and clients in CSV files, as the operations that would enter them."""

from collections.abc import Callable, Mapping
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from mandi.files.errors import Warn, quoted
from mandi.files.header import Columns
from mandi.files.history import read_history
from mandi.files.numbers import number_readings
from mandi.files.table import FLAGS, Table
from mandi_common.contracts.operations.reference import (
    AdmitMember,
    DefineIndex,
    JointHolder,
    ListInstrument,
    RecordHistory,
    RegisterClient,
)
from mandi_common.contracts.reference import (
    ClientStatus,
    DayCount,
    InstrumentKind,
    InterExchange,
    MemberKind,
    UinKind,
)
from mandi_control.registry import Registry

E = TypeVar("E", bound=StrEnum)
Read = Callable[[Table, str, str], Any]


def _one_of(choices: type[E]) -> Read:
    return lambda table, column, text: table.choice(column, text, {each.value: each for each in choices})


def _joint_holders(table: Table, column: str, text: str) -> tuple[JointHolder, ...]:
    return tuple(JointHolder(table.name(column, uin)) for uin in text.split())


# How each optional column is read. It has the name of the operation's field.
_TERMS: dict[str, Read] = {
    "kind": _one_of(InstrumentKind),
    "lot_size": Table.whole,
    "tick_size": Table.number,
    "margin_percent": Table.number,
    "freeze_percent": Table.number,
    "face_value": Table.number,
    "coupon_percent": Table.number,
    "coupons_a_year": Table.whole,
    "issue_date": Table.day,
    "maturity_date": Table.day,
    "day_count": _one_of(DayCount),
    "issue_size": Table.number,
    "free_float": Table.whole,
    "liquidity_days": Table.whole,
}
_PARTICULARS: dict[str, Read] = {
    "collateral": Table.number,
    "net_capital": Table.number,
    "kind": _one_of(MemberKind),
    "bank": Table.name,
    "branch": Table.name,
}
_DETAILS: dict[str, Read] = {
    "uin_kind": _one_of(UinKind),
    "name": Table.name,
    "joint_holders": _joint_holders,
    "employee": lambda table, column, text: table.choice(column, text, FLAGS),
    "inter_exchange": _one_of(InterExchange),
}
_INSTRUMENTS = Columns(
    required=("symbol", "previous_close"),
    optional=tuple(_TERMS),
    unused=("volatility",),
    unsupported=("derivatives",),
    numbers=(
        "previous_close",
        *(name for name, read in _TERMS.items() if read in (Table.number, Table.whole)),
    ),
    dates=("issue_date", "maturity_date"),
)
_INDICES = Columns(
    required=("symbol", "base_level"), optional=("name", "constituents"), numbers=("base_level",)
)
_MEMBERS = Columns(
    required=("member",),
    optional=("location", *_PARTICULARS),
    numbers=("collateral", "net_capital"),
)
_CLIENTS = Columns(required=("member", "client", "uin"), optional=tuple(_DETAILS))


class Reference(NamedTuple):
    operations: list[ListInstrument | RecordHistory | DefineIndex | AdmitMember | RegisterClient]
    registry: Registry  # What those operations make of an empty exchange.
    lists_members: bool
    lists_clients: bool


def read_reference(folder: Path, warn: Warn) -> Reference:
    """Rows are tried on a spare registry, so what control would refuse stops here, with its line."""
    members, clients, history = folder / "members.csv", folder / "clients.csv", folder / "history.csv"
    reference = Reference([], Registry(), members.exists(), clients.exists())
    _read_instruments(Table(folder / "instruments.csv", _INSTRUMENTS, warn), reference)
    if history.exists():
        reference.operations.extend(read_history(history, reference.registry.instruments, warn))
    if (folder / "indices.csv").exists():
        _read_indices(Table(folder / "indices.csv", _INDICES, warn), reference)
    if reference.lists_members:
        _read_members(Table(members, _MEMBERS, warn), reference)
    if reference.lists_clients:
        _read_clients(Table(clients, _CLIENTS, warn), reference)
    for name in (*reference.registry.instruments, *reference.registry.indices, *reference.registry.members):
        if name.lower() in ("total", "totals", "grand total"):
            warn(f"{quoted(name)} is taken as a symbol or a member; remove its row if it is a sum")
    return reference


def _read_instruments(table: Table, reference: Reference) -> None:
    with table.refusals_as_errors():
        for symbol, previous_close, *cells in table.rows(skips_comments=True):
            price = table.number("previous_close", previous_close)
            listing = ListInstrument(table.name("symbol", symbol), price, **_given(table, _TERMS, cells))
            reference.registry.list_instrument(listing, shards=1)
            reference.operations.append(listing)


def _read_indices(table: Table, reference: Reference) -> None:
    with table.refusals_as_errors():
        for symbol, base_level, name, constituents in table.rows(skips_comments=True):
            level = table.number("base_level", base_level)
            definition = DefineIndex(table.name("symbol", symbol), level, name, tuple(constituents.split()))
            reference.registry.define_index(definition)
            reference.operations.append(definition)


def _read_members(table: Table, reference: Reference) -> None:
    with table.refusals_as_errors():
        for member, location, *cells in table.rows(skips_comments=True):
            if number_readings(location):
                raise table.error(f"location is {quoted(location)}; has collateral slipped a column?")
            _admit(
                AdmitMember(table.name("member", member), location, **_given(table, _PARTICULARS, cells)),
                reference,
            )


def _read_clients(table: Table, reference: Reference) -> None:
    registry = reference.registry
    with table.refusals_as_errors():
        for member, client, uin, *cells in table.rows(skips_comments=True):
            names = (table.name("member", member), table.name("client", client), table.name("uin", uin))
            entry = RegisterClient(*names, **_given(table, _DETAILS, cells))
            if not reference.lists_members and entry.member not in registry.members:
                _admit(AdmitMember(entry.member), reference)
            if registry.member(entry.member).kind is MemberKind.NON_BROKER:
                raise table.error(f"{entry.member} is no broker, and has no clients; a broker trades for it")
            registry.clients.register(registry.member(entry.member), entry, ClientStatus.ACTIVE, 0)
            reference.operations.append(entry)


def _admit(admission: AdmitMember, reference: Reference) -> None:
    reference.registry.admit_member(admission, shards=1)
    reference.operations.append(admission)


def _given(table: Table, columns: Mapping[str, Read], cells: list[str]) -> dict[str, Any]:
    return {
        name: read(table, name, text)
        for (name, read), text in zip(columns.items(), cells, strict=True)
        if text
    }
