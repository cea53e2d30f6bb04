"""What banks and the depository confirm. A reference counts once on an instruction."""

from datetime import timedelta

from msgspec.structs import replace

from mandi_clearing.accounts import SQUARING_UP, blocked
from mandi_clearing.defaults import Defaults
from mandi_clearing.evening import Evening
from mandi_clearing.fails import Fails
from mandi_clearing.house import House
from mandi_clearing.ledger import Ledger
from mandi_clearing.pay_and_collect import PayAndCollect, Payment
from mandi_clearing.rounds import Rounds
from mandi_clearing.square_up import SquareUpMarket
from mandi_clearing.state import Instruction, Receipts
from mandi_common.contracts.clearing_lines import (
    DeliveryLine,
    DeliveryStatus,
    EntryKind,
    EveningCollect,
    SquareUpCollect,
)
from mandi_common.contracts.operations.clearing import (
    ConfirmDelivery,
    ConfirmPayment,
    DeliveryItem,
    PaymentItem,
)
from mandi_common.instants import to_datetime
from mandi_common.money import MAX_MONEY, format_units, to_units
from mandi_common.names import check_name, escaped
from mandi_common.refusal import Reason, RefusalError

_Item = ConfirmPayment | PaymentItem | ConfirmDelivery | DeliveryItem

# After this, and once its instruction is closed, a confirmation that comes again is refused as unknown.
_REMEMBERED = timedelta(days=5)


class Confirmations:
    def __init__(
        self,
        house: House,
        ledger: Ledger,
        money: PayAndCollect,
        fails: Fails,
        defaults: Defaults,
        market: SquareUpMarket,
        rounds: Rounds,
        evening: Evening,
    ) -> None:
        self._house = house
        self._state = house.state
        self._ledger = ledger
        self._money = money
        self._fails = fails
        self._defaults = defaults
        self._market = market
        self._rounds = rounds
        self._evening = evening

    def confirm_payment(self, item: ConfirmPayment | PaymentItem, bank: str) -> bool:
        """Whether it is new. With no bank named, it is an operator's, for any."""
        amount = to_units(item.amount, "amount", most=MAX_MONEY)
        if self._is_repeated(item, amount, bank):
            return False
        instruction = self._open_instruction(item.instruction, bank)
        left, name = instruction.left, instruction.instruction
        if amount > left:
            detail = f"amount is {format_units(amount)}, and {format_units(left)} is left on {name}"
            raise RefusalError(Reason.MORE_THAN_DUE, detail)
        if isinstance(instruction, SquareUpCollect) and amount < left:
            detail = (
                f"amount is {format_units(amount)}; {name} is paid whole, {format_units(left)}, or not at all"
            )
            raise RefusalError(Reason.INVALID_NUMBER, detail)
        self._remember(item, amount, instruction.bank)
        self.pay(instruction, amount, item.reference)
        return True

    def confirm_delivery(self, item: ConfirmDelivery | DeliveryItem) -> bool:
        """Whether it is new. A part is in whole lots (NCSS 3.5.8.2)."""
        quantity = item.quantity
        if quantity < 1:
            raise RefusalError(Reason.INVALID_NUMBER, f"quantity is {quantity}; use a whole number from 1")
        if self._is_repeated(item, quantity, ""):
            return False
        order = self._state.deliveries.get(item.instruction)
        if order is None:
            raise _unknown(item.instruction, "delivery")
        left, lot = self._deliverable(order), self._house.instruments[order.symbol].lot_size
        if quantity > left:
            detail = f"quantity is {quantity}, and {left} is left on {order.instruction}"
            raise RefusalError(Reason.MORE_THAN_DUE, detail)
        if quantity % lot and quantity != left:
            raise RefusalError(Reason.OFF_LOT, f"quantity is {quantity}; use lots of {lot}, or all {left}")
        self._remember(item, quantity, "")
        self.deliver(order, quantity, item.reference)
        return True

    def pay(self, instruction: Instruction, amount: int, reference: str) -> None:
        self._money.confirm(instruction, amount, reference)
        if isinstance(instruction, SquareUpCollect):
            self._rounds.paid(instruction.instruction)
        elif isinstance(instruction, EveningCollect):
            self._evening.collected(instruction.member, amount)
        elif not isinstance(instruction, Payment):
            self._defaults.collected(instruction.member, amount)
            if not self._house.is_before_mid_day:
                self._defaults.release_if_paid(instruction.member)

    def deliver(self, order: DeliveryLine, quantity: int, reference: str) -> None:
        name, has_failed = order.instruction, order.status is DeliveryStatus.FAILED
        account = SQUARING_UP if has_failed or order.receiver == SQUARING_UP else blocked(order.receiver)
        self._ledger.move(
            EntryKind.DELIVERY, order.symbol, order.deliverer, account, quantity, f"{name} {reference}"
        )
        status = DeliveryStatus.DELIVERED if quantity == order.left else order.status
        self._house.keep_delivery(replace(order, delivered=order.delivered + quantity, status=status))
        if order.receiver == SQUARING_UP:
            self._rounds.delivered(name, quantity)
        elif (fail := self._fails.of(order.date, order.symbol)) is not None:
            if has_failed:
                self._fails.delivered_late(fail, order.deliverer, quantity)
            else:
                self._fails.delivered_in_extended_time(fail, order, quantity)

    def forget_old(self) -> None:
        state, since = self._state, self._house.today - _REMEMBERED
        state.receipts = {
            name: each
            for name, each in state.receipts.items()
            if each.date >= since or name in state.instructions or name in state.deliveries
        }

    def _deliverable(self, order: DeliveryLine) -> int:
        """A failed balance order is taken until others have committed to the shares (NCSS 4.5.1)."""
        if order.status is not DeliveryStatus.FAILED:
            return order.left
        fail = None if order.receiver == SQUARING_UP else self._fails.of(order.date, order.symbol)
        if fail is not None and order.deliverer in fail.owed_by:
            wanted = self._market.still_wanted(fail)
            if left := min(order.left, fail.owed_by[order.deliverer].quantity, wanted):
                return left
        raise RefusalError(
            Reason.TOO_LATE, f"{order.instruction} has failed, and is squared up or closed out"
        )

    def _open_instruction(self, name: str, bank: str) -> Instruction:
        """Another bank's is as unknown as one that never was."""
        instruction = self._state.instructions.get(name) or self._state.lapsed.get(name)
        if instruction is None or bank not in ("", instruction.bank):
            raise _unknown(name, "money")
        if name in self._state.lapsed:
            due = to_datetime(instruction.due, self._state.rulebook.zone)
            detail = f"{name} lapsed at {due:%H:%M} on {due.date()}; confirm on the member's next instruction"
            raise RefusalError(Reason.TOO_LATE, detail)
        return instruction

    def _is_repeated(self, item: _Item, amount: int, bank: str) -> bool:
        reference, receipts = (
            check_name(item.reference, "reference"),
            self._state.receipts.get(item.instruction),
        )
        if receipts is None or bank not in ("", receipts.bank) or reference not in receipts.amounts:
            return False
        if receipts.amounts[reference] != amount:
            detail = f"reference {reference} has been confirmed on {item.instruction} with another figure"
            raise RefusalError(Reason.CONFLICT, detail)
        return True

    def _remember(self, item: _Item, amount: int, bank: str) -> None:
        receipts = self._state.receipts.setdefault(item.instruction, Receipts(self._house.today, bank))
        receipts.date, receipts.amounts[item.reference] = self._house.today, amount


def _unknown(name: str, kind: str) -> RefusalError:
    return RefusalError(Reason.UNKNOWN_INSTRUCTION, f"no open {kind} instruction has the id {escaped(name)}")
