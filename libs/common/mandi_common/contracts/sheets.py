"""How the lines of reports travel to the gateway."""

import datetime
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, get_args

from mandi_common.codec import pages
from mandi_common.contracts.base import Message
from mandi_common.contracts.billing_lines import BillingLine
from mandi_common.contracts.clearing_lines import ClearingLine
from mandi_common.contracts.derivative_lines import DerivativeLine
from mandi_common.contracts.financing_lines import FinancingLine
from mandi_common.contracts.lines import Line, name_of
from mandi_common.contracts.risk_lines import RiskLine

AnyLine = ClearingLine | RiskLine | DerivativeLine | FinancingLine | BillingLine
REPORTS: dict[str, type[Line]] = {name_of(kind): kind for kind in get_args(AnyLine)}

_SHEET_LINES = 200


class Sheet(Message, frozen=True):
    if TYPE_CHECKING:
        lines: list[Line]
    else:  # The decoder needs to be told every kind.
        lines: list[AnyLine]


class Void(Message, frozen=True):
    """Withdraws a date's lines of a report, or those that name a member."""

    report: str
    date: datetime.date
    member: str | None = None


def sheets(lines: Iterable[Line]) -> Iterator[Sheet]:
    return map(Sheet, pages(lines, _SHEET_LINES))
