"""Call auctions. The price is found among the book's levels (PSX 8.15.5) or every tick (PSX 19.1.1)."""

from mandi_common.contracts.events import Indicative, Venue
from mandi_common.money import round_half_up
from mandi_common.rulebook.trading import AuctionMethod
from mandi_matching.book import BookSide
from mandi_matching.freeze import Pairing
from mandi_matching.listing import Listing
from mandi_matching.printer import Printer
from mandi_matching.routes import Routes
from mandi_matching.status import Status


class Uncrossing:
    """The best price considered so far. A volume of 0 means that there is none."""

    def __init__(self, reference: int) -> None:
        self.price = 0
        self.volume = 0
        self.imbalance = 0  # Demand less supply.
        self._reference = reference

    def consider(self, price: int, demand: int, supply: int) -> None:
        volume = min(demand, supply)
        if self._prefers(price, volume, abs(demand - supply)):
            self.price, self.volume, self.imbalance = price, volume, demand - supply

    def _prefers(self, price: int, volume: int, imbalance: int) -> bool:
        """The greatest volume, the least imbalance, the nearest to the reference, the highest."""
        if volume != self.volume:
            return volume > self.volume
        if imbalance != abs(self.imbalance):
            return imbalance < abs(self.imbalance)
        distance, best_distance = abs(price - self._reference), abs(self.price - self._reference)
        if distance != best_distance:
            return distance < best_distance
        return price > self.price


def uncross(bids: BookSide, offers: BookSide, method: AuctionMethod, reference: int, tick: int) -> Uncrossing:
    """Walk up the levels from the best offer to the best bid; no price beyond them has any volume."""
    best = Uncrossing(reference)
    best_offer = offers.best()
    if best_offer is None:
        return best
    every_tick = method is AuctionMethod.TICKS
    nearest_tick = round_half_up(reference, 1, tick)

    next_bid, demand, supply, previous = len(bids.levels), 0, 0, 0
    for bid in reversed(bids.levels):
        if bid.price < best_offer.price:
            break
        next_bid -= 1
        demand += bid.quantity

    next_offer = len(offers.levels) - 1
    while demand:
        bid = bids.levels[next_bid]
        offer = offers.levels[next_offer] if next_offer >= 0 else None
        price = bid.price if offer is None else min(bid.price, offer.price)

        # No order stands between two levels, so all fill completely there only if the sides are equal.
        if every_tick and demand == supply and price - previous > tick:
            best.consider(min(max(nearest_tick, previous + tick), price - tick), demand, supply)

        supply_below, demand_above = supply, demand
        if offer is not None and offer.price == price:
            supply += offer.quantity
            next_offer -= 1
        if bid.price == price:
            demand_above -= bid.quantity
            next_bid += 1
        if not every_tick or max(demand_above, supply_below) <= min(demand, supply):
            best.consider(price, demand, supply)
        demand, previous = demand_above, price
    return best


class Auction:
    """One security's. Only its regular book takes part (PSX 8.15.5)."""

    def __init__(
        self,
        bids: BookSide,
        offers: BookSide,
        listing: Listing,
        status: Status,
        printer: Printer,
        routes: Routes,
    ) -> None:
        self.indicative = Indicative(listing.symbol)
        self._bids = bids
        self._offers = offers
        self._listing = listing
        self._status = status
        self._printer = printer
        self._marketdata = routes.marketdata

    def pair_off(self, venue: Venue) -> list[Pairing]:
        """All that can trade at the auction's price, each side in order of priority (PSX 8.15.3)."""
        price = self._uncross(venue).price
        if not price:
            return []
        pairings, offers, offered = [], self._offers.orders(price)[::-1], 0
        for bid in self._bids.orders(price):
            wanted = bid.leaves
            while wanted and offers:
                offer = offers[-1]
                quantity = min(wanted, offer.leaves - offered)
                pairings.append(Pairing(bid, offer, price, quantity))
                wanted, offered = wanted - quantity, offered + quantity
                if offered == offer.leaves:
                    offered = 0
                    offers.pop()
        return pairings

    def cross(self, pairings: list[Pairing], venue: Venue) -> None:
        for bid, offer, price, quantity in pairings:
            self._printer.trade(bid, offer, price, quantity, venue, None)
            self._bids.fill_in_place(bid, quantity)
            self._offers.fill_in_place(offer, quantity)
        self._bids.show_afresh(pairings[-1][0])
        self._offers.show_afresh(pairings[-1][1])

    def indicate(self) -> None:
        """Publish what the coming auction would now do. A true imbalance would betray hidden volume."""
        venue, symbol = self._status.auction, self._listing.symbol
        best = Uncrossing(0) if venue is None else self._uncross(venue)
        imbalance = self._bids.shown_at(best.price) - self._offers.shown_at(best.price) if best.price else 0
        indicative = Indicative(symbol, best.price or None, best.volume, imbalance)
        if indicative != self.indicative:
            self.indicative = indicative
            self._marketdata.append(indicative)

    def _uncross(self, venue: Venue) -> Uncrossing:
        method, reference = self._status.method_of(venue), self._printer.tape.reference()
        return uncross(self._bids, self._offers, method, reference, self._listing.tick_size)
