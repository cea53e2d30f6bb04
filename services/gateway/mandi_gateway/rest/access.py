"""Who is calling, and what they may see."""

from typing import Any

from litestar.connection import ASGIConnection
from litestar.exceptions import (
    NotFoundException,
    PermissionDeniedException,
    ValidationException,
)
from litestar.handlers import BaseRouteHandler

from mandi_common.contracts.keys import ApiKey, Role, Scope
from mandi_common.refusal import Reason, RefusalError
from mandi_gateway.access import (
    INSIDERS,
    MEMBERS,
    STAFF,
    Access,
    check_may_change,
    check_not_drop_copy,
    check_role,
)
from mandi_gateway.view import View

Connection = ASGIConnection[Any, Any, Any, Any]

_DROP_COPY_ROUTES = frozenset(
    ("get_own_key", "get_order", "get_order_history", "list_orders", "list_reports", "list_trades")
)


class Caller:
    def __init__(self, key: ApiKey, view: View) -> None:
        self.key = key
        self._view = view

    @property
    def member(self) -> str:
        """For a route that only members reach."""
        assert self.key.member is not None
        return self.key.member

    @property
    def bank(self) -> str:
        assert self.key.bank is not None
        return self.key.bank

    @property
    def name(self) -> str:
        """Who it is in the audit trail, and to the rule that a cancellation needs two people."""
        holder = self.key.name or f"key {self.key.key_id}"
        party = self.key.member or self.key.bank
        return holder if party is None else f"{party}/{holder}"

    def check_own(self, *, member: str | None = None, bank: str | None = None) -> None:
        if self.key.role is Role.MEMBER and member not in (None, self.member):
            raise PermissionDeniedException("a member's key shows only that member's records")
        if self.key.role is Role.BANK and bank not in (None, self.bank):
            raise PermissionDeniedException(f"this key is only for {self.bank}")

    def acting_bank(self, named: str | None) -> str:
        """A bank's key acts for itself. An operator's acts for the bank that it names, or for any."""
        self.check_own(bank=named or None)
        return self.key.bank or named or ""

    def scope(self, asked: str | None) -> str | None:
        """Whose records to show: a member's own; for staff, the member asked for or else everyone's."""
        self.check_own(member=asked)
        if self.key.role is Role.MEMBER:
            return self.member
        if self.key.role not in STAFF:
            raise PermissionDeniedException(f"members' records are not for the {self.key.role} role")
        if asked is not None and asked not in self._view.state.members:
            raise NotFoundException(f"{asked} is not a member")
        return asked

    def one_member(self, asked: str | None) -> str:
        member = self.scope(asked)
        if member is None:
            raise ValidationException("with this key, say whose records you want: ?member=")
        return member


async def authenticate(connection: Connection, handler: BaseRouteHandler) -> None:
    """Runs before the body is read. A route's `roles` option says whom it admits."""
    access: Access = connection.app.state.access
    scheme, _, secret = connection.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        raise RefusalError(Reason.UNAUTHORIZED, "send an API key in the header Authorization: Bearer KEY")
    key = access.admit(secret.strip(), connection.client.host if connection.client else "")
    is_read = connection.scope.get("method") in ("GET", "HEAD")
    roles: tuple[Role, ...] = handler.opt.get("roles", INSIDERS)
    if roles == MEMBERS and not is_read and key.member is not None and key.scope is Scope.TRADE:
        access.spend(key.member)
    else:
        access.spend_request(key, is_read=is_read)
    check_role(key, roles)
    if handler.handler_name not in _DROP_COPY_ROUTES:
        check_not_drop_copy(key)
    if not is_read:
        check_may_change(key)
    connection.scope["user"] = Caller(key, connection.app.state.view)
