"""The limits on each UIN's position in a security, across members, and on the whole market's (NCSS 6.8.8).

Trades net only within a UIN and a settlement date, and open orders count as if they filled. What is
long and what is short are limited apart.
"""

from datetime import date

from msgspec import field

from mandi_common.contracts.base import State
from mandi_common.contracts.events import Trade
from mandi_common.refusal import position_limit
from mandi_matching.session import Session


class Leg(State):
    """One side of a UIN's position."""

    working: int = 0
    today: int = 0  # Net, for the date on which today's trades settle. Negative if the other side has more.
    other_days: int = 0

    def size(self) -> int:
        return self.other_days + max(self.today + self.working, 0)

    def growth(self, quantity: int) -> int:
        """What so much more for today would add to its size."""
        before = self.today + self.working
        after = before + quantity
        return (after if after > 0 else 0) - (before if before > 0 else 0)


class Legs(State):
    """One side of everyone's."""

    by_uin: dict[str, Leg] = field(default_factory=dict)
    total: int = 0

    def of(self, uin: str) -> Leg:
        leg = self.by_uin.get(uin)
        if leg is None:
            leg = self.by_uin[uin] = Leg()
        return leg

    def move(self, uin: str, working: int, today: int) -> None:
        leg = self.of(uin)
        self.total += leg.growth(working + today)
        leg.working += working
        leg.today += today

    def recount(self, nets: dict[date, dict[str, int]], settles: date, sign: int) -> None:
        self.by_uin = {uin: Leg(leg.working) for uin, leg in self.by_uin.items() if leg.working}
        for day, bought in nets.items():
            for uin, net in bought.items():
                if day == settles:
                    self.of(uin).today = sign * net
                elif sign * net > 0:
                    self.of(uin).other_days += sign * net
        self.total = sum(leg.size() for leg in self.by_uin.values())


class Positions(State):
    """Only a security with a free float has them."""

    symbol: str
    uin_limit: int = 0
    market_limit: int = 0
    settles: date = date.min
    nets: dict[date, dict[str, int]] = field(default_factory=dict)  # Bought less sold, by date and UIN.
    long: Legs = field(default_factory=Legs)
    short: Legs = field(default_factory=Legs)

    def check(self, uin: str, is_buy: bool, quantity: int) -> None:
        """What adds nothing to a position is allowed, however large that is."""
        legs = self.long if is_buy else self.short
        leg = legs.by_uin.get(uin) or Leg()
        added = leg.growth(quantity)
        if added > 0 and (size := leg.size() + added) > self.uin_limit:
            raise position_limit(f"UIN {uin}", self.symbol, is_buy, size, self.uin_limit)
        if added > 0 and legs.total + added > self.market_limit:
            raise position_limit("the market", self.symbol, is_buy, legs.total + added, self.market_limit)

    def work(self, uin: str, is_buy: bool, quantity: int) -> None:
        """So much more is on order or, if negative, less, and not by trading."""
        (self.long if is_buy else self.short).move(uin, quantity, 0)

    def fill(self, trade: Trade) -> None:
        buyer, seller, quantity = trade.buyer.uin, trade.seller.uin, trade.quantity
        self.note(trade, self.settles, 1)
        self.long.move(buyer, -quantity, quantity)
        self.short.move(buyer, 0, -quantity)
        self.short.move(seller, -quantity, quantity)
        self.long.move(seller, 0, -quantity)

    def note(self, trade: Trade, settles: date, sign: int) -> None:
        """A trade, or with a sign of -1 its cancellation. It counts from the next `recount`."""
        nets = self.nets.setdefault(settles, {})
        nets[trade.buyer.uin] = nets.get(trade.buyer.uin, 0) + sign * trade.quantity
        nets[trade.seller.uin] = nets.get(trade.seller.uin, 0) - sign * trade.quantity

    def recount(self, session: Session) -> None:
        """Drop what has settled, and net what is postponed with its new date's own."""
        for day in [each for each in self.nets if session.has_settled(each) or each in session.postponed]:
            moved = self.nets.pop(day)
            if not session.has_settled(day):
                nets = self.nets.setdefault(session.settles_on(day), {})
                nets.update({uin: nets.get(uin, 0) + net for uin, net in moved.items()})
        self.long.recount(self.nets, self.settles, 1)
        self.short.recount(self.nets, self.settles, -1)
