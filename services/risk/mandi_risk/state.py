"""All that a risk shard remembers."""

from datetime import date

from msgspec import field

from mandi_common.band import price_limits
from mandi_common.calendar import settlement_date_of
from mandi_common.contracts.base import State, Value
from mandi_common.contracts.clearing import Booked, DayCleared
from mandi_common.contracts.orders import Amend, Order
from mandi_common.contracts.reference import Account, ClientStatus, Cover, Instrument, InstrumentKind, Member
from mandi_common.contracts.risk import Funds, Guarantee
from mandi_common.contracts.risk_lines import DemandLine, HaircutLine
from mandi_common.contracts.schedule import DayOpened
from mandi_common.debt import accrued_interest
from mandi_common.money import scaled
from mandi_common.rulebook import Rulebook
from mandi_risk.position import Position
from mandi_risk.series import Series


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


class Broker(State):
    """A member's whole picture."""

    member: Member
    sequence: int = 0  # Of its last report.
    clients: dict[str, Client] = field(default_factory=dict)
    unregistered: dict[str, Client] = field(default_factory=dict)  # Only clearing books to these.
    orders: dict[str, WorkingOrder] = field(default_factory=dict)
    # Each remembered request, and the last report of its answer; 0 until it has been answered.
    answers: dict[str, int] = field(default_factory=dict)
    day_starts: list[int] = field(default_factory=list)  # `sequence` as each remembered day opened.

    # What orders are checked by. None is no limit, and then its sum is not kept.
    margin: int = 0
    available: int | None = None  # Collateral, less losses and arrears.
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
    owing: int = 0
    demand: DemandLine | None = None  # Until it is met.
    is_overdue: bool = False  # With this demand, or one that it has followed.
    funds: Funds | None = None  # As the gateway last heard.

    def accounts(self) -> list[Client]:
        return [*self.clients.values(), *self.unregistered.values()]

    def shortfall(self) -> int:
        return 0 if self.available is None else max(self.margin - self.available, 0)


class Basis(Value, frozen=True):
    """What orders in a security are reckoned by today."""

    matching_shard: int
    margin_percent: int
    member_limit: int | None
    settlement_date: date
    close: int
    ceiling: int  # The upper price limit. Debt has none, and its last close stands in.
    odd_lot_ceiling: int
    is_debt: bool
    is_government: bool
    hundreds: int  # Quantity times price times this is money.
    accrued: tuple[int, int]  # On Rs 100 of face value, as a numerator and a denominator.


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
    has_debt: bool = False
    has_free_floats: bool = False
    dearest: dict[str, int] = field(default_factory=dict)  # No share is held at a higher price.
    early: list[Booked] = field(default_factory=list)  # They came before their member or security did.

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

    def note_price(self, symbol: str, price: int) -> None:
        self.dearest[symbol] = max(self.dearest.get(symbol, 0), price)


def basis_of(instrument: Instrument, state: RiskState) -> Basis:
    symbol, bond, rulebook = instrument.symbol, instrument.bond, state.rulebook
    settles = settlement_date_of(instrument, state.day) if state.day else date.min
    close, free_float = state.closes.get(symbol, instrument.listing_price), instrument.free_float
    ceiling, odd_lot_ceiling = (
        close if bond else price_limits(close, instrument.tick_size, band)[1]
        for band in (rulebook.band, rulebook.odd_lots)
    )
    percent = state.rates.get(symbol, instrument.margin_percent)
    return Basis(
        matching_shard=instrument.matching_shard,
        margin_percent=scaled(rulebook.risk.margin_percent) if percent is None else percent,
        member_limit=None if free_float is None else rulebook.risk.member_limit(free_float),
        settlement_date=settles,
        close=close,
        ceiling=ceiling,
        odd_lot_ceiling=odd_lot_ceiling,
        is_debt=bond is not None,
        is_government=instrument.kind is InstrumentKind.GOVERNMENT_DEBT,
        hundreds=bond.hundreds if bond else 1,
        accrued=accrued_interest(bond, settles).as_integer_ratio() if bond else (0, 1),
    )
