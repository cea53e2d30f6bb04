"""What risk hears and says about collateral, and what its shards tell each other."""

import datetime
from enum import StrEnum

from mandi_common.contracts.base import Message, Value
from mandi_common.contracts.instruments import History
from mandi_common.rulebook import Rulebook


class Form(StrEnum):
    """NCSS 5.5, 6.8.6."""

    CASH = "cash"
    SHARES = "shares"
    TFC = "tfc"
    T_BILL = "t_bill"
    PIB = "pib"
    BANK_GUARANTEE = "bank_guarantee"
    UNDERTAKING = "undertaking"


class DemandStatus(StrEnum):
    OPEN = "open"
    MET = "met"
    OVERDUE = "overdue"
    REPLACED = "replaced"  # By the next evening's, before it fell due.


class Guarantee(Value, frozen=True):
    """A bank's guarantee, or an institution's own undertaking."""

    form: Form
    reference: str
    guarantor: str
    amount: int
    first_day: datetime.date  # On which it counts,
    last_day: datetime.date  # and the last.
    held_until: datetime.date  # Its expiry, or the end of its notice.
    is_withdrawn: bool = False


class CollateralChange(Message, frozen=True):
    """An operation that control has checked and converted. The member's risk shard answers it."""

    operation_id: str
    time: int
    member: str


class SetCash(CollateralChange, frozen=True):
    amount: int | None


class MoveCash(CollateralChange, frozen=True):
    amount: int  # Negative for a release.


class MovePledge(CollateralChange, frozen=True):
    symbol: str
    quantity: int  # Negative for a release.


class Lodge(CollateralChange, frozen=True):
    guarantee: Guarantee


class GiveNotice(CollateralChange, frozen=True):
    reference: str
    until: datetime.date


class FirstDayAhead(Message, frozen=True):
    """Goes before a pledge while no day has opened, so that risk has rules and a date to judge it by."""

    date: datetime.date
    rulebook: Rulebook


class Unpledged(Message, frozen=True):
    """So much, released or refused, no longer counts towards the market-wide ceiling that control keeps."""

    symbol: str
    quantity: int


class Funds(Message, frozen=True):
    """A member's collateral, and all that is held against it but the margin, which its reports carry."""

    member: str
    cash: int | None  # None is no limit, as in the next.
    collateral: int | None = None  # Of every form, after haircuts.
    mtm_loss: int = 0
    owing: int = 0
    demand: int | None = None
    demand_due: int | None = None
    is_reduce_only: bool = False  # For an overdue demand, or a default.
    special_margin: int = 0
    cash_shortfall: int = 0  # Of what CFS needs in cash or guarantees.


class MarginRateSet(Message, frozen=True):
    """The rate that now applies."""

    symbol: str
    margin_percent: int


class HandedOver(Message, frozen=True):
    """The first risk shard gives a new one the closes from before its time."""

    history: History
