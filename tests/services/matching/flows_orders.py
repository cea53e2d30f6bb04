"""The members' side of a flow: random orders, amends and cancels, a few of them mistaken."""

from collections import Counter
from datetime import timedelta

from msgspec.structs import replace

from mandi_common.contracts.members import Account
from mandi_common.contracts.orders import (
    Alter,
    Amend,
    Board,
    Cancel,
    Enter,
    Order,
    OrderType,
    Side,
    TimeInForce,
)
from mandi_common.rulebook.trading import SelfTrade
from tests.services.matching.flows_view import Sent

ACCOUNTS = [
    Account("ALPHA", "A1", "uin-1", 0),
    Account("ALPHA", "A2", "uin-2", 0),
    Account("BETA", "B1", "uin-3", 1),
    Account("BETA", "B2", "uin-1", 1),
    Account("GAMMA", "G1", "uin-4", 0),
    Account("DELTA", "D1", "uin-5", 1),
]
STOPS = (OrderType.STOP, OrderType.STOP_LIMIT, OrderType.STOP_LIMIT, OrderType.MARKET_IF_TOUCHED)
TYPES = {OrderType.LIMIT: 14, OrderType.MARKET: 1, OrderType.MARKET_TO_LIMIT: 1}
TIMES_IN_FORCE = dict(zip(TimeInForce, [10, 2, 2, 2, 2, 1, 1], strict=True))


class Traders:
    """Each flow has its own mix, so that some are thick with one kind of order and some have none of it."""

    def __init__(self, dice, view, instruments):
        self.dice, self.view, self.instruments = dice, view, instruments
        self.orders_by_member = Counter()
        self.all_or_none, self.stops, self.short, self.odd_lots, self.self_trade = (
            dice.pick(0, 0.1, 0.1, most) for most in (0.65, 0.4, 0.7, 0.3, 0.5)
        )
        self.is_falling = False  # Then they trade near the lower limit.

    def next_id(self, account):
        """Members' order ids collide with one another's."""
        self.orders_by_member[account.member] += 1
        return str(self.orders_by_member[account.member])

    def command(self, instant, day, is_open):
        if self.view.sent and self.dice.chance(0.35 if is_open else 0.2):
            return self.change(instant)
        return self.order(instant, day, 1 if is_open else 0.2)

    def order(self, instant, day, variety):
        dice = self.dice
        account, instrument = dice.choice(ACCOUNTS), dice.choice(list(self.instruments.values()))
        is_buy, lots, tif = (
            dice.chance(0.5),
            dice.pick(1, 1, 2, 2, 3, 4, 5, 10),
            dice.weighted(TIMES_IN_FORCE),
        )
        is_odd_lot = dice.chance(self.odd_lots * variety)
        is_stop = not is_odd_lot and dice.chance(self.stops * variety)
        is_whole = not is_odd_lot and dice.chance(self.all_or_none * variety)
        is_short = not is_odd_lot and dice.chance(self.short)
        hides = not (is_odd_lot or is_whole) and dice.chance(0.3)
        kind = dice.choice(STOPS) if is_stop else dice.weighted(TYPES)
        order = Order(
            time=instant,
            member=account.member,
            order_id=self.next_id(account),
            client=account.client,
            symbol=instrument.symbol,
            side=Side.BUY if is_buy else Side.SHORT if is_short else Side.SELL,
            type=kind,
            price=self.price(instrument, is_buy) if kind in (OrderType.LIMIT, OrderType.STOP_LIMIT) else None,
            quantity=self.odd_lot(instrument) if is_odd_lot else lots * instrument.lot_size,
            tif=tif,
            disclosed=dice.randint(1, lots) * instrument.lot_size if hides else 0,
            expires=day + timedelta(dice.randint(-1, 5)) if tif is TimeInForce.GTD else None,
            trigger=self.price(instrument, dice.chance(0.5)) if is_stop else None,
            all_or_none=is_whole,
            market=Board.ODD_LOT if is_odd_lot else Board.REGULAR,
            self_trade=dice.pick(*SelfTrade) if dice.chance(self.self_trade) else None,
        )
        while dice.chance(0.08):
            order = replace(order, **self.mistake(order, instrument, day))
        self.view.sent[order.member, order.order_id] = Sent(order, account)
        return Enter(order, account)

    def mistake(self, order, instrument, day):
        return self.dice.pick(
            {"symbol": "NONE"},
            {"side": Side.SHORT},
            {"type": self.dice.pick(*OrderType)},
            {"trigger": self.dice.pick(None, instrument.tick_size, instrument.tick_size + 1)},
            {"all_or_none": True},
            {"market": Board.ODD_LOT},
            {"price": None},
            {"price": self.price(instrument, True) + 1},
            {"quantity": order.quantity + 1},
            {"disclosed": order.disclosed + 1},
            {"disclosed": order.quantity + instrument.lot_size},
            {"expires": day},
            {"tif": TimeInForce.GTD},
        )

    def price(self, instrument, is_buy):
        dice, tick, limits = self.dice, instrument.tick_size, self.view.limits.get(instrument.symbol)
        has_limits = limits and limits.lower
        if has_limits and dice.chance(0.06):
            return max(dice.pick(limits.lower, limits.upper) + dice.randint(-1, 1) * tick, tick)
        if has_limits and self.is_falling:
            return limits.lower + dice.pick(0, 0, 0, 0, 0 if is_buy else 1, 1) * tick
        centre = limits.previous_close if limits else instrument.listing_price
        return max((centre // tick + dice.randint(-5, 3) * (1 if is_buy else -1)) * tick, tick)

    def change(self, instant):
        dice, view = self.dice, self.view
        sent = view.sent[dice.choice(list(view.working if view.working and dice.chance(0.9) else view.sent))]
        terms, instrument = sent.terms, self.instruments.get(sent.terms.symbol, self.instruments["S0"])
        symbol = "NONE" if dice.chance(0.01) else terms.symbol
        head = (instant, terms.member, terms.order_id, f"r{dice.getrandbits(20)}", symbol)
        is_odd_lot = terms.market is Board.ODD_LOT and dice.chance(0.9)
        if dice.chance(0.4):
            quantity = self.odd_lot(instrument) if is_odd_lot else self.lots(instrument, 1, 3)
            return Alter(Cancel(*head, quantity if dice.chance(0.6) else None), sent.account)
        price, trigger = (self.price(instrument, dice.chance(0.5)) + dice.chance(0.05) for _ in range(2))
        quantity = self.odd_lot(instrument) if is_odd_lot else self.lots(instrument, 1, 7)
        amend = Amend(
            *head,
            price=price if dice.chance(0.35 if terms.price else 0.1) else None,
            quantity=quantity if dice.chance(0.6) else None,
            disclosed=self.lots(instrument, 0, 3) if dice.chance(0.25) else None,
            trigger=dice.pick(trigger, trigger, terms.trigger)
            if dice.chance(0.4 if terms.trigger else 0.02)
            else None,
        )
        return Alter(amend, sent.account)

    def lots(self, instrument, least, most):
        return self.dice.randint(least, most) * instrument.lot_size + self.dice.chance(0.05)

    def odd_lot(self, instrument):
        return self.dice.randint(1, instrument.lot_size)
