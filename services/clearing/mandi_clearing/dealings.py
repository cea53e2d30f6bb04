"""Each member's purchases and sales of a day, against which it may finance and reverse (NCSS 3.3.3)."""

from datetime import date

from mandi_clearing.financing_state import Dealt
from mandi_clearing.house import House
from mandi_common.calendar import settlement_date_of, settles_on
from mandi_common.contracts.events import Trade


class Dealings:
    """Only shares that are approved for margin financing have any."""

    def __init__(self, house: House) -> None:
        self.symbols = house.state.margin_financing.until
        self._house = house
        self._dealt = house.state.margin_financing.dealt

    def of(self, day: date, symbol: str, member: str) -> Dealt:
        return self._dealt.setdefault(day, {}).setdefault(symbol, {}).setdefault(member, Dealt())

    def settlement_date(self, day: date, symbol: str) -> date | None:
        """None unless the market traded that day."""
        state = self._house.state
        if day not in state.reference.days:
            return None
        return settles_on(
            settlement_date_of(self._house.instruments[symbol], state.reference.days[day]), state.postponed
        )

    def count(self, trade: Trade, sign: int) -> None:
        """A trade, or with a sign of -1 its cancellation."""
        self.add(trade, trade.buyer.member, bought=sign * trade.quantity)
        self.add(trade, trade.seller.member, sold=sign * trade.quantity)

    def add(self, trade: Trade, member: str, *, bought: int = 0, sold: int = 0) -> None:
        if trade.symbol in self.symbols:
            self.add_on(
                self._house.date_of(trade.time), trade.settlement_date, trade.symbol, member, bought, sold
            )

    def add_on(self, day: date, settles: date, symbol: str, member: str, bought: int, sold: int) -> None:
        """Only what has the day's own settlement date counts (NCSS 3.3.4.3(a))."""
        if symbol in self.symbols and settles == self.settlement_date(day, symbol):
            dealt = self.of(day, symbol, member)
            dealt.bought += bought
            dealt.sold += sold

    def begin(self, day: date, symbol: str) -> None:
        """A share approved during a day has its earlier trades, unless another day's are netted in."""
        state, settles = self._house.state, self.settlement_date(day, symbol)
        is_shared = any(
            each != day and self.settlement_date(each, symbol) == settles for each in state.reference.days
        )
        if settles in state.unsettled and not is_shared:
            for member, net in state.unsettled[settles].by_symbol.get(symbol, {}).items():
                self.add_on(day, settles, symbol, member, net.bought, net.bought - net.quantity)

    def financed_on(self, day: str, symbol: str) -> tuple[tuple[str, bool], ...]:
        """Each member with financing on that day's purchases, with True, or reversals on its sales.

        The day is as a trade's id has it, and may be no date at all.
        """
        dealt = next((each for dated, each in self._dealt.items() if f"{dated:%Y%m%d}" == day), {})
        members = sorted(dealt.get(symbol, {}).items())
        sides = (
            (name, is_buy, each.financed if is_buy else each.reversed)
            for name, each in members
            for is_buy in (True, False)
        )
        return tuple((name, is_buy) for name, is_buy, quantity in sides if quantity)

    def forget_settled(self) -> None:
        """By then no trade of theirs can be cancelled."""
        state = self._house.state
        for day in list(self._dealt):
            if day not in state.reference.days or state.reference.days[day].settlement_date <= state.day.date:
                del self._dealt[day]
