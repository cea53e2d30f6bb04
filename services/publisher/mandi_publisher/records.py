"""The records of the public topics. Their schemas are generated from these, docstrings included.

Consumers rely on them: add a field or a type, but never remove or rename one.
"""

import datetime
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from mandi_common.bus.kafka.layout import PublicTopic
from mandi_common.contracts.derivatives import ChainStage, Fate
from mandi_common.contracts.events import CloseMethod, Venue
from mandi_common.contracts.instruments import ContractKind, InstrumentKind
from mandi_common.contracts.members import Standing
from mandi_common.contracts.schedule import Phase
from mandi_common.contracts.supervision import TradingStatus
from mandi_common.refusal import Reason

Rupees = Annotated[str, Meta(pattern=r"^-?\d+\.\d{2,4}$", description="An exact decimal, in rupees.")]
Instant = Annotated[datetime.datetime, Meta(tz=True, description="In UTC.")]
Points = Annotated[str, Meta(pattern=r"^\d+\.\d{2}$", description="An index's level.")]
Size = Annotated[int, Meta(description="The shares, or rupees a point, in one future or option.")]
Book = Literal["regular", "special_terms", "odd_lot"]
Side = Literal["buy", "sell"]
Sequence = Annotated[int, Meta(description="From 1 for each book of a symbol, without gaps, across days.")]
Reference = Annotated[int, Meta(description="The book's next, whenever an order or a slice joins a queue.")]


class Record(Struct, frozen=True, gc=False, tag_field="type"):
    pass


class Trade(Record, frozen=True, tag="trade"):
    """A trade, without its parties (PSX 8.18). Its id ends in its number within the symbol's day, from 1."""

    symbol: str
    trade_id: str
    time: Instant
    price: Rupees
    quantity: int
    venue: Venue


class TradeCancelled(Trade, frozen=True, tag="trade_cancelled"):
    """The exchange has cancelled this earlier trade (PSX 8.19.7)."""

    cancelled_at: Instant


class Level(Record, frozen=True, tag="level"):
    """The visible total at one price, which replaces the last. With no orders, the level is gone."""

    symbol: str
    book: Book
    sequence: Sequence
    side: Side
    price: Rupees
    quantity: int
    orders: int


class PriceLevel(Struct, frozen=True, gc=False):
    """The visible total at one price."""

    price: Rupees
    quantity: int
    orders: int


class Snapshot(Record, frozen=True):
    symbol: str
    book: Book
    sequence: Annotated[int, Meta(description="Of the last change that it holds.")]
    part: Annotated[int, Meta(description="From 1. The parts come together, in order.")]
    parts: int
    checksum: Annotated[int, Meta(description="The book's CRC-32, the same in every part.")]


class DepthSnapshot(Snapshot, frozen=True, tag="depth_snapshot"):
    """A part of a whole book by price. Each side has the best first, and goes on in the next part."""

    bids: list[PriceLevel]
    offers: list[PriceLevel]


class Quotes(Record, frozen=True, tag="quotes"):
    """A book's best bid and offer, which replace the last."""

    symbol: str
    book: Book
    sequence: Annotated[int, Meta(description="Of the change that made them so. It rises, with gaps.")]
    bid: PriceLevel | None
    offer: PriceLevel | None


class OrderChanged(Record, frozen=True, tag="order"):
    """An order joins the back of its price's queue, shows less in its place, or goes."""

    symbol: str
    book: Book
    sequence: Sequence
    action: Literal["add", "change", "remove"]
    side: Side
    reference: Reference
    price: Rupees
    quantity: Annotated[int, Meta(description="What it now shows.")]


class ShownOrder(Struct, frozen=True, gc=False):
    """An order, as far as it is on show."""

    reference: Reference
    price: Rupees
    quantity: int


class OrdersSnapshot(Snapshot, frozen=True, tag="orders_snapshot"):
    """A part of a whole book by order. Each side is by priority, and goes on in the next part."""

    bids: list[ShownOrder]
    offers: list[ShownOrder]


class Candle(Record, frozen=True, tag="candle"):
    """A minute so far, which replaces the last with its start. With no prices, its trades were cancelled."""

    symbol: Annotated[str, Meta(description="A security's, or an index's, which has no totals.")]
    start: Instant
    open: Rupees | None
    high: Rupees | None
    low: Rupees | None
    close: Rupees | None
    volume: int
    turnover: Rupees
    trades: int


class Statistics(Record, frozen=True, tag="statistics"):
    """A security's day so far, which replaces the last with its date."""

    symbol: str
    date: datetime.date
    previous_close: Rupees
    open: Rupees | None
    high: Rupees | None
    low: Rupees | None
    last: Rupees | None
    close: Rupees | None
    volume: int
    turnover: Rupees
    trades: int


class Index(Record, frozen=True, tag="index"):
    """An index is defined, or its constituents change, from the next trading day to open."""

    symbol: str
    name: str
    base_level: Points
    constituents: Annotated[list[str] | None, Meta(description="Null is every share with a free float.")]


class Weight(Struct, frozen=True, gc=False):
    """A constituent's free-float shares, and its previous close less whatever has gone ex."""

    symbol: str
    shares: int
    price: Rupees


class IndexWeights(Record, frozen=True, tag="index_weights"):
    """What an index is made of for a day. Its level is the sum of shares times prices, over the divisor."""

    symbol: str
    date: datetime.date
    divisor: Annotated[str, Meta(pattern=r"^\d+(\.\d+)?$", description="An exact decimal.")]
    weights: list[Weight]


class IndexLevel(Record, frozen=True, tag="index_level"):
    """An index's day so far, which replaces the last."""

    symbol: str
    date: datetime.date
    time: Instant
    previous_close: Points
    level: Points
    open: Points | None
    high: Points | None
    low: Points | None
    close: Points | None


class Analytics(Struct, frozen=True, gc=False):
    """An option's, for one share or point. Vega and rho are for one percent, and theta for a day."""

    implied_volatility: Annotated[float | None, Meta(description="Of the settlement price, if any gives it.")]
    delta: float
    gamma: float
    vega: float
    theta: float
    rho: float


class Contract(Record, frozen=True, tag="contract"):
    """A future or an option, which replaces the last. It has a settlement price once its day is closed."""

    symbol: str
    underlying: str
    date: datetime.date
    stage: ChainStage
    kind: ContractKind
    expiry: datetime.date
    settlement_date: datetime.date
    size: Size
    strike: Rupees | None
    delivered: bool
    first_day: datetime.date
    adjustments: int
    underlying_price: Annotated[Rupees, Meta(title="Its previous close or, once closed, its close")]
    reference_price: Annotated[Rupees, Meta(title="The last settlement price, or at first the theoretical")]
    lower_limit: Rupees | None
    upper_limit: Rupees | None
    open_interest: Annotated[int, Meta(description="In contracts, as the day opened or closed.")]
    settlement_price: Rupees | None
    settlement_method: CloseMethod | None
    theoretical_price: Rupees | None
    analytics: Analytics | None


class ContractEnded(Record, frozen=True, tag="contract_ended"):
    """A future or an option no longer trades. A fresh one may take its symbol, even at once."""

    symbol: str
    underlying: str
    date: datetime.date
    fate: Fate
    successor: str | None


class Instrument(Record, frozen=True, tag="instrument"):
    """A security is listed, or its terms have changed."""

    symbol: str
    lot_size: int
    tick_size: Rupees
    kind: InstrumentKind
    book_closure: datetime.date | None


class DayOpened(Record, frozen=True, tag="day_opened"):
    """A trading day begins, for the whole market."""

    time: Instant
    date: datetime.date
    settlement_date: datetime.date


class PhaseChanged(Record, frozen=True, tag="phase"):
    """A phase begins, for all shares and ETFs."""

    time: Instant
    phase: Phase


class DebtPhaseChanged(PhaseChanged, frozen=True, tag="debt_phase"):
    """The debt market opens or closes."""


class MarketStatus(Record, frozen=True, tag="market_status"):
    """The whole market is halted or suspended, or no longer is."""

    time: Instant
    status: TradingStatus
    reason: str


class SecurityStatus(MarketStatus, frozen=True, tag="security_status"):
    """What applies to a security now, for its own sake or the market's."""

    symbol: str


class MemberStatus(Record, frozen=True, tag="member_status"):
    """A member is restricted, suspended or reinstated. It can come again unchanged."""

    member: str
    standing: Standing


class Holiday(Record, frozen=True, tag="holiday"):
    """A date has become a holiday. What was to settle on it settles on `settlement_date`."""

    date: datetime.date
    settlement_date: datetime.date


class Hours(Record, frozen=True, tag="hours"):
    """Other hours apply from one date to another. Sessions are as in the rulebook, in local time."""

    first_day: datetime.date
    last_day: datetime.date
    sessions: list[dict[str, Any]]
    debt_sessions: list[dict[str, Any]]


class Terms(Record, frozen=True, tag="terms"):
    """More of a security's day. It follows `limits`, and comes again if any of it changes."""

    symbol: str
    date: datetime.date
    settlement_date: datetime.date
    odd_lot_lower_limit: Rupees | None
    odd_lot_upper_limit: Rupees | None
    short_sale_allowances: (
        Annotated[dict[str, int], Meta(description="Shares, by uin, member and market.")] | None
    )
    accrued_interest: Annotated[Rupees, Meta(title="On Rs 100 of face value")] | None


class Limits(Record, frozen=True, tag="limits"):
    """A security's price limits for the day. Debt has none."""

    symbol: str
    date: datetime.date
    previous_close: Rupees
    lower_limit: Rupees | None
    upper_limit: Rupees | None


class Indicative(Record, frozen=True, tag="indicative"):
    """What an auction would do now. With no price, it would trade nothing."""

    symbol: str
    price: Rupees | None
    volume: int
    imbalance: Annotated[int, Meta(description="Demand less supply at the price, of what is on show.")]


class Close(Record, frozen=True, tag="close"):
    """A security's day, once it is over. It comes again if one of that day's trades is cancelled."""

    symbol: str
    date: datetime.date
    open: Rupees | None
    high: Rupees | None
    low: Rupees | None
    close: Rupees | None
    close_method: CloseMethod
    volume: int
    turnover: Rupees
    trades: int


class Due(Record, frozen=True, tag="due"):
    """The shares and money that change hands in a security after netting."""

    symbol: str
    settlement_date: datetime.date
    quantity: int
    amount: Rupees


class Superseded(Record, frozen=True, tag="superseded"):
    """All that was published as due on the date is void. What is still due then follows."""

    settlement_date: datetime.date


class Settled(Record, frozen=True, tag="settled"):
    """All that was due on the date has settled."""

    settlement_date: datetime.date


class Party(Struct, frozen=True, gc=False):
    """One side of a trade."""

    member: str
    client: str
    uin: str
    order_id: str


class DebtAmounts(Struct, frozen=True, gc=False):
    """The buyer pays the seller the principal and the interest. Each side owes the exchange the fee."""

    principal: Rupees
    accrued_interest: Rupees
    fee: Rupees


class ClearedTrade(Record, frozen=True, tag="cleared_trade"):
    """A trade with its parties, as clearing has taken it in."""

    symbol: str
    trade_id: str
    time: Instant
    price: Rupees
    quantity: int
    venue: Venue
    settlement_date: datetime.date
    buyer: Party
    seller: Party
    debt: DebtAmounts | None
    contract_size: Size | None = None


class ClearedCancellation(Record, frozen=True, tag="cleared_cancellation"):
    """Clearing has taken an earlier trade out again."""

    symbol: str
    trade_id: str
    time: Instant
    reason: str
    requested_by: str
    approved_by: str


class Operation(Record, frozen=True, tag="operation"):
    """An entry in the audit trail. With a refusal, it changed nothing."""

    time: Instant
    by: str
    op: str
    terms: dict[str, Any]
    reason: str
    refusal: Reason | None


class Obligation(Record, frozen=True, tag="obligation"):
    """A member's net position in a security (NCSS 3.4.7). It receives what is positive."""

    symbol: str
    settlement_date: datetime.date
    member: str
    quantity: int
    amount: Rupees


class BalanceOrder(Record, frozen=True, tag="balance_order"):
    """Who delivers to whom (NCSS 3.4.9)."""

    symbol: str
    settlement_date: datetime.date
    deliverer: str
    receiver: str
    quantity: int


KINDS_BY_TOPIC: dict[PublicTopic, tuple[type[Record], ...]] = {
    PublicTopic.TRADES: (Trade, TradeCancelled),
    PublicTopic.DEPTH: (Level, DepthSnapshot),
    PublicTopic.QUOTES: (Quotes,),
    PublicTopic.ORDERS: (OrderChanged, OrdersSnapshot),
    PublicTopic.CANDLES: (Candle,),
    PublicTopic.STATISTICS: (Statistics,),
    PublicTopic.INDICES: (Index, IndexWeights, IndexLevel),
    PublicTopic.CONTRACTS: (Contract, ContractEnded),
    PublicTopic.STATUS: (
        Instrument,
        DayOpened,
        PhaseChanged,
        DebtPhaseChanged,
        MarketStatus,
        SecurityStatus,
        MemberStatus,
        Holiday,
        Hours,
        Limits,
        Terms,
        Indicative,
        Close,
    ),
    PublicTopic.SETTLEMENTS: (Due, Superseded, Settled, Holiday),
    PublicTopic.RESTRICTED: (
        ClearedTrade,
        ClearedCancellation,
        Due,
        Obligation,
        BalanceOrder,
        Superseded,
        Settled,
        Holiday,
        Operation,
    ),
}
