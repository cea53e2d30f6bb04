"""Members and their clients. Control sends a record whole whenever it is added or changed."""

import datetime
from enum import StrEnum

from mandi_common.contracts.base import Message, Value


class Standing(StrEnum):
    ACTIVE = "active"
    REDUCE_ONLY = "reduce_only"
    SUSPENDED = "suspended"


class MemberKind(StrEnum):
    BROKER = "broker"
    NON_BROKER = "non_broker"  # An institution, which clears what brokers have traded for it.


class Member(Message, frozen=True):
    member: str
    location: str
    collateral: int | None  # Cash as it was last set; risk knows what has moved since. None is no limit.
    risk_shard: int
    standing: Standing = Standing.ACTIVE
    in_disaster: bool = False
    changed: int = 0  # When its standing last did.
    kind: MemberKind = MemberKind.BROKER
    bank: str = ""  # Its settling bank, and the designated branch (NCSS 2.3).
    branch: str = ""
    net_capital: int | None = None
    orders_per_second: int | None = None  # None is the rulebook's.
    commitments: tuple[tuple[datetime.date, int], ...] = ()  # While one is not 0, it is a financier.
    cfs_capital: int | None = None  # The part of its net capital that is for CFS. None is all.


class Account(Value, frozen=True, cache_hash=True):
    """A member's client code, and the person behind it (PSX 8.9.1)."""

    member: str
    client: str
    uin: str
    risk_shard: int


class UinKind(StrEnum):
    """KATS 2(k), NCSS 3.7.2 and 3.7.4."""

    CNIC = "cnic"
    NICOP = "nicop"
    POC = "poc"
    PASSPORT = "passport"
    COMPANY = "company"
    BROKER = "broker"
    FUND = "fund"
    FOREIGN_ENTITY = "foreign_entity"
    TRUST = "trust"
    STATUTORY_BODY = "statutory_body"


class InterExchange(StrEnum):
    """NCSS 3.7.3."""

    CLIENT = "client"
    INITIATING_MEMBER = "initiating_member"


class ClientStatus(StrEnum):
    ACTIVE = "active"
    PENDING = "pending"  # Until the next trading day opens.
    BARRED = "barred"  # While one of its holders is another member's employee.
    CLOSED = "closed"


LOSES_ORDERS = (ClientStatus.BARRED, ClientStatus.CLOSED)


class Person(Value, frozen=True):
    uin: str
    uin_kind: UinKind | None
    name: str


class Registration(Message, frozen=True):
    """All that is on record of a client code (NCSS 3.7). The first holder is the account's own UIN."""

    account: Account
    holders: tuple[Person, ...]
    is_employee: bool = False
    inter_exchange: InterExchange | None = None
    status: ClientStatus = ClientStatus.ACTIVE
    changed: int = 0  # When its status last did.


class Cover(Message, frozen=True):
    """A client's custody of a government security or, with no symbol, its buying capacity (PSX 6.12).

    Control sets the limit, and risk tells the gateway how much of it later trades have taken.
    """

    time: int
    member: str
    client: str
    symbol: str
    limit: int | None  # None is no limit.
    traded: int = 0
