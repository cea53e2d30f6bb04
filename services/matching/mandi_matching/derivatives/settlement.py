"""Daily settlement prices (PSX 15.3.4, 15A.2.14, 17.1(d), 19.1.3)."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import NamedTuple

from msgspec.structs import replace

from mandi_common.contracts.derivatives import TICK, Listed
from mandi_common.contracts.events import CloseMethod, Venue
from mandi_common.contracts.instruments import Contract, ContractKind
from mandi_common.contracts.schedule import DayOpened
from mandi_common.money import round_half_up
from mandi_matching.derivatives.pricing import Pricer
from mandi_matching.prices import Close, Total, close_of_share, continuous_since, eligible, since, total_of
from mandi_matching.tape import Tape


class Trading(NamedTuple):
    """What a contract's book has to say of its price."""

    tape: Tape
    standing: tuple[Total, Total]  # The bids and the offers that nobody has touched lately.
    best: tuple[int, int]  # The bid and the offer as continuous trading ended; 0 if there was none.


def market_price(contract: Contract, trading: Trading, day: DayOpened, pricer: Pricer) -> Close | None:
    """None leaves it to the theoretical price."""
    if contract.kind is ContractKind.INDEX_FUTURE:
        return _of_last_minutes(trading.tape, day)
    if contract.strike is None:
        return _of_stock_future(contract, trading, day)
    prices = _of_stock_option(trading.tape, day) if contract.is_delivered else _of_index_option(trading, day)
    return next((each for each in prices if each.price and pricer.is_plausible(contract, each.price)), None)


def final_price(contract: Contract, spot: int) -> int:
    return round_half_up(spot if contract.strike is None else contract.intrinsic_value(spot), 1, TICK)


def put_in_order(listed: list[Listed], spot: int) -> None:
    """The note to PSX 15.3.4, for an index's contracts in the chain's order.

    An option is brought within its limits, and then raised to its intrinsic value, to the price of one
    that is less in the money, and to that of the same strike in an earlier month.
    """
    earlier: dict[tuple[ContractKind, int | None], int] = {}
    options = [place for place, each in enumerate(listed) if each.contract.strike is not None]
    for (_, kind), places in groupby(options, lambda place: _month_and_kind(listed[place].contract)):
        least = 0
        for place in list(places)[:: -1 if kind is ContractKind.CALL else 1]:
            each = listed[place]
            price, key = each.close or 0, (kind, each.contract.strike)
            if each.method is not CloseMethod.FINAL:
                price = min(max(price, each.lower or price), each.upper or price)
                price = max(price, each.contract.intrinsic_value(spot), least, earlier.get(key, 0))
            if price != each.close:
                listed[place] = replace(each, close=price, method=CloseMethod.ADJUSTED)
            least = earlier[key] = price


def _of_stock_future(future: Contract, trading: Trading, day: DayOpened) -> Close | None:
    """As a share's, if it has traded at all."""
    if not trading.tape.volume:
        return None
    close = close_of_share(trading.tape, *trading.standing, day, TICK, future.size)
    return None if close.method is CloseMethod.PREVIOUS else close


def _of_last_minutes(tape: Tape, day: DayOpened) -> Close | None:
    total = total_of(since(tape.latest_first(), day.vwap_from))
    return Close(total.average(TICK), CloseMethod.VWAP) if total.quantity else None


def _of_stock_option(tape: Tape, day: DayOpened) -> Iterator[Close]:
    is_enough = total_of(eligible(tape.latest_first())).quantity >= day.rulebook.derivatives.option_threshold
    if is_enough and (close := _of_last_minutes(tape, day)):
        yield close


def _of_index_option(trading: Trading, day: DayOpened) -> Iterator[Close]:
    """The clause prints "LP <= SP" for its second case, which would leave the third no room."""
    latest, (bid, offer) = next(trading.tape.latest_first(), None), trading.best
    if latest is not None and latest.venue is Venue.CLOSING_AUCTION:
        yield Close(latest.price, CloseMethod.AUCTION)
    last = next((each.price for each in continuous_since(trading.tape.latest_first(), day.vwap_from)), 0)
    if not last:
        if bid and offer:
            yield Close(round_half_up(bid + offer, 2, TICK), CloseMethod.QUOTES)
    elif bid >= last:
        yield Close(bid, CloseMethod.QUOTES)
    elif 0 < offer <= last:
        yield Close(offer, CloseMethod.QUOTES)
    else:
        yield Close(last, CloseMethod.LAST_TRADE)


def _month_and_kind(contract: Contract) -> tuple[date, ContractKind]:
    return contract.friday, contract.kind
