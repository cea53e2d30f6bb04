"""The price at which a failed delivery is settled in money (NCSS 4.5.2)."""

from mandi_clearing.house import House
from mandi_clearing.state import Fail
from mandi_common.actions import ex_price
from mandi_common.contracts.clearing_lines import CloseOutLine
from mandi_common.money import HUNDRED_PERCENT, round_half_up, scaled


def closes_books_next(house: House, symbol: str) -> bool:
    """Whether today is the last settlement day before the security's book closure."""
    closure, state = house.instruments[symbol].book_closure, house.state
    return closure is not None and state.day.date < closure.date <= state.next_settlement_date


def close_out_terms(house: House, fail: Fail) -> CloseOutLine:
    """The highest price since the day before settlement or, if higher, the highest paid in the buy-in."""
    today, closes = house.state.day.date, house.closes(fail.symbol)
    since = max((each.date for each in closes if each.date < fail.date), default=fail.date)
    prices = [each.high or each.close or 0 for each in closes if since <= each.date <= today]
    highest = max(prices, default=0) or house.system_price(fail.symbol, fail.date)
    return CloseOutLine(
        date=today,
        symbol=fail.symbol,
        settlement_date=fail.date,
        quantity=fail.quantity,
        highest_price=highest,
        square_up_price=fail.dearest,
        price=max(highest, fail.dearest or 0),
        entitlement=_entitlement(house, fail) if closes_books_next(house, fail.symbol) else 0,
    )


def _entitlement(house: House, fail: Fail) -> int:
    """For each share: the cash dividend that its receiver misses, and a penalty on the bonus shares."""
    instrument, penalty = house.instruments[fail.symbol], scaled(house.rules.bonus_penalty_percent)
    assert instrument.book_closure is not None
    total = 0
    for action in instrument.actions:
        if instrument.book_closure.is_for(action):
            price = ex_price(action, house.system_price(fail.symbol, action.ex_date))
            total += action.dividend
            total += round_half_up(price * action.bonus_percent * penalty, HUNDRED_PERCENT**2, 1)
    return total
