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
    def name(self) -> str:
        """Who it is in the audit trail, and to the rule that a cancellation needs two people."""
        holder = self.key.name or f"key {self.key.key_id}"
        return holder if self.key.member is None else f"{self.key.member}/{holder}"

    def scope(self, asked: str | None) -> str | None:
        """Whose records to show: a member's own; for staff, the member asked for or else everyone's."""
        if self.key.member is not None:
            if asked not in (None, self.key.member):
                raise PermissionDeniedException("a member's key shows only that member's records")
            return self.key.member
        if asked is not None and asked not in self._view.state.members:
            raise NotFoundException(f"{asked} is not a member")
        return asked

    def one_member(self, asked: str | None) -> str:
        member = self.scope(asked)
        if member is None:
            raise ValidationException("with this key, say whose records you want: ?member=")
        return member


async def authenticate(connection: Connection, handler: BaseRouteHandler) -> None:
    """Runs before the body is read. A route's `roles` option limits it to those."""
    view: View = connection.app.state.view
    scheme, _, secret = connection.headers.get("authorization", "").partition(" ")
    key = find_key(secret.strip(), view.state.keys) if scheme.lower() == "bearer" else None
    if key is None:
        detail = "send a valid API key in the header Authorization: Bearer KEY"
        raise NotAuthorizedException(detail, headers={"WWW-Authenticate": "Bearer"})
    roles: tuple[Role, ...] = handler.opt.get("roles", tuple(Role))
    if key.role not in roles:
        raise PermissionDeniedException(f"this needs a key with the {' or '.join(roles)} role")
    connection.scope["user"] = Caller(key, view)
