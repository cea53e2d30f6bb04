"""The notices of a share's corporate actions, as they go out and as they take effect."""

from collections.abc import Iterator
from datetime import date

from mandi_common.contracts.derivative_lines import NoticeLine
from mandi_common.contracts.lines import Line
from mandi_common.contracts.schedule import DayOpened
from mandi_common.notice import Notice
from mandi_matching.security import Security


def notices_of(share: Security, first: date, last: date, day: DayOpened) -> list[Notice]:
    """For what goes ex from one date to the other. Each begins from the ex-price of the one before."""
    instrument, notices = share.listing.instrument, []
    price, free_float = share.days.last_close(), instrument.free_float
    for action in instrument.actions_between(first, last):
        terms = (price, instrument.tick_size, free_float, day.rulebook.derivatives)
        notices.append(Notice(instrument.symbol, action, *terms))
        price, free_float = notices[-1].ex_price, notices[-1].free_float
    return notices


def lines_of(symbol: str, notices: list[Notice]) -> Iterator[Line]:
    for notice in notices:
        yield from notice.adjustments
        for number, step in enumerate(notice.steps, start=1):
            yield NoticeLine(notice.action.ex_date, symbol, number, *step)
