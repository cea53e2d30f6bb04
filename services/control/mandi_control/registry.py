"""Instruments, members, clients and keys, and the operations that change them."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from msgspec import field
from msgspec.structs import replace

from mandi_common.contracts.base import State
from mandi_common.contracts.operations import (
    AdmitMember,
    ListInstrument,
    RegisterClient,
    SetCollateral,
    SetMarginRate,
)
from mandi_common.contracts.reference import Account, ApiKey, Instrument, Member, Role
from mandi_common.money import HUNDRED_PERCENT, MAX_MONEY, format_units, to_quantity, to_units
from mandi_common.names import check_name, check_path_name
from mandi_common.refusal import Reason, RefusalError, unknown_symbol


class Registry(State):
    """Each method returns the record as it now stands, or raises RefusalError and changes nothing."""

    instruments: dict[str, Instrument] = field(default_factory=dict)
    members: dict[str, Member] = field(default_factory=dict)
    accounts: dict[str, dict[str, Account]] = field(default_factory=dict)
    keys: dict[str, ApiKey] = field(default_factory=dict)

    def list_instrument(self, listing: ListInstrument, shards: int) -> Instrument:
        symbol = check_path_name(listing.symbol, "symbol")
        if symbol in self.instruments:
            raise RefusalError(Reason.CONFLICT, f"{symbol} is already listed")
        price = to_units(listing.previous_close, "previous_close")
        tick = to_units(listing.tick_size, "tick_size")
        if price < tick:
            detail = f"previous_close {format_units(price)} is less than one tick of {format_units(tick)}"
            raise RefusalError(Reason.INVALID_NUMBER, detail)
        lot = to_quantity(listing.lot_size, "lot_size")
        shard = _least_loaded(shards, (each.matching_shard for each in self.instruments.values()))
        self.instruments[symbol] = Instrument(
            symbol, price, lot, tick, _percent(listing.margin_percent), shard
        )
        return self.instruments[symbol]

    def set_margin_rate(self, change: SetMarginRate) -> Instrument:
        instrument = self.instruments.get(change.symbol)
        if instrument is None:
            raise unknown_symbol(change.symbol)
        self.instruments[change.symbol] = replace(instrument, margin_percent=_percent(change.margin_percent))
        return self.instruments[change.symbol]

    def admit_member(self, admission: AdmitMember, shards: int) -> Member:
        name = check_path_name(admission.member, "member")
        if name in self.members:
            raise RefusalError(Reason.CONFLICT, f"{name} is already a member")
        location = admission.location and check_name(admission.location, "location")
        shard = _least_loaded(shards, (each.risk_shard for each in self.members.values()))
        self.members[name] = Member(name, location, _collateral(admission.collateral), shard)
        return self.members[name]

    def set_collateral(self, change: SetCollateral) -> Member:
        member = replace(self._member(change.member), collateral=_collateral(change.collateral))
        self.members[member.member] = member
        return member

    def register_client(self, registration: RegisterClient) -> Account:
        """A client code is never given to anyone else (PSX 8.9.1)."""
        member = self._member(registration.member)
        client, uin = check_name(registration.client, "client"), check_name(registration.uin, "uin")
        accounts = self.accounts.setdefault(member.member, {})
        if client in accounts:
            detail = f"{member.member}'s client code {client} is taken, and a code is never reassigned"
            raise RefusalError(Reason.CONFLICT, detail)
        accounts[client] = Account(member.member, client, uin, member.risk_shard)
        return accounts[client]

    def issue_key(self, key: ApiKey) -> ApiKey:
        if (key.role is Role.MEMBER) != (key.member is not None):
            raise RefusalError(
                Reason.INVALID_TERMS, "a member's key names its member, and an operator's none"
            )
        if key.member is not None:
            self._member(key.member)
        if key.key_id in self.keys:
            raise RefusalError(Reason.CONFLICT, f"a key already has the id {key.key_id}")
        self.keys[key.key_id] = key
        return key

    def revoke_key(self, key_id: str) -> ApiKey:
        if key_id not in self.keys:
            raise RefusalError(Reason.UNKNOWN_KEY, f"no key has the id {key_id}")
        self.keys[key_id] = replace(self.keys[key_id], revoked=True)
        return self.keys[key_id]

    def _member(self, name: str) -> Member:
        if name not in self.members:
            raise RefusalError(Reason.UNKNOWN_MEMBER, f"{name} is not a member")
        return self.members[name]


def _least_loaded(shards: int, taken: Iterable[int]) -> int:
    return 0 if shards == 1 else min(range(shards), key=Counter(taken).__getitem__)


def _percent(value: Decimal | None) -> int | None:
    return None if value is None else to_units(value, "margin_percent", least=0, most=HUNDRED_PERCENT)


def _collateral(value: Decimal | None) -> int | None:
    return None if value is None else to_units(value, "collateral", least=0, most=MAX_MONEY)
