"""Which contracts an underlying should have on a day (PSX 14.2.8, 15A.2.7, 15A.2.8)."""

from collections.abc import Container, Iterable, Iterator
from datetime import date
from typing import NamedTuple

from msgspec.structs import replace

from mandi_common.contracts.derivatives import Offering, Product
from mandi_common.contracts.instruments import Contract, ContractKind
from mandi_common.contracts.schedule import DayOpened, Expiry
from mandi_common.money import MAX_PRICE, round_half_up, scaled
from mandi_common.rulebook.derivatives import DerivativeRules
from mandi_common.symbols import future_symbol, option_stem, strike_text

_OPTIONS = (ContractKind.CALL, ContractKind.PUT)
_ORDER = {kind: place for place, kind in enumerate(ContractKind)}


class Ladder(NamedTuple):
    """The strikes around a price, and the prices for which they are the same."""

    strikes: range
    low: int
    below: int


def ladder(price: int, offering: Offering, rules: DerivativeRules) -> Ladder:
    """At the money is the multiple of the interval that is nearest. A cheap share has fewer below it."""
    low, below = 0, MAX_PRICE + 1
    interval = offering.strike_interval or (scaled(rules.index_interval) if offering.index_base else 0)
    for slab in () if interval else rules.slabs:
        if (start := scaled(slab.price)) > price:
            below = start
            break
        low, interval = start, scaled(slab.interval)
    centre, reach = round_half_up(price, 1, interval), rules.strikes_each_side * interval
    strikes = range(max(centre - reach, interval), centre + reach + 1, interval)
    return Ladder(strikes, max(low, centre - interval // 2), min(below, centre + interval // 2))


def missing(offering: Offering, day: DayOpened, strikes: range, listed: Container[str]) -> Iterator[Contract]:
    """The standard contracts that are not yet listed."""
    rules, underlying = day.rulebook.derivatives, offering.symbol
    size = offering.size or (rules.index_size if offering.index_base else rules.size)
    texts = [(strike, strike_text(strike)) for strike in strikes]
    for expiry in day.expiries:
        for kind in _kinds(offering, expiry, rules):
            is_delivered = kind is not ContractKind.CASH_FUTURE and not offering.index_base
            friday, last = expiry.friday, expiry.date
            settles = expiry.settlement_date if is_delivered else last
            if kind in _OPTIONS:
                stem = option_stem(underlying, kind, expiry)
                series: list[tuple[int | None, str]] = [(strike, stem + text) for strike, text in texts]
            else:
                series = [(None, future_symbol(underlying, kind, expiry))]
            for strike, symbol in series:
                if symbol not in listed:
                    yield Contract(
                        symbol,
                        underlying,
                        kind,
                        friday,
                        last,
                        settles,
                        size,
                        strike,
                        is_delivered,
                        size,
                        day.date,
                    )


def redated(contract: Contract, day: DayOpened) -> Contract:
    """A holiday may have been declared since. If it was too late to expire before that, it does today."""
    last, settles = contract.expiry, contract.settlement_date
    for expiry in day.expiries:
        if expiry.friday == contract.friday:
            last, settles = expiry.date, expiry.settlement_date
    if last <= day.date:  # It is delivered with today's ready trades, which keep their date.
        last, settles = day.date, day.settlement_date
    if not contract.is_delivered:
        settles = last
    if contract.expiry == last and contract.settlement_date == settles:
        return contract
    return replace(contract, expiry=last, settlement_date=settles)


def successor(ended: Contract, strike: int, others: Iterable[Contract]) -> str | None:
    """The standard contract of its kind that expires soonest, but no earlier, with the nearest strike."""
    alike = [
        (each.friday, abs((each.strike or 0) - strike), each.symbol)
        for each in others
        if each.kind is ended.kind and each.friday >= ended.friday and not each.adjustments
    ]
    return min(alike)[2] if alike else None


def place(contract: Contract) -> tuple[date, int, int, int]:
    return contract.friday, _ORDER[contract.kind], contract.strike or 0, contract.adjustments


def _kinds(offering: Offering, expiry: Expiry, rules: DerivativeRules) -> Iterator[ContractKind]:
    if expiry.is_weekly:
        if Product.WEEKLY_FUTURES in offering.products:
            yield ContractKind.CASH_FUTURE
        return
    kinds = {
        Product.DELIVERABLE_FUTURES: (ContractKind.DELIVERABLE_FUTURE,),
        Product.CASH_FUTURES: (
            ContractKind.INDEX_FUTURE if offering.index_base else ContractKind.CASH_FUTURE,
        ),
        Product.OPTIONS: _OPTIONS,
    }
    for product, since in offering.products.items():
        if (expiry.date - since).days >= rules.new_listing_days:
            yield from kinds.get(product, ())
