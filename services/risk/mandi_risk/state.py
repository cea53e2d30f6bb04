"""All that a risk shard remembers."""

from datetime import date

from msgspec import field

from mandi_common.chains import Chains
from mandi_common.contracts.base import State, Value
from mandi_common.contracts.clearing import Booked, DayCleared
from mandi_common.contracts.derivatives import Offering
from mandi_common.contracts.events import WentEx
from mandi_common.contracts.instruments import Contract, Instrument
from mandi_common.contracts.members import Account, ClientStatus, Cover, Member
from mandi_common.contracts.orders import Amend, Order
from mandi_common.contracts.risk import Funds, Guarantee
from mandi_common.contracts.risk_lines import DemandLine, HaircutLine
from mandi_common.contracts.schedule import DayOpened
from mandi_common.money import scaled
from mandi_common.rulebook import Rulebook
from mandi_risk.series import Series


class Flow(State):
    """Shares bought and sold, or bid and offered, and their values."""

    buy_quantity: int = 0
    buy_value: int = 0
    sell_quantity: int = 0
    sell_value: int = 0


class Charge(State):
    """What a position counts for in its member's sums. Each stays 0 unless a limit needs it."""

    margin: int = 0
    exposure: int = 0
    long: int = 0
    short: int = 0
    borrowed: int = 0


class Position(State):
    working: Flow = field(default_factory=Flow)
    unsettled: dict[date, Flow] = field(default_factory=dict)
    charge: Charge | None = None  # None until a limit has applied to it.


class Answers(State):
    """By its key, each request's last report; 0 until it has been answered."""

    recent: dict[str, int] = field(default_factory=dict)
    unpackable: int = 0  # How many of those the last packing left.
    packed: int = 0
    buckets: list[str] = field(default_factory=list)


class WorkingOrder(State):
    """An order that is in a book, or on its way to one."""

    terms: Order
    filled: int = 0
    amends: tuple[Amend, ...] = ()  # Sent to matching and not yet answered, oldest first.
    held_quantity: int = 0  # What the order counts for in its position.
    held_value: int = 0
    is_negotiated: bool = False  # Then it trades at its own price or not at all.


class Client(State):
    account: Account
    positions: dict[str, Position] = field(default_factory=dict)
    status: ClientStatus = ClientStatus.ACTIVE
    covers: dict[str, Cover] = field(default_factory=dict)


class Holding(State):
    """A member's position in a security that has a limit: its clients', with none netted against another."""

    long: int = 0
    short: int = 0


class Loan(State):
    """CFS contracts in one share that net with one another."""

    quantity: int = 0
    value: int = 0
    far_value: int = 0  # Value times rate, of those whose rate is far above any margin.


class Financed(State):
    """A client's CFS, by date and then by share."""

    borrowed: dict[date, dict[str, Loan]] = field(default_factory=dict)  # By the contract's date.
    lent: dict[date, dict[str, Loan]] = field(default_factory=dict)  # By the first ticket's settlement.


class CfsCalls(Value, frozen=True):
    """What the last day's end called for, beside the exposure margin."""

    mtm_loss: int = 0
    special_margin: int = 0
    in_cash: int = 0  # Those two, and the cash share of the exposure margin.


class Broker(State):
    """A member's whole picture."""

    member: Member
    sequence: int = 0  # Of its last report.
    clients: dict[str, Client] = field(default_factory=dict)
    unregistered: dict[str, Client] = field(default_factory=dict)  # Only clearing books to these.
    orders: dict[str, WorkingOrder] = field(default_factory=dict)
    answers: Answers = field(default_factory=Answers)
    day_starts: list[int] = field(default_factory=list)  # `sequence` as each remembered day opened.

    # What orders are checked by. None is no limit, and then its sum is not kept.
    margin: int = 0
    available: int | None = None  # Collateral, less losses, special margin and arrears.
    exposure: int = 0
    max_exposure: int | None = None
    holdings: dict[str, Holding] = field(default_factory=dict)
    is_restricted: bool = False  # By its standing, an overdue demand or arrears.

    cash: int | None = None
    pledges: dict[str, int] = field(default_factory=dict)
    guarantees: dict[str, Guarantee] = field(default_factory=dict)
    collateral: int | None = None  # What those three count for.
    profits: dict[date, int] = field(default_factory=dict)  # At the last marks, by settlement date.
    far_orders: list[str] = field(default_factory=list)  # Priced far from the close; some may have ended.
    mtm_loss: int = 0
    uncollected: int = 0  # Losses and premiums in contracts, from the day's end until they are paid.
    owing: int = 0
    demand: DemandLine | None = None  # Until it is met.
    is_overdue: bool = False  # With this demand, or one that it has followed.
    funds: Funds | None = None  # As the gateway last heard.

    financed: dict[str, Financed] = field(default_factory=dict)  # By client.
    borrowed: int = 0  # Open and bid for.
    max_borrowed: int | None = None
    cfs: CfsCalls = CfsCalls()
    cash_shortfall: int = 0

    def accounts(self) -> list[Client]:
        return [*self.clients.values(), *self.unregistered.values()]

    def shortfall(self) -> int:
        return 0 if self.available is None else max(self.margin - self.available, self.cash_shortfall)


class Basis(Value, frozen=True):
    """What orders in a security are reckoned by today."""

    matching_shard: int
    margin_percent: int
    member_limit: int | None
    settlement_date: date
    close: int
    ceiling: int  # The upper price limit. Debt has none, and its last close stands in.
    odd_lot_ceiling: int
    has_no_band: bool
    is_government: bool
    hundreds: int  # Quantity times price times this is money.
    accrued: tuple[int, int]  # On Rs 100 of face value, as a numerator and a denominator.
    contract: Contract | None = None
    spot: int = 0  # An option's underlying's price,
    writer_margin: int = 0  # and the margin on each share or point that is written.
    is_cfs: bool = False  # Then the rest is its share's.


class Ending(State):
    """What has been heard so far of a day's end."""

    shards_to_come: int | None = None  # Of matching; None until the first has said how many there are.
    cleared: DayCleared | None = None


class RiskState(State):
    instruments: dict[str, Instrument] = field(default_factory=dict)
    bases: dict[str, Basis] = field(default_factory=dict)
    brokers: dict[str, Broker] = field(default_factory=dict)
    day: DayOpened | None = None  # The last to have opened.
    first_rulebook: Rulebook = field(default_factory=Rulebook)  # Until one has.
    settled_through: date = date.min
    postponed: dict[date, date] = field(default_factory=dict)
    has_debt_or_cfs: bool = False
    has_free_floats: bool = False
    dearest: dict[str, int] = field(default_factory=dict)  # No share is held at a higher price.
    early: list[Booked] = field(default_factory=list)  # They came before their member or security did.

    offerings: dict[str, Offering] = field(default_factory=dict)
    chains: Chains = field(default_factory=Chains)
    ordered: dict[str, list[str]] = field(default_factory=dict)  # The contracts with a basis, by underlying.
    gone_ex: dict[str, list[WentEx]] = field(default_factory=dict)  # While trades made cum are unsettled.

    closes: dict[str, int] = field(default_factory=dict)  # Matching's latest word.
    previous_closes: dict[str, int] = field(default_factory=dict)  # For a day that sets none.
    series: dict[str, Series] = field(default_factory=dict)
    rated_for: date | None = None  # The day that rates, haircuts and the values of collateral are for.
    rates: dict[str, int] = field(default_factory=dict)
    haircuts: dict[str, HaircutLine] = field(default_factory=dict)
    marks: dict[str, int] = field(default_factory=dict)  # The closes of the last day's end.
    endings: dict[date, Ending] = field(default_factory=dict)
    last_ended: DayCleared | None = None
    shards_served: int = 1  # How many the first shard knows to have the whole history.

    @property
    def rulebook(self) -> Rulebook:
        return self.day.rulebook if self.day else self.first_rulebook

    def series_of(self, symbol: str) -> Series:
        return self.series.setdefault(symbol, Series())

    def rated(self) -> list[str]:
        """The securities, and the indices that have contracts."""
        return [*self.instruments, *(symbol for symbol, each in self.offerings.items() if each.index_base)]

    def rate_of(self, symbol: str) -> int:
        """A security's, or an index's."""
        percent = self.rates.get(
            symbol, (self.instruments.get(symbol) or self.offerings[symbol]).margin_percent
        )
        return scaled(self.rulebook.risk.margin_percent) if percent is None else percent

    def note_price(self, symbol: str, price: int) -> None:
        self.dearest[symbol] = max(self.dearest.get(symbol, 0), price)
