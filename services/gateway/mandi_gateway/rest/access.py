"""Who is calling, and what they may see."""

from typing import Any

from litestar.connection import ASGIConnection
from litestar.exceptions import (
    NotAuthorizedException,
    NotFoundException,
    PermissionDeniedException,
    ValidationException,
)
from litestar.handlers import BaseRouteHandler

from mandi_common.contracts.reference import ApiKey, Role
from mandi_gateway.keys import find_key
from mandi_gateway.view import View

Connection = ASGIConnection[Any, Any, Any, Any]

MEMBERS, OPERATORS, STAFF = (Role.MEMBER,), (Role.OPERATOR,), (Role.OPERATOR, Role.ANALYST)
EVERY_ROLE = tuple(Role)
_INSIDERS = (*MEMBERS, *STAFF)  # A bank or the depository reaches only the routes that name it.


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
    view: View = connection.app.state.view
    scheme, _, secret = connection.headers.get("authorization", "").partition(" ")
    key = find_key(secret.strip(), view.state.keys) if scheme.lower() == "bearer" else None
    if key is None:
        detail = "send a valid API key in the header Authorization: Bearer KEY"
        raise NotAuthorizedException(detail, headers={"WWW-Authenticate": "Bearer"})
    roles: tuple[Role, ...] = handler.opt.get("roles", _INSIDERS)
    if key.role not in roles:
        raise PermissionDeniedException(f"this needs a key with the {' or '.join(roles)} role")
    connection.scope["user"] = Caller(key, view)
