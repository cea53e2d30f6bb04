"""What clearing remembers of fees and bills."""

import datetime

from msgspec import field

from mandi_common.contracts.base import State
from mandi_common.contracts.billing_lines import BillAdjustmentLine, BillLine, FeeItem
from mandi_common.rulebook.fees import FeeRules

Charges = dict[str, dict[FeeItem, int]]  # By member.


class Billing(State):
    schedules: list[tuple[datetime.date, FeeRules]] = field(default_factory=list)  # Each from a trading day.
    unaccrued: dict[datetime.date, Charges] = field(default_factory=dict)
    lines_made: int = 0
    next_day: datetime.date = datetime.date.min  # The next to end, as the last one ended.
    month: Charges = field(default_factory=dict)
    brought_forward: dict[str, int] = field(default_factory=dict)
    bills: dict[str, BillLine] = field(default_factory=dict)  # Until debited, and their tax is accounted for.
    tax_percents: dict[str, int] = field(default_factory=dict)
    adjustments: dict[str, BillAdjustmentLine] = field(default_factory=dict)  # Until they are decided.
    adjustments_made: int = 0
