"""Rows that can be in flight together, with the result of finishing each before the next.

Running a service over many rows at once is much faster than going round all of them for each row.
Matching handles rows in order either way. Only risk could answer differently, for not having heard
what became of earlier rows, so a row joins the window only if no row in it can change its verdict.
"""

from mandi_common.contracts.orders import Amend, Cancel, Change, Command, Order
from mandi_common.money import PAISA
from mandi_risk.state import Broker, RiskState


class Window:
    def __init__(self, risk: RiskState, size: int) -> None:
        self.commands: list[Command] = []
        self._risk = risk
        self._brokers = risk.brokers
        self._securities = risk.instruments
        self._dearest = risk.dearest
        self._size = size
        self._has_debt_or_cfs = risk.has_debt_or_cfs
        self._has_contracts = bool(risk.offerings)
        self._has_free_floats = risk.has_free_floats
        # By order id, or with the member too if another's row has taken that. A pair is slow to look up.
        self._latest: dict[str | tuple[str, str], Command] = {}
        # The most that the rows so far could add to each member's exposure, and to each of its positions.
        self._values: dict[str, int] = {}
        self._quantities: dict[tuple[str, str], int] = {}

    def add(self, command: Command) -> bool:
        """Take a row, unless it must wait for those before it. An empty window takes any row."""
        key: str | tuple[str, str] = command.order_id
        earlier = self._latest.get(key)
        if earlier is not None and earlier.member != command.member:
            key = (command.member, command.order_id)
            earlier = self._latest.get(key)
        broker = self._brokers.get(command.member)
        has_room = broker is None or self._has_room(command, broker)
        if self.commands and not (
            has_room and len(self.commands) < self._size and _is_clear(command, earlier, broker)
        ):
            return False
        if not has_room:  # Risk can judge it, as the first; but what it does to the margin has no bound.
            self._size = 1
        self.commands.append(command)
        self._latest[key] = command
        return True

    def _has_room(self, command: Command, broker: Broker) -> bool:
        """Whether the member would be within its limits if every row so far added all that it could.

        Reduce-only, custody and buying capacity turn on every fill, and debt has no limit to reckon by.
        """
        if self._has_debt_or_cfs and self._may_be_debt_or_cfs(command, broker):
            return False
        if self._has_contracts and command.symbol not in self._securities:
            return self._has_room_in_contract(command, broker)
        if isinstance(command, Cancel):
            return True
        if broker.is_restricted or (
            self._has_free_floats and not self._has_room_in_position(command, broker)
        ):
            return False
        return not _is_limited(broker) or self._has_room_in_funds(command, broker)

    def _has_room_in_contract(self, command: Command, broker: Broker) -> bool:
        """An earlier row may list it. And a fill in it can raise the margin of any member with a limit."""
        symbol = _symbol_of(command, broker)
        if symbol in self._securities and type(command) is Cancel:
            return True
        is_known = symbol in self._risk.bases and not broker.is_restricted
        return (
            is_known and symbol not in self._securities and not any(map(_is_limited, self._brokers.values()))
        )

    def _has_room_in_funds(self, command: Order | Amend, broker: Broker) -> bool:
        """At a margin rate of 100%."""
        dearest = self._dearest.get(command.symbol)
        if command.quantity is None or dearest is None or (command.price or 0) > dearest:
            return False
        most = self._values.get(command.member, 0) + command.quantity * dearest + PAISA
        self._values[command.member] = most
        return (broker.available is None or broker.margin + most <= broker.available) and (
            broker.max_exposure is None or broker.exposure + most <= broker.max_exposure
        )

    def _has_room_in_position(self, command: Order | Amend, broker: Broker) -> bool:
        """Matching keeps the limits of a UIN and of the market, so only the member's is in doubt."""
        basis, key = self._risk.bases.get(command.symbol), (command.member, command.symbol)
        if basis is None or basis.member_limit is None:
            return basis is not None
        most = self._quantities[key] = self._quantities.get(key, 0) + (command.quantity or 0)
        holding = broker.holdings.get(command.symbol)
        return bool((0 if holding is None else max(holding.long, holding.short)) + most <= basis.member_limit)

    def _may_be_debt_or_cfs(self, command: Command, broker: Broker) -> bool:
        """CFS fills move both sides' margins. Even a cancel can let an all-or-none order trade."""
        symbol = _symbol_of(command, broker)
        if symbol not in self._securities:
            basis = self._risk.bases.get(symbol)
            return type(command) is not Cancel and (basis is None or basis.is_cfs)
        return self._securities[symbol].bond is not None


def _symbol_of(command: Command, broker: Broker) -> str:
    """A change need not name it."""
    working = None if command.symbol else broker.orders.get(command.order_id)
    return command.symbol if working is None else working.terms.symbol


def _is_limited(broker: Broker) -> bool:
    return broker.available is not None or broker.max_exposure is not None


def _is_clear(command: Command, earlier: Command | None, broker: Broker | None) -> bool:
    """Whether a row is in no doubt beside an earlier one about the same order."""
    if earlier is not None and earlier.time == command.time:
        return False  # Their rejections could not be told apart, to be put in order.
    if earlier is not None and isinstance(command, Order):
        return False  # A repeated id would hide the first order's symbol from the check below.
    if broker is not None and type(command) is Amend and isinstance(earlier, Change) and _is_limited(broker):
        return False  # Two amends in flight are margined on the worst of their terms combined.
    if broker is None or type(command) is Order or not command.symbol:
        return True
    # Risk refuses a change in the wrong symbol only for as long as it thinks that the order is working.
    working = broker.orders.get(command.order_id)
    if working is not None:
        return command.symbol == working.terms.symbol
    return earlier is None or (isinstance(earlier, Order) and command.symbol == earlier.symbol)
