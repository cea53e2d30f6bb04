"""Marking the close: one UIN pushes the price in the closing window, or in the closing auction."""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from mandi_common.contracts.alerts import AlertKind
from mandi_common.contracts.events import Trade, Venue
from mandi_common.instants import MINUTE
from mandi_common.money import format_units, scaled
from mandi_common.rulebook.surveillance import SurveillanceRules
from mandi_surveillance.bars import Bars
from mandi_surveillance.findings import Finding, move, order_of, party, percent, volume_of
from mandi_surveillance.tape import Tape
from mandi_surveillance.thresholds import part_of


class Push(NamedTuple):
    """A rise is the buyer's doing and a fall the seller's, whichever of them came first."""

    is_up: bool
    before: int
    trades: list[Trade]  # The UIN's own.
    volume: int  # Everyone's, meanwhile.
    where: str


def find_marking(tape: Tape, bars: Bars, since: int, close: int, rules: SurveillanceRules) -> list[Finding]:
    """One finding a UIN. A push counts even if the close did not follow it."""
    trades = tape.priced_since(since)
    prices = [tape.price_at(since), *[trade.price for trade in trades]]
    least = _least_move(prices[0], bars.usual_move(since // MINUTE), rules)
    if max(prices) - min(prices) < least:
        return []
    closing_auction, share = Venue.CLOSING_AUCTION, scaled(rules.close_share_percent)
    late = [trade for trade in trades if trade.venue is not closing_auction]
    pushes = [
        *_in_trading(late, prices, True, least, share),
        *_in_trading(late, prices, False, least, share),
        *_in_auction(trades[len(late) :], prices[len(late)], least, share),
    ]
    by_uin: dict[str, list[Push]] = {}
    for push in pushes:
        by_uin.setdefault(party(push.trades[0], push.is_up).uin, []).append(push)
    return [_finding(own, close, trades[-1].time) for own in by_uin.values()]


def _least_move(price: int, usual: int | None, rules: SurveillanceRules) -> int:
    if usual is None:
        return max(part_of(price, scaled(rules.close_new_percent)), 1)
    return max(part_of(price, scaled(rules.close_percent)), usual * rules.close_multiple, 1)


def _in_trading(
    trades: list[Trade], prices: list[int], is_up: bool, least: int, share: int
) -> Iterator[Push]:
    """`prices[n]` stood before trade n. Each UIN's longest stretch that ends at its furthest price."""
    heights = prices if is_up else [-price for price in prices]
    totals = [0, *accumulate([trade.quantity for trade in trades])]
    for places in _places_by_uin(trades, is_up):
        end = max(places, key=lambda place: (heights[place + 1], place))
        own, pushed, first = 0, 0, None
        for start in reversed([place for place in places if place <= end]):
            own += trades[start].quantity
            pushed += heights[start + 1] - heights[start]
            moved = heights[end + 1] - heights[start]
            if 2 * pushed >= moved >= least and own >= part_of(totals[end + 1] - totals[start], share):
                first = start
        if first is not None:
            stretch = [trades[place] for place in places if first <= place <= end]
            yield Push(is_up, prices[first], stretch, totals[end + 1] - totals[first], "late trading")


def _in_auction(trades: list[Trade], before: int, least: int, share: int) -> Iterator[Push]:
    """Only the largest UIN on the side that the price went to."""
    if trades and abs(trades[0].price - before) >= least:
        is_up, volume = trades[0].price > before, volume_of(trades)
        own = max(
            ([trades[place] for place in each] for each in _places_by_uin(trades, is_up)), key=volume_of
        )
        if volume_of(own) >= part_of(volume, share):
            yield Push(is_up, before, own, volume, "the closing auction")


def _places_by_uin(trades: list[Trade], is_buy: bool) -> list[list[int]]:
    places: dict[str, list[int]] = {}
    for place, trade in enumerate(trades):
        places.setdefault(party(trade, is_buy).uin, []).append(place)
    return list(places.values())


def _finding(pushes: list[Push], close: int, time: int) -> Finding:
    account = party(pushes[0].trades[0], pushes[0].is_up)
    detail = f"UIN {account.uin} {', and '.join(map(_describe, pushes))}; the close is {format_units(close)}"
    sides = [(trade, push.is_up) for push in pushes for trade in push.trades][::-1]
    trades, orders = [trade for trade, _ in sides], [order_of(*side) for side in sides]
    return Finding(time, AlertKind.MARKING_THE_CLOSE, account.member, detail, trades, [account.uin], orders)


def _describe(push: Push) -> str:
    own = volume_of(push.trades)
    return (
        f"{'bought' if push.is_up else 'sold'} {own} in {push.where}, {percent(own, push.volume)} of the"
        f" volume as the price went {move(push.before, push.trades[-1].price)}"
    )
