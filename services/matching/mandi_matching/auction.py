"""The price of a call auction: among the book's levels (PSX 8.15.5) or every tick (PSX 19.1.1)."""

from mandi_common.money import round_half_up
from mandi_common.rulebook.trading import AuctionMethod
from mandi_matching.book import BookSide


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
