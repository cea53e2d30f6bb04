"""The whole exchange, with the questions that a story about risk asks of it."""

from datetime import timedelta
from decimal import Decimal

from mandi_common.contracts.lines import name_of
from mandi_common.contracts.operations.reference import HistoricDay, RecordHistory
from mandi_common.contracts.risk import Funds
from mandi_common.contracts.sheets import Sheet, Void
from mandi_common.money import SCALE
from mandi_common.topology import Topic
from tests.floor import MONDAY
from tests.services.market.pit import Pit


def rupees(*amounts):
    converted = tuple(None if each is None else Decimal(each) / SCALE for each in amounts)
    return converted if len(converted) > 1 else converted[0]


def weekdays(count, before=MONDAY):
    days = (before - timedelta(days=back) for back in range(1, 2 * count + 4))
    return [day for day in days if day.weekday() < 5][:count][::-1]


class House(Pit):
    def lines(self, kind, **where):
        """As a gateway would keep them."""
        kept = {}
        for message in self.heard(Sheet | Void):
            if isinstance(message, Sheet):
                for line in filter(lambda each: isinstance(each, kind), message.lines):
                    kept[tuple(getattr(line, name) for name in kind.__struct_fields__[: kind.key_length])] = (
                        line
                    )
            elif message.report == name_of(kind):
                kept = {
                    key: line
                    for key, line in kept.items()
                    if line.date != message.date
                    or message.member not in (None, getattr(line, "member", None))
                }
        return [line for line in kept.values() if all(getattr(line, key) == it for key, it in where.items())]

    def line(self, kind, **where):
        (line,) = self.lines(kind, **where)
        return line

    def funds(self, member="A"):
        return [each for each in self.heard(Funds) if each.member == member][-1]

    def collateral(self, member="A"):
        return rupees(self.funds(member).collateral)

    def record(self, symbol, closes, volumes=None):
        """On the weekdays up to last Friday."""
        days = zip(weekdays(len(closes)), closes, volumes or [None] * len(closes), strict=True)
        self.do(RecordHistory(symbol, tuple(HistoricDay(day, Decimal(str(at)), n) for day, at, n in days)))

    def close_at(self, price, symbol="OGDC"):
        """Two members with no limits set today's close."""
        self.at("15:31")
        self.sell("C2", 500, price, symbol=symbol)
        self.buy("B2", 500, price, symbol=symbol)

    def tell_risk(self, member, *messages):
        """As clearing would."""
        shard = self.exchange.control.state.registry.members[member].risk_shard
        return self._run(self.exchange.send(Topic.RISK.partition(shard), *messages))
