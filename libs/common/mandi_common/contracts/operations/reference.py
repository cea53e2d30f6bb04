"""Operations on instruments, members, clients and the calendar."""

import datetime
from decimal import Decimal

from msgspec import Struct

from mandi_common.contracts.instruments import CfsCategory, DayCount, InstrumentKind
from mandi_common.contracts.members import InterExchange, MemberKind, UinKind
from mandi_common.contracts.operations.base import BaseOperation
from mandi_common.rulebook.hours import Sitting


class ListInstrument(BaseOperation, frozen=True, tag="list_instrument"):
    """List a share, an ETF or a bond."""

    symbol: str
    previous_close: Decimal
    lot_size: int = 1
    tick_size: Decimal | None = None
    margin_percent: Decimal | None = None
    kind: InstrumentKind = InstrumentKind.EQUITY
    freeze_percent: Decimal | None = None
    face_value: Decimal | None = None
    coupon_percent: Decimal | None = None
    coupons_a_year: int | None = None
    issue_date: datetime.date | None = None
    maturity_date: datetime.date | None = None
    day_count: DayCount | None = None
    issue_size: Decimal | None = None
    free_float: int | None = None
    liquidity_days: int | None = None
    cfs_category: CfsCategory | None = None


class SetMarginRate(BaseOperation, frozen=True, tag="set_margin_rate"):
    """Set a security's margin rate; null is the rate from value at risk."""

    symbol: str
    margin_percent: Decimal | None


class SetCoupon(BaseOperation, frozen=True, tag="set_coupon"):
    """Reset a floating coupon, for the period that begins on a date and those after it."""

    symbol: str
    date: datetime.date
    coupon_percent: Decimal


class DeclareBookClosure(BaseOperation, frozen=True, tag="declare_book_closure"):
    """Trades that would settle on or after the date, and all from spot_from, settle at T+1 until then.

    If holders get an entitlement, the last day's trades are settled outside the clearing house.
    """

    symbol: str
    date: datetime.date
    spot_from: datetime.date | None = None
    entitlement: bool = True


class HistoricDay(Struct, frozen=True, forbid_unknown_fields=True):
    date: datetime.date
    close: Decimal
    volume: int | None = None


class RecordHistory(BaseOperation, frozen=True, tag="record_history"):
    """Give a security's or an index's closes and volumes from before it traded here."""

    symbol: str
    days: tuple[HistoricDay, ...]


class DefineIndex(BaseOperation, frozen=True, tag="define_index"):
    """Begin an index on the next trading day. With no constituents, it has every share with a free float."""

    symbol: str
    base_level: Decimal
    name: str = ""
    constituents: tuple[str, ...] = ()


class SetConstituents(BaseOperation, frozen=True, tag="set_constituents"):
    """Make an index of these shares from the next trading day; none is every share with a free float."""

    symbol: str
    constituents: tuple[str, ...]


class AdmitMember(BaseOperation, frozen=True, tag="admit_member"):
    """Admit a broker, or an institution that only clears."""

    member: str
    location: str = ""
    collateral: Decimal | None = None
    kind: MemberKind = MemberKind.BROKER
    bank: str = ""
    branch: str = ""
    net_capital: Decimal | None = None


class SetBank(BaseOperation, frozen=True, tag="set_bank"):
    """Say at which settling bank and branch a member pays and is paid."""

    member: str
    bank: str
    branch: str = ""


class SetRateLimit(BaseOperation, frozen=True, tag="set_rate_limit"):
    """Set how many orders, amends and cancels a second a member may send; null is the rulebook's number."""

    member: str
    orders_per_second: int | None


class SetCollateral(BaseOperation, frozen=True, tag="set_collateral"):
    """Set a member's cash collateral; null is no limit."""

    member: str
    collateral: Decimal | None


class JointHolder(Struct, frozen=True, forbid_unknown_fields=True):
    uin: str
    uin_kind: UinKind | None = None
    name: str = ""


class RegisterClient(BaseOperation, frozen=True, tag="register_client"):
    """Map a member's client code to a UIN, for good."""

    member: str
    client: str
    uin: str
    uin_kind: UinKind | None = None
    name: str = ""
    joint_holders: tuple[JointHolder, ...] = ()
    employee: bool = False
    inter_exchange: InterExchange | None = None


class EnableInterExchange(BaseOperation, frozen=True, tag="enable_inter_exchange"):
    """Mark a client as eligible to trade through brokers of other exchanges, for good."""

    member: str
    client: str


class CloseClient(BaseOperation, frozen=True, tag="close_client"):
    """Close a client code and cancel its orders."""

    member: str
    client: str


class SetCustody(BaseOperation, frozen=True, tag="set_custody"):
    """Say how many units of a government security a client may sell; null is no limit."""

    member: str
    client: str
    symbol: str
    quantity: int | None


class SetBuyingCapacity(BaseOperation, frozen=True, tag="set_buying_capacity"):
    """Say how much a client may spend on government securities; null is no limit."""

    member: str
    client: str
    amount: Decimal | None


class DeclareHoliday(BaseOperation, frozen=True, tag="declare_holiday"):
    """Close on a date. What was to settle then settles on the next settlement day."""

    date: datetime.date


class ChangeHours(BaseOperation, frozen=True, tag="change_hours"):
    """Keep other hours from one date to another."""

    first_day: datetime.date
    last_day: datetime.date
    sessions: tuple[Sitting, ...] = ()
    debt_sessions: tuple[Sitting, ...] = ()
