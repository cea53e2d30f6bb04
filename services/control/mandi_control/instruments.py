"""An instrument's terms, from the operations that give and change them."""

import hashlib
from datetime import date
from decimal import Decimal

import msgspec
from msgspec.structs import replace

from mandi_common.contracts.instruments import (
    Bond,
    BookClosure,
    DayCount,
    History,
    Instrument,
    InstrumentKind,
    PastDay,
)
from mandi_common.contracts.operations.reference import (
    DeclareBookClosure,
    ListInstrument,
    RecordHistory,
    SetCoupon,
)
from mandi_common.contracts.operations.supervision import SetFreeze
from mandi_common.contracts.supervision import FreezeParameters
from mandi_common.dates import check_dates
from mandi_common.debt import coupons
from mandi_common.money import PAISA, SCALE, format_units, to_quantity, to_units
from mandi_common.names import check_path_name
from mandi_common.refusal import Reason
from mandi_control.checks import free_float, liquidity_days, money, percent, refuse_if

_DEBT = (InstrumentKind.CORPORATE_DEBT, InstrumentKind.GOVERNMENT_DEBT)
_BOND_TERMS = (
    "face_value",
    "coupon_percent",
    "coupons_a_year",
    "issue_date",
    "maturity_date",
    "day_count",
    "issue_size",
)
_HUNDRED_RUPEES = 100 * SCALE


def new_instrument(listing: ListInstrument, shard: int) -> Instrument:
    """A share's tick is a paisa (PSX 8A 8.4) and debt's Rs 0.0001 (PSX 8.7), unless it is given."""
    symbol, is_debt = check_path_name(listing.symbol, "symbol"), listing.kind in _DEBT
    detail = f"kind is {listing.kind}; contracts are listed by giving their underlying derivatives"
    refuse_if(listing.kind in (InstrumentKind.FUTURE, InstrumentKind.OPTION), detail)
    refuse_if(listing.kind is InstrumentKind.CFS, "kind is cfs; give the share a cfs_category instead")
    price = to_units(listing.previous_close, "previous_close")
    tick = (
        (1 if is_debt else PAISA) if listing.tick_size is None else to_units(listing.tick_size, "tick_size")
    )
    detail = f"previous_close {format_units(price)} is less than one tick of {format_units(tick)}"
    refuse_if(price < tick, detail, Reason.INVALID_NUMBER)
    for name in _BOND_TERMS:
        refuse_if(
            not is_debt and getattr(listing, name) is not None, f"{name} is for debt, not {listing.kind}"
        )
    percent(listing.freeze_percent, "freeze_percent")
    return Instrument(
        symbol=symbol,
        listing_price=price,
        lot_size=to_quantity(listing.lot_size, "lot_size"),
        tick_size=tick,
        margin_percent=percent(listing.margin_percent, "margin_percent"),
        matching_shard=shard,
        kind=listing.kind,
        bond=_new_bond(listing) if is_debt else None,
        free_float=free_float(listing.free_float),
        liquidity_days=liquidity_days(listing.liquidity_days),
        cfs_categories=((date.min, listing.cfs_category),) if listing.cfs_category else (),
    )


def with_coupon(instrument: Instrument, reset: SetCoupon) -> Instrument:
    bond = instrument.bond
    starts = [coupon.start for coupon in coupons(bond)] if bond else []
    refuse_if(not starts, f"{instrument.symbol} has no coupons")
    nearest = min(starts, key=lambda start: abs(start - reset.date))
    refuse_if(
        nearest != reset.date, f"no coupon period begins on {reset.date}; the nearest begins on {nearest}"
    )
    assert bond is not None
    resets = dict(bond.resets) | {reset.date: percent(reset.coupon_percent, "coupon_percent") or 0}
    return replace(instrument, bond=replace(bond, resets=tuple(sorted(resets.items()))))


def with_book_closure(instrument: Instrument, closure: DeclareBookClosure, today: date) -> Instrument:
    check_dates(date=closure.date, spot_from=closure.spot_from)
    refuse_if(
        closure.date <= today, f"date is {closure.date}; a book closure must begin after today, {today}"
    )
    refuse_if(
        closure.spot_from and closure.spot_from >= closure.date, "spot_from must be before the closure's date"
    )
    return replace(instrument, book_closure=BookClosure(closure.date, closure.spot_from, closure.entitlement))


def history_of(record: RecordHistory) -> History:
    days: dict[date, PastDay] = {}
    for day in record.days:
        check_dates(date=day.date)
        refuse_if(day.date in days, f"{record.symbol}'s history has {day.date} twice")
        refuse_if(
            day.volume is not None and not 0 <= day.volume < 10**15,
            "volume must be from 0 to 10^15",
            Reason.INVALID_NUMBER,
        )
        days[day.date] = PastDay(day.date, to_units(day.close, "close"), day.volume)
    return History(record.symbol, tuple(days.values()))


def digest_of(record: RecordHistory) -> str:
    """Enough to tell whether a file's history has changed since it was recorded."""
    return hashlib.sha256(msgspec.json.encode(record.days)).hexdigest()[:16]


def freeze_parameters(change: SetFreeze, operation_id: str) -> FreezeParameters:
    quantity = None if change.quantity is None else to_quantity(change.quantity, "quantity")
    return FreezeParameters(
        change.symbol,
        percent(change.percent, "percent"),
        quantity,
        money(change.value, "value"),
        operation_id,
    )


def _new_bond(listing: ListInstrument) -> Bond:
    """With no coupon it is a bill, on which no interest accrues."""
    issued, matures = listing.issue_date, listing.maturity_date
    check_dates(issue_date=issued, maturity_date=matures)
    face = to_units(Decimal(100) if listing.face_value is None else listing.face_value, "face_value")
    refuse_if(
        face % _HUNDRED_RUPEES,
        f"face_value is {format_units(face)}; use a multiple of 100",
        Reason.INVALID_NUMBER,
    )
    rate = percent(listing.coupon_percent, "coupon_percent") or 0
    frequency = (2 if rate else 0) if listing.coupons_a_year is None else listing.coupons_a_year
    refuse_if(
        frequency not in (1, 2, 3, 4, 6, 12) and (rate or frequency),
        f"coupons_a_year is {frequency}; use 1, 2, 3, 4, 6 or 12",
        Reason.INVALID_NUMBER,
    )
    refuse_if(
        frequency and not (issued and matures), "a bond with coupons needs its issue_date and maturity_date"
    )
    refuse_if(issued and matures and matures <= issued, "maturity_date must be after issue_date")
    day_count = listing.day_count or DayCount.ACTUAL_365
    return Bond(
        face // _HUNDRED_RUPEES,
        rate,
        frequency,
        issued,
        matures,
        day_count,
        money(listing.issue_size, "issue_size"),
    )
