"""The fees on each transaction, and their accrual as each day ends (NCSS 8.1, 8.2)."""

from datetime import date
from decimal import Decimal
from enum import StrEnum

from mandi_clearing.house import House
from mandi_common.contracts.billing_lines import FeeItem, FeeLine, InvoiceLine
from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.instruments import in_force
from mandi_common.contracts.schedule import DayOpened
from mandi_common.money import PAISA, percent_of, round_half_up, scaled
from mandi_common.rulebook.fees import FeeRules
from mandi_common.symbols import is_option


class Market(StrEnum):
    """Each has its key in the schedule's tables."""

    SHARES = "shares"
    DEBT = "debt"
    FUTURES = "futures"
    OPTIONS = "options"
    CFS = "cfs"
    TRANSFERS = "transfers"
    MARGIN_FINANCING = "margin_financing"


class Fees:
    def __init__(self, house: House) -> None:
        self._house = house
        self._billing = house.state.billing
        self._take_up()

    def open_day(self, day: DayOpened) -> None:
        """A trade pays by its own day's schedule, and has the same back if it is cancelled on a later one."""
        schedules = self._billing.schedules
        if not schedules or schedules[-1][1] != day.rulebook.fees:
            schedules.append((day.date, day.rulebook.fees))
            self._take_up()

    def on_trade(self, trade: Trade, cancelled_at: int = 0) -> None:
        """Or on its cancellation. Another exchange charges for its own trading."""
        market, house, sign = _market_of(trade), self._house, -1 if cancelled_at else 1
        is_cleared = trade.trade_id not in house.state.ignored
        day = house.date_of(trade.time)
        trading, clearing = (percent_of(trade.value, rate) for rate in self._rates(market, day))
        if trade.debt is not None:
            trading = trade.debt.fee  # PSX 8B.18.
        if cancelled_at:
            day = house.date_of(cancelled_at)
        fees = (sign * trading * (trade.venue is not Venue.LOCKED_IN), sign * clearing * is_cleared)
        for account in (trade.buyer, trade.seller):
            self._charge(day, account.member, trade.trade_id, market, trade, *fees)
        house.send_reports()

    def on_transfer(
        self, market: Market, name: str, trade: Trade, members: tuple[str, str], sign: int
    ) -> None:
        fee = sign * percent_of(trade.value, self._rates(market, self._house.date_of(trade.time))[1])
        for member in members:
            self._charge(self._house.today, member, name, market, trade, 0, fee)

    def add(self, day: date, member: str, item: FeeItem, amount: int) -> None:
        if amount:
            items = self._billing.unaccrued.setdefault(day, {}).setdefault(member, {})
            items[item] = items.get(item, 0) + amount

    def accrue(self, today: date) -> None:
        """A later day's trades may have come already, if clearing has been catching up."""
        billing, new = self._billing, dict[tuple[str, FeeItem], int]()
        for day in sorted(each for each in billing.unaccrued if each <= today):
            for member, items in billing.unaccrued.pop(day).items():
                month = billing.month.setdefault(member, {})
                for item, amount in items.items():
                    month[item] = month.get(item, 0) + amount
                    new[member, item] = new.get((member, item), 0) + amount
        for member, month in sorted(billing.month.items()):
            for item in (each for each in FeeItem if each in month):
                self._house.report(InvoiceLine(today, member, item, new.get((member, item), 0), month[item]))

    def _take_up(self) -> None:
        """With no schedule, a trade in shares costs nothing to bill."""
        self._schedules = tuple(
            (since, {market: _rates_of(market, rules) for market in Market})
            for since, rules in self._billing.schedules
        )
        self.has_schedule = any(any(rates) for _, each in self._schedules for rates in each.values())

    def _rates(self, market: Market, day: date) -> tuple[int, int]:
        schedule = in_force(self._schedules, day)
        return schedule[market] if schedule else (0, 0)

    def _charge(
        self,
        day: date,
        member: str,
        reference: str,
        market: Market,
        trade: Trade,
        trading: int,
        clearing: int,
    ) -> None:
        """If its day has ended, it is of the next, and so on the statement of the month that bills it."""
        if trading or clearing:
            day = max(day, self._billing.next_day)
            self.add(day, member, FeeItem.TRADING, trading)
            self.add(day, member, FeeItem.CLEARING, clearing)
            self._billing.lines_made += 1
            terms = (market, trade.symbol, round_half_up(trade.value, 1, PAISA))
            self._house.report(
                FeeLine(day, self._billing.lines_made, member, reference, *terms, trading, clearing)
            )


def _rates_of(market: Market, rules: FeeRules) -> tuple[int, int]:
    trading, clearing = (
        getattr(table, f"{market}_percent", Decimal()) for table in (rules.trading, rules.clearing)
    )
    return scaled(trading), scaled(clearing)


def _market_of(trade: Trade) -> Market:
    if trade.size:
        return Market.OPTIONS if is_option(trade.symbol) else Market.FUTURES
    if trade.debt is not None:
        return Market.DEBT
    return Market.CFS if trade.venue is Venue.CFS else Market.SHARES
