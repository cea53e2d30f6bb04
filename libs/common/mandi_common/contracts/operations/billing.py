"""Operations on bills and the tax that is withheld from them."""

from decimal import Decimal

from mandi_common.contracts.billing_lines import Direction
from mandi_common.contracts.operations.base import BaseOperation
from mandi_common.contracts.operations.members import MemberOperation


class SetWithholdingTax(BaseOperation, frozen=True, tag="set_withholding_tax"):
    """Say what part of its bills a member withholds as tax, from the next; null is the rulebook's."""

    member: str
    percent: Decimal | None


class AdjustBill(BaseOperation, frozen=True, tag="adjust_bill"):
    """Ask for a member's bill to be corrected. It needs a reason, and another operator's approval."""

    member: str
    direction: Direction
    amount: Decimal


class DecideAdjustment(BaseOperation, frozen=True, tag="decide_adjustment"):
    """Approve another operator's correction to a bill, or turn one down."""

    adjustment: str
    approve: bool


class SubmitChallan(MemberOperation, frozen=True, tag="submit_challan"):
    """Show that the tax withheld from a bill has been paid to the State Bank."""

    bill: str
    challan: str
    amount: Decimal


ByMember = SubmitChallan
ByOperator = SetWithholdingTax | AdjustBill | DecideAdjustment
