"""The ten validations of another exchange's trade (NCSS 3.2.1.6), and that of its time."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

from mandi_clearing.house import House
from mandi_common.contracts.clearing_lines import TradeFault
from mandi_common.contracts.operations.clearing import LockedIn
from mandi_common.dates import YEARS
from mandi_common.instants import to_instant
from mandi_common.iso_times import read_iso_time
from mandi_common.money import to_quantity, to_units
from mandi_common.names import check_name
from mandi_common.refusal import RefusalError

# What the house itself can put right, by listing a security or mapping a trader (NCSS 3.2.1.7).
OF_SET_UP = (TradeFault.SYMBOL, TradeFault.BUYING_TRADER, TradeFault.SELLING_TRADER)

_FINANCING = ("cfs", "cfsr")
_MARKETS = ("regular", *_FINANCING, "otc", "futures")
_SETTLEMENTS = ("normal", "spot")
_NUMBER = re.compile(r"(\d+|\d{1,3}(,\d{2,3})*,\d{3})(\.\d+)?", re.ASCII)


class Fault(NamedTuple):
    kind: TradeFault
    detail: str


def faults_of(row: LockedIn, house: House) -> Iterator[Fault]:
    """All but a ticket's being used twice, and a time's being on another day."""
    traders = house.state.reference.traders.get(row.exchange, {})
    choices = (
        (TradeFault.EXCHANGE, "exchange", row.exchange, house.rules.exchanges),
        (TradeFault.MARKET_TYPE, "market", row.market.lower(), _MARKETS),
        (TradeFault.SETTLEMENT_TYPE, "settlement", row.settlement.lower(), _SETTLEMENTS),
    )
    for kind, name, value, allowed in choices:
        if value not in allowed:
            yield Fault(kind, f"{name} is {value!a}; use one of {', '.join(allowed)}")
    if row.symbol not in house.instruments:
        yield Fault(TradeFault.SYMBOL, f"no instrument has the symbol {row.symbol!a}")
    yield from _faults_in_cells(row)
    for kind, trader in (
        (TradeFault.BUYING_TRADER, row.buy_trader),
        (TradeFault.SELLING_TRADER, row.sell_trader),
    ):
        if trader not in traders:
            yield Fault(kind, f"no member clears for the trader {trader!a}")
    if row.market.lower() not in _FINANCING:
        if row.flagged_trader:
            yield Fault(TradeFault.FLAGGED_TRADER, "only a CFS transaction has a flagged trader")
    elif row.flagged_trader not in (row.buy_trader, row.sell_trader):
        yield Fault(TradeFault.FLAGGED_TRADER, "the flagged trader must be the buying or the selling one")


def volume_of(row: LockedIn) -> int:
    return to_quantity(_number(row.volume, "volume"), "volume")


def price_of(row: LockedIn) -> int:
    return to_units(_number(row.price, "price"), "price")


def time_of(row: LockedIn, house: House) -> int | None:
    try:
        moment = read_iso_time(row.time)
    except ValueError:
        return None
    return to_instant(moment, house.state.rulebook.zone) if moment.year in YEARS else None


def _faults_in_cells(row: LockedIn) -> Iterator[Fault]:
    checks: dict[TradeFault, Callable[[], object]] = {
        TradeFault.VOLUME: lambda: volume_of(row),
        TradeFault.PRICE: lambda: price_of(row),
        TradeFault.TICKET: lambda: check_name(row.ticket, "ticket"),
        TradeFault.CLIENT: lambda: [
            check_name(each, "client") for each in (row.buy_client, row.sell_client) if each
        ],
    }
    for kind, check in checks.items():
        try:
            check()
        except ValueError as error:
            yield Fault(kind, error.detail if isinstance(error, RefusalError) else str(error))


def _number(text: str, name: str) -> Decimal:
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{name} is {text!a}; use a positive number")
    return Decimal(text.replace(",", ""))
