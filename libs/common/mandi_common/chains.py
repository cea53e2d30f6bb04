"""Which contracts are listed, and what became of those that were, as the chains have said."""

from datetime import timedelta
from functools import cached_property

from msgspec import field

from mandi_common.contracts.base import State
from mandi_common.contracts.derivatives import Chain, ChainStage, Fate, Listed, Retired
from mandi_common.refusal import Reason, RefusalError, unknown_symbol
from mandi_common.symbols import underlying_of

_REMEMBERED = timedelta(days=366)
_VERBS = {
    Fate.EXPIRED: "expired",
    Fate.FORCED: "was settled by force",
    Fate.ADJUSTED: "was adjusted for a corporate action",
    Fate.REPLACED: "was replaced for a corporate action",
}


class Chains(State, dict=True, gc=True):
    """Both are by underlying, which a contract's symbol tells."""

    latest: dict[str, Chain] = field(default_factory=dict)
    retired: dict[str, dict[str, Retired]] = field(default_factory=dict)

    def hear(self, chain: Chain) -> None:
        self.latest[chain.underlying] = chain
        self._by_symbol.pop(chain.underlying, None)
        if chain.retired:
            since, before = chain.date - _REMEMBERED, self.retired.get(chain.underlying, {})
            kept = {symbol: each for symbol, each in before.items() if each.date > since}
            self.retired[chain.underlying] = kept | {each.contract.symbol: each for each in chain.retired}

    def find(self, symbol: str) -> Listed | None:
        """Unless it has ended."""
        underlying = underlying_of(symbol) or ""
        if underlying not in self.latest:
            return None
        if underlying not in self._by_symbol:
            self._by_symbol[underlying] = {
                each.contract.symbol: each for each in live(self.latest[underlying])
            }
        return self._by_symbol[underlying].get(symbol)

    def ended(self, symbol: str) -> Retired | None:
        """The last to have ended under it, though a fresh contract may have it now."""
        return self.retired.get(underlying_of(symbol) or "", {}).get(symbol)

    def refusal(self, symbol: str) -> RefusalError:
        """For a symbol that nothing is listed under. A successor that has ended too names its own."""
        ended = self.ended(symbol)
        if ended is None:
            return unknown_symbol(symbol)
        successor, seen = ended.successor, {symbol}
        while successor is not None and self.find(successor) is None:
            seen.add(successor)
            following = later.successor if (later := self.ended(successor)) else None
            successor = None if following in seen else following
        advice = f"its successor is {successor}" if successor else "it has no successor"
        return RefusalError(Reason.CONTRACT_ENDED, f"{symbol} {_VERBS[ended.fate]} on {ended.date}; {advice}")

    @cached_property
    def _by_symbol(self) -> dict[str, dict[str, Listed]]:
        """The live contracts of each chain that has been searched. It is in no snapshot."""
        return {}


def live(chain: Chain) -> tuple[Listed, ...]:
    """Its contracts, but for those that ended as it closed."""
    if chain.stage is not ChainStage.CLOSED or not chain.retired:
        return chain.listed
    ended = {each.contract.symbol for each in chain.retired}
    return tuple(each for each in chain.listed if each.contract.symbol not in ended)
