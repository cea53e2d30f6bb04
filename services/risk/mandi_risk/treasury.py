"""Weighs a member's collateral against what it must cover, and demands the difference (NCSS 5.8.4, 5.9)."""

from datetime import date

from msgspec.structs import replace

from mandi_common.contracts.base import Message
from mandi_common.contracts.lines import name_of
from mandi_common.contracts.members import Standing
from mandi_common.contracts.risk import DemandStatus, Funds
from mandi_common.contracts.risk_lines import CollateralLine, DemandLine
from mandi_common.contracts.sheets import Sheet, Void, sheets
from mandi_common.money import PAISA, round_half_up
from mandi_common.service import ShardQueues
from mandi_risk.standing import pull_growing_orders
from mandi_risk.state import Broker, RiskState
from mandi_risk.valuation import cash_shortfall_of, collateral_of, items_of


class Treasury:
    def __init__(self, state: RiskState, gateway: list[Message], matching: ShardQueues) -> None:
        self._state = state
        self._gateway = gateway
        self._matching = matching

    def weigh(self, broker: Broker) -> None:
        """Work out what orders are checked by. Losses on one date do not net with another's (NCSS 5.4.1)."""
        rulebook, capital, allocated = (
            self._state.rulebook,
            broker.member.net_capital,
            broker.member.cfs_capital,
        )
        broker.max_exposure = broker.max_borrowed = None
        if capital is not None:
            broker.max_exposure = capital * rulebook.risk.capital_multiple
            allocated = capital if allocated is None else min(allocated, capital)
            broker.max_borrowed = allocated * rulebook.cfs.capital_multiple
        losses = round_half_up(sum(max(-each, 0) for each in broker.profits.values()), 1, PAISA)
        broker.mtm_loss = losses + broker.uncollected + broker.cfs.mtm_loss
        broker.collateral = collateral = collateral_of(broker, self._state)
        held = broker.mtm_loss + broker.cfs.special_margin + broker.owing
        broker.available = None if collateral is None else collateral - held
        broker.cash_shortfall = cash_shortfall_of(broker, self._state)

    def update(self, broker: Broker) -> None:
        """After anything that may have changed its funds or its standing."""
        self.weigh(broker)
        if broker.demand is not None and not broker.shortfall():
            self._set_status(broker, DemandStatus.MET)
            broker.demand, broker.is_overdue = None, False
        broker.is_restricted = broker.member.standing is not Standing.ACTIVE or _is_in_default(broker)
        demand = broker.demand
        funds = Funds(
            member=broker.member.member,
            cash=broker.cash,
            collateral=broker.collateral,
            mtm_loss=broker.mtm_loss,
            owing=broker.owing,
            demand=None if demand is None else demand.amount,
            demand_due=None if demand is None else demand.due,
            is_reduce_only=_is_in_default(broker),
            special_margin=broker.cfs.special_margin,
            cash_shortfall=broker.cash_shortfall,
        )
        if funds != broker.funds:
            broker.funds = funds
            self._gateway.append(funds)

    def eased(self, broker: Broker) -> None:
        """The margin of a member with a demand may have fallen, which meets it as well as a deposit does."""
        if not broker.shortfall():
            self.update(broker)

    def restrict(self, broker: Broker, time: int) -> None:
        """As reduce-only begins, and whenever its positions may have shrunk without its own orders' doing."""
        if broker.member.standing is Standing.REDUCE_ONLY or _is_in_default(broker):
            pull_growing_orders(broker, time, self._state, self._matching)

    def demand(self, broker: Broker, day: date, due: int) -> None:
        """In place of any earlier one. If that was the same day's, only its figures change."""
        assert broker.collateral is not None
        earlier, status = broker.demand, DemandStatus.OPEN
        if earlier is not None and earlier.date == day:
            due, status = earlier.due, earlier.status
        elif earlier is not None and earlier.status is DemandStatus.OPEN:
            self._set_status(broker, DemandStatus.REPLACED)
        figures = (broker.margin, broker.mtm_loss, broker.owing, broker.collateral, broker.shortfall())
        broker.demand = DemandLine(
            day, broker.member.member, *figures, due, status, broker.cfs.special_margin, broker.cash_shortfall
        )
        self._gateway.append(Sheet([broker.demand]))

    def pass_deadlines(self, time: int) -> None:
        for broker in self._state.brokers.values():
            demand = broker.demand
            if demand is not None and demand.status is DemandStatus.OPEN and demand.due <= time:
                self._set_status(broker, DemandStatus.OVERDUE)
                broker.is_overdue = True
                self.update(broker)
                self.restrict(broker, demand.due)

    def list_collateral(self, broker: Broker, day: date) -> None:
        self._gateway.append(Void(name_of(CollateralLine), day, broker.member.member))
        self._gateway.extend(sheets(items_of(broker, self._state, day)))

    def _set_status(self, broker: Broker, status: DemandStatus) -> None:
        assert broker.demand is not None
        broker.demand = replace(broker.demand, status=status)
        self._gateway.append(Sheet([broker.demand]))


def _is_in_default(broker: Broker) -> bool:
    return broker.is_overdue or broker.owing > 0
