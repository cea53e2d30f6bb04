"""What the detectors remember of a security."""

from msgspec import field

from mandi_common.contracts.alerts import OrderRef
from mandi_common.contracts.base import State
from mandi_common.contracts.events import Trade, Withdrawn
from mandi_common.contracts.orders import Enter


class Day(State):
    first_minute: int = 0
    closing_from: int = 0  # When the trades that may set its close begin.
    previous_close: int = 0
    lower: int | None = None  # A limit becomes None once it has been reached, so it raises one alert a day.
    upper: int | None = None
    average_volume: int = 0
    volume: int = 0
    is_volume_raised: bool = False
    is_premium: bool = False  # Then its moves raise no alerts.


class Recent(State):
    trades: list[Trade] = field(default_factory=list)
    price_before: int = 0  # The price that stood before the first of them.
    large: int = 0  # The least quantity that stands out; 0 until enough have traded.
    since_trim: int = 0


class Bar(State):
    minute: int
    low: int
    high: int
    last: int
    volume: int = 0  # Auctions gather volume by design, so they are in neither of these.
    trades: int = 0


class Past(State):
    bars: list[Bar] = field(default_factory=list)  # They outlast the day, for the sake of thin securities.


class Pulls(State):
    until: int  # More may follow until then.
    pulled: list[Withdrawn] = field(default_factory=list)


class Baits(State):
    orders: list[Enter] = field(default_factory=list)  # The latest, written round and round.
    oldest: int = 0
    pending: dict[str, Pulls] = field(default_factory=dict)  # By side and UIN.


class Run(State):
    since: int
    last: int
    messages: int
    trades: int = 0
    is_raised: bool = False
    orders: list[OrderRef] = field(default_factory=list)


class Traffic(State):
    streaks: dict[str, int] = field(default_factory=dict)  # Messages since a trade, or -1 while it has a run.
    runs: dict[str, Run] = field(default_factory=dict)
    sweep_at: int = 0
