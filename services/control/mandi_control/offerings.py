"""An underlying's products and terms, from the operations that change them."""

from collections.abc import Collection
from datetime import date

from msgspec.structs import replace

from mandi_common.contracts.derivatives import Offering, Product
from mandi_common.contracts.operations.derivatives import SetDerivativeTerms
from mandi_common.money import SCALE, to_units
from mandi_common.refusal import Reason, RefusalError
from mandi_common.rulebook.derivatives import MAX_SIZE, check_interval, check_volatility
from mandi_control.checks import percent, refuse_if

_OF_AN_INDEX = (Product.CASH_FUTURES, Product.OPTIONS)


def with_products(offering: Offering, products: Collection[Product], today: date) -> Offering:
    for product in products:
        detail = f"an index has cash_futures and options, not {product}"
        refuse_if(offering.index_base and product not in _OF_AN_INDEX, detail)
    since = {each: offering.products.get(each, today) for each in Product if each in products}
    is_dropped = Product.DELIVERABLE_FUTURES in offering.products.keys() - since.keys()
    dropped_on = today if is_dropped else offering.dropped_on
    return replace(
        offering, products=since, dropped_on=dropped_on, is_forced=offering.is_forced and not since
    )


def with_terms(offering: Offering, terms: SetDerivativeTerms) -> Offering:
    for name in ("dividend_percent", "margin_percent"):
        is_misplaced = getattr(terms, name) is not None and not offering.index_base
        refuse_if(is_misplaced, f"{name} is set here only for an index, which {offering.symbol} is not")
    detail = f"size is {terms.size}; use a whole number from 1 to {MAX_SIZE}"
    refuse_if(terms.size is not None and not 1 <= terms.size <= MAX_SIZE, detail, Reason.INVALID_NUMBER)
    try:
        if terms.volatility is not None:
            check_volatility(terms.volatility, "volatility")
        if terms.volatility_multiple is not None:
            to_units(terms.volatility_multiple, "volatility_multiple", most=1000 * SCALE)
        interval = terms.strike_interval
        units = None if interval is None else check_interval(interval, "strike_interval")
    except ValueError as error:
        raise RefusalError(Reason.INVALID_NUMBER, str(error)) from error
    return replace(
        offering,
        volatility=terms.volatility,
        size=terms.size,
        strike_interval=units,
        volatility_multiple=terms.volatility_multiple,
        option_limits=terms.option_limits,
        dividend_percent=percent(terms.dividend_percent, "dividend_percent") or 0,
        margin_percent=percent(terms.margin_percent, "margin_percent"),
    )
