"""Instruments, indices, members, clients and keys."""

from collections import Counter
from collections.abc import Iterable

from msgspec import field
from msgspec.structs import replace

from mandi_common.contracts.base import State
from mandi_common.contracts.charts import Index
from mandi_common.contracts.derivatives import Offering
from mandi_common.contracts.instruments import Instrument, InstrumentKind
from mandi_common.contracts.keys import ApiKey, Role, Scope, Terminal
from mandi_common.contracts.members import Member
from mandi_common.contracts.operations.reference import (
    AdmitMember,
    DefineIndex,
    ListInstrument,
    SetConstituents,
)
from mandi_common.names import check_name, check_path_name
from mandi_common.refusal import Reason, RefusalError, unknown_symbol
from mandi_common.symbols import MAX_UNDERLYING_LENGTH, cfs_book_of, share_of_book, underlying_of
from mandi_control.checks import money, refuse_if
from mandi_control.clients import Clients
from mandi_control.indices import check_constituents, check_weighted, new_index, shares_in
from mandi_control.instruments import new_instrument


class Registry(State):
    """Each method returns the record as it now stands, or raises RefusalError and changes nothing."""

    instruments: dict[str, Instrument] = field(default_factory=dict)
    members: dict[str, Member] = field(default_factory=dict)
    clients: Clients = field(default_factory=Clients)
    keys: dict[str, ApiKey] = field(default_factory=dict)
    history_digests: dict[str, str] = field(default_factory=dict)  # Of each symbol's history in the files.
    indices: dict[str, Index] = field(default_factory=dict)
    offerings: dict[str, Offering] = field(default_factory=dict)
    # Each security's latest, less what has gone ex since.
    closes: dict[str, int] = field(default_factory=dict)

    def instrument(self, symbol: str) -> Instrument:
        if symbol in self.instruments:
            return self.instruments[symbol]
        if self.has_shard(check_name(symbol, "symbol")):
            what = "a CFS book" if self.is_cfs_book(symbol) else "a contract"
            raise RefusalError(Reason.NOT_ELIGIBLE, f"this is for securities, and {symbol} names {what}")
        raise unknown_symbol(symbol)

    def has_shard(self, symbol: str) -> bool:
        """Only its underlying's shard knows whether a contract is listed."""
        return (
            symbol in self.instruments or underlying_of(symbol) in self.offerings or self.is_cfs_book(symbol)
        )

    def is_cfs_book(self, symbol: str) -> bool:
        share = self.instruments.get(share_of_book(symbol))
        return share is not None and share.symbol != symbol and bool(share.cfs_categories)

    def check_financeable(self, share: Instrument) -> None:
        """Funds are not eligible (NCSS 6.4.1)."""
        detail = f"CFS is for shares, and {share.symbol} is {share.kind}"
        refuse_if(share.kind is not InstrumentKind.EQUITY, detail, Reason.NOT_ELIGIBLE)
        self._check_unused(check_name(cfs_book_of(share.symbol), "the symbol of its CFS book"))

    def shard_of(self, symbol: str) -> int:
        if self.is_cfs_book(symbol):
            symbol = share_of_book(symbol)
        offering = self.offerings.get(underlying_of(check_name(symbol, "symbol")) or "")
        return (offering or self.instrument(symbol)).matching_shard

    def offering(self, symbol: str) -> Offering:
        """As it stands, or as it would begin. Indices are worked out on the first shard."""
        if symbol in self.offerings:
            return self.offerings[symbol]
        index = self.indices.get(symbol)
        shard = 0 if index else self.instrument(symbol).matching_shard
        is_debt = not index and self.instruments[symbol].bond
        refuse_if(is_debt, f"{symbol} is debt, which has no futures or options", Reason.NOT_ELIGIBLE)
        detail = f"an underlying's symbol has at most {MAX_UNDERLYING_LENGTH} characters"
        refuse_if(len(symbol) > MAX_UNDERLYING_LENGTH, detail, Reason.INVALID_TEXT)
        for other in (*self.instruments, *self.indices):
            if other.startswith(symbol) and underlying_of(other) == symbol:
                raise RefusalError(
                    Reason.CONFLICT, f"{other} is listed, and a contract would take its symbol"
                )
        return Offering(symbol, shard, index.base_level if index else None)

    def member(self, name: str) -> Member:
        if name not in self.members:
            raise RefusalError(Reason.UNKNOWN_MEMBER, f"{check_name(name, 'member')} is not a member")
        return self.members[name]

    def check_bank(self, name: str) -> None:
        if not any(member.bank == name for member in self.members.values()):
            raise RefusalError(
                Reason.UNKNOWN_BANK, f"{check_name(name, 'bank')} is no member's settling bank"
            )

    def list_instrument(self, listing: ListInstrument, shards: int) -> Instrument:
        self._check_unused(listing.symbol)
        shard = _least_loaded(shards, (each.matching_shard for each in self.instruments.values()))
        instrument = new_instrument(listing, shard)
        if instrument.cfs_categories:
            self.check_financeable(instrument)
        self.instruments[listing.symbol], self.closes[listing.symbol] = instrument, instrument.listing_price
        return instrument

    def define_index(self, definition: DefineIndex) -> Index:
        self._check_unused(definition.symbol)
        return self._keep_index(new_index(definition))

    def set_constituents(self, change: SetConstituents) -> Index:
        symbol = check_name(change.symbol, "symbol")
        refuse_if(symbol not in self.indices, f"no index has the symbol {symbol}", Reason.UNKNOWN_SYMBOL)
        index = replace(self.indices[symbol], constituents=change.constituents)
        check_constituents(index, self.instruments)
        check_weighted(index, self.instruments)
        return self._keep_index(index)

    def check_indices(self, changed: Instrument) -> None:
        """That each could still be worked out."""
        for index in self.indices.values():
            check_constituents(index, self.instruments | {changed.symbol: changed})
            if shares_in(index, self.instruments):
                check_weighted(index, self.instruments | {changed.symbol: changed})

    def admit_member(self, admission: AdmitMember, shards: int) -> Member:
        name = check_path_name(admission.member, "member")
        refuse_if(name in self.members, f"{name} is already a member", Reason.CONFLICT)
        location = admission.location and check_name(admission.location, "location")
        shard = _least_loaded(shards, (each.risk_shard for each in self.members.values()))
        cash, capital = money(admission.collateral, "collateral"), money(admission.net_capital, "net_capital")
        member = Member(name, location, cash, shard, kind=admission.kind, net_capital=capital)
        self.members[name] = with_bank(member, admission.bank, admission.branch)
        return self.members[name]

    def issue_key(self, key: ApiKey) -> ApiKey:
        is_members = key.role is Role.MEMBER
        refuse_if(
            is_members != (key.member is not None), "a member's key names its member, and no other does"
        )
        refuse_if(key.terminal is Terminal.DR and not is_members, "only a member has DR terminals")
        refuse_if(key.scope is Scope.DROP_COPY and not is_members, "only a member has a drop copy")
        if key.member is not None:
            self.member(key.member)
        refuse_if(
            (key.role is Role.BANK) != (key.bank is not None),
            "a bank's key names its bank, and no other does",
        )
        if key.bank is not None:
            self.check_bank(check_name(key.bank, "bank"))
        if key.name:
            check_name(key.name, "name")
        refuse_if(key.key_id in self.keys, f"a key already has the id {key.key_id}", Reason.CONFLICT)
        self.keys[key.key_id] = key
        return key

    def revoke_key(self, key_id: str) -> ApiKey:
        refuse_if(key_id not in self.keys, f"no key has the id {key_id}", Reason.UNKNOWN_KEY)
        self.keys[key_id] = replace(self.keys[key_id], revoked=True)
        return self.keys[key_id]

    def _check_unused(self, symbol: str) -> None:
        refuse_if(symbol in self.instruments, f"{symbol} is already listed", Reason.CONFLICT)
        refuse_if(symbol in self.indices, f"{symbol} is already an index", Reason.CONFLICT)
        refuse_if(self.is_cfs_book(symbol), f"{symbol} is already a CFS book", Reason.CONFLICT)
        refuse_if(self.has_shard(symbol), f"{symbol} has the form of a contract's symbol", Reason.CONFLICT)

    def _keep_index(self, index: Index) -> Index:
        check_constituents(index, self.instruments)
        self.indices[index.symbol] = index
        return index


def with_bank(member: Member, bank: str, branch: str) -> Member:
    refuse_if(branch and not bank, "a branch needs its bank")
    return replace(
        member, bank=bank and check_path_name(bank, "bank"), branch=branch and check_name(branch, "branch")
    )


def _least_loaded(shards: int, taken: Iterable[int]) -> int:
    return 0 if shards == 1 else min(range(shards), key=Counter(taken).__getitem__)
