"""Random weeks, against a chain of daily returns that has no divisor, on any number of shards."""

import asyncio
from collections import defaultdict
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from math import floor
from random import Random

import pytest

from mandi_common.contracts.charts import Candle, IndexBasis, IndexLevel
from mandi_common.contracts.operations.derivatives import DeclareCorporateAction
from mandi_common.contracts.operations.reference import DefineIndex, ListInstrument, SetConstituents
from mandi_common.contracts.operations.risk import SetFreeFloat
from mandi_common.contracts.published import Statistics
from mandi_common.money import SCALE
from mandi_common.topology import Topic
from mandi_marketdata.service import MarketData
from tests.floor import MONDAY, Floor

SYMBOLS = [f"S{number}" for number in range(6)]
DAYS = [MONDAY + timedelta(days) for days in (1, 2, 3, 7, 8, 9, 10)]


def rounded(value, places):
    return Fraction(floor(value * 10**places + Fraction(1, 2)), 10**places)


class Week:
    """Each day's level is the last close times the day's return on the shares held that morning."""

    def __init__(self, seed, shards):
        self.random, self.floor = Random(seed), Floor(shards=shards, holidays=())
        self.level, self.levels, self.closes = Fraction(5000), [], []
        self.prices = {symbol: Fraction(self.random.randrange(2000, 90000), 100) for symbol in SYMBOLS}
        self.shares = {symbol: self.random.randrange(10**7, 10**10) for symbol in SYMBOLS}
        self.members = SYMBOLS[:4]
        for symbol, price in self.prices.items():
            self.floor.do(
                ListInstrument(symbol, Decimal(int(price * 100)) / 100, free_float=self.shares[symbol])
            )
        self.floor.do(DefineIndex("IDX", Decimal(5000), constituents=tuple(self.members)))
        for day in DAYS:
            self.trade_day(day, self.change_overnight(day) if self.closes else self.members[0])

    def change_overnight(self, day):
        """Returns the share that goes ex, which trades first."""
        random, held = self.random, self.members
        self.members = random.sample(SYMBOLS, 4)
        self.floor.do(SetConstituents("IDX", tuple(self.members)))
        going_ex, refloated = random.sample(sorted(set(held) & set(self.members)), 2)
        self.shares[refloated] = random.randrange(10**7, 10**10)
        self.floor.do(SetFreeFloat(refloated, self.shares[refloated]))
        dividend, bonus, rights = (
            Fraction(random.randrange(50), 100),
            random.randint(1, 2),
            random.randint(1, 2),
        )
        terms = (Decimal(int(dividend * 100)) / 100, Decimal(bonus), Decimal(rights), Decimal(10))
        self.floor.do(DeclareCorporateAction(going_ex, day, *terms))
        growth = Fraction(100 + bonus + rights, 100)
        self.prices[going_ex] = rounded((self.prices[going_ex] - dividend + Fraction(rights, 10)) / growth, 2)
        self.shares[going_ex] = floor(self.shares[going_ex] * growth)
        return going_ex

    def trade_day(self, day, first):
        opening, second = self.worth(), 0
        for symbol in [first, *self.random.choices(SYMBOLS, k=11)]:
            second += self.random.choice((0, 1, 45))
            self.floor.go_to(day, f"10:{second // 60:02}:{second % 60:02}")
            statistics = self.day_of(symbol)
            paisa = floor(self.prices[symbol] * self.random.randint(990, 1010) / 10)
            paisa = min(max(paisa, statistics.lower_limit // 100), statistics.upper_limit // 100)
            self.floor.trade("A1", "B1", 2000, Decimal(paisa) / 100, symbol=symbol)
            self.prices[symbol] = Fraction(paisa, 100)
            heard = Fraction(self.floor.heard(IndexLevel)[-1].level, SCALE)
            self.levels.append((heard, rounded(self.level * self.worth() / opening, 2)))
        self.floor.go_to(day, "17:00")
        self.prices = {symbol: Fraction(self.day_of(symbol).close, SCALE) for symbol in SYMBOLS}
        self.level *= self.worth() / opening
        self.closes.append((Fraction(self.floor.heard(IndexLevel)[-1].close, SCALE), rounded(self.level, 2)))

    def worth(self):
        return sum(self.shares[symbol] * self.prices[symbol] for symbol in self.members)

    def day_of(self, symbol):
        return next(each for each in reversed(self.floor.heard(Statistics)) if each.symbol == symbol)


def history(messages):
    """What stands in the end: each day's weights and figures, and each minute's candle."""
    return {
        (type(each), each.start if isinstance(each, Candle) else each.date): each
        for each in messages
        if isinstance(each, Candle | IndexBasis | IndexLevel) and each.symbol == "IDX"
    }


@pytest.mark.parametrize("seed", range(4))
def test_every_level_and_close_is_the_chains_and_three_shards_give_what_one_does(seed):
    one, three = Week(seed, shards=1), Week(seed, shards=3)

    for heard, expected in one.levels + one.closes + three.levels:
        assert heard == expected
    assert history(three.floor.listener.heard) == history(one.floor.listener.heard)


def test_the_order_in_which_shards_are_heard_changes_nothing_that_stands():
    """However far one is behind, even by days."""
    sent, week = defaultdict(list), Week(9, shards=3).floor
    batches, _ = asyncio.run(week.bus.read(Topic.MARKETDATA.partition(0), 0, 10**6))
    for batch in batches:
        sent[batch.source] += batch.messages
    expected = history(week.listener.heard)
    assert len(sent) == 3

    for seed in range(20):
        random, service, waiting = Random(seed), MarketData(0), [each[::-1] for each in sent.values()]
        while waiting := [each for each in waiting if each]:
            source = random.choice(waiting)
            for _ in range(min(random.choice((1, 5, 150)), len(source))):
                message = source.pop()
                service.handlers[type(message)](message)
        assert history(service.outbox.to(Topic.GATEWAY)) == expected
