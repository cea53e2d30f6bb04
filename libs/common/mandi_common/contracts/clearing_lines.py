"""Clearing's reports. A positive amount or quantity is one that the member or account receives."""

import datetime
from enum import StrEnum

from mandi_common.contracts.keys import Role
from mandi_common.contracts.lines import Amount, Instant, Line
from mandi_common.contracts.orders import Side
from mandi_common.contracts.schedule import Stage

_WITH_BANKS = (Role.MEMBER, Role.BANK)
_WITH_DEPOSITORY = (Role.MEMBER, Role.DEPOSITORY)
_BOTH_PARTIES = ("member", "counterparty")


class EntryKind(StrEnum):
    SETTLEMENT = "settlement"
    SHORT_DELIVERY = "short_delivery"
    LATE_DELIVERY = "late_delivery"
    BUY_IN = "buy_in"
    SELL_OUT = "sell_out"
    SQUARE_UP_LOSS = "square_up_loss"
    CROSS_SQUARE_UP = "cross_square_up"
    CLOSE_OUT = "close_out"
    VARIATION = "variation"
    PREMIUM = "premium"
    EXERCISE = "exercise"
    FINANCING = "financing"
    ENTITLEMENT = "entitlement"
    FEE = "fee"
    INCOME = "income"
    COLLATERAL = "collateral"
    LOSS_ALLOCATION = "loss_allocation"
    COLLECTION = "collection"
    PAYMENT = "payment"
    BANK_TRANSFER = "bank_transfer"
    DELIVERY = "delivery"
    UNBLOCKING = "unblocking"
    RETRIEVAL = "retrieval"


class ScheduleLine(Line, frozen=True, tag="schedule"):
    """The runs of each settlement day, and when they were made."""

    key_length = 3
    readers = (Role.MEMBER, Role.BANK, Role.DEPOSITORY)
    member_fields = ()

    time: Instant
    stage: Stage


class MoneyEntry(Line, frozen=True, tag="money_ledger"):
    """The ledger's entries of money, each from one account to another."""

    readers = _WITH_BANKS
    bank_fields = ("bank", "other_bank")

    number: int
    time: Instant
    kind: EntryKind
    debit: str
    credit: str
    amount: Amount
    member: str
    bank: str
    other_bank: str
    reference: str


class SecurityEntry(Line, frozen=True, tag="securities_ledger"):
    """The ledger's entries of securities, each from one account to another."""

    readers = _WITH_DEPOSITORY
    member_fields = _BOTH_PARTIES

    number: int
    time: Instant
    kind: EntryKind
    symbol: str
    debit: str
    credit: str
    quantity: int
    member: str
    counterparty: str
    reference: str


class MoneyLine(Line, frozen=True, tag="money"):
    """What each account was credited or debited in a day's Pay & Collect, by kind (NCSS 3.1.2.3)."""

    key_length = 3
    member_fields = ("account",)

    account: str
    kind: EntryKind
    amount: Amount


class BalanceLine(Line, frozen=True, tag="balances"):
    """Money, and securities in the house's hands, that are left in an account at a day's end."""

    key_length = 3

    account: str
    symbol: str
    quantity: int | None
    amount: Amount | None
    member: str


class PurchaseAndSaleLine(Line, frozen=True, tag="purchase_and_sale_summary"):
    """A member's provisional obligations, as a trading day ends (NCSS 3.6.7.1)."""

    key_length = 4

    member: str
    settlement_date: datetime.date
    symbol: str
    bought: int
    purchases: Amount
    sold: int
    sales: Amount
    quantity: int
    amount: Amount


class SettlementLine(Line, frozen=True, tag="settlement"):
    """A member's net quantity and money in each security, from the evening before (NCSS 3.5.7)."""

    key_length = 3

    member: str
    symbol: str
    quantity: int
    amount: Amount
    average_price: Amount | None


class MoneyInstruction(Line, frozen=True):
    """What a settling bank is to collect from a member, or pay to it."""

    readers = _WITH_BANKS
    bank_fields = ("bank",)

    instruction: str
    member: str
    bank: str
    branch: str
    amount: Amount
    confirmed: Amount
    due: Instant

    @property
    def left(self) -> int:
        return self.amount - self.confirmed


class ProvisionalCollect(MoneyInstruction, frozen=True, tag="provisional_collect"):
    """What is to be collected from each net debtor by the mid-day run (NCSS 3.6.7.2)."""


class FirstPayment(MoneyInstruction, frozen=True, tag="first_payment"):
    """What is paid at mid-day to the net creditors who have delivered everything (NCSS 3.6.7.3)."""


class AdditionalCollect(MoneyInstruction, frozen=True, tag="additional_collect"):
    """What is still to be collected after the debits for short delivery (NCSS 3.6.7.4)."""


class FinalPayment(MoneyInstruction, frozen=True, tag="final_payment"):
    """What is paid to the remaining creditors (NCSS 3.6.7.5)."""


class SquareUpCollect(MoneyInstruction, frozen=True, tag="square_up_collect"):
    """What is to be collected from those who have bought in a sell-out (NCSS 4.4.2)."""


class EveningCollect(MoneyInstruction, frozen=True, tag="evening_collect"):
    """The day's losses and premiums in futures and options, due on the same day (NCSS 3.8.2, PSX 15A.3.3)."""


class EveningPayment(MoneyInstruction, frozen=True, tag="evening_payment"):
    """The day's premiums, paid to writers once the evening's collections are in (PSX 15A.3.3)."""


class CashDetailLine(Line, frozen=True, tag="cash_available_detail"):
    """Each member's money account after the mid-day run (NCSS 3.6.7.6)."""

    readers = _WITH_BANKS
    bank_fields = ("bank",)

    member: str
    bank: str
    branch: str
    brought_forward: Amount
    settlement: Amount
    adjustments: Amount
    short_delivery: Amount
    collected: Amount
    balance: Amount


class CashSummaryLine(Line, frozen=True, tag="cash_available_summary"):
    """The house's funds at each branch after the mid-day run (NCSS 3.6.7.7)."""

    key_length = 3
    readers = (Role.BANK,)
    member_fields = ()
    bank_fields = ("bank",)

    bank: str
    branch: str
    collected: Amount
    to_collect: Amount
    to_pay: Amount
    net: Amount


class BankTransferLine(Line, frozen=True, tag="bank_transfers"):
    """Funds moved from banks with a surplus to banks that are short (NCSS 3.6.10.1)."""

    readers = (Role.BANK,)
    member_fields = ()
    bank_fields = ("from_bank", "to_bank")

    number: int
    time: Instant
    from_bank: str
    to_bank: str
    amount: Amount


class DeliveryStatus(StrEnum):
    DUE = "due"
    DELIVERED = "delivered"
    FAILED = "failed"


class DeliveryLine(Line, frozen=True, tag="deliveries"):
    """Balance orders, and what was sold in a buy-in, with how much has been delivered (NCSS 3.5.8)."""

    readers = _WITH_DEPOSITORY
    member_fields = ("deliverer", "receiver")

    instruction: str
    symbol: str
    deliverer: str
    receiver: str
    quantity: int
    delivered: int
    status: DeliveryStatus

    @property
    def left(self) -> int:
        return self.quantity - self.delivered


class DeliveryDefaultLine(Line, frozen=True, tag="delivery_defaults"):
    """What a member failed to deliver on the date, and how much is still open (NCSS 4.2.1)."""

    key_length = 3

    member: str
    symbol: str
    quantity: int
    withheld: Amount
    outstanding: int


class MoneyDefaultLine(Line, frozen=True, tag="money_defaults"):
    """What a member has left unpaid since the date, and how much of it others bear (NCSS 4.2.2)."""

    member: str
    amount: Amount
    arrears: Amount
    allocated: Amount


class DefaultPositionLine(Line, frozen=True, tag="default_positions"):
    """A money defaulter's net positions for later settlement dates (NCSS 4.2.2)."""

    key_length = 4

    member: str
    settlement_date: datetime.date
    symbol: str
    quantity: int
    amount: Amount


class SquareUpNoticeLine(Line, frozen=True, tag="square_up_notices"):
    """What the house wants to buy or sell in the square-up market on the date (NCSS 4.2)."""

    key_length = 3
    member_fields = ()

    symbol: str
    side: Side
    quantity: int
    outstanding: int
    limit: Amount


class SquareUpStatus(StrEnum):
    OPEN = "open"
    FILLED = "filled"
    WITHDRAWN = "withdrawn"
    LAPSED = "lapsed"


class SquareUpOrderLine(Line, frozen=True, tag="square_up_orders"):
    """Bids and offers in the square-up market (NCSS 4.3)."""

    key_length = 3

    member: str
    order_id: str
    symbol: str
    side: Side
    price: Amount
    quantity: int
    filled: int
    status: SquareUpStatus

    @property
    def left(self) -> int:
        return self.quantity - self.filled


class CloseOutLine(Line, frozen=True, tag="close_outs"):
    """The price at which failed deliveries were closed out, and its working (NCSS 4.5.2)."""

    key_length = 3
    member_fields = ()

    symbol: str
    settlement_date: datetime.date
    quantity: int
    highest_price: Amount
    square_up_price: Amount | None
    price: Amount
    entitlement: Amount


class TransferKind(StrEnum):
    BTB = "btb"
    IDS = "ids"


class TransferStatus(StrEnum):
    INITIATED = "initiated"
    AFFIRMED = "affirmed"
    REJECTED = "rejected"
    CANCELLED = "cancelled"
    DROPPED = "dropped"


class TransferLine(Line, frozen=True, tag="transfers"):
    """Broker-to-broker and institutional transactions, on the side of the broker's trade (NCSS 3.3)."""

    member_fields = _BOTH_PARTIES

    transfer: str
    kind: TransferKind
    member: str
    counterparty: str
    trade_id: str
    symbol: str
    side: Side
    price: Amount
    quantity: int
    settlement_date: datetime.date
    is_automatic: bool
    status: TransferStatus
    remarks: str


class TradeFault(StrEnum):
    """The ten of NCSS 3.2.1.6 in order, an unfit client code, and a day that is not open (3.2.1.11)."""

    EXCHANGE = "exchange"
    MARKET_TYPE = "market_type"
    SYMBOL = "symbol"
    SETTLEMENT_TYPE = "settlement_type"
    VOLUME = "volume"
    PRICE = "price"
    BUYING_TRADER = "buying_trader"
    SELLING_TRADER = "selling_trader"
    TICKET = "ticket"
    FLAGGED_TRADER = "flagged_trader"
    CLIENT = "client"
    TIME = "time"


class InvalidStatus(StrEnum):
    REPROCESSABLE = "reprocessable"
    REPROCESSED = "reprocessed"
    SETTLED_OUTSIDE = "settled_outside"


class InvalidTradeLine(Line, frozen=True, tag="invalid_trades"):
    """Locked-in trades that failed validation, with every fault (NCSS 3.2.1.6)."""

    member_fields = ("buyer", "seller")

    digest: str
    exchange: str
    ticket: str
    symbol: str
    volume: str
    price: str
    buyer: str
    seller: str
    faults: str
    detail: str
    status: InvalidStatus


class IgnoredTradeLine(Line, frozen=True, tag="ignored_trades"):
    """Trades of the last day before a book closure, which their parties settle outside (NCSS 3.2.1.8)."""

    member_fields = ("buyer", "seller")

    trade_id: str
    symbol: str
    price: Amount
    quantity: int
    buyer: str
    seller: str
    is_cancelled: bool


ClearingLine = (
    ScheduleLine
    | MoneyEntry
    | SecurityEntry
    | MoneyLine
    | BalanceLine
    | PurchaseAndSaleLine
    | SettlementLine
    | ProvisionalCollect
    | FirstPayment
    | AdditionalCollect
    | FinalPayment
    | SquareUpCollect
    | EveningCollect
    | EveningPayment
    | CashDetailLine
    | CashSummaryLine
    | BankTransferLine
    | DeliveryLine
    | DeliveryDefaultLine
    | MoneyDefaultLine
    | DefaultPositionLine
    | SquareUpNoticeLine
    | SquareUpOrderLine
    | CloseOutLine
    | TransferLine
    | InvalidTradeLine
    | IgnoredTradeLine
)
