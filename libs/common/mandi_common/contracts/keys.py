"""Who may use the gateway, and for what."""

from enum import StrEnum

from mandi_common.contracts.base import Message


class Role(StrEnum):
    MEMBER = "member"
    OPERATOR = "operator"
    ANALYST = "analyst"
    BANK = "bank"
    DEPOSITORY = "depository"


class Terminal(StrEnum):
    PRIMARY = "primary"
    DR = "dr"


class Scope(StrEnum):
    """How much of its role a key may use."""

    TRADE = "trade"  # All of it, whatever the role.
    VIEW = "view"  # It reads all that its holder may, and changes nothing.
    DROP_COPY = "drop_copy"  # It reads only its member's orders, reports and trades.


class ApiKey(Message, frozen=True):
    key_id: str
    digest: str
    role: Role
    member: str | None
    revoked: bool = False
    name: str = ""  # Of its holder. Keys with one name are one person's.
    terminal: Terminal = Terminal.PRIMARY
    bank: str | None = None
    scope: Scope = Scope.TRADE
