"""Rows that can be in flight together, with the result of finishing each before the next.

Running a service over many rows at once is much faster than going round all of them for each row.
Matching handles rows in order either way. Only risk could answer differently, for not having heard
what became of earlier rows, so a row joins the window only if no row in it can change its verdict.
"""

from mandi_common.contracts.orders import Amend, Board, Change, Command, Order
from mandi_common.contracts.reference import Standing
from mandi_common.money import PAISA
from mandi_risk.state import Broker, RiskState

_IN_GOOD_STANDING, _REGULAR = Standing.ACTIVE, Board.REGULAR  # Looking a member up on its enum is slow.
_ADDING = (Order, Amend)  # `isinstance` is quick only where it meets the very class.


class Window:
    def __init__(self, risk: RiskState, size: int, reserves: dict[str, int]) -> None:
        """`reserves` outlives the window: the most that each member's stops and special terms could add."""
        self.commands: list[Command] = []
        self._risk = risk
        self._brokers = risk.brokers
        self._size = size
        self._reserves = reserves
        self._has_debt = risk.has_debt
        self._latest: dict[tuple[str, str], Command] = {}
        self._most_margin: dict[str, int] = {}  # The most that each member with a limit could have by now.

    def add(self, command: Command) -> bool:
        """Take a row, unless it must wait for those before it. An empty window takes any row."""
        key = (command.member, command.order_id)
        broker = self._brokers.get(command.member)
        has_room = broker is None or not isinstance(command, _ADDING) or self._has_room(command, broker)
        if self.commands and not (
            has_room and len(self.commands) < self._size and _is_clear(command, self._latest.get(key), broker)
        ):
            return False
        if not has_room:  # Risk can judge it, as the first; but what it does to the margin has no bound.
            self._size = 1
        self.commands.append(command)
        self._latest[key] = command
        if broker is not None and broker.member.collateral is not None:
            self._reserve(command, broker)
        return True

    def _has_room(self, command: Order | Amend, broker: Broker) -> bool:
        """Whether the collateral would do if every row so far added all that it could, at a rate of 100%.

        Reduce-only, custody and buying capacity turn on every fill, and debt has no limit to reckon by.
        """
        member = broker.member
        if member.standing is not _IN_GOOD_STANDING or (self._has_debt and self._may_be_debt(command)):
            return False
        if member.collateral is None:
            return True
        upper_limit = self._risk.upper_limits.get(command.symbol)
        if command.quantity is None or upper_limit is None or (command.price or 0) > upper_limit:
            return False
        if isinstance(command, Order) and command.market is not _REGULAR:
            return False
        most = self._most_margin.get(command.member, broker.margin + self._reserves.get(command.member, 0))
        most += command.quantity * upper_limit + PAISA
        self._most_margin[command.member] = most
        return bool(most <= member.collateral)

    def _may_be_debt(self, command: Order | Amend) -> bool:
        instrument = self._risk.instruments.get(command.symbol)
        return instrument is None or instrument.bond is not None

    def _reserve(self, command: Command, broker: Broker) -> None:
        """Such an order can be set off by anyone's row, and sell for more than it was margined at."""
        terms = command
        if type(command) is Amend and command.order_id in broker.orders:
            terms = broker.orders[command.order_id].terms
        if type(terms) is Order and (terms.trigger is not None or terms.all_or_none):
            value = (command.quantity or 0) * self._risk.upper_limits.get(terms.symbol, 0)
            self._reserves[command.member] = self._reserves.get(command.member, 0) + value


def _is_clear(command: Command, earlier: Command | None, broker: Broker | None) -> bool:
    """Whether a row is in no doubt beside an earlier one about the same order."""
    if earlier is not None and earlier.time == command.time:
        return False  # Their rejections could not be told apart, to be put in order.
    if earlier is not None and isinstance(command, Order):
        return False  # A repeated id would hide the first order's symbol from the check below.
    is_limited = broker is not None and broker.member.collateral is not None
    if is_limited and type(command) is Amend and isinstance(earlier, Change):
        return False  # Two amends in flight are margined on the worst of their terms combined.
    if broker is None or type(command) is Order or not command.symbol:
        return True
    # Risk refuses a change in the wrong symbol only for as long as it thinks that the order is working.
    working = broker.orders.get(command.order_id)
    if working is not None:
        return command.symbol == working.terms.symbol
    return earlier is None or (isinstance(earlier, Order) and command.symbol == earlier.symbol)
