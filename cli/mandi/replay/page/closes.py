"""The trades behind a close, found again: the exchange publishes only the price and the method."""

from collections.abc import Iterable, Iterator
from itertools import islice, takewhile

from mandi.replay.page.clock import Clock
from mandi.replay.page.rows import Traded
from mandi_common.contracts.derivatives import TICK
from mandi_common.contracts.events import CloseMethod, Trade, Venue
from mandi_common.contracts.instruments import Contract, ContractKind, Instrument, InstrumentKind
from mandi_common.contracts.published import Statistics
from mandi_common.contracts.schedule import DayOpened
from mandi_common.money import format_units
from mandi_matching import prices

_BY_TRADES_ALONE = (CloseMethod.AUCTION, CloseMethod.VWAP, CloseMethod.RECENT_TRADES, CloseMethod.LAST_TRADE)
_STOCK_FUTURES = (ContractKind.DELIVERABLE_FUTURE, ContractKind.CASH_FUTURE)

Terms = Instrument | Contract


def traded_for_close(
    day: Statistics, tape: list[Trade], terms: Terms, opened: DayOpened, clock: Clock
) -> Traded | None:
    """None if there are no such trades, or if they do not give the exchange's price: it shows no guess."""
    if terms.kind is InstrumentKind.CFS:
        time = clock.time_of_day(tape[-1].time)
        return Traded(tape[-1].quantity, 1, format_units(day.close or 0), time, time)
    trades = list(_behind(day.close_method, reversed(tape), terms, opened))
    if not trades:
        return None
    total = prices.total_of(trades)
    tick = terms.tick_size if isinstance(terms, Instrument) else TICK
    if day.close_method in _BY_TRADES_ALONE and total.average(tick) != day.close:
        return None
    first, last = clock.time_of_day(trades[-1].time), clock.time_of_day(trades[0].time)
    return Traded(total.quantity, len(trades), format_units(total.average(1)), first, last)


def _behind(
    method: CloseMethod | None, latest_first: Iterator[Trade], terms: Terms, opened: DayOpened
) -> Iterable[Trade]:
    bond = terms.bond if isinstance(terms, Instrument) else None
    is_as_share = bond is None if isinstance(terms, Instrument) else terms.kind in _STOCK_FUTURES
    match method:
        case CloseMethod.AUCTION:
            return takewhile(lambda each: each.venue is Venue.CLOSING_AUCTION, latest_first)
        case CloseMethod.VWAP if is_as_share:
            return prices.continuous_since(latest_first, opened.vwap_from)
        case CloseMethod.VWAP:
            return prices.since(latest_first, opened.debt_vwap_from if bond else opened.vwap_from)
        case CloseMethod.RECENT_TRADES if bond:
            return prices.fewest(latest_first, prices.debt_threshold(bond, opened))
        case CloseMethod.RECENT_TRADES:
            size = terms.size if isinstance(terms, Contract) else 1
            return prices.fewest(latest_first, prices.share_threshold(opened, size))
        case CloseMethod.LAST_TRADE if bond:
            return islice(latest_first, 1)
        case CloseMethod.LAST_TRADE | CloseMethod.QUOTES if not is_as_share:  # An index option's.
            return islice(prices.continuous_since(latest_first, opened.vwap_from), 1)
        case CloseMethod.QUOTES | CloseMethod.PREVIOUS | CloseMethod.MEAN_OF_CLOSES:
            return prices.eligible(latest_first)
    return ()
