"""Banks and a depository for a replay, the demo or a trial.

At each deadline they confirm whatever is left, but for what they have been told to withhold.
"""

from mandi_clearing.accounts import SQUARING_UP
from mandi_clearing.confirmations import Confirmations
from mandi_clearing.house import House
from mandi_clearing.ledger import Ledger
from mandi_clearing.pay_and_collect import Payment
from mandi_clearing.state import Instruction, Withholding
from mandi_common.contracts.clearing_lines import DeliveryLine, DeliveryStatus, SquareUpCollect
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.clearing import WithholdDelivery, WithholdPayment
from mandi_common.contracts.schedule import Stage
from mandi_common.money import MAX_MONEY, to_quantity, to_units
from mandi_common.refusal import Reason, RefusalError

REFERENCE = "stand-in"

_MONEY = ""


class StandIns:
    def __init__(self, house: House, ledger: Ledger, confirmations: Confirmations) -> None:
        self._house = house
        self._state = house.state
        self._ledger = ledger
        self._confirmations = confirmations

    def withhold_delivery(self, order: WithholdDelivery, _: Operate) -> None:
        self._check_in_time()
        quantity = to_quantity(order.quantity, "quantity")
        if not self._may_have_to_deliver(order.member, order.symbol):
            raise RefusalError(Reason.CONFLICT, f"{order.member} has no {order.symbol} to deliver today")
        self._state.withholdings.append(Withholding(order.member, order.symbol, quantity, order.late))

    def withhold_payment(self, order: WithholdPayment, _: Operate) -> None:
        state = self._state
        is_before_evening = state.day.date == self._house.today and state.day.stage is not Stage.DAY_END
        self._check_in_time(is_in_time=is_before_evening and bool(state.derivatives.positions))
        amount = MAX_MONEY if order.amount is None else to_units(order.amount, "amount", most=MAX_MONEY)
        self._state.withholdings.append(Withholding(order.member, _MONEY, amount, order.late))

    def act_before(self, stage: Stage) -> None:
        if not self._house.rules.stand_ins or not self._house.is_settling:
            return
        withheld = self._withheld(counting_late=stage is Stage.MID_DAY_RUN)
        if stage in (Stage.MID_DAY_RUN, Stage.FINAL_RUN):
            self._deliver(list(self._state.deliveries.values()), withheld)
            self._collect(withheld)
            return
        commitments = self._state.square_up.commitments
        self._deliver([self._state.deliveries[name] for name in commitments if self._is_sale(name)], withheld)
        for name, purchase in list(commitments.items()):
            if not self._is_sale(name) and (purchase.member, _MONEY) not in withheld:
                self._confirm(self._state.instructions[name], self._state.instructions[name].left)

    def end_day(self) -> None:
        """What is withheld of a day's money is withheld of its evening's too."""
        if self._house.rules.stand_ins:
            self._collect(self._withheld(counting_late=False))
            self.pay_out()
        self._state.withholdings = []

    def pay_out(self) -> None:
        if self._house.rules.stand_ins:
            for each in list(self._state.instructions.values()):
                if isinstance(each, Payment):
                    self._confirm(each, each.left)

    def _deliver(self, orders: list[DeliveryLine], withheld: dict[tuple[str, str], int]) -> None:
        """A member's last orders are the ones that go short."""
        kept: dict[str, int] = {}
        for order in reversed(orders if withheld else []):
            key = (order.deliverer, order.symbol)
            if withheld.get(key, 0) > 0 and order.left and order.date == self._state.day.date:
                lot = self._house.instruments[order.symbol].lot_size
                kept[order.instruction] = order.left - max(order.left - withheld[key], 0) // lot * lot
                withheld[key] -= kept[order.instruction]
        for order in orders:
            quantity = order.left - kept.get(order.instruction, 0)
            if quantity and order.status is DeliveryStatus.DUE:
                self._confirmations.deliver(order, quantity, REFERENCE)

    def _collect(self, withheld: dict[tuple[str, str], int]) -> None:
        for each in list(self._state.instructions.values()):
            if not isinstance(each, Payment | SquareUpCollect):
                due = min(each.left, -self._ledger.balance(each.member))
                self._confirm(each, due - withheld.get((each.member, _MONEY), 0))

    def _confirm(self, instruction: Instruction, amount: int) -> None:
        if amount > 0:
            self._confirmations.pay(instruction, amount, REFERENCE)

    def _withheld(self, *, counting_late: bool) -> dict[tuple[str, str], int]:
        totals: dict[tuple[str, str], int] = {}
        for each in self._state.withholdings:
            if counting_late or not each.is_late:
                totals[each.member, each.symbol] = totals.get((each.member, each.symbol), 0) + each.amount
        return totals

    def _is_sale(self, name: str) -> bool:
        order = self._state.deliveries.get(name)
        return order is not None and order.receiver == SQUARING_UP

    def _may_have_to_deliver(self, member: str, symbol: str) -> bool:
        state = self._state
        netting = state.unsettled.get(self._house.today)
        net = netting.by_symbol.get(symbol, {}).get(member) if netting else None
        return (
            (net is not None and net.quantity < 0)
            or any((each.member, each.symbol) == (member, symbol) for each in state.square_up.orders)
            or any(
                (each.deliverer, each.symbol, each.status) == (member, symbol, DeliveryStatus.DUE)
                for each in state.deliveries.values()
            )
        )

    def _check_in_time(self, *, is_in_time: bool = False) -> None:
        house = self._house
        if not house.rules.stand_ins:
            detail = "the banks and the depository are real here; see the rulebook's clearing.stand_ins"
            raise RefusalError(Reason.NOT_ELIGIBLE, detail)
        if not (is_in_time or house.is_before_mid_day or house.today == self._state.next_settlement_date):
            detail = f"do it on a settlement day, before the mid-day run at {house.rules.mid_day_run:%H:%M}"
            raise RefusalError(Reason.TOO_LATE, detail)
