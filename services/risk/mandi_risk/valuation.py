"""What each item of a member's collateral counts for (NCSS 5.6, 6.8.7)."""

from datetime import date

from mandi_common.contracts.instruments import Bond
from mandi_common.contracts.risk import Form, Guarantee
from mandi_common.contracts.risk_lines import CollateralLine
from mandi_common.debt import coupons, interest
from mandi_common.money import HUNDRED_PERCENT, PAISA, SCALE, percent_of, round_half_up
from mandi_risk.state import Broker, RiskState

_PAR = 100 * SCALE
_AS_CASH = (Form.CASH, Form.BANK_GUARANTEE, Form.UNDERTAKING)


def collateral_of(broker: Broker, state: RiskState) -> int | None:
    return None if broker.cash is None else sum(line.value for line in items_of(broker, state, date.min))


def cash_shortfall_of(broker: Broker, state: RiskState) -> int:
    """Of what CFS needs in cash. Guarantees and undertakings count as that (chapter 6's Annexure 1)."""
    if broker.cash is None or not broker.cfs.in_cash:
        return 0
    cash = sum(line.value for line in items_of(broker, state, date.min) if line.form in _AS_CASH)
    return max(broker.cfs.in_cash - cash, 0)


def items_of(broker: Broker, state: RiskState, dated: date) -> list[CollateralLine]:
    member, cash, day = broker.member.member, broker.cash, state.rated_for or date.min
    return [
        *([CollateralLine(dated, member, Form.CASH, "", cash, cash)] if cash else []),
        *(_pledge(member, symbol, quantity, state, dated) for symbol, quantity in broker.pledges.items()),
        *(_guarantee(member, each, day, dated) for each in broker.guarantees.values()),
    ]


def objection(member: str, symbol: str, state: RiskState) -> str:
    """Why the member cannot use the security at all, if it cannot (NCSS 6.8.6.2, 6.8.6.3)."""
    is_own = state.instruments[symbol].issuer == member
    return f"{member} issued it" if is_own else state.haircuts[symbol].ineligible


def _pledge(member: str, symbol: str, quantity: int, state: RiskState, dated: date) -> CollateralLine:
    """A ceiling may have fallen since it was pledged, and then only so much counts (NCSS 5.8.3)."""
    terms, basis, note = state.haircuts[symbol], state.bases[symbol], objection(member, symbol, state)
    accepted = 0 if note else quantity
    if terms.member_ceiling is not None and accepted > terms.member_ceiling:
        accepted, note = terms.member_ceiling, "the rest is above the member's ceiling"
    bond = state.instruments[symbol].bond
    price = basis.close if bond is None else min(basis.close, _yet_to_pay(bond, state.rated_for or date.min))
    each, kept_percent = price * basis.hundreds, HUNDRED_PERCENT - (terms.haircut_percent or 0)
    return CollateralLine(
        date=dated,
        member=member,
        form=terms.form,
        item=symbol,
        market_value=round_half_up(quantity * each, 1, PAISA),
        value=percent_of(accepted * each, kept_percent),
        quantity=quantity,
        accepted_quantity=accepted,
        price=price,
        haircut_percent=terms.haircut_percent,
        note=note,
    )


def _yet_to_pay(bond: Bond, day: date) -> int:
    """On Rs 100 of face value. Debt has no price limits, so one trade could otherwise name any value."""
    return _PAR + int(sum(interest(bond, each, each.end) for each in coupons(bond) if each.end > day))


def _guarantee(member: str, guarantee: Guarantee, day: date, dated: date) -> CollateralLine:
    note = ""
    if guarantee.is_withdrawn:
        note = f"it is withdrawn, and held until {guarantee.held_until}"
    elif day < guarantee.first_day:
        note = f"it counts from {guarantee.first_day}"
    elif day > guarantee.last_day:
        note = f"it expires on {guarantee.held_until}"
    return CollateralLine(
        date=dated,
        member=member,
        form=guarantee.form,
        item=guarantee.reference,
        market_value=guarantee.amount,
        value=0 if note else guarantee.amount,
        guarantor=guarantee.guarantor,
        counts_until=None if guarantee.last_day == date.max else guarantee.last_day,
        note=note,
    )
