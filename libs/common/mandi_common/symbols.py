"""Contracts' symbols: OGDC-DEC, OGDC-CDEC, OGDC-CDECW2, OGDC-DEC-C105, and OGDC-CDECN1 once adjusted.

OGDC-CFS is the share's financing book.
"""

import re
from datetime import date

from mandi_common.contracts.instruments import Contract, ContractKind
from mandi_common.contracts.schedule import Expiry
from mandi_common.money import format_units

MAX_UNDERLYING_LENGTH = 32
_CFS = "-CFS"
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_SYMBOL = re.compile(rf"(.+)-C?(?:{'|'.join(_MONTHS)})(?:W\d|(-[CP][\d.]+))?(?:N\d+)?", re.ASCII)


def future_symbol(underlying: str, kind: ContractKind, expiry: Expiry) -> str:
    cash = "C" if kind is ContractKind.CASH_FUTURE else ""
    week = f"W{week_of(expiry.friday)}" if expiry.is_weekly else ""
    return f"{underlying}-{cash}{_MONTHS[expiry.friday.month - 1]}{week}"


def week_of(friday: date) -> int:
    """Which of its month's Fridays it is."""
    return (friday.day + 6) // 7


def option_stem(underlying: str, kind: ContractKind, expiry: Expiry) -> str:
    """The strike's text follows it."""
    return f"{underlying}-{_MONTHS[expiry.friday.month - 1]}-{'C' if kind is ContractKind.CALL else 'P'}"


def strike_text(strike: int) -> str:
    return format_units(strike).rstrip("0").removesuffix(".")


def series_of(option: str) -> str:
    """What a call's symbol and its put's both end in: 105N1, of OGDC-DEC-C105N1."""
    return option.rpartition("-")[2][1:]


def adjusted_symbol(contract: Contract) -> str:
    """It counts the adjustments, and an option's keeps the strike that it was listed with."""
    return f"{contract.symbol.removesuffix(f'N{contract.adjustments}')}N{contract.adjustments + 1}"


def cfs_book_of(share: str) -> str:
    return f"{share}{_CFS}"


def share_of_book(book: str) -> str:
    return book.removesuffix(_CFS)


def is_option(contract: str) -> bool:
    match = _SYMBOL.fullmatch(contract)
    return bool(match and match[2])


def underlying_of(symbol: str) -> str | None:
    """If the symbol has the form of a contract's."""
    match = _SYMBOL.fullmatch(symbol)
    return match and match[1]
