"""Deposits and releases of collateral (NCSS 5.6, 6.8.9)."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from mandi_common.contracts.base import Message
from mandi_common.contracts.clearing import Forfeit, Forfeited
from mandi_common.contracts.operations import Operated
from mandi_common.contracts.risk import (
    CollateralChange,
    GiveNotice,
    Lodge,
    MoveCash,
    MovePledge,
    SetCash,
    Unpledged,
)
from mandi_common.instants import to_datetime
from mandi_common.money import MAX_MONEY, PAISA, format_units, round_half_up
from mandi_common.refusal import Reason, RefusalError
from mandi_risk.marks import Marked
from mandi_risk.reviews import Reviews
from mandi_risk.state import Broker, RiskState
from mandi_risk.treasury import Treasury
from mandi_risk.valuation import cash_shortfall_of, collateral_of, objection


class Vault:
    def __init__(
        self,
        state: RiskState,
        treasury: Treasury,
        reviews: Reviews,
        control: list[Message],
        clearing: list[Message],
    ) -> None:
        self._state = state
        self._treasury = treasury
        self._reviews = reviews
        self._control = control
        self._clearing = clearing
        # Each changes a copy of the member's picture, which is kept only if nothing objects.
        self.changes: dict[type[Message], Callable[[Broker, Any], None]] = {
            SetCash: _set_cash,
            MoveCash: _move_cash,
            MovePledge: self._move_pledge,
            Lodge: _lodge,
            GiveNotice: _give_notice,
        }

    def change(self, change: CollateralChange) -> None:
        broker, outcome = self._state.brokers[change.member], Operated(change.operation_id)
        trial = replace(broker, pledges=dict(broker.pledges), guarantees=dict(broker.guarantees))
        try:
            self.changes[type(change)](trial, change)
            if not isinstance(change, SetCash):
                self._check_cover(broker, trial)
        except RefusalError as refusal:
            outcome = Operated(change.operation_id, refusal.reason, refusal.detail)
        else:
            broker.cash, broker.pledges, broker.guarantees = trial.cash, trial.pledges, trial.guarantees
            self._publish(broker, change.time)
        if isinstance(change, MovePledge) and (change.quantity > 0) == (outcome.reason is not None):
            self._control.append(Unpledged(change.symbol, abs(change.quantity)))
        self._control.append(outcome)

    def forfeit(self, forfeit: Forfeit) -> None:
        broker = self._state.brokers[forfeit.member]
        amount = min(forfeit.amount, broker.cash or 0)
        if broker.cash and amount:
            broker.cash -= amount
            self._publish(broker, forfeit.request.time)
        self._clearing.append(Forfeited(forfeit.request, forfeit.member, amount))

    def _move_pledge(self, broker: Broker, move: MovePledge) -> None:
        symbol, held = move.symbol, broker.pledges.get(move.symbol, 0)
        total = broker.pledges[symbol] = held + move.quantity
        if move.quantity > 0:
            self._check_pledge(broker, symbol, total)
        elif total < 0:
            detail = f"{move.member} has pledged {held} {symbol}, so {-move.quantity} cannot be released"
            raise RefusalError(Reason.UNKNOWN_COLLATERAL, detail)
        elif total == 0:
            del broker.pledges[symbol]

    def _check_pledge(self, broker: Broker, symbol: str, total: int) -> None:
        member = broker.member.member
        _check_has_limit(broker)
        if symbol not in self._state.haircuts:
            detail = f"{member}'s risk shard is new, and has no haircuts until the next trading day opens"
            raise RefusalError(Reason.CONFLICT, detail)
        if why := objection(member, symbol, self._state):
            raise RefusalError(Reason.NOT_ELIGIBLE, f"{symbol} is not taken as collateral: {why}")
        ceiling = self._state.haircuts[symbol].member_ceiling
        if ceiling is not None and total > ceiling:
            detail = (
                f"{member}'s pledge of {symbol} would be {total}, which is {total - ceiling}"
                f" more than a member's ceiling of {ceiling}"
            )
            raise RefusalError(Reason.CONCENTRATION_LIMIT, detail)

    def _check_cover(self, broker: Broker, trial: Broker) -> None:
        """What counts for nothing may always go. Today's trades are marked to the last closes for this."""
        left = collateral_of(trial, self._state)
        if left is None or broker.collateral is None or left >= broker.collateral:
            return
        marked = Marked(broker, self._state)
        losses = round_half_up(sum(max(-each, 0) for each in marked.profits().values()), 1, PAISA)
        losses = max(broker.mtm_loss, losses + broker.uncollected + broker.cfs.mtm_loss)
        needed = (
            broker.margin + losses + max(-marked.variation(), 0) + broker.cfs.special_margin + broker.owing
        )
        if left < needed:
            detail = (
                f"{broker.member.member}'s collateral would be {format_units(left)}, which is"
                f" {format_units(needed - left)} less than the {format_units(needed)} that it must cover"
            )
            raise RefusalError(Reason.INSUFFICIENT_MARGIN, detail)
        if (short := cash_shortfall_of(trial, self._state)) > broker.cash_shortfall:
            detail = (
                f"{broker.member.member}'s cash and guarantees would be {format_units(short)} less than"
                f" the {format_units(broker.cfs.in_cash)} that CFS needs in those forms"
            )
            raise RefusalError(Reason.INSUFFICIENT_MARGIN, detail)

    def _publish(self, broker: Broker, time: int) -> None:
        self._reviews.update(broker)
        self._treasury.list_collateral(broker, to_datetime(time, self._state.rulebook.zone).date())


def _set_cash(broker: Broker, change: SetCash) -> None:
    broker.cash = change.amount


def _move_cash(broker: Broker, move: MoveCash) -> None:
    held = _check_has_limit(broker)
    broker.cash = held + move.amount
    if broker.cash < 0:
        detail = f"{move.member} has {format_units(held)} in cash, so {format_units(-move.amount)}"
        raise RefusalError(Reason.UNKNOWN_COLLATERAL, f"{detail} cannot be released")
    if broker.cash > MAX_MONEY:
        raise RefusalError(Reason.INVALID_NUMBER, f"cash may come to at most {format_units(MAX_MONEY)}")


def _lodge(broker: Broker, lodge: Lodge) -> None:
    reference = lodge.guarantee.reference
    _check_has_limit(broker)
    if reference in broker.guarantees:
        raise RefusalError(Reason.CONFLICT, f"{lodge.member} has already lodged {reference}")
    broker.guarantees[reference] = lodge.guarantee


def _give_notice(broker: Broker, notice: GiveNotice) -> None:
    guarantee = broker.guarantees.get(notice.reference)
    if guarantee is None:
        detail = f"{notice.member} has no guarantee or undertaking with the reference {notice.reference}"
        raise RefusalError(Reason.UNKNOWN_COLLATERAL, detail)
    if guarantee.is_withdrawn:
        raise RefusalError(Reason.CONFLICT, f"notice has already been given on {notice.reference}")
    until = min(guarantee.held_until, notice.until)
    broker.guarantees[notice.reference] = replace(guarantee, held_until=until, is_withdrawn=True)


def _check_has_limit(broker: Broker) -> int:
    """Returns its cash."""
    if broker.cash is None:
        detail = (
            f"{broker.member.member} has no limit, so it needs no collateral; first set its collateral to 0"
        )
        raise RefusalError(Reason.CONFLICT, detail)
    return broker.cash
