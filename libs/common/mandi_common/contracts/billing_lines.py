"""The reports of fees. A positive amount is one that the member pays."""

import datetime
from enum import StrEnum

from mandi_common.contracts.lines import Amount, Line


class FeeItem(StrEnum):
    TRADING = "trading"
    CLEARING = "clearing"
    MONTHLY = "monthly"
    UNDER_UTILISATION = "under_utilisation"
    ADJUSTMENT = "adjustment"


class FeeLine(Line, frozen=True, tag="billing_statement"):
    """The fees on a member's side of each transaction. A cancelled one is taken off again (NCSS 8.6.1(b))."""

    number: int
    member: str
    reference: str
    market: str
    symbol: str
    value: Amount
    trading: Amount
    clearing: Amount


class InvoiceLine(Line, frozen=True, tag="billing_invoice"):
    """A member's fees and charges as a day ends: the day's, and the month's so far (NCSS 8.2, 8.6.1(a))."""

    key_length = 3
    member: str
    item: FeeItem
    today: Amount
    month_to_date: Amount


class BillStatus(StrEnum):
    ISSUED = "issued"
    DEBITED = "debited"
    CARRIED_FORWARD = "carried_forward"  # It is in the member's favour, or comes to nothing.


class ChallanStatus(StrEnum):
    AWAITED = "awaited"
    OVERDUE = "overdue"
    RECEIVED = "received"


class BillLine(Line, frozen=True, tag="bills"):
    """Each month's bill, dated the first business day of the next, and its tax (NCSS 8.3, 8.4)."""

    bill: str
    member: str
    month: str
    brought_forward: Amount
    trading: Amount
    clearing: Amount
    monthly: Amount
    under_utilisation: Amount
    adjustment: Amount
    total: Amount
    tax_percent: Amount
    tax: Amount
    payable: Amount
    due: datetime.date
    status: BillStatus
    challan_due: datetime.date | None = None
    challan_status: ChallanStatus | None = None
    challan: str = ""


class Direction(StrEnum):
    DEBIT = "debit"
    CREDIT = "credit"


class AdjustmentStatus(StrEnum):
    REQUESTED = "requested"
    APPROVED = "approved"
    REFUSED = "refused"


class BillAdjustmentLine(Line, frozen=True, tag="bill_adjustments"):
    """Corrections to bills, who asked for each and who decided (NCSS 8.5)."""

    adjustment: str
    member: str
    direction: Direction
    amount: Amount
    reason: str
    requested_by: str
    status: AdjustmentStatus = AdjustmentStatus.REQUESTED
    decided_by: str = ""
    bill: str = ""  # Which it went on, once approved.


BillingLine = FeeLine | InvoiceLine | BillLine | BillAdjustmentLine
