"""The futures and options that are listed, and those that ended within a year."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec import field

from mandi_common.chains import Chains, live
from mandi_common.contracts.base import State
from mandi_common.contracts.derivatives import Chain, Listed, Offering
from mandi_common.contracts.instruments import Contract


class Entry(NamedTuple):
    listed: Listed
    chain: Chain


class Register(State):
    chains: Chains = field(default_factory=Chains)
    offerings: dict[str, Offering] = field(default_factory=dict)  # One can come after its chain.
    numbers: dict[str, int] = field(default_factory=dict)  # Of those that are listed, in order of listing.
    last_number: int = 0

    def hear(self, chain: Chain) -> None:
        self.chains.hear(chain)
        for each in chain.retired:
            self.numbers.pop(each.contract.symbol, None)
        for listed in live(chain):
            if listed.contract.symbol not in self.numbers:
                self.last_number += 1
                self.numbers[listed.contract.symbol] = self.last_number

    def find(self, symbol: str) -> Entry | None:
        """Unless it has ended."""
        listed = self.chains.find(symbol) if symbol in self.numbers else None
        return None if listed is None else Entry(listed, self.chains.latest[listed.contract.underlying])

    def entries(self, underlying: str | None) -> Iterator[Entry]:
        for symbol, chain in self.chains.latest.items():
            if underlying in (None, symbol):
                yield from (Entry(each, chain) for each in live(chain))

    def has_ended(self, symbol: str) -> bool:
        return symbol not in self.numbers and self.chains.ended(symbol) is not None

    def terms_of(self, symbol: str) -> Contract | None:
        """Of the latest contract to have had the symbol."""
        if (entry := self.find(symbol)) is not None:
            return entry.listed.contract
        ended = self.chains.ended(symbol)
        return None if ended is None else ended.contract
