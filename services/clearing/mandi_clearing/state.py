"""All that clearing remembers."""

import datetime

from msgspec import field

from mandi_clearing.billing_state import Billing
from mandi_clearing.financing_state import Cfs, MarginFinancing
from mandi_clearing.netting import Netting
from mandi_common.contracts import clearing_lines as lines
from mandi_common.contracts.base import State, Value
from mandi_common.contracts.clearing import Forfeited, Underlying
from mandi_common.contracts.clearing_lines import EntryKind
from mandi_common.contracts.events import Closed, Trade
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.members import Member, UinKind
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.clearing import LockedIn
from mandi_common.contracts.orders import Side
from mandi_common.contracts.schedule import Postponed, Stage, StageDue, TradingDay
from mandi_common.rulebook import Rulebook
from mandi_common.topology import ONE_OF_EACH, Topology

InTurn = StageDue | Postponed | Operate | Underlying | Forfeited
Instruction = (
    lines.ProvisionalCollect
    | lines.FirstPayment
    | lines.AdditionalCollect
    | lines.FinalPayment
    | lines.SquareUpCollect
    | lines.EveningCollect
    | lines.EveningPayment
)


class Reference(State):
    members: dict[str, Member] = field(default_factory=dict)
    instruments: dict[str, Instrument] = field(default_factory=dict)
    uins: dict[str, dict[str, str]] = field(default_factory=dict)  # By member and client code.
    closes: dict[str, dict[datetime.date, Closed]] = field(default_factory=dict)
    days: dict[datetime.date, TradingDay] = field(default_factory=dict)
    traders: dict[str, dict[str, str]] = field(default_factory=dict)  # Members, by exchange and trader code.
    tags: dict[str, str] = field(default_factory=dict)  # Institutions, by UIN.
    btb_symbols: list[str] = field(default_factory=list)
    uin_kinds: dict[str, UinKind] = field(default_factory=dict)


class Posting(Value, frozen=True):
    kind: EntryKind
    debit: str
    credit: str
    amount: int
    reference: str


class Books(State):
    """A credit balance is positive. None is kept at 0."""

    money: dict[str, int] = field(default_factory=dict)
    securities: dict[str, dict[str, int]] = field(default_factory=dict)  # By account and symbol.
    today: dict[str, dict[EntryKind, int]] = field(default_factory=dict)  # Money since the prep run.
    deferred: list[Posting] = field(default_factory=list)  # For the next Pay & Collect.
    entries: int = 0


class SettlementDay(State):
    date: datetime.date = datetime.date.min
    stage: Stage = Stage.DAY_END  # The last that was run.
    has_trades: bool = False
    turnover: dict[str, int] = field(default_factory=dict)  # The sum of each member's net amounts, unsigned.
    fees: dict[str, int] = field(default_factory=dict)  # The bills that were debited.


class Receipts(State):
    """What has been confirmed on an instruction, by reference."""

    date: datetime.date
    bank: str
    amounts: dict[str, int] = field(default_factory=dict)


class Owed(State):
    quantity: int
    withheld: int
    line: lines.DeliveryDefaultLine | None = None  # From the final run on.


class Fail(State):
    """All that is undelivered of one security from one settlement date. The two sides are equal."""

    symbol: str
    date: datetime.date
    owed_by: dict[str, Owed] = field(default_factory=dict)
    owed_to: dict[str, int] = field(default_factory=dict)
    dearest: int | None = None  # The highest price at which any has been bought in.

    @property
    def quantity(self) -> int:
        return sum(self.owed_to.values())

    @property
    def by_defaulter(self) -> dict[str, int]:
        return {member: each.quantity for member, each in self.owed_by.items()}


class Default(State):
    """A member's unpaid money."""

    since: datetime.date
    turnover: dict[str, int]  # Every member's on that date, by which a loss is shared.
    amount: int = 0  # The most that it has owed.
    arrears: int = 0
    fees: int = 0  # The part of those that is bills. It is the last to be paid.
    borne: dict[str, int] = field(default_factory=dict)  # By other members, once allocated.
    is_forfeiting: bool = False
    runs: int = 0  # How many final runs have left it in default, though others may bear the loss.

    @property
    def debt(self) -> int:
        return self.arrears + sum(self.borne.values())


class Commitment(State):
    """What a member has sold or bought in the square-up market, and has yet to deliver or pay for."""

    member: str
    side: Side
    symbol: str
    price: int
    quantity: int
    defaulter: str  # Whose securities are sold out. Empty in a buy-in.
    earlier: tuple[tuple[str, int], ...] = ()  # Who committed to the same shares and failed, at what price.


class SquareUpBook(State):
    date: datetime.date | None = None  # Of its rounds, while it is open.
    notices: list[lines.SquareUpNoticeLine] = field(default_factory=list)
    orders: list[lines.SquareUpOrderLine] = field(default_factory=list)
    commitments: dict[str, Commitment] = field(default_factory=dict)  # By instruction.
    broken: list[Commitment] = field(default_factory=list)
    barred: list[str] = field(default_factory=list)
    struck: int = 0


class Transfer(State):
    line: lines.TransferLine
    trade: Trade


class InvalidTrade(Value, frozen=True):
    """One that better set-up would make valid."""

    row: LockedIn
    day: TradingDay
    line: lines.InvalidTradeLine


class LockedInTrades(State):
    digests: dict[datetime.date, dict[str, str]] = field(default_factory=dict)  # Of accepted trades, by id.
    today: dict[str, Trade] = field(default_factory=dict)
    invalid: dict[str, InvalidTrade] = field(default_factory=dict)  # By digest.


class Withholding(State):
    """What the stand-ins are to leave undone today. With no symbol it is money."""

    member: str
    symbol: str
    amount: int
    is_late: bool


class Position(State):
    """A client's, in one contract."""

    member: str
    client: str
    quantity: int = 0
    cost: int = 0  # Quantities times prices: of today's trades, and of a future brought forward.
    bought: int = 0  # Today.
    sold: int = 0


class Derivatives(State):
    positions: dict[str, dict[str, Position]] = field(default_factory=dict)  # By symbol, then account.
    # What closed chains have made due to each member, until their day's end is run.
    dues: dict[datetime.date, dict[str, dict[EntryKind, int]]] = field(default_factory=dict)
    uncollected: dict[str, int] = field(default_factory=dict)
    premiums: dict[str, int] = field(default_factory=dict)  # To pay to writers this evening.


class ClearingState(State):
    now: int = 0
    rulebook: Rulebook = field(default_factory=Rulebook)
    topology: Topology = ONE_OF_EACH
    next_settlement_date: datetime.date = datetime.date.min
    waiting: list[InTurn] = field(default_factory=list)
    shards_ended: dict[datetime.date, int] = field(default_factory=dict)
    traded_through: datetime.date = datetime.date.min  # By every matching shard.
    cleared_through: datetime.date = datetime.date.min  # The last trading day whose end has been run.
    reference: Reference = field(default_factory=Reference)
    books: Books = field(default_factory=Books)
    unsettled: dict[datetime.date, Netting] = field(default_factory=dict)
    postponed: dict[datetime.date, datetime.date] = field(default_factory=dict)
    issued_through: datetime.date = datetime.date.min
    ignored: dict[str, lines.IgnoredTradeLine] = field(default_factory=dict)
    day: SettlementDay = field(default_factory=SettlementDay)
    deliveries: dict[str, lines.DeliveryLine] = field(default_factory=dict)
    instructions: dict[str, Instruction] = field(default_factory=dict)
    lapsed: dict[str, Instruction] = field(default_factory=dict)
    receipts: dict[str, Receipts] = field(default_factory=dict)
    fails: dict[datetime.date, dict[str, Fail]] = field(default_factory=dict)
    defaults: dict[str, Default] = field(default_factory=dict)
    square_up: SquareUpBook = field(default_factory=SquareUpBook)
    transfers: dict[str, Transfer] = field(default_factory=dict)
    transfers_made: int = 0
    locked_in: LockedInTrades = field(default_factory=LockedInTrades)
    withholdings: list[Withholding] = field(default_factory=list)
    derivatives: Derivatives = field(default_factory=Derivatives)
    cfs: Cfs = field(default_factory=Cfs)
    margin_financing: MarginFinancing = field(default_factory=MarginFinancing)
    billing: Billing = field(default_factory=Billing)
