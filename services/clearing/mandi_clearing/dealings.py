"""Each member's purchases and sales of a day, against which it may finance and reverse (NCSS 3.3.3)."""

from datetime import date

from mandi_clearing.financing_state import Dealt
from mandi_clearing.house import House
from mandi_common.calendar import settlement_date_of, settles_on
from mandi_common.contracts.events import Trade
from mandi_common.refusal import Reason, RefusalError


class Dealings:
    """Trades count once their share is approved. Tickets and transfers always do, since it may yet be."""

    def __init__(self, house: House) -> None:
        self.symbols = house.state.margin_financing.until
        self._house = house
        self._dealt = house.state.margin_financing.dealt

    def of(self, day: date, symbol: str, member: str) -> Dealt:
        """A book closure can make the rest of a day spot, and unused earlier trades then count no longer."""
        dealt = self._dealt.setdefault(day, {}).setdefault(symbol, {}).setdefault(member, Dealt())
        settles = self.settlement_date(day, symbol)
        if dealt.settles and settles_on(dealt.settles, self._house.state.postponed) != settles:
            dealt.bought, dealt.sold = min(dealt.bought, dealt.financed), min(dealt.sold, dealt.reversed)
        dealt.settles = settles
        return dealt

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
        if trade.symbol in self.symbols:
            self._add_both(trade, sign)

    def pass_over(self, trade: Trade, sign: int) -> None:
        """A ticket or a transfer is netted as a trade is, and `begin` must not take it for one."""
        if trade.symbol not in self.symbols:
            self._add_both(trade, -sign)

    def add(self, trade: Trade, member: str, *, bought: int = 0, sold: int = 0) -> None:
        self._add(self._house.date_of(trade.time), trade.settlement_date, trade.symbol, member, bought, sold)

    def add_on(self, day: date, settles: date, symbol: str, member: str, bought: int, sold: int) -> None:
        if symbol in self.symbols:
            self._add(day, settles, symbol, member, bought, sold)

    def check_free(self, trade: Trade, member: str, *, is_buy: bool) -> None:
        """That a member can hand a trade on, and have enough left for its margin financing (3.3.5.3(c))."""
        day = self._house.date_of(trade.time)
        dealt = self.of(day, trade.symbol, member)
        whole, used = dealt.side(is_buy=is_buy)
        if used and trade.settlement_date == dealt.settles and used + trade.quantity > whole:
            detail = (
                f"{trade.trade_id} is for {trade.quantity}, and margin financing rests on {used} of the"
                f" {max(whole, 0)} {trade.symbol} that {member} has {'bought' if is_buy else 'sold'} today"
            )
            raise RefusalError(Reason.NOT_COVERED, detail)

    def begin(self, day: date, symbol: str) -> None:
        """A share approved during a day has its earlier trades, unless another day's are netted in."""
        state, settles = self._house.state, self.settlement_date(day, symbol)
        earlier = (each for each in state.reference.days.values() if each.date < day)
        dates = (settled for each in earlier for settled in (each.spot_date, each.settlement_date))
        if any(settles_on(each, state.postponed) == settles for each in dates):
            self._dealt.get(day, {}).pop(symbol, None)
        elif settles in state.unsettled:
            for member, net in state.unsettled[settles].by_symbol.get(symbol, {}).items():
                self.add_on(day, settles, symbol, member, net.bought, net.bought - net.quantity)

    def financed_on(self, day: str, symbol: str) -> tuple[tuple[str, bool], ...]:
        """Each member with financing on that day's purchases, with True, or reversals on its sales.

        The day is as a trade's id has it, and may be no date at all.
        """
        dealt = next((each for dated, each in self._dealt.items() if f"{dated:%Y%m%d}" == day), {})
        members = sorted(dealt.get(symbol, {}).items())
        sides = (
            (name, is_buy, each.side(is_buy=is_buy)[1]) for name, each in members for is_buy in (True, False)
        )
        return tuple((name, is_buy) for name, is_buy, quantity in sides if quantity)

    def forget_settled(self) -> None:
        """By then no trade of theirs can be cancelled."""
        state = self._house.state
        for day in list(self._dealt):
            if day not in state.reference.days or state.reference.days[day].settlement_date <= state.day.date:
                del self._dealt[day]

    def _add_both(self, trade: Trade, sign: int) -> None:
        self.add(trade, trade.buyer.member, bought=sign * trade.quantity)
        self.add(trade, trade.seller.member, sold=sign * trade.quantity)

    def _add(self, day: date, settles: date, symbol: str, member: str, bought: int, sold: int) -> None:
        """Only what has the day's own settlement date counts (NCSS 3.3.4.3(a))."""
        if settles == self.settlement_date(day, symbol):
            dealt = self.of(day, symbol, member)
            dealt.bought += bought
            dealt.sold += sold
