"""All that a risk shard remembers."""

from datetime import date

from msgspec import field

from mandi_common.calendar import settlement_date_of
from mandi_common.contracts.base import State, Value
from mandi_common.contracts.orders import Amend, Order
from mandi_common.contracts.reference import Account, ClientStatus, Cover, Instrument, InstrumentKind, Member
from mandi_common.contracts.schedule import DayOpened
from mandi_common.debt import accrued_interest
from mandi_common.money import scaled
from mandi_common.rulebook import Rulebook
from mandi_risk.position import Position


class WorkingOrder(State):
    """An order that is in a book, or on its way to one."""

    terms: Order
    filled: int = 0
    amends: tuple[Amend, ...] = ()  # Sent to matching and not yet answered, oldest first.
    held_quantity: int = 0  # What the order counts for in its position.
    held_value: int = 0


class Client(State):
    account: Account
    positions: dict[str, Position] = field(default_factory=dict)
    status: ClientStatus = ClientStatus.ACTIVE
    covers: dict[str, Cover] = field(default_factory=dict)


class Broker(State):
    """A member's whole picture."""

    member: Member
    margin: int = 0
    sequence: int = 0  # Of its last report.
    clients: dict[str, Client] = field(default_factory=dict)
    orders: dict[str, WorkingOrder] = field(default_factory=dict)
    # Each remembered request, and the last report of its answer; 0 until it has been answered.
    answers: dict[str, int] = field(default_factory=dict)
    day_starts: list[int] = field(default_factory=list)  # `sequence` as each remembered day opened.


class Basis(Value, frozen=True):
    """What orders in a security are reckoned by today."""

    matching_shard: int
    margin_percent: int  # Of quantity times price, so for debt it allows for the face value.
    settlement_date: date
    is_government: bool
    hundreds: int
    accrued: tuple[int, int]  # On Rs 100 of face value, as a numerator and a denominator.


class RiskState(State):
    instruments: dict[str, Instrument] = field(default_factory=dict)
    bases: dict[str, Basis] = field(default_factory=dict)
    upper_limits: dict[str, int] = field(default_factory=dict)  # Debt has none, and its last close stands in.
    brokers: dict[str, Broker] = field(default_factory=dict)
    day: DayOpened | None = None  # The last to have opened.
    settled_through: date = date.min
    postponed: dict[date, date] = field(default_factory=dict)
    has_debt: bool = False

    @property
    def rulebook(self) -> Rulebook:
        return self.day.rulebook if self.day else Rulebook()


def basis_of(instrument: Instrument, state: RiskState) -> Basis:
    bond, percent = instrument.bond, instrument.margin_percent
    settles, hundreds = (
        settlement_date_of(instrument, state.day) if state.day else date.min,
        bond.hundreds if bond else 1,
    )
    return Basis(
        matching_shard=instrument.matching_shard,
        margin_percent=hundreds
        * (scaled(state.rulebook.risk.margin_percent) if percent is None else percent),
        settlement_date=settles,
        is_government=instrument.kind is InstrumentKind.GOVERNMENT_DEBT,
        hundreds=hundreds,
        accrued=accrued_interest(bond, settles).as_integer_ratio() if bond else (0, 1),
    )
