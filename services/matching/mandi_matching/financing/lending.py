"""One share's financing: what its book may take, and when each contract is made and released."""

from collections.abc import Iterable
from datetime import date, timedelta

from mandi_common.calendar import is_spot
from mandi_common.codec import pages
from mandi_common.contracts.events import DebtAmounts, EndCause, Trade, Venue
from mandi_common.contracts.financing import Entitled, MarginFinanced, Roll
from mandi_common.contracts.financing_lines import CfsReleaseLine, ReleaseCause
from mandi_common.contracts.instruments import CfsCategory, in_force
from mandi_common.contracts.members import Account
from mandi_common.contracts.orders import Board, Order, OrderType, Side, TimeInForce
from mandi_common.contracts.schedule import DayOpened, Phase
from mandi_common.money import PAISA, format_units, round_half_up
from mandi_common.refusal import Reason, RefusalError, unknown_contract
from mandi_matching.book import BookOrder
from mandi_matching.financing.closures import Record, imminent_split, records_between
from mandi_matching.financing.limits import Limits
from mandi_matching.financing.loans import Loan, Loans
from mandi_matching.members import Members
from mandi_matching.prices import eligible
from mandi_matching.routes import Routes
from mandi_matching.security import Security

_FOR_THE_DAY = (TimeInForce.DAY, TimeInForce.IOC, TimeInForce.FOK)


class Lending:
    """Both books are in one shard, so a bid is never in the book without a purchase behind it."""

    def __init__(self, share: Security, book: Security, routes: Routes, members: Members) -> None:
        self.loans = Loans(share.listing, share.session, routes)
        self.limits = Limits()
        self.recalled: set[str] = set()  # Financees in default, until the day ends.
        self.listed: list[Record] = []  # As the last day ended.
        self._share = share
        self._book = book
        self._session = share.session
        self._routes = routes
        self._members = members
        self._rolling: tuple[Loan, int] | None = None  # Only while a rollover's bid is in hand.
        share.listing.on_trade = self.count_trade
        book.listing.lending = book.listing.stakes = self
        book.status.underlying = share.status

    # What the book asks.

    def check_terms(self, order: Order) -> None:
        if (bar := self._bar()) is not None:
            raise bar
        is_plain = order.type is OrderType.LIMIT and order.market is Board.REGULAR and not order.all_or_none
        if not is_plain or order.tif not in _FOR_THE_DAY or order.side is Side.SHORT:
            detail = "a CFS order is a buy or a sell with a rate as its limit, and is day, ioc or fok"
            raise RefusalError(Reason.INVALID_TERMS, detail)

    def check(self, account: Account, is_buy: bool, is_blank: bool, quantity: int) -> None:
        """A rollover needs no purchase (NCSS 6.5.8), and leaves every position as it was."""
        if is_buy and quantity > 0 and self._rolling is None:
            share = self._share.listing.instrument
            self.limits.check_cover(account, share.symbol, quantity)
            self.limits.check_positions(account, share, self._category(), quantity, self._session.rulebook)

    def work(self, account: Account, is_buy: bool, is_blank: bool, quantity: int) -> None:
        if is_buy:
            self.limits.bid(account, quantity)

    def amounts(self, quantity: int) -> DebtAmounts:
        return DebtAmounts(round_half_up(self._price() * quantity, 1, PAISA), 0, 0)

    def settlement_date(self) -> date:
        return self._share.listing.settlement_date

    def fill(self, trade: Trade, is_blank: bool) -> None:
        rolled, left = self._rolling or (None, 0)
        if rolled is not None and left:
            self._release(rolled, left, ReleaseCause.ROLLOVER)
            self._rolling = (rolled, 0)
        self.loans.make(trade, self._price(), rolled.contract if rolled else "")
        self.limits.bids[trade.buyer] -= trade.quantity
        self.limits.bought[trade.buyer] -= trade.quantity

    def undo(self, trade: Trade) -> None:
        raise AssertionError("control lets no CFS contract be cancelled (NCSS 6.5.6)")

    # What the share's trades change.

    def count_trade(self, trade: Trade, sign: int) -> None:
        """One of today's, or with a sign of -1 its cancellation. A negotiated purchase is not financed."""
        if trade.venue is not Venue.NEGOTIATED:
            self.limits.bought[trade.buyer] += sign * trade.quantity
        self.limits.bought[trade.seller] -= sign * trade.quantity
        self._trim(trade.seller if sign > 0 else trade.buyer)

    def count_transfer(self, account: Account, quantity: int, settles: date) -> None:
        """What clearing has moved to or from a client, if it settles with today's trades."""
        if self._is_todays(settles):
            self.limits.bought[account] += quantity
            self._trim(account)

    def count_margin_financing(self, financed: MarginFinanced) -> None:
        """It rests on the member's purchases as a whole, and none is financed twice."""
        if self._is_todays(financed.settlement_date):
            for account in self.limits.use_up(financed.account, financed.quantity):
                self._trim(account)

    # What members, operators and clearing ask.

    def release(self, member: str, contract: str, quantity: int | None) -> CfsReleaseLine:
        """NCSS 6.5.9."""
        loan = self._releasable(member, contract, quantity)
        return self._release(loan, quantity or loan.open, ReleaseCause.REQUESTED)

    def roll_over(self, roll: Roll) -> None:
        """The bid fills whole or is refused, and its first fill releases the old contract."""
        bid, account = roll.bid.order, roll.bid.account
        loan, owner = self._releasable(bid.member, roll.contract, bid.quantity), self._members.owner(account)
        if loan.financee != account:
            detail = f"{loan.contract} is client {loan.financee.client}'s, not {account.client}'s"
            raise RefusalError(Reason.INVALID_TERMS, detail)
        self.check_terms(bid)
        if not self._book.status.is_continuous:
            raise self._book.status.refusal("rollovers")
        trial = BookOrder().with_terms(
            owner, "", bid.symbol, True, bid.price or 0, bid.quantity, 0, 0, 0, None
        )
        if left := self._book.market.plan(trial).left:
            detail = (
                f"{bid.quantity - left} of {bid.quantity} are on offer at {format_units(trial.price)}%"
                f" or less, so {loan.contract} stands"
            )
            raise RefusalError(Reason.NO_OPPOSITE_ORDERS, detail)
        self._rolling = (loan, bid.quantity)
        try:
            self._book.enter(roll.bid, owner)
        finally:
            self._rolling = None

    def force(self, member: str | None) -> int:
        """Even in a spot period, which a merger's is (NCSS 7.2). Returns how many contracts it released."""
        if self._session.day is None:
            raise RefusalError(Reason.MARKET_CLOSED, "no trading day is open, and a release is a day's trade")
        loans = [each for each in self.loans.open.values() if member in (None, each.financee.member)]
        self._release_all(loans, ReleaseCause.BY_EXCHANGE)
        return len(loans)

    def recall(self, member: str) -> None:
        self.recalled.add(member)
        self.review()

    # The day.

    def open_day(self, day: DayOpened) -> None:
        """An action or a holiday that was declared in the night has had no last cum day's end."""
        self._list_holdings(day, day.ex_from, day.date, self.listed)
        if any(
            each.is_split for each in self._share.listing.instrument.actions_between(day.ex_from, day.date)
        ):
            self._release_all(self.loans.open.values(), ReleaseCause.SPLIT)
        self.limits.open_day()
        for loan in self.loans.open.values():
            loan.days_left -= 1
        self.review()

    def review(self) -> None:
        """As a day opens, and whenever the share's terms or dates change. Spot freezes all but a split's."""
        day, book, bar = self._session.day, self._book, self._bar()
        if day is None:
            return
        book.days.revise()
        book.status.is_forced = bar is not None
        if bar is not None:
            book.days.end_orders(EndCause.BY_EXCHANGE)
        book.review("", bar.detail if bar else "")
        loans = self.loans.open.values()
        if not day.has_contracts:
            return
        if imminent_split(self._share.listing.instrument, day) is not None:
            self._release_all(loans, ReleaseCause.SPLIT)
        elif not is_spot(self._share.listing.instrument, day):
            self._release_all((each for each in loans if each.days_left <= 0), ReleaseCause.MATURITY)
            self._release_all(
                (each for each in loans if each.financee.member in self.recalled), ReleaseCause.DEFAULT
            )

    def end_day(self, day: DayOpened, next_date: date) -> None:
        self.recalled.clear()
        self.loans.forget_returned()
        self.listed = self._list_holdings(day, day.date + timedelta(days=1), next_date, [])

    def _list_holdings(self, day: DayOpened, first: date, last: date, done: list[Record]) -> list[Record]:
        """Whatever the financiers will hold when the register is read earns for the financees (NCSS 7.1)."""
        share = self._share.listing.instrument
        records = records_between(share, first, last) if day.has_contracts else []
        for record in (each for each in records if each not in done):
            is_uploaded = any(each.taken == record.taken and each.action is None for each in done)
            terms = (share.symbol, day.date, record.effective, record.action, is_uploaded)
            for holdings in pages(self.loans.holdings(record.taken)):
                self._routes.clearing.append(Entitled(*terms, holdings))
        return records

    def _is_todays(self, settles: date) -> bool:
        return self._session.day is not None and settles == self._share.listing.settlement_date

    def _price(self) -> int:
        """Of a first ticket: the share's last trade that is no cross or, before any, its previous close."""
        tape = self._share.printer.tape
        return next((each.price for each in eligible(tape.latest_first())), tape.previous_close)

    def _category(self) -> CfsCategory | None:
        return in_force(self._share.listing.instrument.cfs_categories, self._session.date)

    def _bar(self) -> RefusalError | None:
        """Why no contract can be made today, if none can (NCSS 6.4.3, 6.5.7, 7.2)."""
        share, day = self._share.listing.instrument, self._session.day
        if day is None:
            return None
        if self._category() is None:
            since, category = share.cfs_categories[-1]
            detail = f"until {since}" if category else "any longer; its contracts can only be released"
            return RefusalError(Reason.NOT_ELIGIBLE, f"{share.symbol} is not eligible for CFS {detail}")
        if (split := imminent_split(share, day)) is not None:
            return RefusalError(
                Reason.SUSPENDED, f"{share.symbol} has no CFS until its split of {split.ex_date}"
            )
        return self._frozen(day)

    def _frozen(self, day: DayOpened) -> RefusalError | None:
        share = self._share.listing.instrument
        if share.book_closure is None or not is_spot(share, day):
            return None
        detail = f"{share.symbol} is spot until {share.book_closure.date}, and its CFS is frozen till then"
        return RefusalError(Reason.SUSPENDED, detail)

    def _releasable(self, member: str, contract: str, quantity: int | None) -> Loan:
        loan, day, lot = self.loans.open.get(contract), self._session.day, self._share.listing.lot_size
        if loan is None or loan.financee.member != member:
            raise unknown_contract(member, contract)
        if quantity is not None and quantity > loan.open:
            detail = f"quantity is {quantity}, and {loan.open} of {contract}'s {loan.quantity} are open"
            raise RefusalError(Reason.MORE_THAN_OPEN, detail)
        if quantity is not None and quantity % lot:
            raise RefusalError(Reason.OFF_LOT, f"quantity is {quantity}; use lots of {lot}")
        if day is None or self._session.phase is Phase.CLOSED:
            raise RefusalError(Reason.MARKET_CLOSED, "the market is closed, and takes no releases")
        if (frozen := self._frozen(day)) is not None:
            raise frozen
        return loan

    def _release_all(self, loans: Iterable[Loan], cause: ReleaseCause) -> None:
        for loan in list(loans):
            self._release(loan, loan.open, cause)

    def _release(self, loan: Loan, quantity: int, cause: ReleaseCause) -> CfsReleaseLine:
        """It is a purchase of today's, and so can be financed again (NCSS 6.5.10)."""
        self.limits.bought[loan.financee] += quantity
        self.limits.hold(loan.financee, -quantity)
        return self.loans.release(loan, quantity, cause)

    def _trim(self, account: Account) -> None:
        """A client that has less than it bids for loses its newest bids."""
        limits = self.limits
        if limits.bids[account] <= max(limits.bought[account], 0):
            return
        for order in reversed(
            self._members.orders(account.member, account.client, self._book.listing.symbol)
        ):
            if order.is_buy and limits.bids[account] > max(limits.bought[account], 0):
                self._book.market.end(order, EndCause.NOT_COVERED)
        self._book.market.auction.indicate()
