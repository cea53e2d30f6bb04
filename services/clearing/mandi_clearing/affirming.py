"""In transfers and margin financing alike, one member initiates and another answers (NCSS 3.3.6)."""

from mandi_clearing.house import House
from mandi_common.contracts.clearing_lines import TransferLine, TransferStatus
from mandi_common.contracts.financing_lines import MarginFinancingLine
from mandi_common.contracts.members import Standing
from mandi_common.refusal import Reason, RefusalError, member_suspended


def unknown_transfer(member: str, name: str) -> RefusalError:
    return RefusalError(Reason.UNKNOWN_TRANSFER, f"{member} has no unsettled transfer with the id {name}")


def check_counterparty(member: str, counterparty: str) -> None:
    if counterparty == member:
        raise RefusalError(Reason.INVALID_TERMS, "counterparty is the member itself; name another")


def check_waiting(line: TransferLine | MarginFinancingLine, member: str, role: str) -> None:
    """That it has yet to be answered, and that the member is its `member` or its `counterparty`."""
    name = line.transfer
    if member != getattr(line, role):
        raise RefusalError(Reason.NOT_ELIGIBLE, f"only {getattr(line, role)} may do that to {name}")
    if line.status is TransferStatus.DROPPED:
        outcome = f"; {line.member} settles it" if isinstance(line, TransferLine) else ""
        raise RefusalError(Reason.TOO_LATE, f"{name} was dropped as {line.date} ended{outcome}")
    if line.status is not TransferStatus.INITIATED:
        raise RefusalError(Reason.CONFLICT, f"{name} is already {line.status}")


def check_can_affirm(house: House, member: str) -> None:
    if house.members[member].standing is Standing.SUSPENDED:
        raise member_suspended(member)
    if house.members[member].standing is Standing.REDUCE_ONLY:
        raise RefusalError(
            Reason.REDUCE_ONLY, f"{member} may only reduce positions, and so takes on no trade"
        )
    if member in house.state.defaults:
        raise RefusalError(Reason.NOT_ELIGIBLE, f"{member} is in default, and may take on no trade")
