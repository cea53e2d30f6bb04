"""Operations that control has passed to clearing. Each is answered to control, here or further on."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

from mandi_clearing.margin_financing import MarginFinancingDesk
from mandi_clearing.parts import Parts
from mandi_clearing.transfers import Transfers
from mandi_common.contracts.clearing import Forfeited, Underlying, Vetted
from mandi_common.contracts.events import Trade
from mandi_common.contracts.operations import (
    Operate,
    Operated,
    RefusedItem,
    Tally,
    billing,
    clearing,
    financing,
)
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation
from mandi_common.refusal import RefusalError

T = TypeVar("T")


class _Later:
    """Another service answers, or hands the request back."""


_LATER = _Later()
Outcome = Tally | str | _Later | None


class Desk:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._house = parts.house
        transfers, confirmations = parts.transfers, parts.confirmations
        self._handlers: dict[type, Callable[[Any, Operate], Outcome]] = {
            clearing.ConfirmPayment: lambda one, _: _once(confirmations.confirm_payment(one, one.bank)),
            clearing.ConfirmDelivery: lambda one, _: _once(confirmations.confirm_delivery(one)),
            clearing.ConfirmPayments: lambda many, _: _tally(
                many.items, partial(confirmations.confirm_payment, bank=many.bank)
            ),
            clearing.ConfirmDeliveries: lambda many, _: _tally(many.items, confirmations.confirm_delivery),
            clearing.LockInTrades: self._lock_in,
            clearing.ReprocessTrades: self._reprocess,
            clearing.MapTrader: parts.locked_in.map_trader,
            clearing.TagUin: transfers.tag_uin,
            clearing.ApproveBtb: transfers.approve_btb,
            clearing.InitiateTransfer: self._initiate_on_locked_in,
            clearing.AffirmTransfer: lambda one, request: self._keeper_of(one.transfer).affirm(one, request),
            clearing.RejectTransfer: lambda one, request: self._keeper_of(one.transfer).reject(one, request),
            clearing.CancelTransfer: lambda one, request: self._keeper_of(one.transfer).cancel(one, request),
            financing.ApproveMarginFinancing: parts.margin_financing.approve,
            financing.InitiateMarginFinancing: parts.margin_financing.initiate,
            financing.ReverseMarginFinancing: parts.margin_financing.reverse,
            financing.ReclaimEntitlement: parts.entitlements.reclaim,
            billing.SetWithholdingTax: parts.bills.set_tax,
            billing.AdjustBill: parts.bills.adjust,
            billing.DecideAdjustment: parts.bills.decide,
            billing.SubmitChallan: parts.bills.submit_challan,
            clearing.SquareUp: parts.market.enter,
            clearing.WithdrawSquareUp: parts.market.withdraw,
            clearing.AllocateLoss: self._allocate_loss,
            clearing.RecoverLoss: parts.defaults.recover,
            clearing.WithholdDelivery: parts.stand_ins.withhold_delivery,
            clearing.WithholdPayment: parts.stand_ins.withhold_payment,
            CancelTrade: self._pass_to_matching,
            DecideCancellation: self._pass_to_matching,
        }

    def operate(self, request: Operate) -> None:
        self._answer(request, partial(self._handlers[type(request.operation)], request.operation, request))

    def initiate(self, underlying: Underlying) -> None:
        self._answer(underlying.request, partial(self._initiate, underlying.request, underlying.trade))

    def share_loss(self, forfeited: Forfeited) -> None:
        self._answer(forfeited.request, partial(self._parts.defaults.forfeited, forfeited))

    def _answer(self, request: Operate, work: Callable[[], Outcome]) -> None:
        self._house.advance(request.time)
        try:
            outcome = work()
        except RefusalError as refusal:
            self._house.control.append(Operated(request.operation_id, refusal.reason, refusal.detail))
            return
        if isinstance(outcome, Tally):
            self._house.control.append(Operated(request.operation_id, tally=outcome))
        elif not isinstance(outcome, _Later):
            self._house.control.append(Operated(request.operation_id, detail=outcome or ""))

    def _keeper_of(self, transfer: str) -> Transfers | MarginFinancingDesk:
        is_financing = transfer in self._house.state.margin_financing.lines
        return self._parts.margin_financing if is_financing else self._parts.transfers

    def _lock_in(self, file: clearing.LockInTrades, _: Operate) -> Tally:
        return self._take_trades(file.items, partial(self._parts.locked_in.lock_in, beside_it=set()))

    def _reprocess(self, _order: clearing.ReprocessTrades, _: Operate) -> str:
        invalid = list(self._house.state.locked_in.invalid.values())
        tally = self._take_trades(invalid, self._parts.locked_in.reprocess)
        return f"{tally.accepted} taken in, {len(tally.refused)} still invalid"

    def _take_trades(self, rows: Iterable[T], take: Callable[[T], bool]) -> Tally:
        """One that is mended late may change obligations that have gone out."""
        tally = _tally(rows, take)
        self._parts.obligations.issue()
        return tally

    def _initiate_on_locked_in(self, order: clearing.InitiateTransfer, request: Operate) -> str:
        return self._initiate(request, self._house.state.locked_in.today.get(order.trade_id))

    def _initiate(self, request: Operate, trade: Trade | None) -> str:
        assert isinstance(request.operation, clearing.InitiateTransfer)
        return self._parts.transfers.initiate(request.operation, trade)

    def _allocate_loss(self, allocation: clearing.AllocateLoss, request: Operate) -> _Later:
        self._parts.defaults.allocate(allocation, request)
        return _LATER

    def _pass_to_matching(self, step: CancelTrade | DecideCancellation, request: Operate) -> _Later:
        """Nothing stands in the way of turning a cancellation down."""
        message: Operate | Vetted = request
        symbol, day, _ = step.trade_id.rsplit("-", 2)
        if isinstance(step, CancelTrade) or step.approve:
            self._parts.transfers.check_none(step.trade_id)
            message = Vetted(
                request,
                step.trade_id,
                self._house.state.day.date,
                self._parts.dealings.financed_on(day, symbol),
            )
        self._house.tell_matching(symbol, message)
        return _LATER


def _once(is_new: bool) -> str:
    return "" if is_new else "it had been confirmed before, and counts once"


def _tally(items: Iterable[T], take: Callable[[T], bool]) -> Tally:
    outcomes, refused = [], []
    for number, item in enumerate(items, start=1):
        try:
            outcomes.append(take(item))
        except RefusalError as refusal:
            refused.append(RefusedItem(number, refusal.reason, refusal.detail))
    return Tally(outcomes.count(True), outcomes.count(False), tuple(refused))
