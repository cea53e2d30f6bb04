"""Every index, from the prices that each shard sends to the first."""

from datetime import date

from msgspec import field

from mandi_common.contracts.base import Message, State
from mandi_common.contracts.charts import IndexDay, PreviousCloses, Priced, PricedAtClose
from mandi_marketdata.index import RunningIndex, open_index


class Opening(State):
    """A day that some shards have begun. Until all have, a close from the day before can still come."""

    day: IndexDay | None = None
    shards: int = 0
    previous_closes: dict[str, int] = field(default_factory=dict)
    held: list[Priced | PricedAtClose] = field(default_factory=list)


class Indices(State):
    """Each method returns what to publish, or to tell matching."""

    running: dict[str, RunningIndex] = field(default_factory=dict)
    openings: dict[date, Opening] = field(default_factory=dict)

    def expect(self, day: IndexDay) -> None:
        self.openings.setdefault(day.date, Opening()).day = day

    def open(self, closes: PreviousCloses) -> list[Message]:
        opening = self.openings.setdefault(closes.date, Opening())
        opening.previous_closes |= closes.prices
        opening.shards += 1
        if opening.day is None or opening.shards < opening.day.shards:
            return []
        del self.openings[closes.date]
        news: list[Message] = []
        for each in opening.day.indices:
            index = open_index(each, opening.day, opening.previous_closes, self.running.get(each.symbol))
            self.running[each.symbol] = index
            news += (index.basis(), index.level(None))
        for priced in opening.held:
            news += self.price(priced)
        return news

    def price(self, priced: Priced | PricedAtClose) -> list[Message]:
        if priced.date in self.openings:
            self.openings[priced.date].held.append(priced)
            return []
        news: list[Message] = []
        for index in self.running.values():
            if priced.symbol in index.holdings:
                news += index.move(priced) if isinstance(priced, Priced) else index.close(priced)
        return news
