"""Makes a security's trades, and tells everyone who must know."""

from datetime import date

from mandi_common.contracts.events import DebtAmounts, OpenSet, Trade, Venue
from mandi_common.contracts.published import PublicTrade
from mandi_common.debt import amounts
from mandi_common.money import scaled
from mandi_matching.book import BookOrder
from mandi_matching.listing import Listing
from mandi_matching.routes import Routes
from mandi_matching.session import Session
from mandi_matching.tape import Tape


class Printer:
    def __init__(self, listing: Listing, session: Session, routes: Routes) -> None:
        self.tape = Tape(listing.symbol, date.min, listing.instrument.listing_price)
        self._listing = listing
        self._session = session
        self._routes = routes

    def trade(
        self,
        buy: BookOrder,
        sell: BookOrder,
        price: int,
        quantity: int,
        venue: Venue,
        buyer_took: bool | None,
    ) -> Trade:
        listing, tape, routes = self._listing, self.tape, self._routes
        debt = self._amounts(price, quantity) if listing.is_debt else None
        if listing.lending is not None:
            debt = listing.lending.amounts(quantity)
        trade = Trade(
            self._session.now,
            tape.next_id(),
            listing.symbol,
            price,
            quantity,
            buy.owner.account,
            buy.order_id,
            sell.owner.account,
            sell.order_id,
            venue,
            listing.settlement_date,
            buyer_took,
            debt,
            tape.size,
        )
        tape.add(trade)
        if tape.counts(trade, tape.length):
            had_open = tape.open != 0
            tape.count(trade)
            if tape.open and not had_open:
                routes.marketdata.append(OpenSet(listing.symbol, price))
            routes.marketdata.append(trade)
            if listing.on_move is not None and not listing.quiet_from <= tape.last < listing.quiet_below:
                listing.on_move(trade)
        else:
            routes.marketdata.append(
                PublicTrade(trade.time, trade.trade_id, trade.symbol, price, quantity, venue)
            )
        if listing.positions is not None:
            listing.positions.fill(trade)
        elif listing.stakes is not None:
            listing.stakes.fill(trade, sell.is_blank())
        routes.trade(trade, buy.owner, sell.owner)
        if listing.lending is None:  # Clearing hears of a financing contract by its tickets.
            routes.clearing.append(trade)
        if listing.on_trade is not None:
            listing.on_trade(trade, 1)
        return trade

    def _amounts(self, price: int, quantity: int) -> DebtAmounts:
        bond, fee_percent = self._listing.instrument.bond, scaled(self._session.rulebook.debt.fee_percent)
        assert bond is not None
        return amounts(bond, price, quantity, self._listing.accrued, fee_percent)
