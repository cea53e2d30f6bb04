"""How an order stands."""

from enum import StrEnum

from mandi_common.contracts.reports import Report, ReportKind


class Status(StrEnum):
    OPEN = "open"
    FILLED = "filled"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    REJECTED = "rejected"


def status_of(report: Report) -> Status:
    if report.leaves:
        return Status.OPEN
    if report.kind in (ReportKind.CANCELLED, ReportKind.EXPIRED, ReportKind.REJECTED):
        return Status(report.kind)
    return Status.FILLED
