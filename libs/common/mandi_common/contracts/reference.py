"""Reference data. Control sends a record whole whenever it is added or changed."""

from enum import StrEnum

from mandi_common.contracts.base import Message


class Instrument(Message, frozen=True):
    symbol: str
    listing_price: int  # The previous close for its first day; after that, matching knows the close.
    lot_size: int
    tick_size: int
    margin_percent: int | None  # None is the rulebook's rate.
    matching_shard: int


class Member(Message, frozen=True):
    member: str
    location: str
    collateral: int | None  # None is no limit.
    risk_shard: int


class Account(Message, frozen=True, cache_hash=True):
    """A member's client code, and the person behind it (PSX 8.9.1)."""

    member: str
    client: str
    uin: str
    risk_shard: int


class Role(StrEnum):
    MEMBER = "member"
    OPERATOR = "operator"


class ApiKey(Message, frozen=True):
    key_id: str
    digest: str
    role: Role
    member: str | None
    revoked: bool = False
