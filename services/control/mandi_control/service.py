"""The control service."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from mandi_common.calendar import Calendar
from mandi_common.codec import Codec
from mandi_common.contracts.alerts import AlertNoted
from mandi_common.contracts.derivatives import Reviewed
from mandi_common.contracts.events import Closed
from mandi_common.contracts.negotiation import Proposal
from mandi_common.contracts.operations import (
    Audited,
    Operate,
    Operated,
    derivatives,
    financing,
    founding,
    members,
    reference,
    risk,
    supervision,
)
from mandi_common.contracts.risk import Unpledged
from mandi_common.contracts.schedule import Alarm, Tick
from mandi_common.contracts.supervision import Cancellation
from mandi_common.names import check_text
from mandi_common.refusal import RefusalError
from mandi_common.service import Service
from mandi_common.terminals import check_terminal
from mandi_common.topology import Topic
from mandi_control.actions import ActionDesk
from mandi_control.clearing import CLEARING_OPERATIONS, ClearingDesk
from mandi_control.clock import Clock
from mandi_control.derivatives import DerivativesDesk
from mandi_control.docket import Pending
from mandi_control.financing import FinancingDesk
from mandi_control.negotiation import NegotiationDesk
from mandi_control.reference import ReferenceDesk
from mandi_control.risk import RiskDesk
from mandi_control.routes import Routes
from mandi_control.state import ControlState
from mandi_control.supervision import SupervisionDesk

# It carries an operation out, or returns how many services it has passed it to. It may raise RefusalError.
Handler = Callable[[Any, Operate], int | None]

_CODEC = Codec(ControlState)


class Control(Service):
    def __init__(self) -> None:
        super().__init__(Topic.CONTROL)
        self._take_up(ControlState())

    @property
    def calendar(self) -> Calendar:
        return self._clock.calendar

    def next_due(self) -> int:
        """The clock need not tick before this instant."""
        return self.state.timetable.next_due(self.calendar)

    def next_phase(self) -> int:
        """When the next thing is due in trading, whatever clearing does before it."""
        return self.state.timetable.next_scheduled(self.calendar)

    def snapshot(self) -> list[bytes]:
        return [_CODEC.encode(self.state)]

    def restore(self, parts: list[bytes]) -> None:
        self._take_up(_CODEC.decode(parts[0]))

    def _take_up(self, state: ControlState) -> None:
        self.state = state
        self._routes = routes = Routes(state, self.outbox)
        self._clock = Clock(state, routes)
        deals = NegotiationDesk(state, routes)
        self._operations = _table(
            self._clock, ReferenceDesk(state, routes), SupervisionDesk(state, routes), deals
        )
        self._operations |= dict.fromkeys(CLEARING_OPERATIONS, ClearingDesk(state, routes).pass_on)
        risks = RiskDesk(state, routes, self._clock)
        self._operations |= _risk_table(risks)
        actions, offerings = ActionDesk(state, routes), DerivativesDesk(state, routes)
        self._operations |= _derivatives_table(self._clock, actions, offerings)
        self._operations |= _financing_table(FinancingDesk(state, routes))
        self.handlers = {
            Closed: actions.hear_close,
            Reviewed: lambda reviewed: self._hear_answer(offerings.conclude(reviewed)),
            Tick: self._clock.tick,
            Alarm: state.timetable.set_alarm,
            Operate: self._operate,
            Operated: self._hear_answer,
            Proposal: deals.hear,
            Unpledged: risks.unpledged,
            Cancellation: routes.publish,
            AlertNoted: routes.publish,
        }

    def _operate(self, request: Operate) -> None:
        docket, operation_id = self.state.docket, request.operation_id
        if operation_id in docket.outcomes:
            self._routes.publish(docket.outcomes[operation_id])
        elif operation_id not in docket.pending:
            if request.time < self.state.timetable.now:
                request = replace(request, time=self.state.timetable.now)
            try:
                awaited = self._apply(request)
            except RefusalError as refusal:
                self._conclude(request, Operated(operation_id, refusal.reason, refusal.detail))
                return
            if awaited:
                docket.pending[operation_id] = Pending(request, awaited)
            else:
                self._conclude(request, Operated(operation_id))

    def _apply(self, request: Operate) -> int | None:
        operation = request.operation
        if operation.reason:
            check_text(operation.reason, "reason")
        if isinstance(operation, members.MemberOperation):
            check_terminal(self.state.registry.member(operation.member), request.terminal)
        return self._operations[type(operation)](operation, request)

    def _hear_answer(self, answer: Operated) -> None:
        if (concluded := self.state.docket.hear(answer)) is not None:
            self._conclude(*concluded)

    def _conclude(self, request: Operate, outcome: Operated) -> None:
        self.state.docket.remember(outcome)
        if request.by:
            self._routes.publish(Audited(request, outcome))
        self._routes.publish(outcome)


def _derivatives_table(clock: Clock, actions: ActionDesk, desk: DerivativesDesk) -> dict[type, Handler]:
    return {
        derivatives.DeclareCorporateAction: actions.declare,
        derivatives.SetKibor: clock.set_kibor,
        derivatives.SetDerivatives: desk.set_products,
        derivatives.SetDerivativeTerms: desk.set_terms,
        derivatives.SetHolding: desk.set_holding,
        derivatives.ReviewEligibility: desk.review,
        derivatives.ForceSettlement: desk.force_settlement,
    }


def _financing_table(desk: FinancingDesk) -> dict[type, Handler]:
    return {
        financing.SetCfsCategory: desk.set_category,
        financing.SetCommitment: desk.set_commitment,
        financing.SetCfsCapital: desk.set_capital,
        financing.ReleaseCfs: desk.release,
        financing.RollOverCfs: desk.roll_over,
        financing.ForceRelease: desk.force_release,
    }


def _risk_table(desk: RiskDesk) -> dict[type, Handler]:
    return {
        reference.SetCollateral: desk.set_collateral,
        risk.SetLiquidityDays: desk.set_liquidity_days,
        risk.SetFreeFloat: desk.set_free_float,
        risk.SetNetCapital: desk.set_net_capital,
        risk.SetEligibility: desk.set_eligibility,
        risk.DepositCash: desk.move_cash,
        risk.ReleaseCash: desk.move_cash,
        risk.PledgeSecurities: desk.pledge,
        risk.ReleaseSecurities: desk.release,
        risk.LodgeGuarantee: desk.lodge,
        risk.LodgeUndertaking: desk.lodge,
        risk.WithdrawGuarantee: desk.give_notice,
    }


def _table(
    clock: Clock, records: ReferenceDesk, watch: SupervisionDesk, deals: NegotiationDesk
) -> dict[type, Handler]:
    return {
        founding.AdoptRulebook: clock.adopt_rulebook,
        founding.UseShards: clock.use_shards,
        founding.WindDown: clock.wind_down,
        founding.StartClock: records.start_clock,
        founding.IssueKey: records.issue_key,
        founding.RevokeKey: records.revoke_key,
        reference.DeclareHoliday: clock.declare_holiday,
        reference.ChangeHours: clock.change_hours,
        reference.ListInstrument: records.list_instrument,
        reference.SetMarginRate: records.set_margin_rate,
        reference.SetCoupon: records.set_coupon,
        reference.DeclareBookClosure: records.declare_book_closure,
        reference.RecordHistory: records.record_history,
        reference.DefineIndex: records.define_index,
        reference.SetConstituents: records.set_constituents,
        reference.AdmitMember: records.admit_member,
        reference.SetBank: records.set_bank,
        reference.SetRateLimit: records.set_rate_limit,
        reference.RegisterClient: records.register_client,
        reference.EnableInterExchange: records.enable_inter_exchange,
        reference.CloseClient: records.close_client,
        reference.SetCustody: records.set_custody,
        reference.SetBuyingCapacity: records.set_buying_capacity,
        supervision.Halt: watch.halt_or_resume,
        supervision.Resume: watch.halt_or_resume,
        supervision.Suspend: watch.suspend_or_reinstate,
        supervision.Reinstate: watch.suspend_or_reinstate,
        supervision.ReduceOnly: watch.reduce_only,
        supervision.CancelOrders: watch.cancel_orders,
        supervision.SetFreeze: watch.set_freeze,
        supervision.DecideFreeze: watch.decide_freeze,
        supervision.CancelTrade: watch.cancel_trade,
        supervision.DecideCancellation: watch.cancel_trade,
        supervision.DeclareDisaster: watch.set_disaster,
        supervision.EndDisaster: watch.set_disaster,
        supervision.AnnotateAlert: watch.note_alert,
        supervision.CloseAlert: watch.note_alert,
        members.CancelAll: watch.cancel_orders,
        members.ReportDeal: deals.report_deal,
        members.ConfirmDeal: deals.confirm_deal,
        members.RequestQuotes: deals.request_quotes,
        members.Quote: deals.quote,
        members.AcceptQuote: deals.accept_quote,
        members.Decline: deals.decline,
        members.Withdraw: deals.withdraw,
    }
