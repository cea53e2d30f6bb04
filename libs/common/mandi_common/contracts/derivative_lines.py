"""Reports on futures, options and corporate actions."""

import datetime
from enum import StrEnum

from mandi_common.contracts.instruments import ContractKind
from mandi_common.contracts.lines import Amount, Line


class NoticeLine(Line, frozen=True, tag="notices"):
    """The working of each corporate action that goes ex on the date, step by step (PSX 14.2.10)."""

    key_length = 3
    member_fields = ()

    symbol: str
    number: int
    subject: str
    step: str
    working: str
    result: str


class AdjustmentLine(Line, frozen=True, tag="adjustments"):
    """What a corporate action has made of a share, and of each contract with positions (PSX 14.2.10)."""

    member_fields = ()

    symbol: str
    new_symbol: str
    factor: str
    price: Amount
    new_price: Amount
    size: int | None
    new_size: int | None
    strike: Amount | None
    new_strike: Amount | None
    free_float: int | None


class PositionLine(Line, frozen=True, tag="positions"):
    """Each client's futures and options at a day's end, and the day's money from them (NCSS 3.8.1)."""

    key_length = 4

    member: str
    client: str
    symbol: str
    kind: ContractKind
    size: int
    bought: int
    sold: int
    quantity: int
    close: Amount
    variation: Amount
    premium: Amount


class Outcome(StrEnum):
    CASH = "cash"
    DELIVERY = "delivery"
    EXERCISED = "exercised"
    ASSIGNED = "assigned"
    LAPSED = "lapsed"


class ExpiryLine(Line, frozen=True, tag="expiries"):
    """What became of each position in a contract that ended on the date (PSX 15A.3.6, NCSS 3.2.1.3(c))."""

    key_length = 4

    member: str
    client: str
    symbol: str
    quantity: int
    final_price: Amount
    outcome: Outcome
    shares: int
    amount: Amount
    settlement_date: datetime.date | None


class BlankSaleLine(Line, frozen=True, tag="blank_sales"):
    """Each client's sales of deliverable futures or of calls that count as blank, in shares (PSX 15A.4)."""

    key_length = 5

    member: str
    client: str
    symbol: str
    market: str
    short: int
    blank: int


class EligibilityLine(Line, frozen=True, tag="eligibility"):
    """Which products each share is eligible for, and why (PSX 14.2.3, 15A.1(r))."""

    member_fields = ()

    symbol: str
    traded_days_percent: Amount
    turnover: Amount
    free_float: int | None
    listed: str
    eligible: str
    reason: str


DerivativeLine = NoticeLine | AdjustmentLine | PositionLine | ExpiryLine | BlankSaleLine | EligibilityLine
