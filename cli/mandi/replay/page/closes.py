"""The trades behind a close, found again: the exchange publishes only the price and the method."""

from collections.abc import Iterator
from itertools import takewhile

from mandi.replay.page.clock import Clock
from mandi.replay.page.rows import Traded
from mandi_common.contracts.derivatives import TICK
from mandi_common.contracts.events import CloseMethod, Trade, Venue
from mandi_common.contracts.published import Statistics
from mandi_common.contracts.reference import Bond, Contract, ContractKind, Instrument
from mandi_common.contracts.schedule import DayOpened
from mandi_common.money import format_units, scaled
from mandi_matching.prices import Total, total_of

_BY_TRADES_ALONE = (CloseMethod.AUCTION, CloseMethod.VWAP, CloseMethod.RECENT_TRADES, CloseMethod.LAST_TRADE)
_STOCK_FUTURES = (ContractKind.DELIVERABLE_FUTURE, ContractKind.CASH_FUTURE)
_CONTINUOUS, _CLOSING_AUCTION = Venue.CONTINUOUS, Venue.CLOSING_AUCTION

Terms = Instrument | Contract


def traded_for_close(
    day: Statistics, tape: list[Trade], terms: Terms, opened: DayOpened, clock: Clock
) -> Traded | None:
    """None if there are no such trades, or if they do not give the exchange's price: it shows no guess."""
    trades = _behind(day.close_method, tape, terms, opened)
    if not trades:
        return None
    total = total_of(trades)
    tick = terms.tick_size if isinstance(terms, Instrument) else TICK
    if day.close_method in _BY_TRADES_ALONE and total.average(tick) != day.close:
        return None
    first, last = clock.time_of_day(trades[-1].time), clock.time_of_day(trades[0].time)
    return Traded(total.quantity, len(trades), format_units(total.average(1)), first, last)


def debt_threshold(bond: Bond, opened: DayOpened) -> Total:
    """In units, and in money (PSX 19.1.4)."""
    rules = opened.rulebook.debt
    is_small = (bond.issue_size or 0) <= scaled(rules.small_issue)
    value = rules.small_issue_threshold if is_small else rules.large_issue_threshold
    return Total(rules.threshold_units, scaled(value))


def _behind(method: CloseMethod | None, tape: list[Trade], terms: Terms, opened: DayOpened) -> list[Trade]:
    """The latest first."""
    bond = terms.bond if isinstance(terms, Instrument) else None
    is_as_share = bond is None if isinstance(terms, Instrument) else terms.kind in _STOCK_FUTURES
    match method:
        case CloseMethod.AUCTION:
            return list(takewhile(lambda each: each.venue is _CLOSING_AUCTION, reversed(tape)))
        case CloseMethod.VWAP if is_as_share:
            return [each for each in _since(tape, opened.vwap_from) if each.venue is _CONTINUOUS]
        case CloseMethod.VWAP:
            return _since(tape, opened.debt_vwap_from if bond else opened.vwap_from)
        case CloseMethod.RECENT_TRADES:
            return _fewest(tape, _threshold(terms, opened))
        case CloseMethod.LAST_TRADE if bond:
            return tape[-1:]
        case CloseMethod.LAST_TRADE | CloseMethod.QUOTES if not is_as_share:  # An index option's.
            return [each for each in _since(tape, opened.vwap_from) if each.venue is _CONTINUOUS][:1]
        case CloseMethod.QUOTES | CloseMethod.PREVIOUS | CloseMethod.MEAN_OF_CLOSES:
            return list(_eligible(tape))
    return []


def _threshold(terms: Terms, opened: DayOpened) -> Total:
    """Its value is quantity times price, as the trades' is."""
    if isinstance(terms, Instrument) and terms.bond:
        units, value = debt_threshold(terms.bond, opened)
        return Total(units, -(-value // terms.bond.hundreds))
    rules, size = opened.rulebook.closing, terms.size if isinstance(terms, Contract) else 1
    return Total(-(-rules.threshold_quantity // size), -(-scaled(rules.threshold_value) // size))


def _eligible(tape: list[Trade]) -> Iterator[Trade]:
    """Neither crosses nor trades within one UIN (PSX 19.1.2(v))."""
    for trade in reversed(tape):
        if trade.buyer.member != trade.seller.member and trade.buyer.uin != trade.seller.uin:
            yield trade


def _since(tape: list[Trade], instant: int) -> list[Trade]:
    return list(takewhile(lambda trade: trade.time >= instant, _eligible(tape)))


def _fewest(tape: list[Trade], enough: Total) -> list[Trade]:
    trades, total = [], Total()
    for trade in _eligible(tape):
        trades.append(trade)
        total = total.plus(Total(trade.quantity, trade.quantity * trade.price))
        if total.reaches(enough):
            break
    return trades
