"""Operations on margin rates, limits and collateral. A member's collateral is its risk shard's to judge."""

from datetime import date, timedelta

from msgspec.structs import replace

from mandi_common.contracts.instruments import InstrumentKind
from mandi_common.contracts.members import MemberKind
from mandi_common.contracts.operations import Operate, risk
from mandi_common.contracts.operations.reference import SetCollateral
from mandi_common.contracts.risk import (
    CollateralChange,
    FirstDayAhead,
    Form,
    GiveNotice,
    Guarantee,
    Lodge,
    MoveCash,
    MovePledge,
    SetCash,
    Unpledged,
)
from mandi_common.dates import check_dates
from mandi_common.money import to_money, to_quantity
from mandi_common.names import check_name
from mandi_common.refusal import Reason
from mandi_common.rulebook.risk import Rating, share_of
from mandi_control.checks import free_float, liquidity_days, money, refuse_if
from mandi_control.clock import Clock
from mandi_control.routes import Routes
from mandi_control.state import ControlState


class RiskDesk:
    def __init__(self, state: ControlState, routes: Routes, clock: Clock) -> None:
        self._state = state
        self._registry = state.registry
        self._routes = routes
        self._clock = clock

    def set_liquidity_days(self, change: risk.SetLiquidityDays, _: Operate) -> None:
        instrument = self._registry.instrument(change.symbol)
        self._routes.instrument(replace(instrument, liquidity_days=liquidity_days(change.liquidity_days)))

    def set_free_float(self, change: risk.SetFreeFloat, _: Operate) -> None:
        changed = replace(self._registry.instrument(change.symbol), free_float=free_float(change.free_float))
        self._registry.check_indices(changed)
        self._routes.instrument(changed)

    def set_eligibility(self, change: risk.SetEligibility, _: Operate) -> None:
        instrument = self._registry.instrument(change.symbol)
        is_tfc = instrument.kind is InstrumentKind.CORPORATE_DEBT
        refuse_if(change.rating and not is_tfc, f"a rating is for corporate debt, not {instrument.kind}")
        if change.issuer is not None:
            self._registry.member(change.issuer)
        self._routes.instrument(
            replace(instrument, eligibility=change.eligibility, rating=change.rating, issuer=change.issuer)
        )

    def set_net_capital(self, change: risk.SetNetCapital, _: Operate) -> None:
        member = self._registry.member(change.member)
        self._routes.member(replace(member, net_capital=money(change.net_capital, "net_capital")))

    def set_collateral(self, change: SetCollateral, request: Operate) -> int:
        member, amount = self._registry.member(change.member), money(change.collateral, "collateral")
        self._routes.member(replace(member, collateral=amount))
        return self._pass_on(SetCash(request.operation_id, request.time, member.member, amount))

    def move_cash(self, change: risk.DepositCash | risk.ReleaseCash, request: Operate) -> int:
        amount = to_money(change.amount, "amount") * (1 if isinstance(change, risk.DepositCash) else -1)
        return self._pass_on(MoveCash(request.operation_id, request.time, change.member, amount))

    def pledge(self, pledge: risk.PledgeSecurities, request: Operate) -> int:
        """It counts towards the market-wide ceiling (NCSS 6.8.6.2.1) until risk says that it does not."""
        self._registry.member(pledge.member)
        instrument, symbol = self._registry.instrument(pledge.symbol), pledge.symbol
        total = self._state.pledged.get(symbol, 0) + to_quantity(pledge.quantity, "quantity")
        if instrument.free_float is not None and instrument.bond is None:
            ceiling = share_of(instrument.free_float, self._state.rulebook.collateral.market_percent)
            detail = (
                f"all members' pledges of {symbol} would be {total}, which is {total - ceiling}"
                f" more than the market-wide ceiling of {ceiling}"
            )
            refuse_if(total > ceiling, detail, Reason.CONCENTRATION_LIMIT)
        self._state.pledged[symbol] = total
        self._announce_first_day(pledge.member, request.time)
        return self._pass_on(
            MovePledge(request.operation_id, request.time, pledge.member, symbol, pledge.quantity)
        )

    def release(self, release: risk.ReleaseSecurities, request: Operate) -> int:
        symbol = self._registry.instrument(release.symbol).symbol
        quantity = -to_quantity(release.quantity, "quantity")
        return self._pass_on(MovePledge(request.operation_id, request.time, release.member, symbol, quantity))

    def unpledged(self, unpledged: Unpledged) -> None:
        self._state.pledged[unpledged.symbol] -= unpledged.quantity

    def lodge(self, paper: risk.LodgeGuarantee | risk.LodgeUndertaking, request: Operate) -> int:
        """A bank's guarantee is entered on the next business day (NCSS 5.5.3), an undertaking at once."""
        member, today = self._registry.member(paper.member), self._state.date_of(request.time)
        if isinstance(paper, risk.LodgeGuarantee):
            form, first_day = Form.BANK_GUARANTEE, self._clock.calendar.next_settlement_day(today)
            guarantor = check_name(paper.guarantor, "guarantor")
        else:
            form, first_day, guarantor = Form.UNDERTAKING, today, member.member
            detail = f"{member.member} is a broker, and only an institution may give an undertaking"
            refuse_if(member.kind is MemberKind.BROKER, detail, Reason.NOT_ELIGIBLE)
        self._check_rating(guarantor, paper.rating)
        days = (first_day, self._last_day(paper.expires, first_day), paper.expires or date.max)
        reference = check_name(paper.reference, "reference")
        guarantee = Guarantee(form, reference, guarantor, to_money(paper.amount, "amount"), *days)
        return self._pass_on(Lodge(request.operation_id, request.time, member.member, guarantee))

    def give_notice(self, notice: risk.WithdrawGuarantee, request: Operate) -> int:
        today, reference = self._state.date_of(request.time), notice.reference
        until = self._clock.calendar.settlement_day_after(today, self._state.rulebook.collateral.notice_days)
        check_name(reference, "reference")
        return self._pass_on(GiveNotice(request.operation_id, request.time, notice.member, reference, until))

    def _announce_first_day(self, member: str, time: int) -> None:
        timetable, calendar = self._state.timetable, self._clock.calendar
        if not timetable.today and timetable.traded_through == date.min:
            first = calendar.next_trading_day(
                timetable.last_date or calendar.date_of(time) - timedelta(days=1)
            )
            self._routes.risk(member).append(FirstDayAhead(first, self._state.rulebook))

    def _check_rating(self, guarantor: str, rating: Rating) -> None:
        least = self._state.rulebook.collateral.guarantor_rating
        detail = f"{guarantor} is rated {rating}, and must be rated {least} or better"
        refuse_if(not rating.is_at_least(least), detail, Reason.NOT_ELIGIBLE)

    def _last_day(self, expires: date | None, first_day: date) -> date:
        if expires is None:
            return date.max
        check_dates(expires=expires)
        days = self._state.rulebook.collateral.expiry_days
        last_day = self._clock.calendar.settlement_day_before(expires, days)
        detail = f"it would count only until {last_day}, {days} business days before it expires"
        refuse_if(last_day < first_day, detail, Reason.NOT_ELIGIBLE)
        return last_day

    def _pass_on(self, change: CollateralChange) -> int:
        self._routes.risk(change.member).append(change)
        return 1
