"""The uptick rule and its allowances (PSX 10.14), counted again from the day's record on every use."""

from fractions import Fraction
from itertools import takewhile
from math import floor

from mandi_common.contracts.events import ShortAllowances
from tests.services.matching.naive_orders import Where


def is_uptick(price, earlier):
    """An uptick or a zero-plus tick: it is above the latest price that differs from it."""
    different = [each for each in earlier if each != price]
    return bool(different) and price > different[-1]


def needs(order, walk, book):
    """How much it would trade under the allowances, and how much would rest under them."""
    if not order.is_short:
        return 0, 0
    prices, traded = [book.previous_close, *(trade.price for trade in book.trades)], 0
    for other, quantity in walk.fills:
        traded += 0 if is_uptick(other.price, prices) else quantity
        prices.append(other.price)
    rests = not (order.is_immediate or walk.meets_itself)
    return traded, walk.left if rests and not is_uptick(order.price, prices) else 0


def is_allowed(order, walk, book, allowances):
    on_offer = [o for o in book.orders if o.is_exempt and o.where is Where.BOOK and o.name != order.name]
    used = book.sold_exempt + [(other.account, other.left) for other in on_offer]
    own, need = order.account, sum(needs(order, walk, book))
    return not need or (
        need + sum(quantity for account, quantity in used if account.uin == own.uin) <= allowances.uin
        and need + sum(quantity for account, quantity in used if account.member == own.member)
        <= allowances.member
        and need + sum(quantity for _, quantity in used) <= allowances.market
    )


def allowances_of(average_volume, rules):
    percents = (rules.uin_percent, rules.member_percent, rules.market_percent)
    return ShortAllowances(*(floor(average_volume * Fraction(percent) / 100) for percent in percents))


def are_withdrawn(earlier_days):
    """Given whether each earlier day closed at its lower limit, and its rules, the latest first."""
    for days_ago, (_, rules) in enumerate(earlier_days, start=1):
        streak = len(list(takewhile(lambda day: day[0], earlier_days[days_ago - 1 :])))
        length = rules.streak_withdrawn_days if streak >= rules.streak else rules.withdrawn_days
        if streak and days_ago <= length:
            return True
    return False
