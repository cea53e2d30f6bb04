"""Futures, options and their chains as JSON."""

import datetime
from itertools import groupby

from msgspec import Struct
from msgspec.structs import asdict

from mandi_common.analytics import analyse
from mandi_common.contracts.derivatives import TICK, Product
from mandi_common.contracts.events import CloseMethod
from mandi_common.contracts.instruments import Contract, ContractKind
from mandi_common.contracts.supervision import TradingStatus
from mandi_common.money import format_optional, format_units
from mandi_common.symbols import series_of
from mandi_gateway.bodies.market import LevelBody, show_level
from mandi_gateway.register import Entry
from mandi_gateway.valuation import contract_price, underlying_price
from mandi_gateway.view import View


class ContractTermsBody(Struct):
    symbol: str
    underlying: str
    kind: ContractKind
    expiry: datetime.date
    settlement_date: datetime.date
    size: int
    strike: str | None
    delivered: bool
    first_day: datetime.date
    adjustments: int


class AnalyticsBody(Struct):
    price: str | None
    underlying_price: str
    implied_volatility: float | None
    delta: float
    gamma: float
    vega: float
    theta: float
    rho: float


class ContractBody(ContractTermsBody):
    tick_size: str
    status: TradingStatus
    status_reason: str
    date: datetime.date
    reference_price: str
    lower_limit: str | None
    upper_limit: str | None
    bid: LevelBody | None
    offer: LevelBody | None
    last: str | None
    volume: int
    open_interest: int
    settlement_price: str | None
    settlement_method: CloseMethod | None
    theoretical_price: str | None
    analytics: AnalyticsBody | None


class StrikeBody(Struct):
    strike: str
    size: int
    call: ContractBody | None = None
    put: ContractBody | None = None


class ExpiryBody(Struct):
    expiry: datetime.date
    strikes: list[StrikeBody]


class ChainBody(Struct):
    underlying: str
    date: datetime.date
    price: str
    volatility: float
    rate: float
    products: list[Product]
    futures: list[ContractBody]
    options: list[ExpiryBody]


def show_contract_terms(contract: Contract) -> ContractTermsBody:
    return ContractTermsBody(
        symbol=contract.symbol,
        underlying=contract.underlying,
        kind=contract.kind,
        expiry=contract.expiry,
        settlement_date=contract.settlement_date,
        size=contract.size,
        strike=format_optional(contract.strike),
        delivered=contract.is_delivered,
        first_day=contract.first_day,
        adjustments=contract.adjustments,
    )


def show_contract(entry: Entry, view: View) -> ContractBody:
    listed, contract = entry.listed, entry.listed.contract
    best, day = view.book(contract.symbol).best(), view.contract_day(entry)
    status, status_reason = view.state.status_of(contract.symbol)
    return ContractBody(
        **asdict(show_contract_terms(contract)),
        tick_size=format_units(TICK),
        status=status,
        status_reason=status_reason,
        date=entry.chain.date,
        reference_price=format_units(listed.reference),
        lower_limit=format_optional(listed.lower),
        upper_limit=format_optional(listed.upper),
        bid=show_level(best.bid) if best.bid else None,
        offer=show_level(best.offer) if best.offer else None,
        last=format_optional(day.last),
        volume=day.volume,
        open_interest=listed.open_interest,
        settlement_price=format_optional(listed.close),
        settlement_method=listed.method,
        theoretical_price=format_optional(listed.theoretical),
        analytics=None if contract.strike is None else _show_analytics(entry, view),
    )


def show_chain(underlying: str, view: View, expiry: datetime.date | None = None) -> ChainBody:
    register = view.state.register
    chain, offering = register.chains.latest[underlying], register.offerings.get(underlying)
    entries = [each for each in register.entries(underlying) if expiry in (None, each.listed.contract.expiry)]
    options = (each for each in entries if each.listed.contract.strike is not None)
    return ChainBody(
        underlying=underlying,
        date=chain.date,
        price=format_units(underlying_price(chain, view)),
        volatility=chain.volatility,
        rate=chain.rate,
        products=list(offering.products) if offering else [],
        futures=[show_contract(each, view) for each in entries if each.listed.contract.strike is None],
        options=[
            ExpiryBody(day, _show_strikes(list(same), view))
            for day, same in groupby(options, lambda each: each.listed.contract.expiry)
        ],
    )


def _show_analytics(entry: Entry, view: View) -> AnalyticsBody:
    price, spot = contract_price(entry, view), underlying_price(entry.chain, view)
    figures = analyse(entry.listed.contract, entry.chain, price, spot)
    return AnalyticsBody(format_optional(price), format_units(spot), *figures)


def _show_strikes(options: list[Entry], view: View) -> list[StrikeBody]:
    """An adjusted option has a row of its own, even at a standard one's strike."""
    rows: dict[tuple[int, int, str], StrikeBody] = {}
    for entry in options:
        option = entry.listed.contract
        strike, series = option.strike or 0, series_of(option.symbol)
        row = rows.setdefault((strike, option.size, series), StrikeBody(format_units(strike), option.size))
        if option.kind is ContractKind.CALL:
            row.call = show_contract(entry, view)
        else:
            row.put = show_contract(entry, view)
    return [rows[key] for key in sorted(rows)]
