"""Financed shares, which a financier holds blocked from one ticket's settlement to the other's (NCSS 6.6)."""

from collections.abc import Mapping

from msgspec.structs import replace

from mandi_clearing.accounts import financed
from mandi_clearing.house import House
from mandi_clearing.ledger import Ledger
from mandi_common.contracts.clearing_lines import EntryKind
from mandi_common.contracts.financing import Missing


class Custody:
    def __init__(self, house: House, ledger: Ledger) -> None:
        self._house = house
        self._state = house.state
        self._missing = house.state.cfs.missing
        self._to_block = house.state.cfs.to_block
        self._ledger = ledger

    def open_day(self, gains: Mapping[str, Mapping[str, int]]) -> None:
        """What a financier must deliver leaves its blocked account. What it gains goes in once paid for."""
        for member, held in sorted(gains.items()):
            for symbol, quantity in sorted(held.items()):
                due = self._change(member, symbol, quantity)
                if (leaving := min(-due, self._ledger.holding(financed(member), symbol))) > 0:
                    self._ledger.move(EntryKind.FINANCING, symbol, financed(member), member, leaving)
                    self._change(member, symbol, leaving)

    def receive(self, kind: EntryKind, symbol: str, source: str, member: str, quantity: int) -> None:
        """Securities that the member has paid for. Those that it has financed are never its own to use."""
        kept = min(max(self._to_block.get(member, {}).get(symbol, 0), 0), quantity)
        if kept:
            self._block(symbol, source, member, kept)
        if quantity > kept:
            self._ledger.move(kind, symbol, source, member, quantity - kept)

    def unblock(self, source: str, member: str) -> None:
        for symbol, quantity in self._ledger.holdings(source).items():
            self.receive(EntryKind.UNBLOCKING, symbol, source, member, quantity)

    def lose(self, member: str, symbol: str, quantity: int) -> None:
        """Securities that were sold out or closed out. Any that it had financed it must buy again."""
        if self._to_block.get(member, {}).get(symbol, 0) <= 0:
            return
        stake = self._state.cfs.stakes.get(symbol, {}).get(member)
        price = stake.lent_value // stake.lent if stake and stake.lent else self._house.previous_close(symbol)
        missing = Missing(member, symbol, self._missing_of(member, symbol) + quantity, price)
        self._missing.setdefault(member, {})[symbol] = missing
        self._change(member, symbol, 0)

    def top_up(self) -> None:
        """What netted with a financier's sales comes from its own stock."""
        state = self._state
        for member in sorted(self._to_block.keys() - state.defaults.keys()):
            for symbol, due in sorted(self._to_block[member].items()):
                fails = (each[symbol] for each in state.fails.values() if symbol in each)
                owed = sum(fail.owed_to.get(member, 0) for fail in fails)
                if (netted := due - owed - self._missing_of(member, symbol)) > 0:
                    self._block(symbol, member, member, netted)

    def _missing_of(self, member: str, symbol: str) -> int:
        missing = self._missing.get(member, {}).get(symbol)
        return missing.quantity if missing else 0

    def _block(self, symbol: str, source: str, member: str, quantity: int) -> None:
        self._ledger.move(EntryKind.FINANCING, symbol, source, financed(member), quantity)
        self._change(member, symbol, -quantity)

    def _change(self, member: str, symbol: str, quantity: int) -> int:
        """Returns what is then still to be blocked."""
        held = self._to_block.pop(member, {})
        if due := held.pop(symbol, 0) + quantity:
            held[symbol] = due
        if held:
            self._to_block[member] = held
        if (missing := self._missing.get(member, {}).pop(symbol, None)) is not None and due > 0:
            self._missing[member][symbol] = replace(missing, quantity=min(missing.quantity, due))
        return due
