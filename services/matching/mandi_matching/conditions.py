"""What makes an order more than a limit order that rests in the regular book."""

from mandi_common.contracts.base import State
from mandi_common.contracts.events import SideBook
from mandi_common.contracts.orders import OrderType
from mandi_common.rulebook.trading import SelfTrade

AT_ANY_PRICE = (OrderType.MARKET, OrderType.STOP, OrderType.MARKET_IF_TOUCHED)


class Conditions(State):
    type: OrderType = OrderType.LIMIT
    is_immediate: bool = False  # What does not trade at once is cancelled.
    is_whole: bool = False  # It trades all at once, or not at all.
    is_short: bool = False
    book: SideBook | None = None
    self_trade: SelfTrade | None = None
    trigger: int | None = None
    arrival: int = 0  # Its number among the stops, for as long as it waits for its trigger.
    exempt: int = 0  # How much of it rests under the short-sale allowances.
    proposal_id: str = ""  # If it is a deal or a quote, and so in no book.
    is_blank: bool = False  # A contract sold short, which has limits of its own and no uptick rule.
