"""The chances behind a flow, and the rulebooks that they give."""

from datetime import time
from decimal import Decimal
from random import Random

from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.hours import PSX_SITTINGS, WEEKDAYS, Sitting
from mandi_common.rulebook.trading import (
    AuctionMethod,
    AuctionRules,
    BandRules,
    ClosingRules,
    FreezeRules,
    NegotiationRules,
    OddLotRules,
    OrderRules,
    SelfTrade,
    ShortSaleRules,
)

SESSIONS = [
    PSX_SITTINGS,
    PSX_SITTINGS,
    (Sitting(days=WEEKDAYS[:5], open=time(10), close=time(11)),),
    (
        Sitting(days=WEEKDAYS[:6], pre_open=time(9), open=time(9, 10), close=time(10)),
        Sitting(days=WEEKDAYS[:6], open=time(10), close=time(10, 20)),
        Sitting(
            days=WEEKDAYS[:5], pre_open=time(11), open=time(11, 5), pre_close=time(11, 15), close=time(11, 20)
        ),
    ),
]


class Dice(Random):
    def chance(self, probability):
        return self.random() < probability

    def pick(self, *options):
        return self.choice(options)

    def weighted(self, weights):
        return self.choices(list(weights), list(weights.values()))[0]

    def decimal(self, *options):
        return Decimal(self.choice(options))


def random_rulebook(dice, sessions, holidays):
    pick, decimal = dice.pick, dice.decimal
    return Rulebook(
        holidays=holidays,
        sessions=sessions,
        band=BandRules(decimal("7.5", "7.5", "10", "2.25"), decimal("1", "0.2", "0")),
        odd_lots=OddLotRules(decimal("10", "10", "1"), decimal("2", "0")),
        auction=AuctionRules(
            opening=pick(*AuctionMethod),
            closing=pick(*AuctionMethod),
            cancels=dice.chance(0.5),
            lock_minutes=pick(0, 3, 45),
        ),
        closing=ClosingRules(
            threshold_quantity=pick(500, 500, 100, 3000),
            threshold_value=decimal(25_000, 25_000, 2_000, 400_000),
            vwap_minutes=pick(30, 30, 0, 118, 150, 600),
            quote_minutes=pick(120, 120, 0, 10, 118, 600),
        ),
        orders=OrderRules(max_slices=pick(10_000, 10_000, 4), self_trade=pick(SelfTrade.ALLOW, *SelfTrade)),
        short_sales=ShortSaleRules(
            uin_percent=decimal("2", "2", "3.3"),
            member_percent=decimal("4", "2.5"),
            market_percent=decimal("40", "5"),
            withdrawn_days=pick(2, 1),
            streak=pick(5, 2, 2),
            streak_withdrawn_days=pick(15, 3),
        ),
        freeze=FreezeRules(pick(5, 5, 1, 40, 24 * 60), pick(5, 1, 20), pick(10_000, 10_000, 4)),
        negotiation=NegotiationRules(minutes_after_close=pick(0, 2, 30)),
    )
