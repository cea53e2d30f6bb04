"""CFS Mk-II. A share's matching shard keeps its contracts, risk margins them and clearing settles them."""

import datetime

from mandi_common.contracts.base import Message, Value
from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.instruments import CorporateAction
from mandi_common.contracts.members import Account
from mandi_common.contracts.orders import Enter


class Ticket(Message, frozen=True):
    """One half of a contract, as a trade in the share (NCSS 6.8.2).

    By the first the financee sells to the financier. By the second, made as it is released, it buys back.
    """

    trade: Trade
    made_on: datetime.date  # The contract's date.
    rate: int
    charge: int = 0  # What the financee pays beside the second.

    @property
    def is_first(self) -> bool:
        return self.trade.venue is Venue.CFS

    @property
    def financee(self) -> Account:
        return self.trade.seller if self.is_first else self.trade.buyer

    @property
    def financier(self) -> Account:
        return self.trade.buyer if self.is_first else self.trade.seller


class Roll(Message, frozen=True):
    """A fill-or-kill bid that takes the place of a contract. It goes from control through risk."""

    operation_id: str
    contract: str
    bid: Enter


class Recall(Message, frozen=True):
    """Clearing has a defaulter's contracts in a share released on the next day. It says so every evening."""

    member: str
    symbol: str


class MarginFinanced(Message, frozen=True):
    """So much of what a member bought is financed outside CFS. The account is that of any client it named."""

    account: Account
    symbol: str
    quantity: int
    settlement_date: datetime.date


class Offered(Message, frozen=True):
    """What each financier had standing at the floor rate or less, as an active book closed (NCSS 6.7.6)."""

    date: datetime.date
    values: dict[str, int]


class Holding(Value, frozen=True):
    """So many shares that a financier holds for a financee."""

    financier: Account
    financee: Account
    quantity: int


class Missing(Value, frozen=True):
    """Financed shares that were sold out or closed out before their financier could block them."""

    member: str
    symbol: str
    quantity: int
    price: int  # What it will have for them on release.


class Entitled(Message, frozen=True):
    """Financed shares, on the eve of an action or, with none, of a closure for a meeting (NCSS 7.2)."""

    symbol: str
    date: datetime.date  # Of the eve or, if it was declared later than that, of the day itself.
    effective: datetime.date
    action: CorporateAction | None
    is_uploaded: bool  # Already, for a closure that had no action then.
    holdings: list[Holding]
