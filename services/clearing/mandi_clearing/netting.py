"""One net quantity a security and one net sum of money for each member (NCSS 3.4.7)."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

from msgspec import field

from mandi_clearing.balance_orders import balance_orders
from mandi_common.contracts.base import State
from mandi_common.contracts.events import Trade
from mandi_common.contracts.published import BalanceOrder, Netted, Obligation, Statement
from mandi_common.money import PAISA, round_half_up


class Net(State):
    """What a member receives; negative if it delivers, or pays."""

    quantity: int = 0
    amount: int = 0
    bought: int = 0  # Before netting,
    purchases: int = 0  # and what that cost.


class Netting(State):
    """The trades of one settlement date, whichever days they were made on (NCSS 3.1.1.2)."""

    by_symbol: dict[str, dict[str, Net]] = field(default_factory=dict)
    is_issued: bool = False
    issues: int = 0
    orders: list[BalanceOrder] = field(default_factory=list)  # As last issued.
    is_summarised: bool = True
    # Of CFS: each member's financing charges, and by member what its blocked account gains of each share.
    charges: dict[str, int] = field(default_factory=dict)
    financed: dict[str, dict[str, int]] = field(default_factory=dict)

    def add(self, trade: Trade, sign: int) -> None:
        """A trade, or with a sign of -1 its cancellation.

        Rounding each trade's value, which both sides share, keeps the sum over members at zero.
        """
        debt = trade.debt
        if debt is None:
            value = round_half_up(trade.price * trade.quantity, 1, PAISA)
        else:
            value = debt.principal + debt.accrued_interest
        members, quantity = self._members(trade.symbol), trade.quantity
        if sign < 0:
            quantity, value = -quantity, -value
        buyer = _enter(members, trade.buyer.member, quantity, -value)
        buyer.bought += quantity
        buyer.purchases += value
        _enter(members, trade.seller.member, -quantity, value)

    def add_side(self, symbol: str, member: str, quantity: int, amount: int) -> None:
        """From a contract that has expired, and so with no one counterparty (NCSS 3.2.1.3(c))."""
        net = _enter(self._members(symbol), member, quantity, amount)
        if quantity > 0:
            net.bought += quantity
            net.purchases -= amount

    def add_charge(self, member: str, amount: int) -> None:
        self.charges[member] = self.charges.get(member, 0) + amount

    def add_financed(self, member: str, symbol: str, quantity: int) -> None:
        held = self.financed.setdefault(member, {})
        held[symbol] = held.get(symbol, 0) + quantity

    def merge(self, other: "Netting") -> None:
        for member, amount in other.charges.items():
            self.add_charge(member, amount)
        for member, held in other.financed.items():
            for symbol, quantity in held.items():
                self.add_financed(member, symbol, quantity)
        for symbol, members in other.by_symbol.items():
            for member, net in members.items():
                merged = _enter(self._members(symbol), member, net.quantity, net.amount)
                merged.bought += net.bought
                merged.purchases += net.purchases

    def _members(self, symbol: str) -> dict[str, Net]:
        self.is_issued = self.is_summarised = False  # If it was, it must be again.
        members = self.by_symbol.get(symbol)
        if members is None:
            members = self.by_symbol[symbol] = {}
        return members

    def totals(self, settlement_date: date) -> list[Netted]:
        return [
            Netted(
                settlement_date,
                symbol,
                sum(max(net.quantity, 0) for net in members.values()),
                sum(max(net.amount, 0) for net in members.values()),
            )
            for symbol, members in sorted(self.by_symbol.items())
        ]

    def issue(self, settlement_date: date, locations: Mapping[str, str]) -> list[Statement]:
        self.is_issued, self.issues, self.orders = True, self.issues + 1, []
        obligations: defaultdict[str, list[Obligation]] = defaultdict(list)
        orders: defaultdict[str, list[BalanceOrder]] = defaultdict(list)
        for symbol, members in sorted(self.by_symbol.items()):
            _check_balanced(symbol, members)
            for member, net in members.items():
                if net.quantity or net.amount:
                    obligations[member].append(Obligation(symbol, net.quantity, net.amount))
            for order in balance_orders(
                symbol, {member: net.quantity for member, net in members.items()}, locations
            ):
                self.orders.append(order)
                orders[order.deliverer].append(order)
                orders[order.receiver].append(order)
        return [
            Statement(
                settlement_date,
                member,
                sum(each.amount for each in own),
                tuple(own),
                tuple(orders[member]),
                self.issues,
            )
            for member, own in sorted(obligations.items())
        ]


def _enter(members: dict[str, Net], member: str, quantity: int, amount: int) -> Net:
    net = members.get(member)
    if net is None:
        net = members[member] = Net(0, 0, 0, 0)
    net.quantity += quantity
    net.amount += amount
    return net


def _check_balanced(symbol: str, members: dict[str, Net]) -> None:
    if sum(net.quantity for net in members.values()) or sum(net.amount for net in members.values()):
        raise AssertionError(f"the obligations in {symbol} do not sum to zero, so clearing must stop")
