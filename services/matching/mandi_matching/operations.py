"""What operators, risk and negotiating members ask of a shard. An operation is answered to control."""

from collections.abc import Callable
from functools import partial

from mandi_common.contracts.clearing import Vetted
from mandi_common.contracts.events import EndCause, Handled, Pull, Retracted
from mandi_common.contracts.financing import Roll
from mandi_common.contracts.members import Member, Standing
from mandi_common.contracts.negotiation import Drop, Negotiate, ProposalKind
from mandi_common.contracts.operations import Operate, Operated
from mandi_common.contracts.operations.clearing import InitiateTransfer
from mandi_common.contracts.operations.financing import ForceRelease, ReleaseCfs
from mandi_common.contracts.operations.members import CancelAll
from mandi_common.contracts.operations.supervision import (
    CancelOrders,
    CancelTrade,
    DecideCancellation,
    DecideFreeze,
    Halt,
    Reinstate,
    Resume,
    Suspend,
)
from mandi_common.contracts.orders import Alter, Cancel
from mandi_common.contracts.supervision import FreezeParameters, MarketStatus, TradingStatus
from mandi_common.refusal import Reason, RefusalError, unknown_trade
from mandi_common.symbols import cfs_book_of
from mandi_matching.book import BookOrder
from mandi_matching.security import Security
from mandi_matching.shard import Shard


class Operations:
    def __init__(self, shard: Shard) -> None:
        self._shard = shard
        self._securities = shard.securities
        self._members = shard.members

    def operate(self, request: Operate) -> None:
        """Control has made sure that what it names exists."""
        self._advance(request.time)
        match operation := request.operation:
            case CancelOrders(symbol=str(symbol)) | CancelAll(symbol=str(symbol)) if not self._attempt(
                request.operation_id, partial(self._shard.security, symbol)
            ):
                pass
            case CancelOrders():
                orders = self._members.orders(operation.member, operation.client, operation.symbol)
                self._take_away(orders, EndCause.BY_EXCHANGE)
                self._shard.routes.control.append(Operated(request.operation_id, cancelled=len(orders)))
            case CancelAll():
                self._shard.routes.control.append(self._cancel_all(request, operation))
            case InitiateTransfer():
                unsettled = self._traded(operation.trade_id).unsettled
                self._attempt(request.operation_id, partial(unsettled.hand_on, request, operation.trade_id))
            case ReleaseCfs():
                self._answer(request.operation_id, partial(self._release, request, operation))
            case ForceRelease():
                self._answer(request.operation_id, partial(self._shard.portal.force, operation))
            case _:
                self._answer(request.operation_id, partial(self._supervise, request))
        self._shard.wind_up()

    def cancel_trade(self, vetted: Vetted) -> None:
        def check() -> None:
            self._traded(vetted.trade_id).unsettled.check_waiting(vetted)

        if self._attempt(vetted.request.operation_id, check):
            self.operate(vetted.request)

    def set_market_status(self, market: MarketStatus) -> None:
        self._advance(market.time)
        self._shard.shares.market = self._shard.debt.market = market
        for security in self._securities.values():
            security.review("", market.reason)
        self._shard.wind_up()

    def set_freeze_parameters(self, parameters: FreezeParameters) -> None:
        def run() -> None:
            status = self._shard.security(parameters.symbol).status
            has_any = (parameters.percent, parameters.quantity, parameters.value) != (None, None, None)
            status.controls.parameters = parameters if has_any else None
            status.refresh()

        self._answer(parameters.operation_id, run)

    def update_member(self, member: Member) -> None:
        """A suspended member's orders leave the books until it is reinstated, and its proposals for good."""
        name, suspended = member.member, self._members.suspended
        if (member.standing is Standing.SUSPENDED) == (name in suspended):
            return
        self._advance(member.changed)
        orders = self._members.orders(name)
        concerned = [self._securities[symbol] for symbol in sorted({order.symbol for order in orders})]
        if name in suspended:
            suspended.remove(name)
            for security in concerned:
                security.flow.unpark(name)
        else:
            suspended.add(name)
            for order in orders:
                if order.is_in_book():
                    self._securities[order.symbol].flow.park(order)
                elif order.conditions is not None and order.conditions.proposal_id:
                    self._securities[order.symbol].take_away(order, EndCause.BY_EXCHANGE)
        for security in concerned:
            security.settle_down()

    def pull(self, pull: Pull) -> None:
        self._advance(pull.time)
        owner = self._members.owner(pull.account)
        self._take_away([owner.orders[each] for each in pull.order_ids if each in owner.orders], pull.cause)

    def negotiate(self, step: Negotiate) -> None:
        def run() -> None:
            self._shard.admit(step.order.symbol, step.order.time).negotiation.negotiate(step)

        if not self._answer(step.operation_id, run) and step.proposal.kind is not ProposalKind.RFQ:
            self._members.owner(step.account).risk.append(Retracted(step.order.member, step.order.order_id))

    def roll_over(self, roll: Roll) -> None:
        bid, risk = roll.bid.order, self._members.owner(roll.bid.account).risk

        def run() -> None:
            self._shard.admit(bid.symbol, bid.time)
            self._shard.portal.of_contract(roll.contract).roll_over(roll)

        is_done = self._answer(roll.operation_id, run)
        risk.append(Handled(bid.member, bid.order_id, "") if is_done else Retracted(bid.member, bid.order_id))

    def drop(self, drop: Drop) -> None:
        self._advance(drop.time)
        negotiation = self._securities[drop.proposal.order.symbol].negotiation
        self._answer(drop.operation_id, partial(negotiation.drop, drop.proposal.proposal_id, drop.status))

    def _release(self, request: Operate, release: ReleaseCfs) -> str:
        """The hours hold as they do for an order."""
        self._shard.shares.check_hours(request.time)
        return self._shard.portal.release(release)

    def _supervise(self, request: Operate) -> None:
        operation, by = request.operation, request.by
        match operation:
            case Halt(symbol=str(symbol)) | Resume(symbol=str(symbol)):
                _set_halted(self._shard.security(symbol), isinstance(operation, Halt))
                self._review(symbol, by, operation.reason)
            case Suspend(symbol=str(symbol)) | Reinstate(symbol=str(symbol)):
                _set_suspended(self._shard.security(symbol), isinstance(operation, Suspend))
                self._review(symbol, by, operation.reason)
            case DecideFreeze():
                security = self._shard.security(operation.symbol)
                if not security.status.is_frozen:
                    raise RefusalError(Reason.CONFLICT, f"{operation.symbol} is not frozen")
                security.flow.thaw(operation.allow, by, operation.reason)
            case CancelTrade():
                self._traded(operation.trade_id).unsettled.request(operation.trade_id, by, operation.reason)
            case DecideCancellation():
                security = self._traded(operation.trade_id)
                security.unsettled.decide(operation.trade_id, by, approve=operation.approve)
                security.market.auction.indicate()  # The last trade is an auction's reference.
            case _:
                raise RefusalError(Reason.INVALID_TERMS, "this is not an operation on a security")

    def _cancel_all(self, request: Operate, operation: CancelAll) -> Operated:
        """Each order is cancelled as if by name, so some may stay."""
        cancelled, refusal = 0, None
        for order in self._members.orders(operation.member, operation.client, operation.symbol):
            cancel = Cancel(request.time, operation.member, order.order_id, "", order.symbol)
            try:
                if order.leaves:  # An earlier cancel may have let it trade.
                    self._shard.admit(order.symbol, request.time).alter(
                        Alter(cancel, order.owner.account), order.owner
                    )
                    cancelled += 1
            except RefusalError as error:
                refusal = refusal or error
        if refusal is None:
            return Operated(request.operation_id, cancelled=cancelled)
        return Operated(request.operation_id, refusal.reason, refusal.detail, cancelled)

    def _take_away(self, orders: list[BookOrder], cause: EndCause) -> None:
        for order in orders:
            self._securities[order.symbol].take_away(order, cause)
        for symbol in sorted({order.symbol for order in orders}):
            self._securities[symbol].settle_down()

    def _traded(self, trade_id: str) -> Security:
        security = self._securities.get(trade_id.rsplit("-", 2)[0])
        if security is None:  # Its contract has ended.
            raise unknown_trade(trade_id)
        return security

    def _review(self, symbol: str, by: str, reason: str) -> None:
        for security in (self._securities[symbol], *self._shard.board.books_on(symbol)):
            security.review(by, reason)
        if symbol in self._shard.portal.lendings:
            self._securities[cfs_book_of(symbol)].review(by, reason)

    def _advance(self, time: int) -> None:
        """An operator is never too late for a phase, and never takes the clock past its end."""
        shard = self._shard
        shard.advance(min(time, shard.shares.phase_ends_at - 1, shard.debt.phase_ends_at - 1))

    def _answer(self, operation_id: str, work: Callable[[], str | None]) -> bool:
        """What the work returns is the answer's detail."""

        def run() -> None:
            detail = work()
            if operation_id:
                self._shard.routes.control.append(Operated(operation_id, detail=detail or ""))

        return self._attempt(operation_id, run)

    def _attempt(self, operation_id: str, work: Callable[[], object]) -> bool:
        """Only a refusal is answered."""
        try:
            work()
        except RefusalError as refusal:
            if operation_id:
                self._shard.routes.control.append(Operated(operation_id, refusal.reason, refusal.detail))
            return False
        return True


def _set_halted(security: Security, is_halted: bool) -> None:
    """Resuming also calls an auction that was put off (PSX 8A 8.16)."""
    controls, symbol = security.status.controls, security.listing.symbol
    if is_halted and controls.is_halted:
        raise RefusalError(Reason.CONFLICT, f"{symbol} is already halted")
    if not (is_halted or controls.is_halted or controls.order_entry_until or controls.halted_until):
        advice = (
            " by itself; resume its underlying" if security.status.current is TradingStatus.HALTED else ""
        )
        advice = " by itself; resume the whole market" if security.session.market.is_halted else advice
        raise RefusalError(Reason.CONFLICT, f"{symbol} is not halted{advice}")
    controls.is_halted, controls.order_entry_until, controls.halted_until = is_halted, None, None


def _set_suspended(security: Security, is_suspended: bool) -> None:
    """PSX 8.17.1 and 8.17.5."""
    controls, symbol = security.status.controls, security.listing.symbol
    if is_suspended == controls.is_suspended:
        advice = " by itself; reinstate the whole market" if security.session.market.is_suspended else ""
        raise RefusalError(
            Reason.CONFLICT,
            f"{symbol} is {'already suspended' if is_suspended else 'not suspended' + advice}",
        )
    controls.is_suspended = is_suspended
