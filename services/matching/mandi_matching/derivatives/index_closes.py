"""What the first shard knows of the indices, which market data works out."""

from msgspec import field

from mandi_common.contracts.base import State
from mandi_common.contracts.derivatives import IndexMoved, Offering
from mandi_common.contracts.instruments import History, PastDay
from mandi_common.rulebook.derivatives import MAX_RETURNS
from mandi_matching.days import merged


class IndexCloses(State):
    closes: dict[str, int] = field(default_factory=dict)
    past: dict[str, list[PastDay]] = field(default_factory=dict)
    awaited: list[str] = field(default_factory=list)  # Those that have yet to close today.

    def record(self, history: History) -> None:
        self.past[history.symbol] = merged(self.past.get(history.symbol, ()), history.days)[
            -MAX_RETURNS - 1 :
        ]

    def close(self, moved: IndexMoved, *, is_today: bool) -> None:
        self.closes[moved.symbol] = moved.level
        self.record(History(moved.symbol, (PastDay(moved.date, moved.level, None),)))
        if is_today and moved.symbol in self.awaited:
            self.awaited.remove(moved.symbol)

    def last(self, offering: Offering) -> int:
        """Its latest close here. History from elsewhere need not end at its base level."""
        return self.closes.get(offering.symbol) or offering.index_base or 0
