"""A share's open CFS contracts, and the two tickets of each."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from mandi_common.contracts.base import State
from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.financing import Holding, Ticket
from mandi_common.contracts.financing_lines import CfsContractLine, CfsReleaseLine, Party, ReleaseCause
from mandi_common.contracts.lines import Line
from mandi_common.contracts.members import Account
from mandi_common.contracts.sheets import Sheet
from mandi_common.money import HUNDRED_PERCENT, PAISA, round_half_up
from mandi_matching.listing import Listing
from mandi_matching.routes import Routes
from mandi_matching.session import Session

_DAYS_A_YEAR = 365


class Loan(State):
    contract: str
    date: datetime.date
    financee: Account
    financier: Account
    rate: int
    price: int
    quantity: int
    open: int
    settlement_date: datetime.date  # Of its first ticket.
    days_left: int  # Trading days, until it is released by force.
    matures: datetime.date
    rolled_from: str
    releases: int = 0
    returns: datetime.date = datetime.date.max  # Set in the copy that stands for a released part.

    def parties(self) -> Iterator[tuple[Party, Account]]:
        yield Party.FINANCEE, self.financee
        yield Party.FINANCIER, self.financier


class Loans:
    def __init__(self, share: Listing, session: Session, routes: Routes) -> None:
        self.open: dict[str, Loan] = {}
        self.returning: list[Loan] = []  # Released, and still with their financiers.
        self._share = share
        self._session = session
        self._routes = routes

    def make(self, match: Trade, price: int, rolled_from: str) -> None:
        """From a trade in the book, whose price is the rate and whose buyer is the financee."""
        day = self._session.day
        assert day is not None
        loan = self.open[match.trade_id] = Loan(
            contract=match.trade_id,
            date=day.date,
            financee=match.buyer,
            financier=match.seller,
            rate=match.price,
            price=price,
            quantity=match.quantity,
            open=match.quantity,
            settlement_date=self._share.settlement_date,
            days_left=day.rulebook.cfs.term_days,
            matures=day.cfs_maturity,
            rolled_from=rolled_from,
        )
        sides = (loan.financier, match.sell_order_id, loan.financee, match.buy_order_id)
        terms = (self._share.symbol, price, loan.quantity, *sides, Venue.CFS, loan.settlement_date)
        self._issue(loan, Trade(match.time, loan.contract, *terms), 0, [])

    def release(self, loan: Loan, quantity: int, cause: ReleaseCause) -> CfsReleaseLine:
        """The charge runs from one ticket's settlement to the other's. It returns the financee's line."""
        session, symbol = self._session, self._share.symbol
        lent_on = session.settles_on(loan.settlement_date)
        settles = max(self._share.settlement_date, lent_on)
        self.returning.append(replace(loan, open=quantity, returns=settles))
        loan.open, loan.releases = loan.open - quantity, loan.releases + 1
        if not loan.open:
            del self.open[loan.contract]
        name, value = f"{loan.contract}-R{loan.releases}", round_half_up(loan.price * quantity, 1, PAISA)
        days = (settles - lent_on).days
        charge = round_half_up(value * loan.rate * days, HUNDRED_PERCENT * _DAYS_A_YEAR, PAISA)
        what = (session.now, loan.contract, symbol, cause, quantity)
        working = (value, loan.rate, days, charge, settles)
        lines = [
            CfsReleaseLine(session.date, name, party, each.member, *what, *working)
            for party, each in loan.parties()
        ]
        sides = (loan.financee, "", loan.financier, "")
        trade = Trade(session.now, name, symbol, loan.price, quantity, *sides, Venue.CFS_RELEASE, settles)
        self._issue(loan, trade, charge, lines)
        return lines[0]

    def all(self) -> Iterator[Loan]:
        yield from self.open.values()
        yield from self.returning

    def forget_returned(self) -> None:
        self.returning = [each for each in self.returning if not self._session.has_settled(each.returns)]

    def holdings(self, day: datetime.date) -> list[Holding]:
        """As that day begins."""
        held, settles_on = Counter[tuple[Account, Account]](), self._session.settles_on
        for loan in self.all():
            if settles_on(loan.settlement_date) < day <= settles_on(loan.returns):
                held[loan.financier, loan.financee] += loan.open
        return [Holding(*parties, quantity) for parties, quantity in held.items()]

    def _issue(self, loan: Loan, trade: Trade, charge: int, lines: Iterable[Line]) -> None:
        ticket, routes = Ticket(trade, loan.date, loan.rate, charge), self._routes
        for shard in sorted({loan.financee.risk_shard, loan.financier.risk_shard}):
            routes.risk[shard].append(ticket)
        routes.clearing.append(ticket)
        terms = (trade.symbol, loan.rate, loan.price, loan.quantity, loan.open)
        dates = (self._session.settles_on(loan.settlement_date), loan.matures, loan.rolled_from)
        sides = (
            CfsContractLine(loan.date, loan.contract, party, each.member, each.client, *terms, *dates)
            for party, each in loan.parties()
        )
        routes.marketdata.append(Sheet([*sides, *lines]))
