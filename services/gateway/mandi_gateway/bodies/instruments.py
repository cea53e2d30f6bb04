"""An instrument and its days as JSON."""

import datetime

from msgspec import Struct
from msgspec.structs import asdict

from mandi_common.contracts.events import CloseMethod, DayTerms
from mandi_common.contracts.instruments import (
    Bond,
    CfsCategory,
    CorporateAction,
    DayCount,
    Instrument,
    InstrumentKind,
    in_force,
)
from mandi_common.contracts.published import Statistics
from mandi_common.contracts.supervision import TradingStatus
from mandi_common.debt import Coupon, interest
from mandi_common.money import SCALE, format_optional, format_units, round_half_up, scaled
from mandi_common.symbols import cfs_book_of, share_of_book
from mandi_gateway.bodies.contracts import ContractTermsBody, show_contract_terms
from mandi_gateway.view import View


class DayBody(Struct):
    date: datetime.date
    previous_close: str
    lower_limit: str | None
    upper_limit: str | None
    open: str | None
    high: str | None
    low: str | None
    last: str | None
    volume: int
    turnover: str
    trades: int
    close: str | None
    close_method: CloseMethod | None


class AllowancesBody(Struct):
    uin: int
    member: int
    market: int


class TermsBody(Struct):
    settlement_date: datetime.date
    average_volume: int
    odd_lot_lower_limit: str | None
    odd_lot_upper_limit: str | None
    short_sale_allowances: AllowancesBody | None
    accrued_interest: str | None


class BondBody(Struct):
    face_value: str
    coupon_percent: str
    coupons_a_year: int
    issue_date: datetime.date | None
    maturity_date: datetime.date | None
    day_count: DayCount
    issue_size: str | None


class CouponBody(Struct):
    start: datetime.date
    end: datetime.date
    coupon_percent: str
    interest: str


class ActionBody(Struct):
    ex_date: datetime.date
    dividend: str
    special: bool
    bonus_percent: str
    rights_percent: str
    rights_price: str
    split_from: int
    split_to: int
    taxed: bool


class CfsBody(Struct):
    """Of a share that has a CFS book, and of that book. With no category, nothing new is financed."""

    share: str
    book: str
    category: CfsCategory | None
    next_category: CfsCategory | None
    next_from: datetime.date | None


class InstrumentBody(Struct):
    symbol: str
    kind: InstrumentKind
    status: TradingStatus
    status_reason: str
    lot_size: int
    tick_size: str
    margin_percent: str
    free_float: int | None
    book_closure: datetime.date | None
    corporate_actions: list[ActionBody]
    bond: BondBody | None
    contract: ContractTermsBody | None
    cfs: CfsBody | None
    terms: TermsBody | None
    day: DayBody | None


def show_instrument(instrument: Instrument, view: View) -> InstrumentBody:
    """A contract has its underlying's margin rate, and a CFS book its share's."""
    symbol, contract = instrument.symbol, instrument.contract
    listing, day = view.state.listing_of(symbol), view.day_of(symbol)
    share = (
        view.state.instruments[share_of_book(symbol)] if instrument.kind is InstrumentKind.CFS else instrument
    )
    percent = view.state.margin_rates.get(
        contract.underlying if contract else share.symbol, share.margin_percent
    )
    status, status_reason = view.state.status_of(symbol)
    return InstrumentBody(
        symbol=instrument.symbol,
        kind=instrument.kind,
        status=status,
        status_reason=status_reason,
        lot_size=instrument.lot_size,
        tick_size=format_units(instrument.tick_size),
        margin_percent=format_units(
            scaled(view.rulebook.risk.margin_percent) if percent is None else percent
        ),
        free_float=instrument.free_float,
        book_closure=instrument.book_closure.date if instrument.book_closure else None,
        corporate_actions=[_show_action(each) for each in instrument.actions],
        bond=_show_bond(instrument.bond) if instrument.bond else None,
        contract=show_contract_terms(contract) if contract else None,
        cfs=_show_cfs(share, view) if share.cfs_categories else None,
        terms=_show_terms(listing.terms) if listing.terms else None,
        day=show_day(day) if day else None,
    )


def show_day(day: Statistics) -> DayBody:
    return DayBody(
        date=day.date,
        previous_close=format_units(day.previous_close),
        lower_limit=format_optional(day.lower_limit),
        upper_limit=format_optional(day.upper_limit),
        open=format_optional(day.open),
        high=format_optional(day.high),
        low=format_optional(day.low),
        last=format_optional(day.last),
        volume=day.volume,
        turnover=format_units(day.turnover),
        trades=day.trades,
        close=format_optional(day.close),
        close_method=day.close_method,
    )


def show_coupon(coupon: Coupon, bond: Bond) -> CouponBody:
    earned = round_half_up(*interest(bond, coupon, coupon.end).as_integer_ratio(), 1)
    return CouponBody(coupon.start, coupon.end, format_units(coupon.percent), format_units(earned))


def _show_action(action: CorporateAction) -> ActionBody:
    return ActionBody(
        ex_date=action.ex_date,
        dividend=format_units(action.dividend),
        special=action.is_special,
        bonus_percent=format_units(action.bonus_percent),
        rights_percent=format_units(action.rights_percent),
        rights_price=format_units(action.rights_price),
        split_from=action.split_from,
        split_to=action.split_to,
        taxed=action.is_taxed,
    )


def _show_cfs(share: Instrument, view: View) -> CfsBody:
    today, (since, latest) = view.state.today, share.cfs_categories[-1]
    coming = (latest, since) if since > today else (None, None)
    return CfsBody(share.symbol, cfs_book_of(share.symbol), in_force(share.cfs_categories, today), *coming)


def _show_bond(bond: Bond) -> BondBody:
    return BondBody(
        face_value=format_units(bond.hundreds * 100 * SCALE),
        coupon_percent=format_units(bond.coupon_percent),
        coupons_a_year=bond.coupons_a_year,
        issue_date=bond.issue_date,
        maturity_date=bond.maturity_date,
        day_count=bond.day_count,
        issue_size=format_optional(bond.issue_size),
    )


def _show_terms(terms: DayTerms) -> TermsBody:
    lower, upper = terms.odd_lot_limits or (None, None)
    return TermsBody(
        settlement_date=terms.settlement_date,
        average_volume=terms.average_volume,
        odd_lot_lower_limit=format_optional(lower),
        odd_lot_upper_limit=format_optional(upper),
        short_sale_allowances=AllowancesBody(**asdict(terms.short_allowances))
        if terms.short_allowances
        else None,
        accrued_interest=format_optional(terms.accrued_interest),
    )
