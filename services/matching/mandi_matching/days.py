"""A security's days: each one's limits, phases and close, and what is remembered of those gone by."""

from collections.abc import Iterable
from datetime import date

from msgspec.structs import replace

from mandi_common.contracts.base import Value
from mandi_common.contracts.events import Closed, CloseSet, DayTerms, EndCause, LimitsSet, Venue, WentEx
from mandi_common.contracts.instruments import PastDay
from mandi_common.contracts.schedule import DayOpened, Phase
from mandi_common.contracts.supervision import TradingStatus
from mandi_common.debt import months_before
from mandi_common.money import round_half_up
from mandi_matching.book import BookOrder, BookSide
from mandi_matching.flow import Flow
from mandi_matching.listing import Listing
from mandi_matching.market import Market
from mandi_matching.prices import (
    Close,
    Total,
    close_of_corporate_debt,
    close_of_government_debt,
    close_of_share,
    standing_quotes,
)
from mandi_matching.printer import Printer
from mandi_matching.routes import Routes
from mandi_matching.session import Session
from mandi_matching.status import Status
from mandi_matching.tape import Tape

_DAYS_REMEMBERED = 31  # A month's volumes, and more closes than corporate debt averages.


class Closing(Value, frozen=True):
    """What a close rests on, besides the trades. A cancellation sets it again, until the next day opens."""

    day: DayOpened
    bids: Total
    offers: Total
    lower_limit: int
    streak: int  # Both as the short-sale rules had them before.
    withdrawn_days: int


def merged(past: Iterable[PastDay], days: Iterable[PastDay]) -> list[PastDay]:
    """Oldest first. A day takes the place of any with its date."""
    known = {each.date: each for each in [*past, *days]}
    return [known[day] for day in sorted(known)]


class Days:
    def __init__(
        self,
        listing: Listing,
        status: Status,
        printer: Printer,
        market: Market,
        flow: Flow,
        session: Session,
        routes: Routes,
    ) -> None:
        self.past: list[PastDay] = []  # Oldest first.
        self.closing: Closing | None = None
        self.last_quotes = (0, 0)  # A contract's best bid and offer, as continuous trading ended.
        self._listing = listing
        self._status = status
        self._printer = printer
        self._market = market
        self._flow = flow
        self._session = session
        self._routes = routes

    def last_close(self) -> int:
        return self._printer.tape.close or self._printer.tape.previous_close

    def open(self, day: DayOpened, ex_price: int | None = None) -> None:
        """An order from before a corporate action was priced for another share, and is cancelled."""
        listing, close, self.closing = self._listing, self.last_close(), None
        tape = self._printer.tape = Tape(listing.symbol, day.date, ex_price or close)
        listing.take_up(day, tape.previous_close)
        if ex_price is not None:
            self.end_orders(EndCause.CORPORATE_ACTION)
            actions = tuple(listing.instrument.actions_between(day.ex_from, day.date))
            went_ex = WentEx(listing.symbol, close, ex_price, listing.settlement_date, actions)
            self._routes.tell_risk(went_ex, day.topology.risk_shards)
        lower, upper = (None, None) if listing.is_debt else self._limits(is_odd_lot=False)
        limits = LimitsSet(listing.symbol, day.date, tape.previous_close, lower, upper)
        self._routes.limits(limits, day.topology.risk_shards)
        self._market.shorts.open_day()
        self.revise()
        self.carry_over(day.date)

    def end_orders(self, cause: EndCause) -> None:
        for order in self._orders():
            self._market.end(order, cause)

    def carry_over(self, today: date) -> None:
        carried = self._orders()
        for order in carried:
            if order.conditions is not None:
                order.conditions.exempt = 0
        for order in carried:
            self._carry_over(order, today)
        self._flow.review("")

    def revise(self) -> None:
        """Work the day's terms out again, and publish them."""
        listing, day, shorts = self._listing, self._session.day, self._market.shorts
        if day is None:
            return
        listing.take_up(day, self._printer.tape.previous_close)
        self._limit_positions(day)
        since = months_before(day.date, 1)
        volumes = [
            each.volume for each in self.past if since <= each.date < day.date and each.volume is not None
        ]
        shorts.set_allowances(sum(volumes), len(volumes), day.rulebook.short_sales)
        is_debt, accrued = listing.is_debt, listing.accrued
        terms = DayTerms(
            symbol=listing.symbol,
            date=day.date,
            settlement_date=listing.settlement_date,
            average_volume=sum(volumes) // max(len(volumes), 1),
            odd_lot_limits=None if is_debt or listing.lot_size == 1 else self._limits(is_odd_lot=True),
            short_allowances=None if is_debt else shorts.allowances,
            accrued_interest=round_half_up(accrued.numerator, accrued.denominator, 1) if is_debt else None,
        )
        self._routes.announce(terms)

    def remember(self, days: Iterable[PastDay]) -> None:
        self.past = merged(self.past, days)

    def correct(self, tape: Tape) -> None:
        """After a trade on that tape has been cancelled, and the rest counted again."""
        self.past = [
            replace(each, volume=tape.volume) if each.date == tape.date else each for each in self.past
        ]
        if tape is not self._printer.tape:
            return
        if self.closing is None:
            self._market.judge_shorts(tape.reference())
        else:
            self.past = [each for each in self.past if each.date != tape.date]
            self._routes.marketdata.append(self._set_close(self.closing))

    def change_phase(self) -> None:
        """An auction is held at the first instant after its orders have gathered (PSX 8.15.1, 19.1.1)."""
        status, session = self._status, self._session
        controls, auction = status.controls, None if status.is_frozen else status.auction
        if session.phase not in (Phase.BREAK, Phase.OPEN):
            controls.order_entry_until = None
        if controls.frozen is not None and session.phase is Phase.OPEN:
            controls.frozen = replace(
                controls.frozen, until=min(controls.frozen.until, session.phase_ends_at)
            )
            self._routes.alarms.set(controls.frozen.until)
        status.refresh()
        if auction is Venue.OPENING_AUCTION or auction is Venue.CLOSING_AUCTION:
            self._flow.hold_auction(auction)
        self._flow.review("")

    def pass_deadline(self) -> None:
        if self._status.is_frozen:
            self._flow.thaw(False, "", "nobody decided in time")
        else:
            self._status.controls.order_entry_until = None
            self._flow.review("")

    def close(self, day: DayOpened) -> None:
        """Quotes count only if they could have traded (PSX 19.1.2(iii))."""
        market, tape = self._market, self._printer.tape
        bids = offers = Total()
        if self._status.current is TradingStatus.ACTIVE and not market.is_crossed():
            bids, offers = (standing_quotes(side.orders(), day) for side in self._sides())
        lower_limit = self._listing.limit(False, False)
        self.closing = Closing(
            day, bids, offers, lower_limit, market.shorts.streak, market.shorts.withdrawn_days
        )
        tape.length_at_close = tape.length
        self._publish_close()
        for order in self._orders():
            if order.last_day < day.next_date.toordinal():
                market.end(order, EndCause.EXPIRED)

    def _publish_close(self) -> None:
        assert self.closing is not None
        self._routes.announce(self._set_close(self.closing))

    def _sides(self) -> tuple[BookSide, BookSide]:
        return self._market.bids, self._market.offers

    def _limit_positions(self, day: DayOpened) -> None:
        listing, rules = self._listing, day.rulebook.risk
        positions, free_float = listing.positions, listing.instrument.free_float
        if positions is not None and free_float is not None:
            positions.uin_limit = rules.uin_limit(free_float)
            positions.market_limit = rules.market_limit(free_float)
            positions.settles = listing.settlement_date
            positions.recount(self._session)

    def _set_close(self, closing: Closing) -> CloseSet:
        day, tape, shorts = closing.day, self._printer.tape, self._market.shorts
        tape.close, method = self._closing_price(closing)
        if tape.close is not None:
            self.remember([PastDay(day.date, tape.close, tape.volume)])
            so_far = len([each for each in self.past if each.date <= day.date])
            wanted = day.rulebook.derivatives.volatility_days + 1 if self._listing.on_move else 0
            del self.past[: max(so_far - max(wanted, _DAYS_REMEMBERED), 0)]
        if tape.close is not None and not self._listing.is_debt:
            shorts.streak, shorts.withdrawn_days = closing.streak, closing.withdrawn_days
            at_lower_limit = tape.previous_close > tape.close <= closing.lower_limit
            shorts.close_day(at_lower_limit=at_lower_limit, rules=day.rulebook.short_sales)
        closed = Closed(self._listing.symbol, day.date, tape.close, tape.high or None, tape.volume)
        self._routes.tell_risk_and_clearing(closed, day.topology.risk_shards)
        self._routes.control.append(closed)
        return CloseSet(self._listing.symbol, tape.close, method)

    def _closing_price(self, closing: Closing) -> Close:
        listing, tape, day = self._listing, self._printer.tape, closing.day
        bond = listing.instrument.bond
        if bond is None:
            return close_of_share(tape, closing.bids, closing.offers, day, listing.tick_size)
        if not listing.is_corporate_debt():
            return close_of_government_debt(tape)
        closes = [each.close for each in self.past if each.date < day.date]
        return close_of_corporate_debt(tape, bond, closes, day, listing.tick_size)

    def _carry_over(self, order: BookOrder, today: date) -> None:
        """An order from an earlier day keeps its place if it could be entered today."""
        lower, upper = self._limits(is_odd_lot=order.is_odd_lot())
        if order.last_day < today.toordinal() or not self._listing.is_outstanding:
            self._market.end(order, EndCause.EXPIRED)
        elif order.price and not lower <= order.price <= upper:
            self._market.end(order, EndCause.OUTSIDE_PRICE_LIMITS)
        elif order.is_in_book():
            self._market.judge_short(order)

    def _orders(self) -> list[BookOrder]:
        return self._market.orders() + self._flow.waiting_orders()

    def _limits(self, *, is_odd_lot: bool) -> tuple[int, int]:
        return self._listing.limit(False, is_odd_lot), self._listing.limit(True, is_odd_lot)
