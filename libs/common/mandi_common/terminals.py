"""Which of a member's terminals may trade."""

from mandi_common.contracts.keys import Terminal
from mandi_common.contracts.members import Member
from mandi_common.refusal import Reason, RefusalError


def check_terminal(member: Member, terminal: Terminal) -> None:
    """DR terminals only view until a disaster is declared; then the primary ones do (PSX 8A 8.3.2)."""
    if member.in_disaster and terminal is Terminal.PRIMARY:
        detail = f"a disaster is declared for {member.member}, so only its DR terminals trade"
        raise RefusalError(Reason.VIEW_ONLY, detail)
    if not member.in_disaster and terminal is Terminal.DR:
        detail = f"a DR terminal is view-only until a disaster is declared for {member.member}"
        raise RefusalError(Reason.VIEW_ONLY, detail)
