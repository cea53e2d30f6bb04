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
from mandi_matching.tape import Tape, count, counts


class Printer:
    def __init__(self, listing: Listing, session: Session, routes: Routes) -> None:
        self.tape = Tape(date.min, listing.instrument.listing_price)
        self._listing = listing
        self._session = session
        self._routes = routes

    def reference(self) -> int:
        """The last trade's price or, before any, the previous close."""
        return self.tape.last or self.tape.previous_close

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
        tape.length = number = tape.length + 1
        trade = Trade(
            self._session.now,
            f"{listing.trade_id_prefix}{number}",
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
            self._amounts(price, quantity) if listing.is_debt else None,
        )
        recent = tape.recent
        recent.append(trade)
        if counts(tape, trade, number):
            had_open = tape.open is not None
            count(tape, trade)
            if not had_open and tape.open is not None:
                routes.marketdata.append(OpenSet(listing.symbol, price))
            routes.marketdata.append(trade)
        else:
            routes.marketdata.append(
                PublicTrade(trade.time, trade.trade_id, trade.symbol, price, quantity, venue)
            )
        routes.trade(trade, buy.owner, sell.owner)
        return trade

    def _amounts(self, price: int, quantity: int) -> DebtAmounts:
        bond, fee_percent = self._listing.instrument.bond, scaled(self._session.rulebook.debt.fee_percent)
        assert bond is not None
        return amounts(bond, price, quantity, self._listing.accrued, fee_percent)
