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
        self._size = size
        self._latest: dict[tuple[str, str], Command] = {}
        self._most_margin: dict[str, int] = {}  # The most that each member with a limit could have by now.

    def add(self, command: Command) -> bool:
        """Take a row, unless it must wait for those before it. An empty window takes any row."""
        key = (command.member, command.order_id)
        broker = self._brokers.get(command.member)
        has_room = broker is None or broker.member.collateral is None or self._has_room(command, broker)
        if self.commands and not (
            has_room and len(self.commands) < self._size and _is_clear(command, self._latest.get(key), broker)
        ):
            return False
        if not has_room:  # Risk can judge it, as the first; but what it does to the margin has no bound.
            self._size = 1
        self.commands.append(command)
        self._latest[key] = command
        return True

    def _has_room(self, command: Command, broker: Broker) -> bool:
        """Whether the collateral would do if every row so far added all that it could, at a rate of 100%."""
        if isinstance(command, Cancel):
            return True
        upper_limit = self._risk.upper_limits.get(command.symbol)
        if command.quantity is None or upper_limit is None or (command.price or 0) > upper_limit:
            return False
        most = self._most_margin.get(command.member, broker.margin)
        most += command.quantity * upper_limit + PAISA
        self._most_margin[command.member] = most
        return most <= (broker.member.collateral or 0)


def _is_clear(command: Command, earlier: Command | None, broker: Broker | None) -> bool:
    """Whether a row is in no doubt beside an earlier one about the same order."""
    if earlier is not None and earlier.time == command.time:
        return False  # Their rejections could not be told apart, to be put in order.
    if earlier is not None and isinstance(command, Order):
        return False  # A repeated id would hide the first order's symbol from the check below.
    is_limited = broker is not None and broker.member.collateral is not None
    if is_limited and isinstance(command, Amend) and isinstance(earlier, Change):
        return False  # Two amends in flight are margined on the worst of their terms combined.
    if broker is None or isinstance(command, Order) or not command.symbol:
        return True
    # Risk refuses a change in the wrong symbol only for as long as it thinks that the order is working.
    working = broker.orders.get(command.order_id)
    if working is not None:
        return command.symbol == working.terms.symbol
    return earlier is None or (isinstance(earlier, Order) and command.symbol == earlier.symbol)
