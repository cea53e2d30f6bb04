"""Instruments, indices, members and clients in CSV files, as the operations that would enter them."""

from collections.abc import Callable, Mapping
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from mandi.files.errors import Warn, quoted
from mandi.files.header import Columns
from mandi.files.history import read_history
from mandi.files.numbers import number_readings
from mandi.files.offerings import COLUMNS as OFFERING_COLUMNS
from mandi.files.offerings import read_offering
from mandi.files.table import FLAGS, Table
from mandi_common.contracts.instruments import CfsCategory, DayCount, InstrumentKind
from mandi_common.contracts.members import ClientStatus, InterExchange, MemberKind, UinKind
from mandi_common.contracts.operations.derivatives import SetDerivatives, SetDerivativeTerms
from mandi_common.contracts.operations.reference import (
    AdmitMember,
    DefineIndex,
    JointHolder,
    ListInstrument,
    RecordHistory,
    RegisterClient,
)
from mandi_control.indices import shares_in
from mandi_control.registry import Registry

E = TypeVar("E", bound=StrEnum)
Read = Callable[[Table, str, str], Any]


def _one_of(choices: type[E]) -> Read:
    return lambda table, column, text: table.choice(column, text, {each.value: each for each in choices})


def _joint_holders(table: Table, column: str, text: str) -> tuple[JointHolder, ...]:
    return tuple(JointHolder(table.name(column, uin)) for uin in text.split())


_INDEX = "index"
_KINDS: dict[str, str] = {
    **{
        each.value: each
        for each in InstrumentKind
        if each not in (InstrumentKind.FUTURE, InstrumentKind.OPTION, InstrumentKind.CFS)
    },
    _INDEX: _INDEX,
}
# How each optional column is read. It has the name of the operation's field.
_TERMS: dict[str, Read] = {
    "kind": lambda table, column, text: table.choice(column, text, _KINDS),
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
    "cfs_category": _one_of(CfsCategory),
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
    optional=(*_TERMS, *OFFERING_COLUMNS),
    numbers=(
        "previous_close",
        "volatility",
        *(name for name, read in _TERMS.items() if read in (Table.number, Table.whole)),
    ),
    dates=("issue_date", "maturity_date"),
)
_INDICES = Columns(
    required=("symbol", "base_level"),
    optional=("name", "constituents", "margin_percent", *OFFERING_COLUMNS),
    numbers=("base_level", "margin_percent", "volatility"),
)
_MEMBERS = Columns(
    required=("member",),
    optional=("location", *_PARTICULARS),
    numbers=("collateral", "net_capital"),
)
_CLIENTS = Columns(required=("member", "client", "uin"), optional=tuple(_DETAILS))


class Reference(NamedTuple):
    operations: list[
        ListInstrument
        | RecordHistory
        | DefineIndex
        | SetDerivatives
        | SetDerivativeTerms
        | AdmitMember
        | RegisterClient
    ]
    registry: Registry  # What those operations make of an empty exchange.
    lists_members: bool
    lists_clients: bool


def read_reference(folder: Path, warn: Warn) -> Reference:
    """Rows are tried on a spare registry, so what control would refuse stops here, with its line."""
    members, clients, history = folder / "members.csv", folder / "clients.csv", folder / "history.csv"
    reference = Reference([], Registry(), members.exists(), clients.exists())
    registry = reference.registry
    _read_instruments(Table(folder / "instruments.csv", _INSTRUMENTS, warn), reference, warn)
    if (folder / "indices.csv").exists():
        _read_indices(Table(folder / "indices.csv", _INDICES, warn), reference, warn)
    for index in registry.indices.values():
        if not shares_in(index, registry.instruments):
            warn(f"no share has a free_float, so the index {index.symbol} stands still")
    if history.exists():
        reference.operations.extend(read_history(history, {*registry.instruments, *registry.indices}, warn))
    if reference.lists_members:
        _read_members(Table(members, _MEMBERS, warn), reference)
    if reference.lists_clients:
        _read_clients(Table(clients, _CLIENTS, warn), reference)
    for name in (*reference.registry.instruments, *reference.registry.indices, *reference.registry.members):
        if name.lower() in ("total", "totals", "grand total"):
            warn(f"{quoted(name)} is taken as a symbol or a member; remove its row if it is a sum")
    return reference


def _read_instruments(table: Table, reference: Reference, warn: Warn) -> None:
    """An index here is of every share that has a free float, and begins at its previous close."""
    with table.refusals_as_errors():
        for name, previous_close, *cells in table.rows(skips_comments=True):
            symbol, price = table.name("symbol", name), table.number("previous_close", previous_close)
            terms, margin_percent = _given(table, _TERMS, cells[: len(_TERMS)]), None
            if terms.get("kind") == _INDEX:
                margin_percent = terms.get("margin_percent")
                if unread := [each for each in terms if each not in ("kind", "margin_percent")]:
                    warn(f"{table.path.name} line {table.line}: nothing reads an index's {', '.join(unread)}")
                _define(DefineIndex(symbol, price), reference)
            else:
                listing = ListInstrument(symbol, price, **terms)
                reference.registry.list_instrument(listing, shards=1)
                reference.operations.append(listing)
            offering = read_offering(
                table, symbol, cells[len(_TERMS) :], margin_percent, reference.registry, warn
            )
            reference.operations.extend(offering)


def _read_indices(table: Table, reference: Reference, warn: Warn) -> None:
    with table.refusals_as_errors():
        for cell, base_level, name, constituents, margin, *cells in table.rows(skips_comments=True):
            symbol, level = table.name("symbol", cell), table.number("base_level", base_level)
            _define(DefineIndex(symbol, level, name, tuple(constituents.split())), reference)
            percent = table.number("margin_percent", margin) if margin else None
            reference.operations.extend(
                read_offering(table, symbol, cells, percent, reference.registry, warn)
            )


def _define(definition: DefineIndex, reference: Reference) -> None:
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
