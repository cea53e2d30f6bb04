"""CFS: which shares and financiers take part, and the way of a release to the share's shard."""

from datetime import date, timedelta
from typing import TypeVar

from msgspec.structs import replace

from mandi_common.contracts.financing import Roll
from mandi_common.contracts.instruments import in_force
from mandi_common.contracts.members import MemberKind
from mandi_common.contracts.operations import Operate, financing
from mandi_common.contracts.orders import Enter, Order, OrderType, Side, TimeInForce
from mandi_common.dates import check_dates
from mandi_common.money import format_units, scaled, to_money, to_quantity, to_units
from mandi_common.names import check_path_name
from mandi_common.refusal import Reason
from mandi_control.checks import money, refuse_if
from mandi_control.ids import book_of_contract
from mandi_control.routes import Routes
from mandi_control.state import ControlState

T = TypeVar("T")


class FinancingDesk:
    def __init__(self, state: ControlState, routes: Routes) -> None:
        self._state = state
        self._registry = state.registry
        self._routes = routes

    def set_category(self, change: financing.SetCfsCategory, request: Operate) -> None:
        """NCSS 6.4.3. It takes the place of a notice that has yet to run out."""
        share, today = self._registry.instrument(change.symbol), self._state.date_of(request.time)
        steps, is_new = share.cfs_categories, not share.cfs_categories
        if is_new:
            self._registry.check_financeable(share)
            refuse_if(change.category is None, f"{share.symbol} is not eligible for CFS", Reason.CONFLICT)
        since = _after_notice(change.effective, today, self._state.rulebook.cfs.list_notice_days)
        self._routes.instrument(
            replace(share, cfs_categories=_with_step(steps, today, since, change.category))
        )
        if is_new:
            self._routes.cfs_book(share)

    def set_commitment(self, change: financing.SetCommitment, request: Operate) -> None:
        """NCSS 6.7.1 to 6.7.3."""
        member, rules = self._registry.member(change.member), self._state.rulebook.cfs
        amount, today = to_money(change.amount, "amount", least=0), self._state.date_of(request.time)
        is_broker, committed = member.kind is MemberKind.BROKER, in_force(member.commitments, today) or 0
        least = scaled(rules.broker_commitment if is_broker else rules.non_broker_commitment)
        detail = (
            f"amount is {format_units(amount)}; {member.member} must commit at least {format_units(least)}"
        )
        refuse_if(amount < least and (amount or not committed), detail, Reason.NOT_ELIGIBLE)
        since = _after_notice(change.effective, today, rules.commitment_notice_days * (amount < committed))
        self._routes.member(replace(member, commitments=_with_step(member.commitments, today, since, amount)))

    def set_capital(self, change: financing.SetCfsCapital, _: Operate) -> None:
        """NCSS 6.8.1."""
        member, amount = self._registry.member(change.member), money(change.amount, "amount")
        if amount is not None:
            capital = member.net_capital or 0
            detail = f"{member.member} has no net capital on record; first set that"
            refuse_if(member.net_capital is None, detail, Reason.CONFLICT)
            detail = f"amount is {format_units(amount)}, and the net capital is {format_units(capital)}"
            refuse_if(amount > capital, detail, Reason.INVALID_NUMBER)
        self._routes.member(replace(member, cfs_capital=amount))

    def release(self, release: financing.ReleaseCfs, request: Operate) -> int:
        book = book_of_contract(release.contract, release.member, self._registry)
        if release.quantity is not None:
            to_quantity(release.quantity, "quantity")
        self._routes.matching(book).append(request)
        return 1

    def force_release(self, release: financing.ForceRelease, request: Operate) -> int:
        share = self._registry.instrument(release.symbol)
        refuse_if(not share.cfs_categories, f"{share.symbol} has no CFS book", Reason.NOT_ELIGIBLE)
        if release.member is not None:
            self._registry.member(release.member)
        self._routes.matching(share.symbol).append(request)
        return 1

    def roll_over(self, roll: financing.RollOverCfs, request: Operate) -> int:
        names = (roll.member, check_path_name(roll.order_id, "order_id"), roll.client)
        book = book_of_contract(roll.contract, roll.member, self._registry)
        account = self._registry.clients.find(roll.member, roll.client).account
        terms = (to_units(roll.rate_percent, "rate_percent"), to_quantity(roll.quantity, "quantity"))
        bid = Order(request.time, *names, book, Side.BUY, OrderType.LIMIT, *terms, TimeInForce.FOK)
        self._routes.risk(roll.member).append(Roll(request.operation_id, roll.contract, Enter(bid, account)))
        return 1


def _after_notice(wanted: date | None, today: date, days: int) -> date:
    check_dates(effective=wanted)
    earliest = today + timedelta(days=days)
    notice = f"it needs {days} days' notice, so " if days else ""
    refuse_if(wanted and wanted < earliest, f"effective is {wanted}; {notice}the earliest is {earliest}")
    return wanted or earliest


def _with_step(
    steps: tuple[tuple[date, T], ...], today: date, since: date, value: T
) -> tuple[tuple[date, T], ...]:
    """What holds today, and yesterday, whose end may be yet to run; and then the new term."""
    return *[each for each in steps if each[0] <= today and each[0] < since][-2:], (since, value)
