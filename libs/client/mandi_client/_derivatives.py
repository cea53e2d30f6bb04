"""Futures, options and their chains."""

import datetime
from decimal import Decimal

from mandi_client._market_data import ContractTerms, Level
from mandi_client._records import Record


class Analytics(Record, frozen=True):
    """An option's, at these two prices. Vega and rho are for one percent, and theta for a day."""

    price: Decimal | None
    underlying_price: Decimal
    implied_volatility: Decimal | None
    delta: Decimal
    gamma: Decimal
    vega: Decimal
    theta: Decimal
    rho: Decimal


class Contract(ContractTerms, frozen=True):
    """Its prices are for one share or point. Orders, volume and open interest count contracts of `size`."""

    tick_size: Decimal
    status: str
    date: datetime.date
    reference_price: Decimal
    lower_limit: Decimal | None
    upper_limit: Decimal | None
    bid: Level | None
    offer: Level | None
    last: Decimal | None
    volume: int
    open_interest: int
    settlement_price: Decimal | None
    settlement_method: str | None
    theoretical_price: Decimal | None
    analytics: Analytics | None


class Strike(Record, frozen=True):
    strike: Decimal
    size: int
    call: Contract | None
    put: Contract | None


class Expiry(Record, frozen=True):
    expiry: datetime.date
    strikes: tuple[Strike, ...]


class Chain(Record, frozen=True):
    """A share's or an index's contracts. Its volatility and the rate are for a year, where 0.3 is 30%."""

    underlying: str
    date: datetime.date
    price: Decimal
    volatility: Decimal
    rate: Decimal
    products: tuple[str, ...]
    futures: tuple[Contract, ...]
    options: tuple[Expiry, ...]
