"""Which shares may have which futures and options (PSX 14.2.3, 15A.1(r)), and which CFS.

The exchange's notices give the cases, but no figures for liquidity or free float. Those are settings.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from mandi_common.chains import live
from mandi_common.contracts.base import Message
from mandi_common.contracts.derivative_lines import EligibilityLine
from mandi_common.contracts.derivatives import Product, Review, Reviewed
from mandi_common.contracts.financing_lines import CfsEligibilityLine
from mandi_common.contracts.instruments import CfsCategory, Instrument, InstrumentKind, PastDay, in_force
from mandi_common.contracts.sheets import sheets
from mandi_common.debt import months_before
from mandi_common.money import HUNDRED_PERCENT, PAISA, round_half_up, scaled
from mandi_common.rulebook.risk import share_of
from mandi_risk.state import RiskState

_DELIVERED = (Product.DELIVERABLE_FUTURES, Product.OPTIONS)
_CASH = (Product.CASH_FUTURES,)


class Liquidity(NamedTuple):
    traded_percent: int
    turnover: int  # A day.
    is_new: bool  # Its record is shorter than the review.
    is_liquid: bool


def answer_review(request: Review, state: RiskState, gateway: list[Message], control: list[Message]) -> None:
    verdicts = list(review(state, request.date))
    gateway.extend(sheets(line for _, line in verdicts))
    gateway.extend(sheets(review_cfs(state, request.date)))
    control.append(Reviewed(request, {line.symbol: each for each, line in verdicts}))


def review(state: RiskState, day: date) -> Iterator[tuple[tuple[Product, ...], EligibilityLine]]:
    shares = [each for each in state.instruments.values() if each.kind is InstrumentKind.EQUITY]
    figures = {each.symbol: _liquidity(each.symbol, state, day) for each in shares}
    by_turnover = sorted(figures, key=lambda symbol: -figures[symbol].turnover)
    most_liquid = by_turnover[: state.rulebook.derivatives.most_liquid]
    for share in shares:
        symbol, own, offering = share.symbol, figures[share.symbol], state.offerings.get(share.symbol)
        listed = offering.products if offering else {}
        eligible, reason = _verdict(share, own, symbol in most_liquid, state, day)
        if Product.CASH_FUTURES in eligible and Product.WEEKLY_FUTURES in listed:
            eligible += (Product.WEEKLY_FUTURES,)
        names = (" ".join(each for each in Product if each in some) for some in (listed, eligible))
        facts = (own.traded_percent, own.turnover, share.free_float)
        yield eligible, EligibilityLine(day, symbol, *facts, next(names), next(names), reason)


def review_cfs(state: RiskState, day: date) -> Iterator[CfsEligibilityLine]:
    """Criteria 2, 3 and 5 of NCSS 6.4.1. The others, such as impact cost and profits, are the board's."""
    rules = state.rulebook.cfs
    criteria = {
        CfsCategory.A: (rules.a_volume, rules.a_free_float),
        CfsCategory.B: (rules.b_volume, rules.b_free_float),
    }
    for share in (each for each in state.instruments.values() if each.kind is InstrumentKind.EQUITY):
        volumes = [each.volume or 0 for each in _reviewed(share.symbol, state, day)]
        count, traded = max(len(volumes), 1), len(volumes) - volumes.count(0)
        is_regular = traded * HUNDRED_PERCENT > count * scaled(rules.traded_days_percent)
        met = (
            category
            for category, (volume, free_float) in criteria.items()
            if is_regular and sum(volumes) > count * volume and (share.free_float or 0) > free_float
        )
        facts = (
            round_half_up(traded * HUNDRED_PERCENT, count, PAISA),
            sum(volumes) // count,
            share.free_float,
        )
        yield CfsEligibilityLine(
            day, share.symbol, *facts, in_force(share.cfs_categories, day), next(met, None)
        )


def _reviewed(symbol: str, state: RiskState, day: date) -> list[PastDay]:
    since = months_before(day, state.rulebook.derivatives.review_months)
    days = state.series_of(symbol).between(since, day + timedelta(days=1))
    return [each for each in days if each.volume is not None]


def _verdict(
    share: Instrument, own: Liquidity, is_most_liquid: bool, state: RiskState, day: date
) -> tuple[tuple[Product, ...], str]:
    rules, offering = state.rulebook.derivatives, state.offerings.get(share.symbol)
    if offering and offering.is_forced:
        return (), "its contracts were settled by force"
    if own.is_new:
        return _CASH, f"it is a new listing, with under {rules.review_months} months on record"
    if own.is_liquid and (share.free_float or 0) < rules.free_float:
        return _CASH, f"it is liquid, but its free float is under {rules.free_float}"
    if own.is_liquid and is_most_liquid:
        return _DELIVERED + _CASH, f"it is among the {rules.most_liquid} most liquid"
    if own.is_liquid and _is_near_limit(share, state):
        return _DELIVERED + _CASH, "its open interest is near the market's position limit"
    if own.is_liquid:
        return _DELIVERED, "it is liquid, and has the free float"
    dropped = offering and (day if Product.DELIVERABLE_FUTURES in offering.products else offering.dropped_on)
    if dropped and day < (until := dropped + timedelta(days=rules.grace_days)):
        return _CASH, f"it is no longer liquid, and keeps cash-settled futures until {until}"
    return (), "it is not liquid"


def _liquidity(symbol: str, state: RiskState, day: date) -> Liquidity:
    rules, series = state.rulebook.derivatives, state.series_of(symbol)
    since, days = months_before(day, rules.review_months), _reviewed(symbol, state, day)
    count, traded = max(len(days), 1), len([each for each in days if each.volume])
    turnover = sum(each.close * (each.volume or 0) for each in days)
    return Liquidity(
        traded_percent=round_half_up(traded * HUNDRED_PERCENT, count, PAISA),
        turnover=round_half_up(turnover, count, PAISA),
        is_new=not series.days or series.days[0].date > since,
        is_liquid=traded * HUNDRED_PERCENT >= count * scaled(rules.traded_days_percent)
        and turnover >= count * scaled(rules.turnover),
    )


def _is_near_limit(share: Instrument, state: RiskState) -> bool:
    chain, rulebook = state.chains.latest.get(share.symbol), state.rulebook
    if chain is None or share.free_float is None:
        return False
    interest = sum(each.open_interest * each.contract.weight for each in live(chain))
    return interest >= share_of(
        rulebook.risk.market_limit(share.free_float), rulebook.derivatives.near_limit_percent
    )
