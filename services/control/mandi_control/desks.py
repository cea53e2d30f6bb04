"""Which of control's parts carries out each operation."""

from collections.abc import Callable
from typing import Any

from mandi_common.contracts.operations import (
    Operate,
    derivatives,
    financing,
    founding,
    members,
    reference,
    risk,
    supervision,
)
from mandi_control.actions import ActionDesk
from mandi_control.clearing import CLEARING_OPERATIONS, ClearingDesk
from mandi_control.clock import Clock
from mandi_control.derivatives import DerivativesDesk
from mandi_control.financing import FinancingDesk
from mandi_control.negotiation import NegotiationDesk
from mandi_control.reference import ReferenceDesk
from mandi_control.risk import RiskDesk
from mandi_control.routes import Routes
from mandi_control.state import ControlState
from mandi_control.supervision import SupervisionDesk

# Each carries an operation out, or returns how many services it has passed it to. It may raise RefusalError.
Table = dict[type, Callable[[Any, Operate], int | None]]


class Desks:
    def __init__(self, state: ControlState, routes: Routes, clock: Clock) -> None:
        self.actions = ActionDesk(state, routes)
        self.derivatives = DerivativesDesk(state, routes)
        self.negotiation = NegotiationDesk(state, routes)
        self.risk = RiskDesk(state, routes, clock)
        self.handlers: Table = {
            **_of_clock(clock),
            **_of_reference(ReferenceDesk(state, routes)),
            **_of_supervision(SupervisionDesk(state, routes)),
            **_of_negotiation(self.negotiation),
            **_of_risk(self.risk),
            **_of_derivatives(self.derivatives),
            **_of_financing(FinancingDesk(state, routes)),
            **dict.fromkeys(CLEARING_OPERATIONS, ClearingDesk(state, routes).pass_on),
            derivatives.DeclareCorporateAction: self.actions.declare,
        }


def _of_clock(clock: Clock) -> Table:
    return {
        derivatives.SetKibor: clock.set_kibor,
        founding.AdoptRulebook: clock.adopt_rulebook,
        founding.UseShards: clock.use_shards,
        founding.WindDown: clock.wind_down,
        founding.StartClock: clock.start,
        reference.DeclareHoliday: clock.declare_holiday,
        reference.ChangeHours: clock.change_hours,
    }


def _of_reference(desk: ReferenceDesk) -> Table:
    return {
        founding.IssueKey: desk.issue_key,
        founding.RevokeKey: desk.revoke_key,
        reference.ListInstrument: desk.list_instrument,
        reference.SetMarginRate: desk.set_margin_rate,
        reference.SetCoupon: desk.set_coupon,
        reference.DeclareBookClosure: desk.declare_book_closure,
        reference.RecordHistory: desk.record_history,
        reference.DefineIndex: desk.define_index,
        reference.SetConstituents: desk.set_constituents,
        reference.AdmitMember: desk.admit_member,
        reference.SetBank: desk.set_bank,
        reference.SetRateLimit: desk.set_rate_limit,
        reference.RegisterClient: desk.register_client,
        reference.EnableInterExchange: desk.enable_inter_exchange,
        reference.CloseClient: desk.close_client,
        reference.SetCustody: desk.set_custody,
        reference.SetBuyingCapacity: desk.set_buying_capacity,
    }


def _of_supervision(desk: SupervisionDesk) -> Table:
    return {
        supervision.Halt: desk.halt_or_resume,
        supervision.Resume: desk.halt_or_resume,
        supervision.Suspend: desk.suspend_or_reinstate,
        supervision.Reinstate: desk.suspend_or_reinstate,
        supervision.ReduceOnly: desk.reduce_only,
        supervision.CancelOrders: desk.cancel_orders,
        supervision.SetFreeze: desk.set_freeze,
        supervision.DecideFreeze: desk.decide_freeze,
        supervision.CancelTrade: desk.cancel_trade,
        supervision.DecideCancellation: desk.cancel_trade,
        supervision.DeclareDisaster: desk.set_disaster,
        supervision.EndDisaster: desk.set_disaster,
        supervision.AnnotateAlert: desk.note_alert,
        supervision.CloseAlert: desk.note_alert,
        members.CancelAll: desk.cancel_orders,
    }


def _of_negotiation(desk: NegotiationDesk) -> Table:
    return {
        members.ReportDeal: desk.report_deal,
        members.ConfirmDeal: desk.confirm_deal,
        members.RequestQuotes: desk.request_quotes,
        members.Quote: desk.quote,
        members.AcceptQuote: desk.accept_quote,
        members.Decline: desk.decline,
        members.Withdraw: desk.withdraw,
    }


def _of_risk(desk: RiskDesk) -> Table:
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


def _of_derivatives(desk: DerivativesDesk) -> Table:
    return {
        derivatives.SetDerivatives: desk.set_products,
        derivatives.SetDerivativeTerms: desk.set_terms,
        derivatives.SetHolding: desk.set_holding,
        derivatives.ReviewEligibility: desk.review,
        derivatives.ForceSettlement: desk.force_settlement,
    }


def _of_financing(desk: FinancingDesk) -> Table:
    return {
        financing.SetCfsCategory: desk.set_category,
        financing.SetCommitment: desk.set_commitment,
        financing.SetCfsCapital: desk.set_capital,
        financing.ReleaseCfs: desk.release,
        financing.RollOverCfs: desk.roll_over,
        financing.ForceRelease: desk.force_release,
    }
