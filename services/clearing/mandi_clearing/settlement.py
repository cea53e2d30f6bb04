"""A settlement day, run by run (NCSS 3.5, 3.6)."""

from collections import Counter
from datetime import date

from msgspec.structs import replace

from mandi_clearing.accounts import DERIVATIVES, FINANCING, LOSSES, SETTLEMENT, SQUARING_UP, WITHHELD
from mandi_clearing.bills import Bills
from mandi_clearing.custody import Custody
from mandi_clearing.defaults import Defaults
from mandi_clearing.fails import Fails
from mandi_clearing.house import House
from mandi_clearing.ledger import Ledger
from mandi_clearing.netting import Netting
from mandi_clearing.pay_and_collect import END_OF_DAY, PayAndCollect
from mandi_clearing.state import SettlementDay
from mandi_common.contracts.clearing_lines import (
    AdditionalCollect,
    DeliveryLine,
    DeliveryStatus,
    EntryKind,
    EveningCollect,
    FinalPayment,
    FirstPayment,
    ProvisionalCollect,
)
from mandi_common.contracts.published import BalanceOrder, Settled
from mandi_common.contracts.schedule import Stage
from mandi_common.money import format_units


class Settlement:
    def __init__(
        self,
        house: House,
        ledger: Ledger,
        money: PayAndCollect,
        fails: Fails,
        defaults: Defaults,
        custody: Custody,
        bills: Bills,
    ) -> None:
        self._house = house
        self._state = house.state
        self._ledger = ledger
        self._money = money
        self._fails = fails
        self._defaults = defaults
        self._custody = custody
        self._bills = bills

    def prep_run(self, day: date, due: Netting | None) -> None:
        """Everyone is debited and credited as if all will be delivered (NCSS 3.4.7.2, 3.5.8.1)."""
        amounts, turnover = Counter[str](), Counter[str]()
        for members in due.by_symbol.values() if due else ():
            for member, net in members.items():
                amounts[member] += net.amount
                turnover[member] += abs(net.amount)
        self._state.day = SettlementDay(day, Stage.PREP_RUN, due is not None, dict(turnover))
        self._money.forget_finished()
        self._money.lapse(EveningCollect)
        self._ledger.open_day()
        self._defaults.open_day()
        for member, amount in sorted(amounts.items()):
            self._ledger.post(EntryKind.SETTLEMENT, SETTLEMENT, member, amount)
        for member, amount in sorted(due.charges.items()) if due else ():
            self._ledger.post(EntryKind.FINANCING, FINANCING, member, amount)
        self._bills.debit_due(day)
        self._custody.open_day(due.financed if due else {})
        self._money.collect_debits(ProvisionalCollect, self._house.rules.mid_day_run)
        self._issue_deliveries(day, due.orders if due else [])

    def mid_day_run(self) -> None:
        """Normal delivery is over (NCSS 3.5.8.2, 3.5.9, 3.6.7.3 to 3.6.7.7)."""
        money, undelivered = self._money, self._undelivered()
        money.lapse(ProvisionalCollect)
        self._fails.debit(undelivered)
        self._release()
        money.report_cash()
        final_run = self._house.rules.final_run
        money.pay_credits(FirstPayment, final_run, passed_over={each.deliverer for each in undelivered})
        money.collect_debits(AdditionalCollect, final_run)

    def final_run(self) -> None:
        """Extended delivery and additional collection are over (NCSS 3.5.9 to 3.5.11, 3.6.7.5)."""
        self._money.lapse(AdditionalCollect)
        for order in self._undelivered():
            self._house.keep_delivery(replace(order, status=DeliveryStatus.FAILED))
        self._fails.declare()
        self._release()
        self._defaults.declare()
        self._money.pay_credits(FinalPayment, END_OF_DAY)

    def end_day(self) -> None:
        self._fails.close_out_due()
        self._custody.top_up()
        self._money.take_income()
        self._reconcile()
        self._ledger.report_day()
        self._defaults.report_positions()
        if self._state.day.has_trades:
            settled = Settled(self._state.day.date)
            self._house.tell_all_risk(settled)
            self._house.announce(settled)

    def _issue_deliveries(self, day: date, orders: list[BalanceOrder]) -> None:
        """Yesterday's failed balance orders stay, since they may yet be delivered."""
        state, prefix = self._state, f"BO-{day:%Y%m%d}-"
        state.deliveries = {
            name: each
            for name, each in state.deliveries.items()
            if each.status is DeliveryStatus.FAILED and self._fails.of(each.date, each.symbol) is not None
        }
        for number, order in enumerate(orders, start=1):
            terms = (order.symbol, order.deliverer, order.receiver, order.quantity, 0, DeliveryStatus.DUE)
            self._house.keep_delivery(DeliveryLine(day, f"{prefix}{number}", *terms))

    def _undelivered(self) -> list[DeliveryLine]:
        return [each for each in self._state.deliveries.values() if each.status is DeliveryStatus.DUE]

    def _release(self) -> None:
        """Defaulters go first, since what they repay may put others in credit."""
        for member in [*sorted(self._state.defaults), *sorted(self._house.members)]:
            self._defaults.release_if_paid(member)

    def _reconcile(self) -> None:
        """The house keeps nothing but what it withholds for open failures. If it does, clearing must stop."""
        expected = {
            SETTLEMENT: 0,
            SQUARING_UP: 0,
            LOSSES: 0,
            DERIVATIVES: 0,
            FINANCING: 0,
            WITHHELD: self._fails.withheld(),
        }
        for account, amount in expected.items():
            if (balance := self._ledger.balance_to_be(account)) != amount:
                raise AssertionError(f"{account} holds {format_units(balance)}, not {format_units(amount)}")
        if held := self._ledger.holdings(SQUARING_UP):
            raise AssertionError(f"{SQUARING_UP} still holds {held}")
